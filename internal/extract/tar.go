package extract

import (
	"archive/tar"
	"context"
	"errors"
	"io"
	"io/fs"
	"runtime"

	"github.com/packspec/packspec/internal/report"
)

// Tar adds the entries of a tar stream below the directory dir, which is "" for
// the top. It stops at the archive's end mark: a caller whose reader checks
// something at its own end must read the rest.
func (t *Tree) Tar(dir string, r io.Reader) error {
	if f := CheckName(dir, runtime.GOOS); f != nil {
		return t.problem(f.Code, dir, "the name %s", f.Reason)
	}
	src := &source{ctx: t.ctx, r: r}
	tr := tar.NewReader(src)
	for {
		h, err := tr.Next()
		if err == io.EOF {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) { // the tree judges names
			return t.readError(src, "", "tar", err)
		}
		content := &entryReader{tree: t, src: src, r: tr, name: h.Name, format: "tar"}
		if err := t.tarEntry(dir, h, content); err != nil {
			return err
		}
	}
}

func (t *Tree) tarEntry(dir string, h *tar.Header, content io.Reader) error {
	name, mode := below(dir, h.Name), fs.FileMode(h.Mode&0o777)
	switch h.Typeflag {
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		if err := t.fits(name, uint64(h.Size)); err != nil {
			return err
		}
		return t.File(name, mode, content)
	case tar.TypeDir:
		return t.Dir(name, mode)
	case tar.TypeSymlink:
		return t.Symlink(name, h.Linkname)
	case tar.TypeLink:
		return t.Link(name, below(dir, h.Linkname))
	case tar.TypeXGlobalHeader, 'V': // a comment, as git archive writes, or a volume label
		return t.count(name)
	}
	return t.problem(ErrUnsupported, name, "the entry has tar type %s; only files, directories and links are extracted",
		report.Quote(string(rune(h.Typeflag))))
}

// below puts name in dir without cleaning it, so that its faults still show.
func below(dir, name string) string {
	if dir == "" || dir == "." || name == "" || name[0] == '/' {
		return name
	}
	return dir + "/" + name
}

// A source is the input of an archive. It remembers its own failure, to tell
// that from the archive reader's complaints, and fails once the context ends.
type source struct {
	ctx context.Context
	r   io.Reader
	at  io.ReaderAt
	err error
}

func (s *source) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return s.note(0, err)
	}
	return s.note(s.r.Read(p))
}

func (s *source) ReadAt(p []byte, off int64) (int, error) {
	if off < 0 {
		return 0, errors.New("an offset lies before the start of the file")
	}
	if err := s.ctx.Err(); err != nil {
		return s.note(0, err)
	}
	return s.note(s.at.ReadAt(p, off))
}

func (s *source) note(n int, err error) (int, error) {
	if err != nil && !ended(err) && s.err == nil {
		s.err = err
	}
	return n, err
}

// readError returns the failure of src if there was one, or else blames the archive.
func (t *Tree) readError(src *source, entry, format string, err error) error {
	switch {
	case src.err != nil:
		return src.err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return t.problem(ErrCorrupt, entry, "the %s data is cut short", format)
	}
	return t.problem(ErrCorrupt, entry, "the %s data is not valid: %v", format, err)
}

// An entryReader is the content of one entry, with errors as [Tree.readError] gives them.
type entryReader struct {
	tree         *Tree
	src          *source
	r            io.Reader
	name, format string
}

func (e *entryReader) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	if err != nil && !ended(err) {
		err = e.tree.readError(e.src, e.name, e.format, err)
	}
	return n, err
}

// ended reports whether err is the proper end of a stream. An error that only
// wraps io.EOF, as that of a dropped connection may, is a failure.
func ended(err error) bool { return err == io.EOF } //nolint:errorlint // see above
