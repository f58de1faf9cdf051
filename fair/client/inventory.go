package client

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// An inventory is the store's records, set against the disk: a package whose
// directory is gone has no Version, but keeps its name and checksums.
type inventory map[did.DID]Record

// Installed returns the records of the installed packages, sorted by DID.
func (c *Client) Installed(ctx context.Context) ([]Record, error) {
	inv, err := c.inventory(ctx, false)
	return inv.installed(), err
}

// stored reads the store, and does not look at the disk.
func (c *Client) stored(ctx context.Context) (inventory, error) {
	records, err := c.opts.Store.Records(ctx)
	if err != nil {
		return nil, err
	}
	inv := inventory{}
	for _, r := range records {
		// The directory will be replaced whole, so it must be one of ours.
		if !isSafeName(r.Name) || r.Version != "" && !r.Version.IsValid() {
			const msg = "the stored name %s or version %s is not valid"
			return nil, about(r.ID, report.Errorf(ErrState, msg, report.Quote(r.Name), report.Quote(string(r.Version))))
		}
		inv[r.ID] = r
	}
	return inv, nil
}

// isSafeName reports whether name can only be that of a directory in Options.Dir.
func isSafeName(name string) bool { return (&fair.Metadata{Slug: name}).SafeSlug() != "" }

// checkStored fails unless the store has a version of each package. Call it before
// taking the lock, which would make the directory.
func (c *Client) checkStored(ctx context.Context, ids ...did.DID) error {
	inv, err := c.stored(ctx)
	if err != nil {
		return err
	}
	return inv.checkInstalled(ids...)
}

func (inv inventory) checkInstalled(ids ...did.DID) error {
	for _, id := range ids {
		if inv[id].floor() == "" {
			return about(id, ErrNotInstalled)
		}
	}
	return nil
}

// inventory sets the store against the disk. With repair, which needs the lock, it
// first completes or undoes any replacement that was cut short.
func (c *Client) inventory(ctx context.Context, repair bool) (inventory, error) {
	inv, err := c.stored(ctx)
	for id, r := range inv {
		if repair && r.Pending != "" {
			if err := extract.Recover(c.dir(r)); err != nil {
				return nil, err
			}
		}
		if _, err := os.Stat(c.dir(r)); errors.Is(err, fs.ErrNotExist) {
			inv[id] = r.uninstalled()
		} else if err != nil {
			return nil, err
		}
	}
	return inv, err
}

// uninstalled returns what is remembered of a package that is gone.
func (r Record) uninstalled() Record { return Record{ID: r.ID, Name: r.Name, Checksums: r.Checksums} }

func idsOf(records []Record) []did.DID {
	ids := make([]did.DID, len(records))
	for i, r := range records {
		ids[i] = r.ID
	}
	return ids
}

func (c *Client) dir(r Record) string { return filepath.Join(c.opts.Dir, r.Name) }

func (inv inventory) installed() []Record {
	return slices.DeleteFunc(slices.SortedFunc(maps.Values(inv), byID), func(r Record) bool { return r.floor() == "" })
}

// floor returns the highest version that may be in the package's directory.
func (r Record) floor() fair.Version {
	if r.Pending.Compare(r.Version) > 0 {
		return r.Pending
	}
	return r.Version
}

// settled reports whether the directory is known to hold r.Version.
func (r Record) settled() bool { return r.Version != "" && r.Pending == "" }

// reserve returns the record of a package, with a directory that it may replace.
func (c *Client) reserve(inv inventory, m *fair.Metadata) (Record, error) {
	r, ok := inv[m.ID]
	if !ok {
		r = Record{ID: m.ID, Name: inv.freeName(m)}
		inv[r.ID] = r
	}
	if _, err := os.Lstat(c.dir(r)); err == nil && r.floor() == "" {
		return r, fmt.Errorf("%s was not installed by this client; move it away first: %w", c.dir(r), fs.ErrExist)
	}
	return r, nil
}

// freeName returns a name for the package's directory that no other has.
func (inv inventory) freeName(m *fair.Metadata) string {
	slug := cmp.Or(m.SafeSlug(), "package")
	slug = slug[:min(len(slug), 100)]
	name := slug + header.FolderSuffix(string(m.ID))
	for _, other := range inv {
		// Anyone can find a DID that shares six digits with another, and many file
		// systems ignore case.
		if strings.EqualFold(other.Name, name) {
			return fmt.Sprintf("%s-%x", slug, sha256.Sum256([]byte(m.ID)))
		}
	}
	return name
}
