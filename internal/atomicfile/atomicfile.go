// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// TempPrefix starts the name of a file that is still being written.
const TempPrefix = ".tmp-"

// Write has fill write a temporary file beside name, makes it durable and
// renames it. On failure name is as it was. The writer is an *os.File, created
// with perm less the umask.
func Write(name string, perm fs.FileMode, fill func(w io.Writer) error) error {
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return &fs.PathError{Op: "create", Path: name, Err: errors.New("exists and is not a regular file")}
	}
	dir := filepath.Dir(name)
	f, err := os.OpenFile(filepath.Join(dir, TempPrefix+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return &fs.PathError{Op: "create", Path: name, Err: errors.Unwrap(err)}
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if err := fill(f); err != nil {
		return err
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), name); err != nil {
		return err
	}
	return SyncDir(dir)
}

// WriteBytes is [Write] for content in memory.
func WriteBytes(name string, data []byte, perm fs.FileMode) error {
	return Write(name, perm, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// CreateSecret makes a durable file that only its owner can read. It never
// replaces one: the error then matches [fs.ErrExist].
func CreateSecret(name string, data []byte) error {
	dir := filepath.Dir(name)
	save := func(f *os.File) error {
		_, err := f.Write(data)
		return errors.Join(err, f.Sync(), f.Close())
	}
	// With a link the file appears whole, to a reader and after a kill.
	if f, err := os.CreateTemp(dir, ".key-"); err == nil {
		defer os.Remove(f.Name())
		if save(f) == nil && os.Link(f.Name(), name) == nil {
			return SyncDir(dir)
		}
	}
	// Either the file system has no links, or this says what is wrong.
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := save(f); err != nil {
		os.Remove(name)
		return err
	}
	return SyncDir(dir)
}

// SyncDir makes the entries of a directory durable, where the system can.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	if err := d.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}
