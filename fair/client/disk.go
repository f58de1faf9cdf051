package client

import (
	"io/fs"
	"os"
	"path/filepath"
)

// A diskFS is the directory of an installed package. Unlike [os.DirFS] it takes names
// that are not UTF-8: one such file must stop neither a check nor an update.
type diskFS string

func (d diskFS) path(name string) string { return filepath.Join(string(d), name) }

func (d diskFS) Open(name string) (fs.File, error)          { return os.Open(d.path(name)) }
func (d diskFS) ReadDir(name string) ([]fs.DirEntry, error) { return os.ReadDir(d.path(name)) }
func (d diskFS) Stat(name string) (fs.FileInfo, error)      { return os.Stat(d.path(name)) }
func (d diskFS) Lstat(name string) (fs.FileInfo, error)     { return os.Lstat(d.path(name)) }
func (d diskFS) ReadLink(name string) (string, error)       { return os.Readlink(d.path(name)) }
