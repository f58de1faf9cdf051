package repo

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// An indexer is one call of Index.
type indexer struct {
	*Aggregator
	client   *fetch.Client
	resolver *did.Resolver
}

func (ix indexer) index(ctx context.Context, id did.DID) (IndexResult, error) {
	before, err := ix.load(ctx, id)
	if err != nil {
		return IndexResult{}, err
	}
	asked := time.Now()
	url, resp, err := ix.fetch(ctx, id, before)
	// A static host can only answer 404, and FAIR Core, "Package deletion", counts a
	// package that is no longer served as deleted.
	gone := errors.Is(err, did.ErrDeactivated) || fetch.Status(err) == http.StatusGone ||
		fetch.Status(err) == http.StatusNotFound && before != nil
	var m *fair.Metadata
	var problems packspec.Problems
	switch {
	case gone && (before == nil || before.Deleted):
		return IndexResult{Deleted: true}, nil
	case gone:
	case err != nil:
		return IndexResult{}, err
	case resp.NotModified:
		return IndexResult{}, nil
	default:
		if m, problems = fair.CheckMetadata(resp.Data); m == nil {
			return IndexResult{}, problems.Err()
		}
		if m.ID != id {
			return IndexResult{}, report.Errorf(did.ErrIDMismatch, "the repository of %s serves the metadata of %s", id, report.Quote(string(m.ID)))
		}
	}

	var result IndexResult
	err = ix.Store.Update(ctx, id, func(old []byte) ([]byte, error) {
		rec, err := decodeRecord(old)
		if err != nil {
			return nil, err
		}
		rec, result = cmp.Or(rec, &record{Format: FormatVersion, ID: id}), IndexResult{Problems: problems}
		if rec.Asked.After(asked) && !rec.Asked.After(time.Now()) {
			result.Deleted = rec.Deleted
			return nil, nil // Another indexer asked later, and was quicker.
		}
		if rec.Asked = asked; gone {
			rec.Deleted, rec.ETag, result.Deleted = true, "", true
			return strictjson.Marshal(rec)
		}
		rec.URL, rec.ETag = url, strings.ToValidUTF8(resp.ETag, "")
		if err := rec.merge(*m, &result); err != nil {
			return nil, err
		}
		return rec.encode(4 * min(cmp.Or(ix.MaxSize, DefaultMaxSize), fair.DefaultMaxSize))
	})
	return result, err
}

// fetch asks the DID for its repository, and that for the metadata.
func (ix indexer) fetch(ctx context.Context, id did.DID, before *record) (url string, resp *fetch.Response, err error) {
	doc, err := ix.resolver.Resolve(ctx, id)
	if err != nil {
		return "", nil, err
	}
	if url, err = doc.RepositoryURL(); err != nil {
		return "", nil, err
	}
	etag := ""
	if before != nil && before.URL == url {
		etag = before.ETag
	}
	resp, err = ix.client.Get(ctx, ix.request(url, etag))
	return url, resp, err
}
