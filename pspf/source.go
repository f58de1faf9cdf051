package pspf

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// A Source is the content of a slot, before compression. Set Reader or FS.
type Source struct {
	// Reader gives the file or, if the slot's operations start with tar, a tar stream.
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

// An archiver makes a directory into a tar stream that depends on nothing but
// names, content and modes. It enters each name in tree, which refuses what
// extraction would.
type archiver struct {
	*builder
	src  *Source
	slot *StoredSlot
	tree *extract.Tree
	tw   *tar.Writer
}

// directory archives what is in dir, which is relative to the source's Path.
func (a *archiver) directory(dir string) error {
	entries, err := fs.ReadDir(a.src.FS, path.Join(a.src.root(), dir))
	if err != nil {
		return err
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	for _, e := range entries {
		if err := a.entry(path.Join(dir, e.Name()), e); err != nil {
			return err
		}
	}
	return nil
}

func (a *archiver) entry(name string, e fs.DirEntry) error {
	from, to := path.Join(a.src.root(), name), path.Join(a.slot.destination(), name)
	if f := extract.CheckPath(name); f != nil { // an fs.FS cannot even open some such names
		return packspec.Problems{badPath(name, f)}
	}
	info, err := e.Info()
	if err != nil {
		return err
	}
	h := &tar.Header{Name: name, Mode: int64(a.src.mode(info)), ModTime: time.Unix(0, 0)}
	switch e.Type() {
	case fs.ModeDir:
		h.Typeflag, h.Name = tar.TypeDir, name+"/"
		if err := a.header(h, a.tree.Dir(to, 0o755)); err != nil {
			return err
		}
		return a.directory(name)
	case fs.ModeSymlink:
		h.Typeflag, h.Mode = tar.TypeSymlink, 0o777
		if h.Linkname, err = fs.ReadLink(a.src.FS, from); err != nil {
			return err
		}
		h.Linkname = filepath.ToSlash(h.Linkname)
		if err := a.header(h, a.tree.Symlink(to, h.Linkname)); err != nil {
			return err
		}
		target, err := fs.Stat(a.src.FS, from)
		a.checkLink(a.slot, to, h.Linkname, err == nil && target.Mode().IsRegular())
		return nil
	case 0:
		h.Typeflag, h.Size = tar.TypeReg, info.Size()
		if err := a.header(h, a.tree.File(to, 0o644, nil)); err != nil {
			return err
		}
		return a.file(from, h.Size)
	}
	problems := report.Errorf(ErrOperationFailed, "a device, pipe or socket cannot be packed")
	problems[0].Entry = name
	return problems
}

// header writes h, unless the tree refused the entry.
func (a *archiver) header(h *tar.Header, refusal error) error {
	if refusal != nil {
		return refusal
	}
	return a.tw.WriteHeader(h)
}

func (a *archiver) file(name string, size int64) error {
	f, err := a.src.FS.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	n, err := io.CopyBuffer(a.tw, a.meter.Reader(f), a.buf)
	if errors.Is(err, tar.ErrWriteTooLong) || err == nil && n != size {
		return fmt.Errorf("pspf: %q changed size while it was being packed", name)
	}
	return err
}
