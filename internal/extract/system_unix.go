//go:build unix

package extract

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// IsOwn reports whether a file belongs to this process's user.
func IsOwn(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid()
}

func isBusy(error) bool { return false }

// isMountPoint reports whether err, from renaming a directory, says that it is one.
func isMountPoint(err error) bool { return errors.Is(err, syscall.EBUSY) }

// lacksLinks reports whether err says that the file system has no symbolic links.
func lacksLinks(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EPERM) // as FAT has it
}
