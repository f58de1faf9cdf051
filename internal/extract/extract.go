// Package extract unpacks untrusted archives into a directory, all or nothing.
//
// [Into] gives its caller a [Tree] to fill. The entries go to a private staging
// directory, through [os.Root], and are moved to the destination only once all
// of them are written and checked. Any number of goroutines and processes may
// extract into one directory at once.
//
// # Rules
//
//   - A name is relative, uses forward slashes, is valid UTF-8, and has no NUL
//     and no ".." component. On Windows it must also be an ordinary file name
//     there: no device, stream or trailing dot.
//   - A name has at most 4096 bytes and 256 components of at most 255 bytes.
//   - A symbolic link may use ".." and may dangle, but must stay inside the
//     destination when followed through every other link, old or new.
//   - A hard link names an earlier entry.
//   - Devices, pipes and sockets are refused.
//   - Where a link cannot be made, what it leads to is copied.
//   - Modes are masked with 0777. Owners are not restored, nor any time but that
//     of a tar's regular file.
//   - No name at the top starts with ".tmp-extract-".
//
// A fault of the archive is a [packspec.Problems] whose Entry is the name at
// fault. Errors of the reader, the disk and the context are returned as they are.
package extract

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/filelock"
)

// The faults of an archive. A format gives them its own codes through [Options.Recode].
var (
	ErrTraversal   = packspec.Code{Name: "path-traversal"}    // a name or link leaves the destination
	ErrAbsolute    = packspec.Code{Name: "absolute-path"}     // a name or link starts with a slash
	ErrName        = packspec.Code{Name: "invalid-path"}      // a name is malformed, or unsafe on this system
	ErrConflict    = packspec.Code{Name: "conflicting-entry"} // two entries cannot both exist
	ErrUnsupported = packspec.Code{Name: "unsupported-entry"} // a device or a pipe
	ErrCorrupt     = packspec.Code{Name: "corrupt-archive"}   // the tar data is damaged
	ErrLimit       = packspec.Code{Name: "extraction-limit"}  // too many bytes or entries
)

// The limits that apply where [Options] has zero.
const (
	DefaultMaxBytes   = 4 << 30
	DefaultMaxEntries = 250_000
)

// op is the Op of each [fs.PathError] that this package words itself.
const op = "extract"

// Options are the settings of one extraction.
type Options struct {
	// Package is the public package that the user called. Its name goes before
	// each refusal of the destination, as in "pspf: extract DIR: …".
	Package string

	// MaxBytes limits the total size of the files written.
	MaxBytes int64

	// MaxEntries limits the files, links and directories, implied parents included.
	MaxEntries int

	// Replace puts the new tree in the place of the destination, so that nothing
	// of the old content remains. Files are flushed to disk first. On Linux and
	// macOS the exchange is atomic; elsewhere see [Recover]. It waits for any
	// merge into the destination to end. If the destination is a symbolic link,
	// the link is replaced, and what it led to is kept.
	//
	// Without Replace the tree is merged into the destination: a file or link of
	// the same name is replaced in one step, never written through, and all else
	// is kept. A directory is never exchanged for something else, nor the
	// reverse; that is an error matching [fs.ErrExist].
	Replace bool

	// Input, if set, is the file that the archive is read from. To replace or
	// delete it is an error matching [fs.ErrExist].
	Input *os.File

	// Ready, if set, is called once the tree is whole and checked, just before it
	// is moved. An error from it leaves the destination as it was.
	Ready func() error

	// Recode, if set, may change each problem that this package raises.
	Recode func(*packspec.Problem)

	// Tests set these to act as a system that lacks something.
	noExchange, noLinks bool
}

// Into calls fill with an empty tree and, if it succeeds, moves that tree to
// dir, which is created with its parents if it is missing. After an error dir
// is as it was. What a killed process leaves in or beside dir is removed by the
// next call.
func Into(ctx context.Context, dir string, opts Options, fill func(*Tree) error) error {
	err := into(ctx, dir, opts, fill)
	// The error is not wrapped, since os.IsPermission would not look into it.
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Op == op && opts.Package != "" {
		e.Op = opts.Package + ": " + op
	}
	return err
}

func into(ctx context.Context, dir string, opts Options, fill func(*Tree) error) error {
	j, err := newJob(dir, opts)
	if err != nil {
		return err
	}
	if opts.Replace || isOwnDirectory(backupName(j.dir)) {
		if err := filelock.Poll(ctx, func() error { return tryRecover(j.dir) }); err != nil {
			return err
		}
	}
	Sweep(j.parent)
	Sweep(j.dir)
	defer j.close()
	if err := filelock.Poll(ctx, j.tryStage); err != nil {
		return err
	}
	t, err := build(ctx, j.stage.tree(), j.opts, fill)
	if err == nil && opts.Ready != nil {
		err = opts.Ready()
	}
	if err != nil {
		return err
	}
	return filelock.Poll(ctx, func() error { return j.tryCommit(t) })
}

func newJob(name string, opts Options) (*job, error) {
	dir, err := filepath.Abs(name)
	parent := filepath.Dir(dir)
	switch {
	case err != nil:
	case name == "":
		err = errors.New("no destination directory was given")
	case opts.MaxBytes < 0 || opts.MaxEntries < 0:
		err = errors.New("a limit is negative")
	case opts.Replace && parent == dir:
		err = errors.New("the top of a file system cannot be replaced")
	case opts.Replace && filepath.Base(filepath.Clean(name)) != filepath.Base(dir):
		// As rm refuses "." and "..", which are rarely meant to be emptied.
		err = errors.New("the working directory and its parents are replaced only by name")
	case opts.Replace && opts.Input != nil && contains(dir, opts.Input.Name()):
		return nil, inTheWay(dir, "replacing it would delete the file being extracted")
	}
	if err != nil {
		return nil, &fs.PathError{Op: op, Path: cmp.Or(name, `""`), Err: err}
	}
	opts.MaxBytes = cmp.Or(opts.MaxBytes, DefaultMaxBytes)
	opts.MaxEntries = cmp.Or(opts.MaxEntries, DefaultMaxEntries)
	return &job{dir: dir, parent: parent, opts: opts}, nil
}

// contains reports whether the named file lies below dir.
func contains(dir, name string) bool {
	top, err := os.Lstat(dir)
	if err == nil {
		name, err = filepath.Abs(name)
	}
	if err == nil {
		name, err = filepath.EvalSymlinks(name)
	}
	for err == nil && name != filepath.Dir(name) {
		name = filepath.Dir(name)
		if info, err := os.Stat(name); err == nil && os.SameFile(info, top) {
			return true
		}
	}
	return false
}

// build makes the directory staged and has fill populate it. No handle into it
// stays open, since Windows could not then rename it.
func build(ctx context.Context, staged string, opts Options, fill func(*Tree) error) (*Tree, error) {
	if err := os.Mkdir(staged, 0o755); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(staged)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	t := &Tree{ctx: ctx, opts: opts, root: root, top: &node{kind: directory}}
	defer t.leave()
	if err := fill(t); err != nil {
		return nil, err
	}
	if err := t.finishLinks(); err != nil {
		return nil, err
	}
	if opts.Replace && flushesLate {
		if err := t.flush(); err != nil {
			return nil, err
		}
	}
	return t, ctx.Err()
}
