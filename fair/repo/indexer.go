package repo

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/internal/report"
)

// An indexer is one call of Index.
type indexer struct {
	*Aggregator
	client   *fetch.Client
	resolver *did.Resolver
}

// A sighting is what was learnt of a package.
type sighting struct {
	id        did.DID
	asked     time.Time
	url, etag string
	metadata  *fair.Metadata // nil if the package is gone
	problems  packspec.Problems
}

// plan returns the task that resolves a DID, from which follows the one that fetches
// its metadata: they wait for different servers.
func (ix indexer) plan(ctx context.Context, id did.DID, result *IndexResult) *task {
	address, _ := id.URL() // empty for did:plc, whose DIDs share one directory
	return &task{serverOf(address), func() *task {
		seen := sighting{id: id, asked: time.Now()}
		err := ix.locate(ctx, &seen)
		finish := func() *task {
			r, err := ix.index(ctx, seen, err)
			r.ID, r.Err = id, err
			r.detach()
			*result = r
			return nil
		}
		if err != nil {
			return finish()
		}
		return &task{serverOf(seen.url), finish}
	}}
}

// locate asks the DID for its repository.
func (ix indexer) locate(ctx context.Context, seen *sighting) error {
	if ix.Store == nil {
		return errNoStore
	}
	doc, err := ix.resolver.Resolve(ctx, seen.id)
	if err != nil {
		return err
	}
	url, err := doc.RepositoryURL()
	seen.url = strings.Clone(url)
	return err
}

// index fetches and records a package, given the outcome of locating it.
func (ix indexer) index(ctx context.Context, seen sighting, err error) (IndexResult, error) {
	before, loadErr := ix.load(ctx, seen.id)
	if before != nil {
		_, loadErr = before.current()
	}
	damaged := errors.Is(loadErr, ErrDamaged)
	if loadErr != nil && !damaged {
		return IndexResult{}, loadErr
	}
	var resp *fetch.Response
	if err == nil {
		etag := ""
		if !damaged && before != nil && before.URL == seen.url {
			etag = before.ETag
		}
		resp, err = ix.client.Get(ctx, ix.request(seen.url, etag))
	}
	// A static host can only answer 404, and FAIR Core, "Package deletion", counts a
	// package that is no longer served as deleted.
	gone := errors.Is(err, did.ErrDeactivated) || fetch.Status(err) == http.StatusGone ||
		fetch.Status(err) == http.StatusNotFound && (before != nil || damaged)
	switch {
	case gone && !damaged && (before == nil || before.Deleted):
		return IndexResult{Deleted: true}, nil
	case gone:
		return ix.save(ctx, seen)
	case err == nil && resp.NotModified:
		return IndexResult{}, nil
	case err == nil:
		err = seen.read(resp)
	}
	if err != nil {
		return IndexResult{Problems: report.Of(loadErr)}, err
	}
	return ix.save(ctx, seen)
}

func (seen *sighting) read(resp *fetch.Response) error {
	m, problems := fair.CheckMetadata(resp.Data)
	if m == nil {
		return problems.Err()
	}
	if m.ID != seen.id {
		const format = "the repository of %s serves the metadata of %s"
		return report.Errorf(did.ErrIDMismatch, format, seen.id, report.Quote(string(m.ID)))
	}
	seen.metadata, seen.problems, seen.etag = m, problems, strings.ToValidUTF8(resp.ETag, "")
	return nil
}

func (ix indexer) save(ctx context.Context, seen sighting) (result IndexResult, err error) {
	err = ix.Store.Update(ctx, seen.id, func(old []byte) ([]byte, error) {
		result = IndexResult{Problems: seen.problems}
		rec, known, err := openRecord(old, seen.id)
		if errors.Is(err, ErrDamaged) {
			const format = "%s; it was made anew, from what the repository serves now"
			mended := warning(ErrDamaged, format, report.Of(err)[0].Message)
			result.Problems = append(packspec.Problems{mended}, result.Problems...)
		} else if err != nil {
			return nil, err
		}
		rec = cmp.Or(rec, &record{Format: FormatVersion, ID: seen.id})
		if rec.Asked.After(seen.asked) && !rec.Asked.After(time.Now()) {
			result.Deleted = rec.Deleted
			return nil, nil // Another indexer asked later, and was quicker.
		}
		if rec.Asked = seen.asked; seen.metadata == nil {
			result.Deleted = true
			return rec.encodeDeleted()
		}
		if rec.URL != seen.url && known != nil {
			if err := rec.follow(known, seen, &result); err != nil {
				return nil, err
			}
		}
		rec.URL, rec.ETag = seen.url, seen.etag
		if err := rec.merge(known, *seen.metadata, &result); err != nil {
			return nil, err
		}
		return rec.encode(4 * min(cmp.Or(ix.MaxSize, DefaultMaxSize), fair.DefaultMaxSize))
	})
	if errors.Is(err, ErrMoveConflict) {
		return IndexResult{Ignored: result.Ignored}, err
	} else if err != nil {
		return IndexResult{}, err
	}
	return result, nil
}

// follow takes the addresses and signatures of known releases from a new repository,
// unless that has other bytes for one of them.
func (rec *record) follow(known *fair.Metadata, seen sighting, result *IndexResult) error {
	listed := usableReleases(seen.metadata)
	unchecked := func(a fair.Artifact) bool { return a.Checksum == "" }
	var conflicts report.List
	for i := range known.Releases {
		first := &known.Releases[i]
		now := listed[first.Version.Canonical()]
		switch {
		case now == nil:
		case slices.Equal(contents(first), contents(now)):
			first.Artifacts, first.Auth, first.Links = now.Artifacts, now.Auth, now.Links
		case slices.ContainsFunc(first.Artifacts[fair.PackageArtifact], unchecked):
			// Nothing shows a conflict, so the first record merely stays.
		default:
			result.Ignored = append(result.Ignored, now.Version)
			const format = "%s has moved from %s to %s, where version %s has other checksums; the move is not followed"
			conflicts.Errorf(ErrMoveConflict, nil, format, rec.ID, report.Quote(rec.URL), report.Quote(seen.url), now.Version)
		}
	}
	result.Moved = conflicts.Errors() == 0
	return conflicts.Err()
}
