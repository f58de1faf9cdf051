package launch

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/filelock"
)

// An entry is the directory of one package in the cache:
//
//	tree/     what the program sees
//	state     a record, written last and deleted first: without it the tree is not used
//	config    a record of the digests that the config files came with
//	scratch/  work in progress, by whoever holds the busy lock
//
// Three locks lie beside it. The system releases them when their holder dies.
type entry string

func (e entry) tree() string       { return filepath.Join(string(e), "tree") }
func (e entry) stateFile() string  { return filepath.Join(string(e), "state") }
func (e entry) configFile() string { return filepath.Join(string(e), "config") }

func (e entry) scratch(name string) string { return filepath.Join(string(e), "scratch", name) }

// path returns where a name of the package is.
func (e entry) path(name string) string { return filepath.Join(e.tree(), filepath.FromSlash(name)) }

// busyLock is held to change anything in the entry.
func (e entry) busyLock() string { return string(e) + ".busy" }

// useLock is shared by all programs that run from the tree, and by their children.
// Its time is that of the last start.
func (e entry) useLock() string { return string(e) + ".use" }

// sessionLock is shared by the launchers that wait for their program to end.
func (e entry) sessionLock() string { return string(e) + ".session" }

func (e entry) isReady() bool { return e != "" && exists(e.stateFile()) }

// locked calls work with the busy lock held, and a scratch directory that is empty.
func (e entry) locked(ctx context.Context, work func() error) error {
	if os.Getenv(setupVariable) == e.tree() && !e.isReady() {
		return errors.New("launch: a setup command starts its own package, which is not ready until that command ends")
	}
	busy, err := filelock.Wait(ctx, e.busyLock(), filelock.Exclusive)
	if err != nil {
		return err
	}
	defer busy.Remove()
	if err := extract.RemoveAll(e.scratch("")); err != nil {
		return err
	}
	defer func() {
		_ = extract.RemoveAll(e.scratch("")) // or else the next start does
		os.Remove(string(e))                 // if that is all there was
	}()
	if err := os.MkdirAll(e.scratch(""), 0o700); err != nil {
		return err
	}
	return work()
}

// write puts a record in place in one step. It is not flushed: one that a power cut
// has damaged counts as missing.
func (e entry) write(name string, r record) error {
	draft := e.scratch("record")
	if err := os.WriteFile(draft, r.encode(), 0o600); err != nil {
		return err
	}
	return os.Rename(draft, name)
}

func (e entry) touch() {
	now := time.Now()
	_ = os.Chtimes(e.useLock(), now, now) // at worst the package is pruned early
}

// isFree reports whether nobody holds a lock. With the busy lock held, nobody takes
// the session lock afterwards.
func isFree(name string) bool {
	lock, err := filelock.Try(name, filelock.Exclusive)
	if err == nil {
		lock.Remove()
	}
	return err == nil
}

// wipe empties the entry, but for its scratch directory and, with keepConfig, the
// config files that were edited. If the package is running, the error is [filelock.ErrHeld].
func (e entry) wipe(keepConfig bool) error {
	use, err := filelock.Try(e.useLock(), filelock.Exclusive)
	if err != nil {
		return err
	}
	defer use.Remove()
	if err := extract.RemoveAll(e.stateFile()); err != nil {
		return err
	}
	isFree(e.sessionLock()) // which deletes it
	if edited := e.editedConfig(); keepConfig && len(edited) > 0 {
		return removeExcept(e.tree(), edited)
	}
	return errors.Join(extract.RemoveAll(e.tree()), extract.RemoveAll(e.configFile()))
}

// remove is like wipe, and deletes the entry itself unless something was kept.
func (e entry) remove(keepConfig bool) error {
	if err := e.wipe(keepConfig); err != nil {
		return err
	}
	if exists(e.tree()) {
		return extract.RemoveAll(e.scratch(""))
	}
	return extract.RemoveAll(string(e))
}

// editedConfig returns the config files that are not as they came.
func (e entry) editedConfig() nameSet {
	edited := nameSet{}
	for name, sum := range pairs(readRecord(e.configFile())[string(config)]) {
		if exists(e.path(name)) && contentOf(e.path(name)) != sum {
			edited[name] = true
		}
	}
	return edited
}
