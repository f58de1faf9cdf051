//go:build !(darwin || dragonfly || freebsd || illumos || linux || netbsd || openbsd || windows)

package filelock

import (
	"errors"
	"os"
)

// tryLock fails: going on without a lock could lose another writer's work.
func tryLock(string) (*os.File, error) { return nil, errors.ErrUnsupported }
