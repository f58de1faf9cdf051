//go:build windows

package filelock

import (
	"errors"
	"os"
	"syscall"
	"time"
)

const errSharingViolation = syscall.Errno(32)

// tryLock opens the file in a way that shuts others out.
func tryLock(name string, mode Mode) (*os.File, error) {
	wide, err := syscall.UTF16PtrFromString(name)
	if err != nil {
		return nil, err
	}
	var access, share uint32 = syscall.GENERIC_READ | syscall.GENERIC_WRITE, 0
	if mode == Shared {
		access, share = syscall.GENERIC_READ, syscall.FILE_SHARE_READ
	}
	for tries := 0; ; tries++ {
		h, err := syscall.CreateFile(wide, access, share, nil, syscall.OPEN_ALWAYS, syscall.FILE_ATTRIBUTE_NORMAL, 0)
		switch {
		case err == nil:
			return os.NewFile(uintptr(h), name), nil
		case errors.Is(err, errSharingViolation):
			return nil, ErrHeld
		case !errors.Is(err, syscall.ERROR_ACCESS_DENIED) || tries == 20:
			return nil, err
		}
		time.Sleep(5 * time.Millisecond) // a file that is being deleted is refused so, for a moment
	}
}

// remove must close first. If another takes the lock in between, deleting fails.
func remove(f *os.File) {
	if f.Close() == nil {
		os.Remove(f.Name())
	}
}

func keepOnExec(*File) error { return nil }
