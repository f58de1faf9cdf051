package peipkg

import (
	"archive/tar"
	"bytes"
	"cmp"
	"context"
	"crypto/ed25519"
	"io"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
	"github.com/packspec/packspec/strictjson/peios"
)

const (
	metadataPrefix = ".peipkg/"
	manifestName   = metadataPrefix + "manifest.json"
	fileListName   = metadataPrefix + "files.json"
	signatureName  = metadataPrefix + "signature"
)

// Options say whose packages to accept (§5.3).
type Options struct {
	// Keys are the trusted keys, one of which must have signed the package.
	Keys []ed25519.PublicKey

	// AllowUnsigned accepts a package that has no signature, with a warning.
	// One whose signature is wrong, or by another key, still fails.
	AllowUnsigned bool

	// MaxUnpackedSize, if set, limits the bytes in the package's files. The whole
	// tar stream may have that many or [peios.DefaultMaxUnpackedSize], whichever is more.
	MaxUnpackedSize int64
}

// A Package describes a package that has passed every check.
type Package struct {
	Name, Version, Architecture string

	SizeInstalled uint64 // bytes in its files
	Entries       int    // files, directories and links

	Trust  packspec.Trust
	Signer peios.Digest // the fingerprint of the key, unless it is unsigned

	Warnings packspec.Problems
}

// A packageReader takes the entries of a package in the order of §3.2: the
// manifest, the list of files, other metadata, the payload and the signature.
type packageReader struct {
	opts Options

	// These serve an Inspector.
	anySigner  bool              // the signature is read, but not verified
	maxEntries int               // if set, a lower limit than the format's
	sources    map[string][]byte // if not nil, it gets the documents at fault

	pkg          Package
	manifest     manifest
	archive      *archive
	payload      *payload
	lastMetadata string
	warnedHeader bool
}

// Verify checks a .peipkg file. It reads r once, as a stream, and unpacks
// nothing. Without Keys or AllowUnsigned, the error matches [packspec.ErrNoKey].
func Verify(ctx context.Context, r io.Reader, opts Options) (*Package, error) {
	switch {
	case len(opts.Keys) == 0 && !opts.AllowUnsigned:
		return nil, plainError(packspec.ErrNoKey)
	case opts.MaxUnpackedSize < 0:
		return nil, plainError(errNegativeLimit)
	}
	return (&packageReader{opts: opts}).verify(ctx, r, nil)
}

// verify reads a package. If it comes from a repository, listed is what the index says.
func (pr *packageReader) verify(ctx context.Context, r io.Reader, listed *summary) (*Package, error) {
	limit := max(pr.opts.MaxUnpackedSize, peios.DefaultMaxUnpackedSize)
	content, err := peios.Options{MaxUnpackedSize: limit}.NewZstdReader(cancellable(ctx, r))
	if err != nil {
		return nil, err
	}
	defer content.Close()
	pr.archive = newArchive(cancellable(ctx, content), limit)
	if listed != nil {
		pr.archive.expect(listed.SizeInstalled)
	}
	if err := pr.readMetadata(); err != nil {
		return nil, err
	}
	if err := pr.readRest(); err != nil {
		return nil, err
	}
	m, pkg := &pr.manifest, &pr.pkg
	if err := pr.payload.finish(m); err != nil {
		return nil, err
	}
	if listed != nil && (m.identity != listed.identity || m.SizeInstalled != listed.SizeInstalled) {
		const msg = "the package is %.200s with size_installed %d, but the index says %.200s with %d"
		return nil, fault(ErrIntegrity, manifestName, msg, m.identity, m.SizeInstalled, listed.identity, listed.SizeInstalled)
	}
	if pkg.Trust == packspec.Unsigned {
		if !pr.opts.AllowUnsigned {
			return nil, fault(ErrUnsigned, "", "the package has no signature, and unsigned packages are not allowed")
		}
		pr.warn(warning(ErrUnsigned, "", "the package has no signature, so anyone could have made it"))
	}
	pkg.Name, pkg.Version, pkg.Architecture = m.Name, m.Version, m.Architecture
	pkg.SizeInstalled, pkg.Entries = m.SizeInstalled, pr.payload.entries
	return pkg, nil
}

func (pr *packageReader) warn(warnings ...packspec.Problem) {
	pr.pkg.Warnings = append(pr.pkg.Warnings, warnings...)
}

// cancellable returns a reader that fails once ctx is done.
func cancellable(ctx context.Context, r io.Reader) io.Reader {
	return stream.NewMeter(ctx, -1, nil).Reader(r)
}

func (pr *packageReader) readMetadata() error {
	limits := peios.Options{MaxSize: maxManifestSize, MaxArray: maxOverrides}
	data, err := pr.readDocument(manifestName, limits, &pr.manifest)
	if err != nil {
		return err
	}
	if !bytes.HasSuffix(data, []byte("}\n")) {
		pr.warn(warning(ErrProducer, manifestName, "the manifest should end with one line feed"))
	}
	if size, limit := pr.manifest.SizeInstalled, pr.opts.MaxUnpackedSize; limit > 0 && size > uint64(limit) {
		return fault(peios.ErrLimit, manifestName, "the package installs %d bytes; the limit is %d", size, limit)
	}
	pr.archive.expect(pr.manifest.SizeInstalled)
	var files fileList
	limits = peios.Options{MaxSize: maxFileListSize, MaxArray: maxEntries}
	if _, err := pr.readDocument(fileListName, limits, &files); err != nil {
		return err
	}
	pr.payload = newPayload(&files, min(cmp.Or(pr.maxEntries, maxEntries), maxEntries))
	return files.checkTotal(&pr.manifest)
}

// readDocument decodes the next entry, which must have the given name.
func (pr *packageReader) readDocument(name string, opts peios.Options, doc document) (data []byte, err error) {
	h, _, err := pr.archive.next()
	switch {
	case err != nil:
		return nil, err
	case h == nil:
		return nil, fault(ErrLayout, name, "the package ends without this entry")
	case h.Name != name:
		return nil, fault(ErrLayout, h.Name, "this entry is where %s must be", name)
	}
	if data, err = pr.content(h, opts.MaxSize); err != nil {
		return nil, err
	}
	warnings, err := decode(name, data, opts, doc)
	if pr.warn(warnings...); err != nil || warnings != nil {
		pr.quote(name, data)
	}
	if err != nil {
		return nil, err
	}
	pr.noteHeader(h)
	return data, nil
}

func (pr *packageReader) content(h *tar.Header, limit int) ([]byte, error) {
	if h.Typeflag != tar.TypeReg {
		return nil, fault(ErrLayout, h.Name, "the entry must be a regular file")
	}
	if h.Size > int64(limit) {
		return nil, fault(peios.ErrLimit, h.Name, "the entry has %d bytes; the limit is %d", h.Size, limit)
	}
	return io.ReadAll(pr.archive)
}

func (pr *packageReader) readRest() error {
	for {
		h, signed, err := pr.archive.next()
		switch {
		case h == nil:
			return err
		case h.Name == signatureName:
			err = pr.readSignature(h, signed)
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
		const msg = "the entry has the type %q; only files, directories and symbolic links are allowed"
		return fault(ErrLayout, h.Name, msg, h.Typeflag)
	case h.Typeflag != tar.TypeReg && h.Size != 0:
		// Tar readers disagree on whether content follows such a header.
		return fault(ErrLayout, h.Name, "a directory or link must have the size 0")
	case h.Typeflag == tar.TypeDir:
		path = strings.TrimSuffix(path, "/")
	}
	if err := checkPath(path); err != nil {
		return fault(ErrPath, h.Name, "the path %v", err)
	}
	switch {
	case !strings.HasPrefix(path, metadataPrefix):
		return pr.payload.add(h, path, pr.archive)
	case path == manifestName || path == fileListName || path == signatureName || h.Name == pr.lastMetadata:
		return fault(ErrLayout, h.Name, "the entry occurs twice")
	case h.Typeflag == tar.TypeSymlink:
		return fault(ErrLayout, h.Name, "metadata may not be a link")
	case pr.payload.entries > 0 || h.Name < pr.lastMetadata:
		return fault(ErrLayout, h.Name, "other metadata must be sorted, and come before the payload")
	}
	pr.lastMetadata = h.Name
	return nil
}

func (pr *packageReader) readSignature(h *tar.Header, signed peios.Digest) error {
	data, err := pr.content(h, peios.MaxEnvelopeSize)
	if err != nil {
		return err
	}
	envelope, err := peios.ParseEnvelope(data)
	if pr.pkg.Trust = packspec.Unverified; err != nil {
		pr.quote(signatureName, data)
		return report.InEntry(signatureName, err)
	}
	if pr.pkg.Signer = envelope.KeyFingerprint; pr.anySigner {
		return nil
	}
	if err := envelope.Verify(signed, pr.opts.Keys...); err != nil {
		return report.InEntry(signatureName, err)
	}
	pr.pkg.Trust = packspec.Verified
	return nil
}

func (pr *packageReader) quote(entry string, data []byte) {
	if pr.sources != nil {
		pr.sources[entry] = data
	}
}

// noteHeader warns of the first header that would keep a build from being reproducible.
func (pr *packageReader) noteHeader(h *tar.Header) {
	built := pr.manifest.Build.Timestamp
	ownedByRoot := h.Uid == 0 && h.Gid == 0 && h.Uname == "root" && h.Gname == "root"
	if pr.warnedHeader || ownedByRoot && h.ModTime.Unix() == built.time().Unix() {
		return
	}
	pr.warnedHeader = true
	pr.warn(warning(ErrProducer, h.Name, "every entry should belong to root and have the time of the build, %v", built))
}
