package repo

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// DeleteRelease takes a release off the list and removes its files. A tombstone
// keeps the version from being published again. The error is [ErrDeleted] if it is
// gone already, and [ErrNotFound] if it never was.
func (r *Repository) DeleteRelease(ctx context.Context, id did.DID, v fair.Version) error {
	return r.changePackage(ctx, id, func(tx *transaction, s stored) error {
		i := s.index(v)
		if _, deleted := s.tombstone.Releases[v.Canonical()]; i < 0 && deleted {
			return fmt.Errorf("%w: version %s of %s was deleted already", ErrDeleted, v, id)
		} else if i < 0 {
			return fmt.Errorf("%w: %s has no version %s", ErrNotFound, id, report.Quote(string(v)))
		}
		if err := tx.bury(s.tombstone, s.metadata.Releases[i]); err != nil {
			return err
		}
		s.metadata.Releases = slices.Delete(s.metadata.Releases, i, i+1)
		s.metadata.LastUpdated = r.now().Format(time.RFC3339)
		return tx.writeMetadata(id, s.metadata)
	})
}

// DeletePackage removes a package with all its files, for good. The document of a
// did:web stays, so that clients can learn what became of the package. The errors
// are those of [Repository.DeleteRelease].
func (r *Repository) DeletePackage(ctx context.Context, id did.DID) error {
	return r.changePackage(ctx, id, func(tx *transaction, s stored) error {
		s.tombstone.Package = r.now()
		if err := tx.bury(s.tombstone, s.metadata.Releases...); err != nil {
			return err
		}
		return tx.remove(metadataFile(packageName(id)))
	})
}

// changePackage runs do on a package that exists.
func (r *Repository) changePackage(ctx context.Context, id did.DID, do func(*transaction, stored) error) error {
	return r.change(ctx, id, func(tx *transaction) error {
		s, err := tx.read(id)
		if err != nil {
			return err
		}
		if err := s.missing(id); err != nil {
			return err
		}
		return do(tx, s)
	})
}

// bury adds releases to the package's tombstone.
func (tx *transaction) bury(t tombstone, releases ...fair.Release) error {
	t.Format, t.ID = FormatVersion, tx.id
	if t.Releases == nil {
		t.Releases = map[fair.Version]time.Time{}
	}
	for _, release := range releases {
		t.Releases[release.Version.Canonical()] = tx.now()
	}
	if err := tx.begin(); err != nil { // even if a killed run has written the same tombstone
		return err
	}
	return tx.writeJSON(tombstoneFile(packageName(tx.id)), t)
}
