package pspf

import (
	"archive/tar"
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/stream"
)

// A Source is the content of a slot, before compression. Set Reader or FS.
type Source struct {
	// Reader gives the file or, if the slot's operations start with tar, a tar
	// stream. One that is already compressed with gzip, bzip2, xz or zstd is
	// decompressed, and then stored as the slot's operations say.
	Reader io.Reader

	// FS and Path name a file, which is read as Reader would be, or a directory,
	// whose content is made into a tar stream. An empty Path means ".". Symbolic
	// links need an [fs.ReadLinkFS], such as os.DirFS gives.
	FS   fs.FS
	Path string

	// KeepModes stores the permissions that FS reports, which depend on the umask
	// under which its files were made. Otherwise a directory gets 0755 and a file
	// 0644, or 0755 if its owner can execute it.
	KeepModes bool
}

// stat returns what Path names, or nil for a Reader.
func (src *Source) stat() (fs.FileInfo, error) {
	switch {
	case (src.Reader == nil) == (src.FS == nil):
		return nil, errors.New("the source must have either a Reader or an FS")
	case src.FS == nil:
		return nil, nil
	}
	info, err := fs.Stat(src.FS, src.root())
	if err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%q is neither a file nor a directory", src.Path)
	}
	return info, err
}

func (src *Source) root() string { return cmp.Or(src.Path, ".") }

func (src *Source) mode(info fs.FileInfo) fs.FileMode {
	switch {
	case src.KeepModes:
		return info.Mode().Perm()
	case info.IsDir() || info.Mode()&0o100 != 0:
		return 0o755
	}
	return 0o644
}

// read feeds a slot's source to the compressor, and its names to the tree.
func (b *builder) read(s *StoredSlot, src *Source) error {
	info, err := src.stat()
	r, isTar := src.Reader, s.Descriptor.Chain.IsTar()
	switch {
	case err != nil:
		return err
	case info == nil:
	case info.IsDir() && !isTar:
		return fmt.Errorf("pspf: slot %d is a directory, so its operations must start with tar", s.index)
	case info.IsDir():
		return b.readDirectory(s, src)
	default:
		f, err := src.FS.Open(src.root())
		if err != nil {
			return err
		}
		defer f.Close()
		r = f
	}
	var head headWriter
	out := io.MultiWriter(&b.codecs, &head)
	if isTar {
		err = b.readTar(s, out, b.meter.Reader(r))
	} else {
		err = b.readFile(s, out, b.meter.Reader(r))
	}
	b.checkContent(s, head)
	return err
}

func (b *builder) readFile(s *StoredSlot, out io.Writer, r io.Reader) error {
	mode, _ := s.mode()
	if err := b.tree.File(s.destination(), mode, nil); err != nil {
		return err
	}
	b.list(s, s.destination(), &tar.Header{Typeflag: tar.TypeReg, Mode: int64(mode)})
	_, err := io.CopyBuffer(out, r, b.buf)
	return err
}

func (b *builder) readTar(s *StoredSlot, out io.Writer, r io.Reader) error {
	source := stream.NewSource(r)
	buffered := bufio.NewReader(source)
	r = buffered
	head, _ := buffered.Peek(tarBlock) // source keeps the error
	if op := compressedWith(head); op != 0 {
		plain, err := newDecompressor(op, buffered, DefaultMaxWindow)
		u := &unpacker{op: op, r: plain, source: source}
		if err != nil {
			return u.blame(err)
		}
		defer plain.Close()
		r = u
	}
	b.tree.Visit = func(name string, h *tar.Header) { b.list(s, name, h) }
	if err := b.tree.Tar(s.destination(), io.TeeReader(r, out)); err != nil {
		return cmp.Or(source.Err(), err)
	}
	_, err := io.CopyBuffer(out, r, b.buf)
	if errors.Is(err, gzip.ErrHeader) { // bsdtar pads what it writes to a pipe
		err = nil
	}
	return cmp.Or(source.Err(), err)
}

// compressedWith returns the codec of a stream that starts with head, or 0.
func compressedWith(head []byte) Operation {
	switch text := string(head); {
	case isUstar(head): // it starts with a name, which can be anything
	case strings.HasPrefix(text, "\x1f\x8b"):
		return OpGzip
	case strings.HasPrefix(text, "BZh"):
		return OpBzip2
	case strings.HasPrefix(text, "\xfd7zXZ\x00"):
		return OpXZ
	case strings.HasPrefix(text, "\x28\xb5\x2f\xfd"), strings.HasPrefix(text, "P*M\x18"):
		return OpZstd // the second is a skippable frame, with which pzstd starts
	}
	return 0
}

// An unpacker reads a source that is compressed.
type unpacker struct {
	op     Operation
	r      io.Reader
	source *stream.Source
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.r.Read(p)
	if err != nil && !stream.Ended(err) {
		err = u.blame(err)
	}
	return n, err
}

// blame returns the source's own failure, or else makes err a fault of its data.
func (u *unpacker) blame(err error) error {
	if u.source.Err() != nil {
		return u.source.Err()
	}
	msg := fmt.Sprintf("the source is compressed with %v, and cannot be decompressed: %v", u.op, err)
	return packspec.Problems{{Code: ErrOperationFailed, Message: msg, Err: err}}
}
