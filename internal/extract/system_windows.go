package extract

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/windows"
)

// IsOwn is always true: a FileInfo of Windows names no owner.
func IsOwn(fs.FileInfo) bool { return true }

func isMountPoint(error) bool { return false }

// isBusy reports whether err may pass once another program has closed a file.
func isBusy(err error) bool {
	return errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_SHARING_VIOLATION)
}

// lacksLinks reports whether err says that no symbolic link can be made here.
func lacksLinks(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) ||
		errors.Is(err, windows.ERROR_PRIVILEGE_NOT_HELD) || errors.Is(err, windows.ERROR_INVALID_FUNCTION)
}
