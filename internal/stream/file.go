package stream

import (
	"errors"
	"io/fs"
	"os"
)

// OpenRegular opens a regular file. It looks first, since opening a pipe would block.
func OpenRegular(name string) (*os.File, error) {
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: name, Err: errors.New("not a regular file")}
	}
	return os.Open(name)
}
