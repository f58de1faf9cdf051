// Package filelock keeps processes, and goroutines, out of each other's way. The
// operating system holds the lock, so it is released when its holder dies.
package filelock

import (
	"context"
	"io/fs"
	"time"
)

// Lock waits until it alone holds the named file, which it creates if need be.
// The file must never be removed: a second one could be locked beside it.
func Lock(ctx context.Context, name string) (unlock func(), err error) {
	// A blocking call could not be cancelled, so the lock is polled.
	for delay := time.Millisecond; ctx.Err() == nil; delay = min(2*delay, 50*time.Millisecond) {
		f, err := tryLock(name)
		if err != nil {
			return nil, &fs.PathError{Op: "lock", Path: name, Err: err}
		}
		if f != nil {
			return func() { f.Close() }, nil
		}
		select {
		case <-time.After(delay):
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}
