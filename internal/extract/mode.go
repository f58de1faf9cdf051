package extract

import (
	"cmp"
	"io/fs"
	"os"
	"slices"
)

// A pendingMode is a directory's mode that would hinder filling or moving it.
type pendingMode struct {
	dir  *node
	mode fs.FileMode
}

// modeOf returns all of a mode that Chmod sets.
func modeOf(info fs.FileInfo) fs.FileMode {
	return info.Mode() & (fs.ModePerm | fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky)
}

// setModes sets the deepest first, while they can still be reached.
func setModes(root *os.Root, modes []pendingMode) (err error) {
	slices.SortFunc(modes, func(a, b pendingMode) int { return b.dir.depth - a.dir.depth })
	for _, p := range modes {
		err = cmp.Or(err, root.Chmod(p.dir.path(), p.mode))
	}
	return err
}

// restrict gives the directories of the tree, which is at dir, the modes that
// shut out their owner. With closed false, it lets the owner in again.
func (t *Tree) restrict(dir string, closed bool) error {
	if len(t.restricted) == 0 || t.closed == closed {
		return nil
	}
	t.closed = closed
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	slices.SortFunc(t.restricted, func(a, b *node) int { return a.depth - b.depth })
	var modes []pendingMode
	for _, n := range t.restricted {
		if closed {
			modes = append(modes, pendingMode{n, n.mode})
		} else if err := root.Chmod(n.path(), n.mode|0o700); err != nil {
			return err
		}
	}
	return setModes(root, modes)
}
