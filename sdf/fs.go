package sdf

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"
	"time"
)

// Open opens an entry or a directory of the archive, which makes a Reader an
// [fs.FS]. A file yields the bytes that were stored, as a stream. If they turn
// out to be damaged, its Read fails with [ErrInvalidArchive]. A file is not
// safe for concurrent use, but any number may be open at once.
func (r *Reader) Open(name string) (fs.File, error) {
	if !fs.ValidPath(name) {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	if e := r.manifest.find(name); e != nil {
		return file{e.open(context.Background(), r.source), e}, nil
	}
	prefix := name + "/"
	if name == "." {
		prefix = ""
	}
	if rest := r.manifest.below(prefix); len(rest) > 0 {
		return &folder{name: name, prefix: prefix, rest: rest}, nil
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
}

type file struct {
	io.ReadCloser
	entry *entry
}

func (f file) Stat() (fs.FileInfo, error) { return fileInfo{path.Base(f.entry.name), f.entry}, nil }

// A folder is an open directory, which need not have an entry of its own.
type folder struct {
	name, prefix string
	rest         manifest // what ReadDir has yet to list
}

func (d *folder) Stat() (fs.FileInfo, error) { return fileInfo{name: path.Base(d.name)}, nil }
func (d *folder) Close() error               { return nil }

func (d *folder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.name, Err: errors.New("is a directory")}
}

func (d *folder) ReadDir(n int) ([]fs.DirEntry, error) {
	var list []fs.DirEntry
	for len(d.rest) > 0 && (n <= 0 || len(list) < n) {
		e, skip := d.rest[0], 1
		switch child, _, isDir := strings.Cut(e.name[len(d.prefix):], "/"); {
		case isDir:
			list = append(list, fs.FileInfoToDirEntry(fileInfo{name: child}))
			skip = len(d.rest.below(d.prefix + child + "/"))
		case child != "":
			list = append(list, fs.FileInfoToDirEntry(fileInfo{child, e}))
		}
		d.rest = d.rest[skip:]
	}
	if n > 0 && len(list) == 0 {
		return nil, io.EOF
	}
	return list, nil
}

type fileInfo struct {
	name  string
	entry *entry // nil for a directory
}

func (i fileInfo) Name() string { return i.name }
func (i fileInfo) IsDir() bool  { return i.entry == nil }
func (i fileInfo) Sys() any     { return nil }

func (i fileInfo) Size() int64 {
	if i.IsDir() {
		return 0
	}
	return int64(i.entry.size)
}

func (i fileInfo) Mode() fs.FileMode {
	if i.IsDir() {
		return fs.ModeDir | 0o555
	}
	return 0o444
}

func (i fileInfo) ModTime() time.Time {
	if i.IsDir() {
		return time.Time{}
	}
	return fromDOS(i.entry.dosDate, i.entry.dosTime)
}
