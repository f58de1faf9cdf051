// Package extract unpacks untrusted archives into a directory, all or nothing.
//
// [Into] gives its caller a [Tree] to fill. The entries go to a private staging
// directory, through [os.Root], and are moved to the destination only once all
// of them are written and checked.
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
//   - Modes are masked with 0777. Owners and times are not restored.
//
// A fault of the archive is a [packspec.Problems] whose Entry is the name at
// fault. Errors of the reader, the disk and the context are returned as they are.
package extract

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/packspec/packspec"
)

// The faults of an archive. A format gives them its own codes through [Options.Recode].
var (
	ErrTraversal   = packspec.Code{Name: "path-traversal"}    // a name or link leaves the destination
	ErrAbsolute    = packspec.Code{Name: "absolute-path"}     // a name or link starts with a slash
	ErrName        = packspec.Code{Name: "invalid-path"}      // a name is malformed, or unsafe on this system
	ErrConflict    = packspec.Code{Name: "conflicting-entry"} // two entries cannot both exist
	ErrUnsupported = packspec.Code{Name: "unsupported-entry"} // a device, a pipe, encryption
	ErrCorrupt     = packspec.Code{Name: "corrupt-archive"}   // the tar or zip data is damaged
	ErrLimit       = packspec.Code{Name: "extraction-limit"}  // too many bytes or entries
)

// The limits that apply where [Options] has zero.
const (
	DefaultMaxBytes   = 4 << 30
	DefaultMaxEntries = 250_000
)

// Options are the settings of one extraction.
type Options struct {
	// MaxBytes limits the total size of the files written.
	MaxBytes int64

	// MaxEntries limits the files, links and directories, implied parents included.
	MaxEntries int

	// Replace puts the new tree in the place of the destination, so that nothing
	// of the old content remains. Files are flushed to disk first. On Linux the
	// exchange is atomic; elsewhere see [Recover].
	//
	// Without Replace the tree is merged into the destination: a file or link of
	// the same name is replaced, never written through, and all else is kept.
	// A directory is never exchanged for something else, nor the reverse; that
	// is an error matching [fs.ErrExist].
	Replace bool

	// Ready, if set, is called once the tree is whole and checked, just before it
	// is moved. An error from it leaves the destination as it was.
	Ready func() error

	// Recode, if set, may change each problem that this package raises.
	Recode func(*packspec.Problem)
}

// The parts of the staging directory.
const (
	newDir = "new" // the tree being filled
	oldDir = "old" // what it displaced, until the work is done
)

// Into calls fill with an empty tree and, if it succeeds, moves that tree to
// dir, which is created with its parents if it is missing. After an error dir
// is as it was. A killed process may leave a ".tmp-*" directory in or beside it.
func Into(ctx context.Context, dir string, opts Options, fill func(*Tree) error) error {
	if dir == "" {
		return errors.New("extract: no destination directory given")
	}
	if opts.MaxBytes < 0 || opts.MaxEntries < 0 {
		return errors.New("extract: a limit is negative")
	}
	opts.MaxBytes = cmp.Or(opts.MaxBytes, DefaultMaxBytes)
	opts.MaxEntries = cmp.Or(opts.MaxEntries, DefaultMaxEntries)
	if err := ctx.Err(); err != nil {
		return err
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if opts.Replace {
		if err := Recover(dir); err != nil {
			return err
		}
	}
	base, err := nearestDirectory(dir)
	if err != nil {
		return err
	}
	exists := base == dir
	if exists && opts.Replace {
		if base = filepath.Dir(dir); base == dir {
			return fmt.Errorf("extract: cannot replace %s", dir)
		}
	}

	// Staging in base keeps every rename on one file system.
	stage, err := os.MkdirTemp(base, ".tmp-")
	if err != nil {
		return err
	}
	keep := false
	defer func() {
		if !keep {
			removeAll(stage)
		}
	}()

	var dest *os.Root // set only for a merge
	if exists && !opts.Replace {
		if dest, err = os.OpenRoot(dir); err != nil {
			return err
		}
		defer dest.Close()
	}
	staged := filepath.Join(stage, newDir)
	t, err := build(ctx, staged, dest, opts, fill)
	if err == nil && opts.Ready != nil {
		err = opts.Ready()
	}
	if err != nil {
		return err
	}
	switch {
	case dest != nil:
		err = merge(dest, filepath.Base(stage), t.top)
		keep = errors.Is(err, errNotRestored)
	case exists:
		err = replace(staged, dir)
	default:
		err = create(staged, dir, base)
	}
	if err != nil {
		return err
	}
	return t.restrictDirectories(dir)
}

// Check is a dry run of [Into] for a writer of archives: it applies the rules for
// names and links, but no limits, and touches no disk and reads no file's content.
func Check(ctx context.Context, recode func(*packspec.Problem), fill func(*Tree) error) error {
	opts := Options{MaxBytes: math.MaxInt64, MaxEntries: math.MaxInt, Recode: recode}
	t := &Tree{ctx: ctx, opts: opts, top: &node{kind: directory}}
	if err := fill(t); err != nil {
		return err
	}
	return t.finishLinks(nil)
}

// build makes the directory staged and has fill populate it. No handle into it
// stays open, since Windows could not then rename it.
func build(ctx context.Context, staged string, dest *os.Root, opts Options, fill func(*Tree) error) (*Tree, error) {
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
	if err := t.finishLinks(dest); err != nil {
		return nil, err
	}
	return t, ctx.Err()
}

// nearestDirectory returns dir if it exists, or else its closest ancestor that does.
func nearestDirectory(dir string) (string, error) {
	for {
		info, err := os.Stat(dir)
		switch {
		case err == nil && info.IsDir():
			return dir, nil
		case err == nil:
			return "", fmt.Errorf("extract: %s is not a directory: %w", dir, fs.ErrExist)
		case !errors.Is(err, fs.ErrNotExist) || filepath.Dir(dir) == dir:
			return "", err
		}
		dir = filepath.Dir(dir)
	}
}
