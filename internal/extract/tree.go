package extract

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// A Tree is a directory being filled. Missing parents are made with mode 0755.
// A file or link takes the place of an earlier one of the same name, as in tar.
//
// A Tree is valid only during the call that [Into] or [Check] makes, is not safe
// for concurrent use, and must be given up after an error.
type Tree struct {
	// Origin becomes the Path of any problem with the entries added next, even
	// one that shows only when the tree is whole.
	Origin packspec.Path

	// Visit, if set, is told of each entry that [Tree.Tar] has added.
	Visit func(name string, h *tar.Header)

	badLinks report.List // what a dry run goes on after

	ctx  context.Context
	opts Options
	root *os.Root // the staged tree; nil in a dry run
	top  *node

	links      []link  // symbolic links, which reach the disk last
	probed     []*node // names that links mention, which were looked for on disk
	restricted []*node // directories whose mode shuts out their owner
	closed     bool    // the staged ones have those modes

	bytes          int64
	entries, nodes int

	cwd     *node // the directory last written to, kept open as cwdRoot
	cwdRoot *os.Root
	buf     []byte
}

func (t *Tree) dry() bool { return t.root == nil }

type kind uint8

const (
	absent kind = iota // only mentioned, by a link's target or on the way to being made
	directory
	regular
	symlink
	foreign // on disk but not an entry; a link if it has a target
)

// A node is the record of one name. Names are resolved among the nodes and
// never by the system, so nothing is written through a link.
type node struct {
	parent     *node
	name       string
	children   map[string]*node
	target     string
	mode       fs.FileMode // of a directory
	depth      int
	kind       kind
	restricted bool // is in Tree.restricted
}

// path returns the node's name from the top of the tree.
func (n *node) path() string {
	if n.parent == nil {
		return "."
	}
	parts := make([]string, n.depth)
	for ; n.parent != nil; n = n.parent {
		parts[n.depth-1] = n.name
	}
	return strings.Join(parts, "/")
}

// File adds a regular file with the content of r.
func (t *Tree) File(name string, mode fs.FileMode, r io.Reader) error {
	return t.file(name, mode, time.Time{}, r)
}

// file also sets the time of modification, unless that is zero.
func (t *Tree) file(name string, mode fs.FileMode, modified time.Time, r io.Reader) error {
	n, dir, err := t.place(name)
	if err != nil {
		return err
	}
	if n.kind = regular; t.dry() {
		return nil
	}
	f, err := dir.OpenFile(n.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return t.createError(name, err)
	}
	err = t.copy(f, name, r)
	if err == nil {
		err = f.Chmod(mode.Perm())
	}
	if err == nil && t.opts.Replace && (!flushesLate || mode&0o400 == 0) {
		err = f.Sync()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if err == nil && !modified.IsZero() {
		_ = dir.Chtimes(n.name, modified, modified) // a file system that keeps no times is no reason to fail
	}
	return err
}

// copy writes whole buffers, however little a decompressor yields at a time.
func (t *Tree) copy(f *os.File, name string, r io.Reader) error {
	if t.buf == nil {
		t.buf = make([]byte, 256<<10)
	}
	for held := 0; ; {
		if err := t.ctx.Err(); err != nil {
			return err
		}
		n, readErr := r.Read(t.buf[held:])
		if readErr != nil && readErr != io.EOF {
			return readErr
		}
		if err := t.fits(name, uint64(n)); err != nil {
			return err
		}
		t.bytes += int64(n)
		if held += n; held == len(t.buf) || readErr == io.EOF && held > 0 {
			if _, err := f.Write(t.buf[:held]); err != nil {
				return err
			}
			held = 0
		}
		if readErr == io.EOF {
			return nil
		}
	}
}

// Expect fails if so many more entries and bytes would pass a limit, and blames
// name. It lets an archive that lists its content be refused before it is read.
func (t *Tree) Expect(name string, entries int, size uint64) error {
	if entries > t.opts.MaxEntries-t.entries {
		return t.tooMany(name)
	}
	return t.fits(name, size)
}

// fits checks that size more bytes are within the limit.
func (t *Tree) fits(name string, size uint64) error {
	if size > uint64(t.opts.MaxBytes-t.bytes) {
		return t.problem(ErrLimit, name, "the files exceed the limit of %d bytes", t.opts.MaxBytes)
	}
	return nil
}

// Dir adds a directory, or sets the mode of one that was added before. The
// destination's own mode is never changed.
func (t *Tree) Dir(name string, mode fs.FileMode) error {
	if err := t.admit(name); err != nil {
		return err
	}
	n, err := t.resolve(t.top, name, name, nil)
	if err != nil || n == t.top {
		return err
	}
	if n.kind == absent {
		t.entries-- // makeDirectory counts it
	}
	if err := t.makeDirectory(n, name); err != nil {
		return err
	}
	if n.mode = mode.Perm(); n.mode&0o700 != 0o700 && !n.restricted {
		n.restricted, t.restricted = true, append(t.restricted, n)
	}
	dir, err := t.enter(n.parent)
	if err != nil || t.dry() {
		return err
	}
	return dir.Chmod(n.name, n.mode|0o700)
}

// Symlink adds a symbolic link. Where it leads is checked once the tree is whole.
func (t *Tree) Symlink(name, target string) error {
	if f := checkTarget(target); f != nil {
		err := t.problem(f.Code, name, "the link's target %s %s", report.Quote(target), f.Reason)
		if err := t.badLink(err); err != nil {
			return err
		}
		return t.File(name, 0, nil) // so that links to this one are not blamed as well
	}
	n, _, err := t.place(name)
	if err != nil {
		return err
	}
	n.kind, n.target = symlink, strings.Clone(target)
	t.links = append(t.links, link{n, t.Origin})
	return nil
}

// Link adds a hard link to the earlier entry oldname.
func (t *Tree) Link(name, oldname string) error {
	if f := CheckName(oldname, runtime.GOOS); f != nil {
		return t.problem(f.Code, name, "the hard link's target %s %s", report.Quote(oldname), f.Reason)
	}
	old, err := t.lookup(oldname, name)
	switch {
	case err != nil:
		return err
	case old.kind == symlink:
		return t.Symlink(name, old.target)
	case old.kind != regular:
		return t.problem(ErrConflict, name, "the hard link's target %s is not an earlier file", report.Quote(oldname))
	}
	if CheckPath(name) == nil {
		// GNU tar stores a file that it was given twice as a link to itself.
		if n, _ := t.lookup(name, name); n == old {
			return t.admit(name)
		}
	}
	n, _, err := t.place(name)
	if err != nil {
		return err
	}
	if n.kind = regular; t.dry() {
		return nil
	}
	if !t.opts.noLinks && t.root.Link(old.path(), n.path()) == nil {
		return nil
	}
	// File systems refuse in many ways. Any other fault shows again in copying.
	n.kind = absent
	t.entries--
	return t.copyFile(name, old)
}

// admit checks and counts one entry.
func (t *Tree) admit(name string) error {
	if err := t.ctx.Err(); err != nil {
		return err
	}
	if f := CheckName(name, runtime.GOOS); f != nil {
		return t.problem(f.Code, name, "the name %s", f.Reason)
	}
	return t.count(name)
}

func (t *Tree) count(name string) error {
	if t.entries++; t.entries > t.opts.MaxEntries {
		return t.tooMany(name)
	}
	return nil
}

func (t *Tree) tooMany(name string) error {
	return t.problem(ErrLimit, name, "there are more than %d entries", t.opts.MaxEntries)
}

// place frees name for a file or link. It returns its node and its open parent.
func (t *Tree) place(name string) (*node, *os.Root, error) {
	if err := t.admit(name); err != nil {
		return nil, nil, err
	}
	n, err := t.lookup(name, name)
	switch {
	case err != nil:
		return nil, nil, err
	case n == t.top:
		return nil, nil, t.problem(ErrName, name, "the name %s is not that of a file", report.Quote(name))
	case n.kind == directory:
		return nil, nil, t.problem(ErrConflict, name, "an earlier entry made this name a directory")
	}
	if err := t.makeDirectory(n.parent, name); err != nil {
		return nil, nil, err
	}
	dir, err := t.enter(n.parent)
	if err == nil && n.kind == regular && !t.dry() {
		err = dir.Remove(n.name)
	}
	n.kind, n.target = absent, ""
	return n, dir, err
}

// makeDirectory makes n and its parents, for the sake of entry.
func (t *Tree) makeDirectory(n *node, entry string) error {
	switch n.kind {
	case directory:
		return nil
	case regular:
		return t.problem(ErrConflict, entry, "an earlier entry made %s a file, not a directory", report.Quote(n.path()))
	}
	if err := t.makeDirectory(n.parent, entry); err != nil {
		return err
	}
	if err := t.count(entry); err != nil {
		return err
	}
	n.kind, n.mode = directory, 0o755
	dir, err := t.enter(n.parent)
	if err != nil || t.dry() {
		return err
	}
	return t.createError(entry, dir.Mkdir(n.name, 0o755))
}

// enter opens the directory n. Archives list a directory's files together, so
// keeping the last one open spares a walk from the top for each.
func (t *Tree) enter(n *node) (*os.Root, error) {
	if n == t.top || t.dry() {
		return t.root, nil
	}
	if n == t.cwd {
		return t.cwdRoot, nil
	}
	from, name := t.root, n.path()
	if n.parent == t.cwd {
		from, name = t.cwdRoot, n.name
	}
	dir, err := from.OpenRoot(name)
	if err != nil {
		return nil, err
	}
	t.leave()
	t.cwd, t.cwdRoot = n, dir
	return dir, nil
}

func (t *Tree) leave() {
	if t.cwdRoot != nil {
		t.cwdRoot.Close()
	}
	t.cwd, t.cwdRoot = nil, nil
}

// createError explains a name that is new to the tree but not to the disk.
func (t *Tree) createError(name string, err error) error {
	if errors.Is(err, fs.ErrExist) {
		const msg = "this file system takes the name for an earlier one that differs in case or Unicode form"
		return t.problem(ErrConflict, name, msg)
	}
	return err
}

// problem returns a fault of the archive, whose cause is any error given to %w.
func (t *Tree) problem(code packspec.Code, entry, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	p := packspec.Problem{Code: code, Entry: entry, Path: t.Origin, Message: err.Error(), Err: errors.Unwrap(err)}
	if len(entry) > MaxName {
		p.Entry = report.Clip(entry)
	}
	if t.opts.Recode != nil {
		t.opts.Recode(&p)
	}
	return packspec.Problems{p}
}
