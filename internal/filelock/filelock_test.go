package filelock_test

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/packspec/packspec/internal/filelock"
)

func TestLock(t *testing.T) {
	name := filepath.Join(t.TempDir(), "lock")
	synctest.Test(t, func(t *testing.T) {
		unlock, err := filelock.Lock(t.Context(), name)
		if errors.Is(err, errors.ErrUnsupported) {
			t.Skip(err)
		} else if err != nil {
			t.Fatal(err)
		}
		time.AfterFunc(2*time.Second, unlock)

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := filelock.Lock(ctx, name); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("while it is held: %v", err)
		}
		again, err := filelock.Lock(t.Context(), name)
		if err != nil {
			t.Fatalf("once it is released: %v", err)
		}
		again()
		if _, err := filelock.Lock(t.Context(), filepath.Join(name+"-absent", "lock")); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("in a directory that does not exist: %v", err)
		}
	})
}
