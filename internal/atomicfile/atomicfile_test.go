package atomicfile_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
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

func TestOneOfManyCreatesASecret(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "key")
	errs := make([]error, 8)
	var all sync.WaitGroup
	for i := range errs {
		all.Go(func() { errs[i] = atomicfile.CreateSecret(name, []byte{byte(i)}) })
	}
	all.Wait()
	data, _ := os.ReadFile(name)
	if entries, _ := os.ReadDir(dir); len(data) != 1 || len(entries) != 1 {
		t.Fatalf("content %q, entries %v", data, entries)
	}
	for i, err := range errs {
		if won := i == int(data[0]); won && err != nil || !won && !errors.Is(err, os.ErrExist) {
			t.Errorf("writer %d, where %d won: %v", i, data[0], err)
		}
	}
}
