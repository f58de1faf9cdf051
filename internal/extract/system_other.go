//go:build !unix && !windows

package extract

import (
	"errors"
	"io/fs"
)

// IsOwn is always true where files have no owners.
func IsOwn(fs.FileInfo) bool { return true }

func isBusy(error) bool         { return false }
func isMountPoint(error) bool   { return false }
func lacksLinks(err error) bool { return errors.Is(err, errors.ErrUnsupported) }
