//go:build unix

package pspf

import (
	"io/fs"
	"syscall"
)

// sharedFile identifies a file that has more than one hard link.
func sharedFile(info fs.FileInfo) (id fileID, ok bool) {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok || stat.Nlink < 2 {
		return id, false
	}
	return fileID{uint64(stat.Dev), uint64(stat.Ino)}, true //nolint:unconvert // the types differ between systems
}
