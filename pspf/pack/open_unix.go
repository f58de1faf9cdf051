//go:build unix

package pack

import (
	"io/fs"
	"os"
	"syscall"
)

// Open asks for a file that does not block. Otherwise package os spends four
// system calls on each file to set that mode and clear it again, and a pipe that
// took a file's place would hang the run.
func (t *tree) Open(name string) (fs.File, error) {
	if !fs.ValidPath(name) {
		return t.ReadLinkFS.Open(name)
	}
	f, err := os.OpenFile(t.opts.Dir+"/"+name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	return f, nil
}
