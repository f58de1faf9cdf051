package filelock_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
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

func try(t *testing.T, name string, mode filelock.Mode) *filelock.File {
	t.Helper()
	f, err := filelock.Try(name, mode)
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	return f
}

func wantHeld(t *testing.T, name string, mode filelock.Mode) {
	t.Helper()
	if _, err := filelock.Try(name, mode); !errors.Is(err, filelock.ErrHeld) {
		t.Fatalf("mode %d: got %v, want ErrHeld", mode, err)
	}
}

func TestShared(t *testing.T) {
	name := filepath.Join(t.TempDir(), "lock")
	a, b := try(t, name, filelock.Shared), try(t, name, filelock.Shared)
	a.Unlock()
	wantHeld(t, name, filelock.Exclusive)
	b.Unlock()
	defer try(t, name, filelock.Exclusive).Unlock()
	wantHeld(t, name, filelock.Shared)
}

func TestRemove(t *testing.T) {
	name := filepath.Join(t.TempDir(), "lock")
	try(t, name, filelock.Exclusive).Remove()
	var holders atomic.Int32
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			for range 100 {
				f, err := filelock.Wait(t.Context(), name, filelock.Exclusive)
				if err != nil {
					t.Error(err)
					return
				}
				if holders.Add(1) > 1 {
					t.Error("two hold the lock")
				}
				runtime.Gosched()
				holders.Add(-1)
				f.Remove()
			}
		})
	}
	wg.Wait()
	if _, err := os.Lstat(name); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the file is left: %v", err)
	}
}

func TestKeepOnExec(t *testing.T) {
	cat, err := exec.LookPath("cat")
	if err != nil || runtime.GOOS == "windows" {
		t.Skip("needs exec and cat")
	}
	name := filepath.Join(t.TempDir(), "lock")
	f := try(t, name, filelock.Shared)
	cmd := exec.Command(cat)
	stdin, err := cmd.StdinPipe()
	if err := errors.Join(err, f.KeepOnExec(), cmd.Start()); err != nil {
		t.Fatal(err)
	}
	f.Unlock()
	wantHeld(t, name, filelock.Exclusive)
	if err := errors.Join(stdin.Close(), cmd.Wait()); err != nil {
		t.Fatal(err)
	}
	try(t, name, filelock.Exclusive).Unlock()
}
