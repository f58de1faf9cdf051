package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// A Record is what a client remembers of a package.
type Record struct {
	ID      did.DID      `json:"id" strictjson:"required"`
	Name    string       `json:"name" strictjson:"required"` // of its directory in Options.Dir
	Version fair.Version `json:"version,omitempty"`          // empty if it is not installed

	// Pending is set while a version is being put in place. If that was
	// interrupted, the directory holds either version whole, and the next Install
	// or Update installs the package afresh.
	Pending fair.Version `json:"pending,omitempty"`

	// Held keeps the package at its version; see [Client.Hold].
	Held bool `json:"held,omitempty"`

	// SignedBy is the id of the key that signed the version; empty if none did.
	SignedBy string `json:"signed_by,omitempty"`

	// Requires is what the version requires of other packages.
	Requires map[did.DID]fair.Constraint `json:"requires,omitempty"`

	// Checksums holds those of every version that was ever installed.
	Checksums map[fair.Version][]string `json:"checksums,omitempty"`

	// Files gives the SHA-256, in hex, of each file of the version, by its name in the
	// directory; for a symbolic link, "link:" and its target. It is nil in a record
	// that was made in format 1.
	Files map[string]string `json:"files,omitempty"`
}

// A Store keeps records, with all their fields. It must be safe for concurrent use.
type Store interface {
	// Records returns all records, in any order. The client does not change them.
	Records(ctx context.Context) ([]Record, error)
	// Save durably adds a record, or replaces the one with its ID.
	Save(ctx context.Context, r Record) error
}

// StateFile is the name of the default store's file in [Options.Dir].
const StateFile = ".fair-state.json"

// stateFormat 2 is format 1 with "held" and "files". It has a number of its own so
// that a program which knows nothing of holds refuses the file, and undoes none.
const stateFormat = 2

// A FileStore is a [Store] in one JSON file, which is replaced atomically. The
// file states its format, and a newer one is refused with [ErrState]. A file of
// format 1 is read as it is, and becomes format 2 when it is next saved.
type FileStore struct {
	Name string // of the file, which need not exist yet

	mu sync.Mutex
}

type stateFile struct {
	Format   int      `json:"format" strictjson:"required"`
	Packages []Record `json:"packages" strictjson:"required"`
}

// Records implements [Store].
func (s *FileStore) Records(context.Context) ([]Record, error) {
	data, err := os.ReadFile(s.Name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var state stateFile
	if data, _, err = strictjson.ToUTF8(data); err == nil { // people do edit it
		err = strictjson.Options{MaxSize: len(data)}.Unmarshal(data, &state) // it grows with the site
	}
	problems := report.Of(err)
	switch {
	case state.Format > stateFormat: // other faults may only be that format's ways
		const msg = "the state has format %d, but this program knows none above %d; use a newer program"
		problems = report.Errorf(ErrState, msg, state.Format, stateFormat)
	case err != nil && state.Format > 0:
		problems = append(report.Errorf(ErrState, "the state file, of format %d, is damaged", state.Format), problems...)
	case err != nil:
		problems = append(report.Errorf(ErrState, "the state file is damaged"), problems...)
	case state.Format < 1:
		problems = report.Errorf(ErrState, "the state has the unknown format %d", state.Format)
	default:
		return state.Packages, nil
	}
	return nil, fmt.Errorf("%s: %w", s.Name, problems)
}

// Save implements [Store].
func (s *FileStore) Save(ctx context.Context, r Record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	records, err := s.Records(ctx)
	if err != nil {
		return err
	}
	records = append(slices.DeleteFunc(records, func(old Record) bool { return old.ID == r.ID }), r)
	slices.SortFunc(records, byID)
	data, err := strictjson.MarshalIndent(stateFile{stateFormat, records}, "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(s.Name), 0o755); err != nil {
		return err
	}
	return atomicfile.WriteBytes(s.Name, append(data, '\n'), 0o644)
}

func byID(a, b Record) int { return cmp.Compare(a.ID, b.ID) }
