package pspf

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// An archiver makes a directory into a tar stream that depends on nothing but
// names, content and modes. It enters each name in the tree, which refuses what
// extraction would.
type archiver struct {
	*builder
	src    *Source
	slot   *StoredSlot
	tw     *tar.Writer
	linked map[fileID]string // the first name of each file that has several
}

// A fileID is the same for the hard links of one file.
type fileID struct{ device, inode uint64 }

func (b *builder) readDirectory(s *StoredSlot, src *Source) error {
	a := &archiver{builder: b, src: src, slot: s, tw: tar.NewWriter(&b.codecs), linked: map[fileID]string{}}
	if err := a.directory("."); err != nil {
		return err
	}
	return a.tw.Close()
}

// from and to turn the name of an entry into its name in the source and in the tree.
func (a *archiver) from(name string) string { return path.Join(a.src.root(), name) }
func (a *archiver) to(name string) string   { return path.Join(a.slot.destination(), name) }

// directory archives what is in dir, which is relative to the source's Path.
func (a *archiver) directory(dir string) error {
	entries, err := fs.ReadDir(a.src.FS, a.from(dir))
	if err != nil {
		return err
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	var compiled bytecode
	if a.launcher.ours {
		if compiled, err = findBytecode(a.src.FS, a.from(dir), entries); err != nil {
			return err
		}
	}
	for _, e := range entries {
		if err := a.entry(path.Join(dir, e.Name()), e, compiled); err != nil {
			return err
		}
	}
	return nil
}

func (a *archiver) entry(name string, e fs.DirEntry, compiled bytecode) error {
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
		if err := a.header(h, a.tree.Dir(a.to(name), 0o755)); err != nil {
			return err
		}
		return a.directory(name)
	case fs.ModeSymlink:
		target, err := fs.ReadLink(a.src.FS, a.from(name))
		if err != nil {
			return err
		}
		h.Typeflag, h.Mode, h.Linkname = tar.TypeSymlink, 0o777, filepath.ToSlash(target)
		return a.header(h, a.tree.Symlink(a.to(name), h.Linkname))
	case 0:
		if compiled.dependsOnTime(info) {
			h.ModTime = info.ModTime().Truncate(time.Second)
		}
		return a.regular(h, info)
	}
	const msg = "a device, pipe or socket cannot be packed; leave it out (pack --exclude)"
	return packspec.Problems{{Code: ErrOperationFailed, Entry: name, Message: msg}}
}

func (a *archiver) regular(h *tar.Header, info fs.FileInfo) error {
	if id, ok := sharedFile(info); ok && a.launcher.ours {
		if first, seen := a.linked[id]; seen {
			h.Typeflag, h.Linkname = tar.TypeLink, first
			return a.header(h, a.tree.Link(a.to(h.Name), a.to(first)))
		}
		a.linked[id] = h.Name
	}
	// Windows has no execute permission to go by.
	if runtime.GOOS == "windows" && a.launcher.ours && isProgram(a.src.FS, a.from(h.Name)) {
		h.Mode |= 0o111
	}
	h.Typeflag, h.Size = tar.TypeReg, info.Size()
	if err := a.header(h, a.tree.File(a.to(h.Name), 0o644, nil)); err != nil {
		return err
	}
	return a.content(a.from(h.Name), h.Size)
}

// header writes h, unless the tree refused the entry.
func (a *archiver) header(h *tar.Header, refusal error) error {
	if refusal != nil {
		return refusal
	}
	a.list(a.slot, a.to(h.Name), h)
	return a.tw.WriteHeader(h)
}

func (a *archiver) content(name string, size int64) error {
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

// isProgram reports whether a file starts as a script, or an ELF or Mach-O program.
func isProgram(fsys fs.FS, name string) bool {
	head := string(launching.Head(fsys, name, 4))
	return strings.HasPrefix(head, "#!") || head == "\x7fELF" || head == "\xcf\xfa\xed\xfe" || head == "\xca\xfe\xba\xbe"
}
