package repo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/filelock"
	"github.com/packspec/packspec/strictjson"
)

// A transaction is one turn at the lock. Every file is written whole in the
// staging directory and then renamed, so a static host never shows a part of one.
//
// Before the first file moves, the package's DID is noted in pendingFile. Whoever
// finds that note, at the end of this turn or the start of the next, brings the
// rest of the directory into line with the package's metadata. So there is nothing
// to undo or replay: the metadata alone says what happened.
type transaction struct {
	*Repository
	id     did.DID // the package that changes, if any
	exists bool    // whether formatFile does
	begun  bool
	staged int
}

// change runs do under the lock.
func (r *Repository) change(ctx context.Context, id did.DID, do func(*transaction) error) error {
	if err := makeDir(r.path(stateDir)); err != nil {
		return err
	}
	unlock, err := filelock.Lock(ctx, r.path(lockFile))
	if err != nil {
		return err
	}
	defer unlock()
	f, err := r.readFormat()
	if err != nil {
		return err
	}
	current := *r
	if f != nil {
		current.url, current.former = f.URL, f.Former
	}
	tx := &transaction{Repository: &current, id: id, exists: f != nil}
	if err := tx.settle(); err != nil {
		return fmt.Errorf("repo: completing an earlier change: %w", err)
	}
	if err := do(tx); err != nil {
		_ = tx.settle() // What this leaves undone stays noted for the next change.
		return err
	}
	if err := tx.settle(); err != nil {
		return fmt.Errorf("repo: the change is made, but tidying up after it failed: %w", err)
	}
	return nil
}

func (r *Repository) path(name string) string { return filepath.Join(r.dir, filepath.FromSlash(name)) }

// makeDir is os.MkdirAll, made durable.
func makeDir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(dir) == dir {
		return err
	}
	if err := makeDir(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return atomicfile.SyncDir(filepath.Dir(dir))
}

// stage writes a durable file that nothing refers to yet, and returns its path.
func (tx *transaction) stage(fill func(io.Writer) error) (string, error) {
	tx.checkpoint()
	if err := os.MkdirAll(tx.path(stagingDir), 0o777); err != nil {
		return "", err
	}
	tx.staged++
	name := tx.path(stagingDir + "/" + strconv.Itoa(tx.staged))
	return name, atomicfile.Write(name, 0o666, fill)
}

// move gives a staged file its name.
func (tx *transaction) move(staged, name string) error {
	dir := tx.path(path.Dir(name))
	if err := makeDir(dir); err != nil {
		return err
	}
	tx.checkpoint()
	if err := os.Rename(staged, tx.path(name)); err != nil {
		return err
	}
	return atomicfile.SyncDir(dir)
}

func (tx *transaction) write(name string, data []byte) error {
	staged, err := tx.stage(func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		return err
	}
	return tx.move(staged, name)
}

func (tx *transaction) remove(name string) error {
	tx.checkpoint()
	if err := os.Remove(tx.path(name)); err != nil {
		return err
	}
	return atomicfile.SyncDir(tx.path(path.Dir(name)))
}

// commit puts staged artifacts in place, by their names, and then the package's metadata.
func (tx *transaction) commit(staged map[string]string, metadata []byte) error {
	if err := tx.begin(); err != nil {
		return err
	}
	for name, file := range staged {
		if err := tx.move(file, name); err != nil {
			return err
		}
	}
	return tx.write(metadataFile(packageName(tx.id)), metadata)
}

// begin must come before the first change that others can see.
func (tx *transaction) begin() error {
	if tx.begun {
		return nil
	}
	tx.begun = true
	if !tx.exists {
		if err := tx.writeJSON(formatFile, format{Format: FormatVersion, URL: tx.url}); err != nil {
			return err
		}
	}
	return tx.write(pendingFile, []byte(tx.id))
}

func (tx *transaction) writeJSON(name string, v any) error {
	data, err := encode(v)
	if err != nil {
		return err
	}
	if old, err := fs.ReadFile(tx.fsys, name); err == nil && bytes.Equal(old, data) {
		return nil
	}
	if err := tx.begin(); err != nil {
		return err
	}
	return tx.write(name, data)
}

func (tx *transaction) writeMetadata(id did.DID, m *fair.Metadata) error {
	return tx.writeJSON(metadataFile(packageName(id)), m)
}

func encode(v any) ([]byte, error) {
	data, err := strictjson.MarshalIndent(v, "  ")
	return append(data, '\n'), err
}

// settle completes the change that pendingFile notes, and empties the staging
// directory. It can be cut short and run again.
func (tx *transaction) settle() error {
	note, err := fs.ReadFile(tx.fsys, pendingFile)
	if err == nil {
		err = tx.settlePackage(did.DID(note))
	} else if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return errors.Join(err, os.RemoveAll(tx.path(stagingDir)))
}

func (tx *transaction) settlePackage(id did.DID) error {
	name := packageName(id)
	s, err := readPackage(tx.fsys, name)
	if err != nil {
		return err
	}
	if err := tx.list(id, s.metadata != nil); err != nil {
		return err
	}
	keep := map[string]bool{}
	for file := range s.files() {
		keep[strings.ToLower(file)] = true // Some file systems ignore case.
	}
	for _, top := range []string{filesDir, restrictedDir} {
		if err := tx.sweep(top+"/"+name, keep); err != nil {
			return err
		}
	}
	return tx.remove(pendingFile)
}

// list adds a package to the collection or takes it out.
func (tx *transaction) list(id did.DID, present bool) error {
	c := collection{Packages: []member{}}
	old, err := fs.ReadFile(tx.fsys, collectionFile)
	if err == nil {
		err = strictjson.Unmarshal(old, &c)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w", collectionFile, err)
	}
	c.Links = tx.links(c.Links, tx.CollectionURL())
	c.Packages = slices.DeleteFunc(c.Packages, func(m member) bool { return m.ID == id })
	if present {
		c.Packages = append(c.Packages, member{id, fair.Links{fair.RelPackage: {{Href: tx.MetadataURL(id)}}}})
	}
	slices.SortFunc(c.Packages, func(a, b member) int { return strings.Compare(string(a.ID), string(b.ID)) })
	data, err := encode(c)
	if err != nil || bytes.Equal(data, old) {
		return err
	}
	return tx.write(collectionFile, data)
}

// sweep removes what is not to be kept below dir, and dir too if that empties it.
func (tx *transaction) sweep(dir string, keep map[string]bool) error {
	entries, err := fs.ReadDir(tx.fsys, dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, e := range entries {
		switch name := dir + "/" + e.Name(); {
		case e.IsDir():
			err = errors.Join(err, tx.sweep(name, keep))
		case !keep[strings.ToLower(name)]:
			err = errors.Join(err, tx.remove(name))
		}
	}
	if err != nil {
		return err
	}
	if entries, err = fs.ReadDir(tx.fsys, dir); err != nil || len(entries) > 0 {
		return err
	}
	return tx.remove(dir)
}
