//go:build unix

package packspec_test

import (
	"path/filepath"
	"syscall"
	"testing"

	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/launch"
	"github.com/packspec/packspec/sdf"
)

// Opening a named pipe would wait for a writer.
func TestNoFormatWaitsOnAPipe(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	_, fromPSPF := pspf.OpenReader(pipe)
	_, fromSDF := sdf.OpenReader(pipe)
	for i, err := range []error{fromPSPF, fromSDF, launch.Run(t.Context(), pipe, nil, launch.Options{})} {
		if err == nil || err.Error() != "open "+pipe+": not a regular file" {
			t.Errorf("call %d: %v", i, err)
		}
	}
}
