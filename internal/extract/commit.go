package extract

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/packspec/packspec/internal/filelock"
)

// A job brings one tree to its destination, which other jobs may be creating,
// merging into or replacing meanwhile. Each fills a stage of its own, and holds
// the destination's lock only to change it. The methods named try… fail with
// [filelock.ErrHeld] if they are to be called again.
type job struct {
	dir, parent string
	opts        Options
	stage       *stage // in dir for a merge, else beside it, so that no rename crosses file systems
	made        string // the highest of the parents that were missing
	retries     int
}

// again has a failure tried again if another job may have caused it, though not
// for ever: about two seconds in all.
func (j *job) again(err error) error {
	const most = 40
	if j.retries < most && (errors.Is(err, fs.ErrNotExist) || isBusy(err)) {
		j.retries++
		return filelock.ErrHeld
	}
	return err
}

// exists reports whether dir is there.
func (j *job) exists() (bool, error) {
	info, err := os.Stat(j.dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if target, err := os.Readlink(j.dir); err == nil {
			return false, inTheWay(j.dir, "it is a symbolic link to "+target+", which does not exist")
		}
		return false, nil
	case err == nil && !info.IsDir():
		return false, inTheWay(j.dir, "it is not a directory")
	}
	return err == nil, err
}

func (j *job) tryStage() error {
	exists, err := j.exists()
	switch {
	case err != nil:
		return err
	case exists && !j.opts.Replace:
		j.stage, err = tryStageIn(j.dir)
	default:
		if err = j.makeParents(); err == nil {
			j.stage, err = newStage(j.parent)
		}
	}
	return j.again(err)
}

// tryStageIn makes a stage in dir, which is then not replaced until that is gone.
func tryStageIn(dir string) (*stage, error) {
	release, err := tryLockDirectory(dir)
	if err != nil {
		return nil, err
	}
	defer release()
	return newStage(dir)
}

func (j *job) makeParents() error {
	for p := j.parent; p != filepath.Dir(p); p = filepath.Dir(p) {
		if _, err := os.Lstat(p); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		j.made = p
	}
	return os.MkdirAll(j.parent, 0o755)
}

// close removes the stage, and the parents that were made in vain.
func (j *job) close() {
	if j.stage != nil {
		j.stage.remove()
	}
	for p := j.parent; j.made != "" && len(p) >= len(j.made); p = filepath.Dir(p) {
		_ = os.Remove(p) // fails, rightly, unless it is empty
	}
}

// tryCommit moves the staged tree to dir.
func (j *job) tryCommit(t *Tree) error {
	if filepath.Dir(j.stage.path) == j.dir {
		return j.tryMerge(t)
	}
	exists, err := j.exists()
	switch {
	case err != nil:
		return err
	case exists && !j.opts.Replace:
		if err := j.tryRestage(t); err != nil {
			return err
		}
		return j.tryMerge(t)
	}
	// The tree arrives in one step, so it has its last modes first.
	if err := t.restrict(j.stage.tree(), true); err != nil {
		return err
	}
	if exists {
		return j.again(j.tryReplace())
	}
	return j.again(j.tryCreate())
}

func (j *job) tryCreate() error {
	err := os.Rename(j.stage.tree(), j.dir)
	if exists, _ := j.exists(); err != nil && (exists || errors.Is(err, fs.ErrExist)) {
		return filelock.ErrHeld // another job was first
	}
	return err
}

// tryRestage moves the tree into a dir that has appeared since it was staged.
func (j *job) tryRestage(t *Tree) error {
	inside, err := tryStageIn(j.dir)
	if err != nil {
		return j.again(err)
	}
	outside := j.stage
	defer outside.remove()
	j.stage = inside
	if err := os.Rename(outside.tree(), inside.tree()); err != nil {
		return err
	}
	return t.restrict(inside.tree(), false)
}

func (j *job) tryMerge(t *Tree) error {
	release, err := tryLockDirectory(j.dir)
	if err != nil {
		return err
	}
	defer release()
	return merge(j.dir, j.stage, t)
}

// tryReplace puts the tree in the place of dir, once nothing is being merged into that.
func (j *job) tryReplace() error {
	// A link is replaced itself, and then no longer leads to the lock.
	locked, err := filepath.EvalSymlinks(j.dir)
	if err != nil {
		locked = j.dir
	}
	release, err := tryLockDirectory(locked)
	if errors.Is(err, fs.ErrPermission) {
		release = func() {} // nor can this user be merging into it
	} else if err != nil {
		return err
	}
	defer release()
	if Sweep(j.dir) {
		return filelock.ErrHeld
	}
	if info, err := os.Lstat(j.dir); err == nil && info.IsDir() {
		if err := os.Chmod(j.stage.tree(), modeOf(info)|0o700); err != nil {
			return err
		}
	}
	if !j.opts.noExchange && exchange(j.stage.tree(), j.dir) {
		return nil
	}
	if runtime.GOOS == "windows" {
		release() // a directory with an open file in it cannot be renamed, which is lock enough
	}
	return j.tryReplaceInTwoSteps()
}

func (j *job) tryReplaceInTwoSteps() error {
	release, err := tryLockDirectory(j.parent)
	if err != nil {
		return err
	}
	defer release()
	backup := backupName(j.dir)
	if err := recoverLocked(j.dir); err != nil {
		return err
	}
	if err := os.Rename(j.dir, backup); isMountPoint(err) {
		const reason = "a mount point cannot be replaced; extract to a directory inside it"
		return refuse(j.dir, reason, err)
	} else if err != nil {
		return err
	}
	if err := j.tryCreate(); err != nil {
		return errors.Join(err, recoverLocked(j.dir))
	}
	_ = os.Rename(backup, j.stage.old()) // where what cannot be deleted yet is swept later
	removeAll(backup)
	return nil
}

func backupName(dir string) string {
	return filepath.Join(filepath.Dir(dir), ".tmp-old-"+filepath.Base(dir))
}

// Recover repairs dir after a process was killed while replacing it. Where two
// directories cannot be exchanged atomically, the old one is first renamed
// aside; Recover puts it back if the new one never arrived, and otherwise
// deletes it. [Into] does the same before it starts.
func Recover(dir string) error {
	return filelock.Poll(context.Background(), func() error { return tryRecover(filepath.Clean(dir)) })
}

func tryRecover(dir string) error {
	if _, err := os.Lstat(backupName(dir)); err != nil {
		return nil
	}
	release, err := tryLockDirectory(filepath.Dir(dir))
	if err != nil {
		return err
	}
	defer release()
	return recoverLocked(dir)
}

func recoverLocked(dir string) error {
	backup := backupName(dir)
	if _, err := os.Lstat(backup); err != nil {
		return nil
	}
	var renameErr error
	if _, err := os.Lstat(dir); errors.Is(err, fs.ErrNotExist) {
		renameErr = os.Rename(backup, dir)
	}
	if _, err := os.Lstat(dir); err != nil {
		return errors.Join(renameErr, err)
	}
	removeAll(backup)
	return nil
}
