package repo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/strictjson"
)

// The defaults of an [Aggregator].
const (
	DefaultMaxConcurrent = 8
	DefaultMaxSize       = 8 << 20
)

// An Aggregator indexes packages from many repositories.
//
// The first record that it sees of a version is the one it keeps; only the
// advisories of a release are brought up to date. A release or package that its
// repository no longer serves is left out of every answer. Its record remains, so
// the version can come back only with the same checksums.
//
// An aggregator downloads no artifacts, and so vouches for no signature.
type Aggregator struct {
	// Store keeps the records. It is required; see [Dir].
	Store Store

	// Network says how the network may be used.
	Network network.Options

	// Resolver finds DID documents. If it is nil, each call makes one from Network.
	Resolver *did.Resolver

	// MaxConcurrent is how many packages one call of Index works on at a time. Zero
	// means DefaultMaxConcurrent.
	MaxConcurrent int

	// MaxSize bounds a fetched document in bytes, and four times that bounds all
	// that is kept of a package. Zero means DefaultMaxSize.
	MaxSize int64
}

// An IndexResult says what became of one package.
type IndexResult struct {
	ID        did.DID
	Added     []fair.Version    // versions that were seen for the first time
	Withdrawn []fair.Version    // versions that are no longer listed
	Ignored   []fair.Version    // versions that are served with other bytes than at first
	Problems  packspec.Problems // warnings, and the errors of releases that were skipped
	Deleted   bool              // the package is deleted, or its DID deactivated
	Err       error             // why the package could not be indexed; its record is unchanged
}

var errNoStore = errors.New("repo: the Aggregator has no Store")

// Discover returns the DIDs in a repository's collection: the document at
// [Repository.CollectionURL], or a plain list of DIDs as FAIR Beacon serves. The
// list is only a hint: [Aggregator.Index] asks each DID where its package is, so no
// repository can speak for a package that is not its own.
func (a *Aggregator) Discover(ctx context.Context, collectionURL string) ([]did.DID, error) {
	client := fetch.New(a.Network)
	defer client.CloseIdleConnections()
	resp, err := client.Get(ctx, a.request(collectionURL, ""))
	if err != nil {
		return nil, err
	}
	var ids []did.DID
	data := document.TrimBOM(resp.Data) // PHP sites often leak a byte order mark.
	if strictjson.Unmarshal(data, &ids) == nil {
		return ids, nil
	}
	var c collection
	if err := strictjson.Unmarshal(data, &c); err != nil {
		return nil, err
	}
	for _, m := range c.Packages {
		ids = append(ids, m.ID)
	}
	return ids, nil
}

func (a *Aggregator) request(url, etag string) fetch.Request {
	return fetch.Request{URL: url, ETag: etag, Accept: "application/json+fair, application/json;q=0.8", Limit: cmp.Or(a.MaxSize, DefaultMaxSize)}
}

// Index fetches packages and records them, and returns a result for each DID, in
// order. A package that fails does not hold up the others.
func (a *Aggregator) Index(ctx context.Context, ids ...did.DID) []IndexResult {
	ix := indexer{a, fetch.New(a.Network), cmp.Or(a.Resolver, &did.Resolver{Network: a.Network})}
	defer ix.client.CloseIdleConnections()
	if a.Resolver == nil {
		defer ix.resolver.CloseIdleConnections()
	}
	results := make([]IndexResult, len(ids))
	slots := make(chan struct{}, max(cmp.Or(a.MaxConcurrent, DefaultMaxConcurrent), 1))
	var wg sync.WaitGroup
	for i, id := range ids {
		slots <- struct{}{}
		wg.Go(func() {
			defer func() { <-slots }()
			result, err := ix.index(ctx, id)
			if err != nil {
				result = IndexResult{Err: err}
			}
			result.ID = id
			results[i] = result
		})
	}
	wg.Wait()
	return results
}

// Refresh indexes every package in the store again. That is how deletions are
// learnt of, since a deleted package is in no collection.
func (a *Aggregator) Refresh(ctx context.Context) ([]IndexResult, error) {
	var ids []did.DID
	if err := a.each(ctx, func(rec *record) { ids = append(ids, rec.ID) }); err != nil {
		return nil, err
	}
	slices.Sort(ids)
	return a.Index(ctx, ids...), nil
}

// Lookup returns an indexed package with its releases, newest first. The error is
// [ErrDeleted] or [ErrNotFound] if there is none.
func (a *Aggregator) Lookup(ctx context.Context, id did.DID) (*fair.Metadata, error) {
	switch rec, err := a.load(ctx, id); {
	case err != nil:
		return nil, err
	case rec == nil:
		return nil, fmt.Errorf("%w: %s has not been indexed", ErrNotFound, id)
	case rec.Deleted:
		return nil, fmt.Errorf("%w: the package %s was deleted", ErrDeleted, id)
	default:
		return rec.current()
	}
}

// Search returns the packages that have every word of the query somewhere in their
// name, slug or keywords, whatever the case. They are in the order of their DIDs,
// and there are at most limit of them if limit is positive. It reads every record.
func (a *Aggregator) Search(ctx context.Context, query string, limit int) ([]*fair.Metadata, error) {
	words := strings.Fields(fold(query))
	var ids []did.DID
	err := a.each(ctx, func(rec *record) {
		if !rec.Deleted && !slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(rec.Terms, w) }) {
			ids = append(ids, rec.ID)
		}
	})
	if err != nil {
		return nil, err
	}
	slices.Sort(ids)
	var found []*fair.Metadata
	for _, id := range ids {
		m, err := a.Lookup(ctx, id)
		if errors.Is(err, ErrDeleted) {
			continue // It was deleted a moment ago.
		}
		if err != nil {
			return nil, err
		}
		if found = append(found, m); len(found) == limit {
			break
		}
	}
	return found, nil
}

func (a *Aggregator) load(ctx context.Context, id did.DID) (*record, error) {
	if a.Store == nil {
		return nil, errNoStore
	}
	if _, err := did.Parse(string(id)); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	data, err := a.Store.Load(ctx, id)
	if err != nil {
		return nil, err
	}
	return decodeRecord(data)
}

func (a *Aggregator) each(ctx context.Context, visit func(*record)) error {
	if a.Store == nil {
		return errNoStore
	}
	for data, err := range a.Store.All(ctx) {
		if err != nil {
			return err
		}
		var rec record
		if err := decodeVersioned(data, &rec); err != nil {
			return fmt.Errorf("a stored record: %w", err)
		}
		visit(&rec)
	}
	return nil
}
