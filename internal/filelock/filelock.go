// Package filelock keeps processes, and goroutines, out of each other's way. The
// operating system holds the lock, so it is released when its holder dies.
//
// Where the system has no locks, every call fails with [errors.ErrUnsupported]:
// going on without one could lose another writer's work.
package filelock

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"
)

// A Mode says who else may hold a file.
type Mode uint8

// The modes.
const (
	Exclusive Mode = iota // nobody
	Shared                // any others who ask for Shared
)

// ErrHeld is the error of [Try] for a file that another holds.
var ErrHeld = errors.New("another holds the lock")

// A File is a lock that is held.
type File struct{ f *os.File }

// Try locks the named file, which it creates if need be, without waiting.
func Try(name string, mode Mode) (*File, error) {
	f, err := tryLock(name, mode)
	if err != nil {
		return nil, &fs.PathError{Op: "lock", Path: name, Err: err}
	}
	return &File{f}, nil
}

// Wait is like [Try], but waits for as long as another holds the file.
func Wait(ctx context.Context, name string, mode Mode) (f *File, err error) {
	// A blocking call could not be cancelled, so the lock is polled.
	err = Poll(ctx, func() error {
		f, err = Try(name, mode)
		return err
	})
	return f, err
}

// Poll calls try, with growing pauses, until its error does not match [ErrHeld].
func Poll(ctx context.Context, try func() error) error {
	for delay := time.Millisecond; ctx.Err() == nil; delay = min(2*delay, 50*time.Millisecond) {
		if err := try(); !errors.Is(err, ErrHeld) {
			return err
		}
		select {
		case <-time.After(delay):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// Lock waits until it alone holds the named file, and leaves the file in place.
func Lock(ctx context.Context, name string) (unlock func(), err error) {
	f, err := Wait(ctx, name, Exclusive)
	if err != nil {
		return nil, err
	}
	return f.Unlock, nil
}

// Unlock releases the lock. A second call does nothing.
func (l *File) Unlock() { l.f.Close() }

// Remove deletes the file of an [Exclusive] lock, and releases it. This is the
// only safe way to delete one: a second could otherwise be locked beside it.
func (l *File) Remove() { remove(l.f) }

// KeepOnExec makes the lock last while the program that this process becomes, or
// any child of it, lives. Call it just before exec, and keep l reachable until
// then. On Windows, which has no exec, it does nothing.
func (l *File) KeepOnExec() error { return keepOnExec(l) }
