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
	f, err := open(name)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	for err = syscall.EINTR; errors.Is(err, syscall.EINTR); {
		err = syscall.Flock(int(f.Fd()), how|syscall.LOCK_NB)
	}
	if err == nil && hasName(f) {
		return f, nil
	}
	f.Close()
	switch {
	case err == nil, errors.Is(err, syscall.EWOULDBLOCK): // nil: a holder has just removed it
		return nil, ErrHeld
	case errors.Is(err, syscall.ENOLCK): // NFS without its lock service
		return nil, errors.ErrUnsupported
	}
	return nil, err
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

func keepOnExec(l *File) error {
	// Scripts reuse low descriptors, as in "exec 3>log", and from 64 on the kernel
	// must grow its table, which takes milliseconds.
	const lowest = 50
	fd, err := unix.FcntlInt(l.f.Fd(), unix.F_DUPFD, lowest)
	if err != nil {
		_, err = unix.FcntlInt(l.f.Fd(), unix.F_SETFD, 0) // the limit on open files is lower
		return os.NewSyscallError("fcntl", err)
	}
	l.f.Close()
	l.f = os.NewFile(uintptr(fd), l.f.Name())
	return nil
}
