package main

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/ed25519"
	"io"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson/peios"
)

const (
	metadataPrefix = ".peipkg/"
	manifestName   = metadataPrefix + "manifest.json"
	fileListName   = metadataPrefix + "files.json"
	signatureName  = metadataPrefix + "signature"
)

// A policy says whose packages to accept (§5.3).
type policy struct {
	keys          []ed25519.PublicKey
	allowUnsigned bool
}

// verified describes a package that has passed every check.
type verified struct {
	manifest manifest
	entries  int
	signer   *peios.Digest // nil if the package is unsigned
	warnings packspec.Problems
}

// A packageReader takes the entries of a package in the order of §3.2: the
// manifest, the list of files, other metadata, the payload and the signature.
type packageReader struct {
	verified
	archive      *archive
	payload      *payload
	lastMetadata string
	warnedHeader bool
}

// verifyPackage checks a .peipkg file in one pass. If the package comes from a
// repository, listed is what its index says.
func verifyPackage(ctx context.Context, r io.Reader, p policy, listed *summary) (*verified, error) {
	stream, err := peios.NewZstdReader(cancellable{ctx, r})
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	pr := packageReader{archive: newArchive(cancellable{ctx, stream})}
	if listed != nil {
		pr.archive.expect(listed.SizeInstalled)
	}
	if err := pr.readMetadata(); err != nil {
		return nil, err
	}
	if err := pr.readRest(p); err != nil {
		return nil, err
	}
	if err := pr.payload.finish(&pr.manifest); err != nil {
		return nil, err
	}
	m := &pr.manifest
	if listed != nil && (m.identity != listed.identity || m.SizeInstalled != listed.SizeInstalled) {
		return nil, fault(errIntegrity, manifestName, "the package is %.200s with size_installed %d, but the index says %.200s with %d",
			m.identity, m.SizeInstalled, listed.identity, listed.SizeInstalled)
	}
	if pr.signer == nil {
		if !p.allowUnsigned {
			return nil, fault(errUnsigned, "", "the package has no signature; --allow-unsigned accepts it")
		}
		pr.warnings = append(pr.warnings, warning(errUnsigned, "", "the package has no signature, so anyone could have made it"))
	}
	pr.entries = pr.payload.entries
	return &pr.verified, nil
}

// cancellable is a reader that fails once its context is done.
type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}

func (pr *packageReader) readMetadata() error {
	data, err := pr.readDocument(manifestName, peios.Options{MaxSize: maxManifestSize, MaxArray: maxOverrides}, &pr.manifest)
	if err != nil {
		return err
	}
	if !bytes.HasSuffix(data, []byte("}\n")) {
		pr.warnings = append(pr.warnings, warning(errProducer, manifestName, "the manifest should end with one line feed"))
	}
	pr.archive.expect(pr.manifest.SizeInstalled)
	var files fileList
	if _, err := pr.readDocument(fileListName, peios.Options{MaxSize: maxFileListSize, MaxArray: maxEntries}, &files); err != nil {
		return err
	}
	pr.payload = newPayload(&files)
	return files.checkTotal(&pr.manifest)
}

// readDocument decodes the next entry, which must have the given name.
func (pr *packageReader) readDocument(name string, opts peios.Options, doc document) (data []byte, err error) {
	h, _, err := pr.archive.next()
	switch {
	case err != nil:
		return nil, err
	case h == nil:
		return nil, fault(errLayout, name, "the package ends without this entry")
	case h.Name != name:
		return nil, fault(errLayout, h.Name, "this entry is where %s must be", name)
	}
	if data, err = pr.content(h, opts.MaxSize); err != nil {
		return nil, err
	}
	warnings, err := decode(name, data, opts, doc)
	pr.warnings = append(pr.warnings, warnings...)
	pr.noteHeader(h)
	return data, err
}

func (pr *packageReader) content(h *tar.Header, limit int) ([]byte, error) {
	if h.Typeflag != tar.TypeReg {
		return nil, fault(errLayout, h.Name, "the entry must be a regular file")
	}
	if h.Size > int64(limit) {
		return nil, fault(peios.ErrLimit, h.Name, "the entry has %d bytes; the limit is %d", h.Size, limit)
	}
	return io.ReadAll(pr.archive)
}

func (pr *packageReader) readRest(p policy) error {
	for {
		h, signed, err := pr.archive.next()
		switch {
		case h == nil:
			return err
		case h.Name == signatureName:
			err = pr.readSignature(h, signed, p)
		default:
			err = pr.readEntry(h)
		}
		if err != nil {
			return err
		}
		pr.noteHeader(h)
	}
}

func (pr *packageReader) readEntry(h *tar.Header) error {
	path := h.Name
	switch {
	case h.Typeflag != tar.TypeReg && h.Typeflag != tar.TypeDir && h.Typeflag != tar.TypeSymlink:
		return fault(errLayout, h.Name, "the entry has the type %q; only files, directories and symbolic links are allowed", h.Typeflag)
	case h.Typeflag != tar.TypeReg && h.Size != 0:
		// Tar readers disagree on whether content follows such a header.
		return fault(errLayout, h.Name, "a directory or link must have the size 0")
	case h.Typeflag == tar.TypeDir:
		path = strings.TrimSuffix(path, "/")
	}
	if err := checkPath(path); err != nil {
		return fault(errPath, h.Name, "the path %v", err)
	}
	switch {
	case !strings.HasPrefix(path, metadataPrefix):
		return pr.payload.add(h, path, pr.archive)
	case path == manifestName || path == fileListName || path == signatureName || h.Name == pr.lastMetadata:
		return fault(errLayout, h.Name, "the entry occurs twice")
	case h.Typeflag == tar.TypeSymlink:
		return fault(errLayout, h.Name, "metadata may not be a link")
	case pr.payload.entries > 0 || h.Name < pr.lastMetadata:
		return fault(errLayout, h.Name, "other metadata must be sorted, and come before the payload")
	}
	pr.lastMetadata = h.Name
	return nil
}

func (pr *packageReader) readSignature(h *tar.Header, signed peios.Digest, p policy) error {
	data, err := pr.content(h, peios.MaxEnvelopeSize)
	if err != nil {
		return err
	}
	envelope, err := peios.ParseEnvelope(data)
	if err == nil {
		err = envelope.Verify(signed, p.keys...)
	}
	if err != nil {
		return inEntry(signatureName, err)
	}
	pr.signer = &envelope.KeyFingerprint
	return nil
}

// noteHeader warns of the first header that would keep a build from being reproducible.
func (pr *packageReader) noteHeader(h *tar.Header) {
	built := pr.manifest.Build.Timestamp
	if pr.warnedHeader || h.Uid == 0 && h.Gid == 0 && h.Uname == "root" && h.Gname == "root" && h.ModTime.Unix() == built.time().Unix() {
		return
	}
	pr.warnedHeader = true
	pr.warnings = append(pr.warnings, warning(errProducer, h.Name, "every entry should belong to root and have the time of the build, %v", built))
}
