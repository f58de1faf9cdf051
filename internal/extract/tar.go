package extract

import (
	"archive/tar"
	"errors"
	"io"
	"io/fs"
	"math"
	"runtime"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// Tar adds the entries of a tar stream below the directory dir, which is "" for
// the top. It stops at the archive's end mark: a caller whose reader checks
// something at its own end must read the rest.
func (t *Tree) Tar(dir string, r io.Reader) error {
	if f := CheckName(dir, runtime.GOOS); f != nil {
		return t.problem(f.Code, dir, "the name %s", f.Reason)
	}
	src := stream.NewSource(stream.NewMeter(t.ctx, -1, nil).Reader(r))
	tr := tar.NewReader(src)
	for {
		h, err := tr.Next()
		if err == io.EOF {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) { // the tree judges names
			return t.readError(src, "", err)
		}
		content := stream.Explain(tr, func(err error) error { return t.readError(src, h.Name, err) })
		if err := t.tarEntry(dir, h, content); err != nil {
			return err
		}
		if t.Visit != nil {
			t.Visit(below(dir, h.Name), h)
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
		return t.file(name, mode, modTime(h), content)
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

// modTime returns the time to restore, which Python compares with that in a .pyc
// file. Reproducible archives store 0 for none, and other extremes are nonsense.
func modTime(h *tar.Header) time.Time {
	if seconds := h.ModTime.Unix(); seconds <= 0 || seconds > math.MaxUint32 {
		return time.Time{}
	}
	return h.ModTime
}

// below puts name in dir without cleaning it, so that its faults still show.
func below(dir, name string) string {
	if dir == "" || dir == "." || name == "" || name[0] == '/' {
		return name
	}
	return dir + "/" + name
}

// readError returns the failure of src if there was one, or else blames the archive.
func (t *Tree) readError(src *stream.Source, entry string, err error) error {
	switch {
	case src.Err() != nil:
		return src.Err()
	case errors.Is(err, io.ErrUnexpectedEOF):
		return t.problem(ErrCorrupt, entry, "the tar data is cut short")
	}
	return t.problem(ErrCorrupt, entry, "the tar data is not valid: %w", err)
}
