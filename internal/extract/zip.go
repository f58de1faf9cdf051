package extract

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/zip"
	"golang.org/x/text/encoding/charmap"

	"github.com/packspec/packspec/internal/stream"
)

// finderDir is where the archiver of macOS keeps resource forks.
const finderDir = "__MACOSX"

// Zip adds the entries of a zip archive. A file that is listed twice is refused,
// since zip readers disagree on which one counts.
//
// Many zip writers record no modes or meaningless ones, so a directory gets
// 0755 and a file 0644, or 0755 if its owner could execute it.
//
// With unwrap, an archive that holds just one directory gives that directory's
// content, and the __MACOSX directory that macOS adds is left out. So are the
// names at the top that are in skip, which is sorted, with all below them.
func (t *Tree) Zip(r io.ReaderAt, size int64, unwrap bool, skip ...string) error {
	src := stream.NewSourceAt(t.ctx, r)
	zr, err := zip.NewReader(src, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // the tree judges names
		return t.readError(src, "", "zip", err)
	}
	if len(zr.File) > t.opts.MaxEntries {
		return t.tooMany("")
	}
	var files []*zip.File
	var total uint64
	seen := make(map[string]bool, len(zr.File))
	for _, f := range zr.File {
		if !utf8.ValidString(f.Name) && f.Flags&0x800 == 0 { // APPNOTE D.2
			f.Name, _ = charmap.CodePage437.NewDecoder().String(f.Name) // every byte has a meaning
		}
		if fault := CheckPath(f.Name); fault != nil {
			return t.problem(fault.Code, f.Name, "the name %s", fault.Reason)
		}
		name := path.Clean(f.Name)
		top, _, _ := strings.Cut(name, "/")
		if _, skipped := slices.BinarySearch(skip, top); skipped || unwrap && top == finderDir {
			continue
		}
		if seen[name] && !f.Mode().IsDir() {
			return t.problem(ErrConflict, f.Name, "the archive has two entries of this name")
		}
		seen[name] = true
		total += min(f.UncompressedSize64, 1<<63)
		if err := t.fits(f.Name, total); err != nil {
			return err
		}
		files = append(files, f)
	}
	wrapper := ""
	if unwrap {
		wrapper = soleDirectory(files)
	}
	for _, f := range files {
		if err := t.zipEntry(src, f, strings.TrimPrefix(zipName(f), wrapper)); err != nil {
			return err
		}
	}
	return src.Err()
}

// zipName returns the clean name of f, with a final slash if it is a directory.
// It is empty for the top.
func zipName(f *zip.File) string {
	name := path.Clean(f.Name)
	switch {
	case name == ".":
		return ""
	case f.Mode().IsDir():
		return name + "/"
	}
	return name
}

// soleDirectory returns the directory, with its slash, that holds every entry,
// or "" if there is none.
func soleDirectory(files []*zip.File) string {
	sole := ""
	for _, f := range files {
		name := zipName(f)
		if name == "" {
			continue
		}
		top := name[:strings.IndexByte(name, '/')+1]
		if top == "" || sole != "" && top != sole {
			return ""
		}
		sole = top
	}
	return sole
}

func (t *Tree) zipEntry(src *stream.Source, f *zip.File, name string) error {
	mode := f.Mode()
	switch {
	case mode.IsDir():
		return t.Dir(name, 0o755)
	case f.Flags&1 != 0:
		return t.problem(ErrUnsupported, f.Name, "the entry is encrypted")
	case mode.Type()&^fs.ModeSymlink != 0:
		return t.problem(ErrUnsupported, f.Name, "the entry is a device, pipe or socket")
	case f.Method != zip.Store && f.Method != zip.Deflate:
		const format = "the entry uses compression method %d; only stored and deflated entries are read"
		return t.problem(ErrUnsupported, f.Name, format, f.Method)
	}
	rc, err := f.Open()
	if err != nil {
		return t.readError(src, f.Name, "zip", err)
	}
	defer rc.Close()
	content := &entryReader{tree: t, src: src, r: rc, name: f.Name, format: "zip"}
	switch {
	case mode&fs.ModeSymlink != 0:
		target, err := io.ReadAll(io.LimitReader(content, maxName+1))
		if err != nil {
			return err
		}
		return t.Symlink(name, string(target))
	case mode&0o100 != 0:
		return t.File(name, 0o755, content)
	}
	return t.File(name, 0o644, content)
}
