package client

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/filelock"
	"github.com/packspec/packspec/internal/report"
)

// Verify compares the files of the named packages, or else of all, with those that
// were installed, and yields each record with the outcome. A file that was changed,
// removed or added is an [ErrModified] whose Entry is its name; [Client.Reinstall]
// mends that. With nothing to verify it yields [ErrNotInstalled].
//
// It needs the network only for a record without Files, whose release it downloads
// again. It trusts the [Store]: to notice an intruder who can write to Options.Dir,
// keep that elsewhere.
func (c *Client) Verify(ctx context.Context, ids ...did.DID) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		ctx, ids := c.begin(ctx), ids
		if len(ids) == 0 {
			stored, err := c.stored(ctx)
			if ids = idsOf(stored.installed()); err == nil && len(ids) == 0 {
				err = fmt.Errorf("client: there is no package to verify in %s: %w", c.opts.Dir, ErrNotInstalled)
			}
			if err != nil {
				yield(Record{}, err)
				return
			}
		}
		for _, id := range ids {
			r, err := c.verifyFiles(ctx, id)
			r.ID = id
			if !yield(r, about(id, err)) || err != nil && ctx.Err() != nil {
				return
			}
		}
	}
}

const interrupted = "the installation of version %s was interrupted; update or reinstall the package"

func (c *Client) verifyFiles(ctx context.Context, id did.DID) (Record, error) {
	// The lock keeps an update from being mistaken for damage. Whoever may only read
	// the directory goes without.
	if c.isUsed() {
		if unlock, err := filelock.Lock(ctx, filepath.Join(c.opts.Dir, lockFile)); err == nil {
			defer unlock()
		}
	}
	stored, err := c.stored(ctx)
	r := stored[id]
	switch _, statErr := os.Stat(c.dir(r)); {
	case err != nil:
		return r, err
	case r.floor() == "":
		return r, ErrNotInstalled
	case r.Pending != "":
		return r, report.Errorf(ErrModified, interrupted, r.Pending)
	case errors.Is(statErr, fs.ErrNotExist):
		return r, report.Errorf(ErrModified, "the directory %s is gone; reinstall or uninstall the package", c.dir(r))
	}
	want := r.Files
	if want == nil {
		if want, err = c.publishedFiles(ctx, r); err != nil {
			return r, fmt.Errorf("no files are recorded, and the release cannot be had to compare with: %w", err)
		}
	}
	return r, c.compareFiles(ctx, r, want)
}

// publishedFiles downloads the installed release again, for what it holds.
func (c *Client) publishedFiles(ctx context.Context, r Record) (map[string]string, error) {
	pkg, err := c.lookup(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	s := &step{need: need{id: r.ID}, version: r.Version, before: r, pkg: pkg, release: pkg.Metadata.Release(r.Version)}
	if s.release == nil || len(c.artifacts(pkg.Metadata, s.release)) == 0 {
		return nil, report.Errorf(fair.ErrNoRelease, "version %s is no longer listed", r.Version)
	}
	if err := c.download(ctx, s); err != nil {
		return nil, err
	}
	defer s.download.discard()
	published, err := c.content(ctx, s)
	if err != nil {
		return nil, err
	}
	return published.files(ctx)
}

func (c *Client) compareFiles(ctx context.Context, r Record, want map[string]string) error {
	have, err := hashFiles(ctx, diskFS(c.dir(r)), want)
	if err != nil {
		return err
	}
	var list report.List
	differs := func(name, how string) {
		list.Add(packspec.Problem{Code: ErrModified, Entry: name, Expected: want[name], Actual: have[name], Message: how})
	}
	for _, name := range slices.Sorted(maps.Keys(want)) {
		if sum, ok := have[name]; !ok {
			differs(name, "the file is missing")
		} else if sum != want[name] {
			differs(name, "the file was changed")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(have)) {
		if _, ok := want[name]; !ok {
			differs(name, "the file is not part of version "+string(r.Version))
		}
	}
	return list.Err()
}

// hashFiles returns what Record.Files holds for a tree. If wanted is not nil, what it
// lacks is only named, since that may be huge or unreadable.
func hashFiles(ctx context.Context, fsys fs.FS, wanted map[string]string) (map[string]string, error) {
	files, buffer := map[string]string{}, make([]byte, 32<<10)
	err := fs.WalkDir(fsys, ".", func(name string, d fs.DirEntry, err error) error {
		switch _, isWanted := wanted[name]; {
		case ctx.Err() != nil:
			err = ctx.Err()
		case errors.Is(err, fs.ErrPermission) && name != "." && !holdsAny(name, wanted):
			files[name], err = "", nil
		case err != nil || d.IsDir():
		case wanted != nil && !isWanted:
			files[name] = ""
		case d.Type().IsRegular():
			files[name], err = hashFile(fsys, name, buffer)
		case d.Type() == fs.ModeSymlink:
			files[name], err = describeLink(fsys, name)
		default:
			files[name] = "special" // to open a pipe would block
		}
		return err
	})
	return files, err
}

// holdsAny reports whether one of the files lies in the directory.
func holdsAny(dir string, files map[string]string) bool {
	for name := range files {
		if strings.HasPrefix(name, dir+"/") {
			return true
		}
	}
	return false
}

func hashFile(fsys fs.FS, name string, buffer []byte) (string, error) {
	f, err := fsys.Open(name)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := sha256.New()
	_, err = io.CopyBuffer(sum, struct{ io.Reader }{f}, buffer) // the struct hides WriteTo, which would allocate
	return fmt.Sprintf("%x", sum.Sum(nil)), err
}

func describeLink(fsys fs.FS, name string) (string, error) {
	if links, ok := fsys.(fs.ReadLinkFS); ok {
		target, err := links.ReadLink(name)
		return "link:" + filepath.ToSlash(target), err
	}
	target, err := fs.ReadFile(fsys, name) // in a zip, a link's content is its target
	return "link:" + string(target), err
}
