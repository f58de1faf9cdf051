//go:build !(darwin || dragonfly || freebsd || illumos || linux || netbsd || openbsd || windows)

package filelock

import (
	"errors"
	"os"
)

func tryLock(string, Mode) (*os.File, error) { return nil, errors.ErrUnsupported }
func remove(*os.File)                        {}
func keepOnExec(*File) error                 { return errors.ErrUnsupported }
