package extract

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/filelock"
)

// The names that extraction uses in and beside a destination. None is left once
// the work is done, and no entry at the top of a tree may have the prefix.
const (
	reservedPrefix = ".tmp-extract-"
	stagePrefix    = reservedPrefix + "stage-"
	keptPrefix     = reservedPrefix + "kept-"

	// lockName is held while the directory that it is in is changed.
	lockName = reservedPrefix + "lock"
)

// The parts of a stage.
const (
	newDir    = "new"   // the tree being filled
	oldDir    = "old"   // what it displaced, until the work is done
	ownerFile = "owner" // locked for as long as the stage is in use
)

// A stage is the private directory of one extraction.
type stage struct {
	path    string
	release func()
}

func newStage(base string) (*stage, error) {
	for {
		s := &stage{path: filepath.Join(base, stagePrefix+rand.Text())}
		err := os.Mkdir(s.path, 0o700)
		if err != nil {
			return nil, &fs.PathError{Op: op, Path: base, Err: errors.Unwrap(err)}
		}
		if s.release, err = tryLock(filepath.Join(s.path, ownerFile)); err == nil {
			return s, nil
		}
		os.Remove(s.path)
		// Until it is locked, another's sweep may take the empty stage away.
		if !errors.Is(err, filelock.ErrHeld) && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
}

func (s *stage) tree() string { return filepath.Join(s.path, newDir) }
func (s *stage) old() string  { return filepath.Join(s.path, oldDir) }

func (s *stage) remove() {
	removeAll(s.tree())
	removeAll(s.old())
	s.release()
	os.Remove(s.path)
}

// WriteFile is [atomicfile.Write] for a large file: that is written in a stage, so
// what a killed process leaves of it goes with the next [Sweep] of its directory.
func WriteFile(name string, perm fs.FileMode, fill func(io.Writer) error) error {
	dir := filepath.Dir(name)
	s, err := newStage(dir)
	if err != nil {
		return &fs.PathError{Op: "create", Path: name, Err: errors.Unwrap(err)}
	}
	defer s.remove()
	if err := os.Mkdir(s.tree(), 0o700); err != nil {
		return err
	}
	staged := filepath.Join(s.tree(), filepath.Base(name))
	if err := atomicfile.Write(staged, perm, fill); err != nil {
		return err
	}
	if err := os.Rename(staged, name); err != nil {
		return err
	}
	return atomicfile.SyncDir(dir)
}

// Sweep removes what killed processes of this user left in dir, and reports
// whether a living one has a stage there.
func Sweep(dir string) (inUse bool) {
	for _, name := range reservedNames(dir) {
		path := filepath.Join(dir, name)
		if name == lockName {
			if release, err := tryLock(path); err == nil {
				release()
			}
		}
		if !IsStage(name) || !isOwnDirectory(path) {
			continue
		}
		// Where the system has no locks nothing shows that an owner is dead.
		owner, err := filelock.Try(filepath.Join(path, ownerFile), filelock.Exclusive)
		if err == nil {
			(&stage{path, owner.Remove}).remove()
		}
		inUse = inUse || errors.Is(err, filelock.ErrHeld)
	}
	return inUse
}

func reservedNames(dir string) (reserved []string) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil // opening a pipe would block
	}
	d, err := os.Open(dir)
	if err != nil {
		return nil
	}
	defer d.Close()
	for err == nil {
		var names []string
		names, err = d.Readdirnames(1024)
		for _, name := range names {
			if strings.HasPrefix(name, reservedPrefix) {
				reserved = append(reserved, name)
			}
		}
	}
	return reserved
}

// IsStage reports whether a name in a directory is that of work in progress.
func IsStage(name string) bool { return strings.HasPrefix(name, stagePrefix) }

// isOwnDirectory guards against what others may plant in a shared directory.
func isOwnDirectory(name string) bool {
	info, err := os.Lstat(name)
	return err == nil && info.IsDir() && IsOwn(info)
}

// heldHere has the names that this process holds where the system has no locks.
var heldHere sync.Map

// tryLock takes a lock whose file goes when it is released. Where the system has
// no locks it keeps only goroutines apart.
func tryLock(name string) (release func(), err error) {
	f, err := filelock.Try(name, filelock.Exclusive)
	switch {
	case err == nil:
		return f.Remove, nil
	case !errors.Is(err, errors.ErrUnsupported):
		return nil, err
	}
	if _, held := heldHere.LoadOrStore(name, true); held {
		return nil, filelock.ErrHeld
	}
	return sync.OnceFunc(func() {
		os.Remove(name)
		heldHere.Delete(name)
	}), nil
}

// tryLockDirectory takes the lock that is needed to change dir.
func tryLockDirectory(dir string) (release func(), err error) {
	release, err = tryLock(filepath.Join(dir, lockName))
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = &fs.PathError{Op: op, Path: dir, Err: e.Err}
	}
	return release, err
}

// removeAll deletes dir as far as it can. What is left is clutter, and no reason to
// call the work failed.
func removeAll(dir string) { _ = RemoveAll(dir) }

// RemoveAll is [os.RemoveAll] for a tree that may have read-only directories. It
// also works where Windows has no POSIX deletion, as under Wine.
func RemoveAll(name string) error {
	if os.RemoveAll(name) == nil {
		return nil
	}
	if info, err := os.Lstat(name); err == nil && info.IsDir() {
		_ = os.Chmod(name, 0o700)
		entries, _ := os.ReadDir(name) // what is left shows below
		for _, e := range entries {
			err = cmp.Or(err, RemoveAll(filepath.Join(name, e.Name())))
		}
		if err != nil {
			return err
		}
	}
	return os.Remove(name)
}
