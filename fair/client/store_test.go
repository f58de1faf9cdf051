package client_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
)

func TestBadStateIsRefused(t *testing.T) {
	for state, want := range map[string]string{
		`{"packages": {"new": "shape"}, "format": 2}`: "format 2",
		`{"packages": [], "format": 3}`:               "use a newer program",
		`{"format": 0, "packages": []}`:               "format 0",
		`{"format": 1, "packages": [`:                 "damaged",
		``:                                            "damaged",
		`{"format": 1, "packages": [{"id": "did:web:example.com", "name": ".."}]}`: `".."`,
	} {
		w := newWorld(t)
		w.opts.Dir = t.TempDir()
		must(0, os.WriteFile(filepath.Join(w.opts.Dir, client.StateFile), []byte(state), 0o644))
		if err := w.refuses(w.add("a", "1"), "", client.ErrState); !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", state, err)
		}
	}
}

// TestFormat1StillOpens holds a state file as users have it on disk, and so must never change.
func TestFormat1StillOpens(t *testing.T) {
	const state = `{"format": 1, "packages": [{
		"id": "did:web:example.com:a", "name": "a-123456", "version": "1.0", "pending": "2.0",
		"signed_by": "did:web:example.com:a#fair_1", "requires": {"did:web:example.com:b": ">=1"},
		"checksums": {"1.0.0": ["sha256:00", "sha384:11"]}}]}`
	want := []client.Record{{
		ID: "did:web:example.com:a", Name: "a-123456", Version: "1.0", Pending: "2.0",
		SignedBy: "did:web:example.com:a#fair_1", Requires: map[did.DID]fair.Constraint{"did:web:example.com:b": ">=1"},
		Checksums: map[fair.Version][]string{"1.0.0": {"sha256:00", "sha384:11"}},
	}}
	store := &client.FileStore{Name: filepath.Join(t.TempDir(), ".fair-state.json")}
	must(0, os.WriteFile(store.Name, []byte(state), 0o644))
	if got, err := store.Records(t.Context()); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// A dyingStore stops saving, as if the process had been killed.
type dyingStore struct {
	client.Store
	saves int
}

var errKilled = errors.New("killed")

func (s *dyingStore) Save(ctx context.Context, r client.Record) error {
	if s.saves--; s.saves < 0 {
		return errKilled
	}
	return s.Store.Save(ctx, r)
}

func TestInterruptedInstallIsCompleted(t *testing.T) {
	for _, tt := range []struct {
		update bool
		saves  int
		left   string
	}{{false, 0, ""}, {false, 1, "a 2"}, {true, 0, "a 1"}, {true, 1, "a 2"}} {
		w := newWorld(t)
		p := w.add("a", "1", "2")
		if tt.update {
			w.mustInstall(p, "1")
		}
		w.opts.Store = &dyingStore{&client.FileStore{Name: filepath.Join(w.opts.Dir, client.StateFile)}, tt.saves}
		if _, err := w.install(p, ""); !errors.Is(err, errKilled) || w.installed() != tt.left {
			t.Errorf("%+v: left %q with the error %v", tt, w.installed(), err)
		}
		if w.opts.Store = nil; tt.left == "a 2" {
			_ = w.refuses(p, "1", client.ErrDowngrade)
		}
		if r := w.mustInstall(p, ""); r.Version != "2" || r.Pending != "" || w.installed() != "a 2" {
			t.Errorf("%+v: completed as %+v", tt, r.Record)
		}
	}
}

func TestRemovingTheDirectoryUninstalls(t *testing.T) {
	w := newWorld(t)
	p, c := w.add("a", "1", "2"), w.client()
	must(0, os.RemoveAll(w.mustInstall(p, "").Dir))
	if _, err := c.Update(t.Context(), p.ID); !errors.Is(err, client.ErrNotInstalled) || len(must(c.Installed(t.Context()))) > 0 {
		t.Errorf("still installed: %v", err)
	}
	if w.mustInstall(p, "1"); w.installed() != "a 1" {
		t.Errorf("installed %q", w.installed())
	}
}

// A state file is refused as damaged, or can be saved and read again.
func FuzzState(f *testing.F) {
	f.Add(`{"format": 2, "packages": [{"id": "did:web:a.example", "name": "a-1", "version": "1.0", "held": true, "files": {"a": "00"}}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		store := &client.FileStore{Name: filepath.Join(t.TempDir(), "state")}
		must(0, os.WriteFile(store.Name, []byte(text), 0o600))
		records, err := store.Records(t.Context())
		if err != nil && !errors.Is(err, client.ErrState) {
			t.Fatal(err)
		}
		if len(records) > 0 {
			must(0, store.Save(t.Context(), records[0]))
			isSaved := func(r client.Record) bool { return r.ID == records[0].ID && r.Held == records[0].Held }
			if again := must(store.Records(t.Context())); !slices.ContainsFunc(again, isSaved) {
				t.Errorf("%v became %v", records, again)
			}
		}
	})
}
