package extract

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
)

// errNotRestored means that undoing a failed move failed too, so that what was
// set aside must not be deleted.
var errNotRestored = errors.New("the earlier content could not be put back")

// create moves staged to dir, making the directories between base and dir.
func create(staged, dir, base string) error {
	err := os.MkdirAll(filepath.Dir(dir), 0o755)
	if err == nil {
		err = os.Rename(staged, dir)
	}
	if err != nil {
		for p := filepath.Dir(dir); p != base; p = filepath.Dir(p) {
			_ = os.Remove(p) // fails, rightly, if someone else has put a file there
		}
	}
	return err
}

// replace puts staged in the place of dir.
func replace(staged, dir string) error {
	if exchange(staged, dir) {
		return nil
	}
	backup := backupName(dir)
	if err := os.Rename(dir, backup); err != nil {
		return err
	}
	if err := os.Rename(staged, dir); err != nil {
		return errors.Join(err, Recover(dir))
	}
	removeAll(backup)
	return nil
}

func backupName(dir string) string {
	return filepath.Join(filepath.Dir(dir), ".tmp-old-"+filepath.Base(dir))
}

// Recover repairs dir after a process was killed while replacing it. Where two
// directories cannot be exchanged atomically, the old one is first renamed
// aside; Recover puts it back if the new one never arrived, and otherwise
// deletes it. [Into] calls Recover before it replaces a directory.
func Recover(dir string) error {
	backup := backupName(filepath.Clean(dir))
	if _, err := os.Lstat(backup); err != nil {
		return nil
	}
	_, err := os.Lstat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return os.Rename(backup, dir)
	}
	if err == nil {
		removeAll(backup)
	}
	return err
}

// A merger moves a staged tree into the directory that holds the stage, and
// remembers each rename so that it can be undone.
type merger struct {
	dest  *os.Root
	stage string
	done  [][2]string
}

func merge(dest *os.Root, stage string, top *node) error {
	m := &merger{dest: dest, stage: stage}
	if err := dest.Mkdir(path.Join(stage, oldDir), 0o700); err != nil {
		return err
	}
	err := m.children(top)
	if err == nil {
		return nil
	}
	for _, move := range slices.Backward(m.done) {
		if undoErr := dest.Rename(move[1], move[0]); undoErr != nil {
			return fmt.Errorf("%w; %w from %s: %w", err, errNotRestored, stage, undoErr)
		}
	}
	return err
}

func (m *merger) children(dir *node) error {
	for _, name := range slices.Sorted(maps.Keys(dir.children)) {
		if n := dir.children[name]; n.kind != absent && n.kind != foreign {
			if err := m.node(n); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *merger) node(n *node) error {
	name := n.path()
	info, err := m.dest.Lstat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case info.IsDir() && n.kind == directory && name != m.stage:
		n.merged = true
		return m.children(n)
	case info.IsDir():
		return fmt.Errorf("extract: the destination has a directory at %q: %w", name, fs.ErrExist)
	case n.kind == directory:
		return fmt.Errorf("extract: the destination has a file or link at %q, where a directory must go: %w", name, fs.ErrExist)
	default:
		if err := m.rename(name, path.Join(m.stage, oldDir, strconv.Itoa(len(m.done)))); err != nil {
			return err
		}
	}
	return m.rename(path.Join(m.stage, newDir, name), name)
}

func (m *merger) rename(from, to string) error {
	err := m.dest.Rename(from, to)
	if err == nil {
		m.done = append(m.done, [2]string{from, to})
	}
	return err
}

// removeAll deletes dir as far as it can, read-only directories included.
// What is left is clutter, and no reason to call the work failed.
func removeAll(dir string) {
	if os.RemoveAll(dir) == nil {
		return
	}
	_ = filepath.WalkDir(dir, func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() {
			_ = os.Chmod(name, 0o700)
		}
		return nil
	})
	_ = os.RemoveAll(dir)
}
