package atomicfile_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/packspec/packspec/internal/atomicfile"
)

func TestFailureLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	name, broken := filepath.Join(dir, "f"), errors.New("broken")
	if err := atomicfile.WriteBytes(name, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := atomicfile.Write(name, 0o600, func(w io.Writer) error {
		_, _ = io.WriteString(w, "half")
		return broken
	})
	data, _ := os.ReadFile(name)
	entries, _ := os.ReadDir(dir)
	if !errors.Is(err, broken) || string(data) != "old" || len(entries) != 1 {
		t.Errorf("got %v, content %q, entries %v", err, data, entries)
	}
	if err := atomicfile.WriteBytes(dir, nil, 0o600); err == nil {
		t.Error("replaced a directory")
	}
}
