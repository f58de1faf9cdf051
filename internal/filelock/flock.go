//go:build darwin || dragonfly || freebsd || illumos || linux || netbsd || openbsd

package filelock

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func tryLock(name string, mode Mode) (*os.File, error) {
	how := syscall.LOCK_EX
	if mode == Shared {
		how = syscall.LOCK_SH
	}
	for {
		f, err := open(name)
		if err != nil {
			return nil, errors.Unwrap(err)
		}
		err = syscall.Flock(int(f.Fd()), how|syscall.LOCK_NB)
		if err == nil && hasName(f) {
			return f, nil
		}
		f.Close()
		switch {
		case err == nil, errors.Is(err, syscall.EINTR): // nil: its last holder removed it
		case errors.Is(err, syscall.EWOULDBLOCK):
			return nil, ErrHeld
		case errors.Is(err, syscall.ENOLCK): // NFS without its lock service
			return nil, errors.ErrUnsupported
		default:
			return nil, err
		}
	}
}

// open follows no link and waits for no pipe, as the directory may be shared.
func open(name string) (*os.File, error) {
	const flags = os.O_CREATE | syscall.O_NOFOLLOW | syscall.O_NONBLOCK
	f, err := os.OpenFile(name, flags|os.O_RDWR, 0o666) // NFS locks only what is open for writing
	if errors.Is(err, fs.ErrPermission) {
		return os.OpenFile(name, flags|os.O_RDONLY, 0o666) // another user made it
	}
	return f, err
}

// hasName reports whether f is still the file that its name leads to.
func hasName(f *os.File) bool {
	held, err := f.Stat()
	if err != nil {
		return false
	}
	named, err := os.Lstat(f.Name())
	return err == nil && os.SameFile(held, named)
}

func remove(f *os.File) {
	if hasName(f) {
		os.Remove(f.Name())
	}
	f.Close()
}

func keepOnExec(f *os.File) error {
	_, err := unix.FcntlInt(f.Fd(), unix.F_SETFD, 0)
	return os.NewSyscallError("fcntl", err)
}
