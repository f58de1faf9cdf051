package repo

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"iter"
	"os"
	"path/filepath"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/filelock"
)

// A Store keeps an [Aggregator]'s records, one for each DID. A record is JSON with a
// format version, and a store need not look into it. The methods are called
// concurrently.
type Store interface {
	// Load returns a DID's record, or nil if there is none.
	Load(ctx context.Context, id did.DID) ([]byte, error)

	// Update replaces a DID's record with what change makes of it, such that no
	// other update of that record comes between. If change returns nil or an error,
	// the record stays as it is. A store may call change more than once.
	Update(ctx context.Context, id did.DID, change func(old []byte) ([]byte, error)) error

	// All yields every record, in any order.
	All(ctx context.Context) iter.Seq2[[]byte, error]
}

// Dir is a [Store] in the named directory, with a file for each record. It is
// created when it is first written to, and several processes may share it.
type Dir string

func (d Dir) file(id did.DID) string { return filepath.Join(string(d), packageName(id)+".json") }

// Load implements [Store].
func (d Dir) Load(_ context.Context, id did.DID) ([]byte, error) {
	data, err := os.ReadFile(d.file(id))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

// Update implements [Store].
func (d Dir) Update(ctx context.Context, id did.DID, change func(old []byte) ([]byte, error)) error {
	if err := makeDir(filepath.Join(string(d), "locks")); err != nil {
		return err
	}
	// A lock file can never be removed, so packages share a fixed number of them.
	name := packageName(id)
	unlock, err := filelock.Lock(ctx, filepath.Join(string(d), "locks", name[len(name)-2:]))
	if err != nil {
		return err
	}
	defer unlock()
	data, err := d.Load(ctx, id)
	if err == nil {
		data, err = change(data)
	}
	if err != nil || data == nil {
		return err
	}
	return atomicfile.WriteBytes(d.file(id), data, 0o666)
}

// All implements [Store].
func (d Dir) All(ctx context.Context) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for stored, err := range d.files(ctx) {
			if !yield(stored.data, cmp.Or(err, stored.err)) {
				return
			}
		}
	}
}

// files yields an error only for what concerns the whole directory.
func (d Dir) files(ctx context.Context) iter.Seq2[storedRecord, error] {
	return func(yield func(storedRecord, error) bool) {
		entries, err := os.ReadDir(filepath.Clean(string(d)))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			yield(storedRecord{}, err)
			return
		}
		for _, e := range entries {
			if err := ctx.Err(); err != nil {
				yield(storedRecord{}, err)
				return
			}
			if _, ok := packageOf(e.Name()); !ok {
				continue
			}
			stored := storedRecord{file: filepath.Join(string(d), e.Name())}
			if stored.data, stored.err = os.ReadFile(stored.file); !yield(stored, nil) {
				return
			}
		}
	}
}
