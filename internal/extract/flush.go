package extract

import (
	"cmp"
	"errors"
	"io/fs"
	"runtime"
	"sync"
)

// flushesLate reports whether a file can be flushed after it was closed. Windows
// flushes only what is open for writing, which a read-only file cannot be again.
const flushesLate = runtime.GOOS != "windows"

// flush puts the tree's files on disk. It does many at once, since a disk takes
// about as long to confirm many files as to confirm one.
func (t *Tree) flush() error {
	names := make(chan string)
	failures := make([]error, 32)
	var wg sync.WaitGroup
	for i := range failures {
		wg.Go(func() {
			for name := range names {
				failures[i] = cmp.Or(failures[i], t.flushFile(name))
			}
		})
	}
	t.top.sendFiles(names)
	close(names)
	wg.Wait()
	return cmp.Or(failures...)
}

func (n *node) sendFiles(names chan<- string) {
	if n.kind == regular {
		names <- n.path()
	}
	for _, child := range n.children {
		child.sendFiles(names)
	}
}

func (t *Tree) flushFile(name string) error {
	if err := t.ctx.Err(); err != nil {
		return err
	}
	f, err := t.root.Open(name)
	if errors.Is(err, fs.ErrPermission) {
		return nil // Tree.file has flushed what its owner may not read
	} else if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}
