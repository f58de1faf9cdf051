package pspf

import (
	"encoding/binary"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/packspec/packspec/pspf/internal/launching"
)

// A bytecode has, for the Python sources of one directory, the modification times
// that their .pyc files record. Python takes a .pyc file only while its source has
// that time, so for these files the time is part of the content (PEP 552).
type bytecode map[string][]uint32

// findBytecode reads the __pycache__ of dir, if that is among its entries.
func findBytecode(fsys fs.FS, dir string, entries []fs.DirEntry) (bytecode, error) {
	const cache = "__pycache__"
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == cache && e.IsDir() }) {
		return nil, nil
	}
	files, err := fs.ReadDir(fsys, path.Join(dir, cache))
	times := bytecode{}
	for _, f := range files {
		if !f.Type().IsRegular() || path.Ext(f.Name()) != ".pyc" {
			continue
		}
		// A magic number, flags that are 0 unless a hash takes the time's place, the time.
		head := launching.Head(fsys, path.Join(dir, cache, f.Name()), 12)
		if len(head) == 12 && binary.LittleEndian.Uint32(head[4:]) == 0 {
			module, _, _ := strings.Cut(f.Name(), ".")
			times[module+".py"] = append(times[module+".py"], binary.LittleEndian.Uint32(head[8:]))
		}
	}
	return times, err
}

// dependsOnTime reports whether the file has a .pyc file that is valid. One that
// is stale must stay so.
func (b bytecode) dependsOnTime(info fs.FileInfo) bool {
	return slices.Contains(b[info.Name()], uint32(info.ModTime().Unix()))
}
