//go:build linux || darwin

package extract_test

import (
	"errors"
	"io/fs"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/packspec/packspec/internal/extract"
)

func TestDestinationIsAPipe(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(pipe, 0o600))
	for dir, want := range map[string]error{pipe: fs.ErrExist, pipe + "/below": syscall.ENOTDIR} {
		if err := untar(dir, extract.Options{}, nil); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", dir, err, want)
		}
	}
}
