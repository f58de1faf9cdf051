package repo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The defaults of an [Aggregator].
const (
	DefaultMaxConcurrent = 8
	DefaultMaxSize       = 8 << 20 // 8 MiB
)

// maxSilent is how many requests to silent servers may wait without holding a worker.
const maxSilent = 7 * DefaultMaxConcurrent

// An Aggregator indexes packages from many repositories.
//
// The first record that it sees of a version is the one it keeps; only the
// advisories of a release are brought up to date. A release or package that its
// repository no longer serves is left out of every answer. Its record remains, so
// the version can come back only with the same checksums. A package that moves to
// another repository is followed there if the checksums of its known versions agree.
//
// An aggregator downloads no artifacts, and so vouches for no signature.
type Aggregator struct {
	// Store keeps the records. It is required; see [Dir].
	Store Store

	// Network says how the network may be used.
	Network network.Options

	// Resolver finds DID documents. If it is nil, each call makes one from Network.
	Resolver *did.Resolver

	// MaxConcurrent is how many packages one call of Index works on at a time. They
	// are spread evenly over the servers. Zero means DefaultMaxConcurrent, and besides
	// those up to 56 whose servers have been silent for three seconds.
	MaxConcurrent int

	// MaxSize bounds a fetched document in bytes, and four times that bounds all
	// that is kept of a package. Zero means DefaultMaxSize.
	MaxSize int64

	// Logger, if set, is told of each damaged record that is skipped.
	Logger *slog.Logger

	hosts atomic.Value // of a *fetch.Hosts; it keeps the struct comparable
}

// An IndexResult says what became of one package.
type IndexResult struct {
	ID        did.DID
	Added     []fair.Version    // versions that were seen for the first time
	Withdrawn []fair.Version    // versions that are no longer listed
	Ignored   []fair.Version    // versions that are served with other bytes than at first
	Problems  packspec.Problems // warnings, each kind once, and the errors of releases that were skipped
	Deleted   bool              // the package is deleted, or its DID deactivated
	Moved     bool              // the package was followed to another repository
	Err       error             // why the package could not be indexed; its record is unchanged
}

// The faults that an aggregator finds.
var (
	ErrDamaged      = packspec.Code{Name: "damaged-record"} // a stored record cannot be read; index its DID again
	ErrMoveConflict = packspec.Code{Name: "move-conflict"}  // a new repository has other bytes for a known version
)

var errNoStore = errors.New("repo: the Aggregator has no Store")

// Discover returns the DIDs in a repository's collection: the document at
// [Repository.CollectionURL], or a plain list of DIDs as FAIR Beacon serves. The
// list is only a hint: [Aggregator.Index] asks each DID where its package is, so no
// repository can speak for a package that is not its own.
func (a *Aggregator) Discover(ctx context.Context, collectionURL string) ([]did.DID, error) {
	client := fetch.New(a.Network)
	defer client.CloseIdleConnections()
	resp, err := client.Get(a.begin(ctx), a.request(collectionURL, ""))
	if err != nil {
		return nil, err
	}
	var ids []did.DID
	data := document.TrimBOM(resp.Data) // PHP sites often leak a byte order mark.
	if strictjson.Unmarshal(data, &ids) == nil && ids != nil {
		return ids, nil
	}
	var c collection
	if err := strictjson.Unmarshal(data, &c); err != nil {
		return nil, err
	} else if c.Packages == nil {
		return nil, report.Errorf(strictjson.ErrType, "the answer is null, not a list of packages")
	}
	ids = nil
	for _, m := range c.Packages {
		ids = append(ids, clone(m.ID)) // apart from the links around it
	}
	return ids, nil
}

// begin makes the requests under ctx share what the aggregator knows of servers.
func (a *Aggregator) begin(ctx context.Context) context.Context {
	a.hosts.CompareAndSwap(nil, new(fetch.Hosts))
	return fetch.WithHosts(ctx, a.hosts.Load().(*fetch.Hosts))
}

func (a *Aggregator) request(url, etag string) fetch.Request {
	return fetch.Request{URL: url, ETag: etag, Accept: acceptDocuments, Limit: cmp.Or(a.MaxSize, DefaultMaxSize)}
}

// Index fetches packages and records them, and returns a result for each DID, in
// order. A package that fails does not hold up the others. A damaged record is
// made anew, with a warning.
func (a *Aggregator) Index(ctx context.Context, ids ...did.DID) []IndexResult {
	ix := indexer{a, fetch.New(a.Network), cmp.Or(a.Resolver, &did.Resolver{Network: a.Network})}
	defer ix.client.CloseIdleConnections()
	if a.Resolver == nil {
		defer ix.resolver.CloseIdleConnections()
	}
	ctx = a.begin(ctx)
	results, tasks := make([]IndexResult, len(ids)), make([]*task, len(ids))
	for i, id := range ids {
		tasks[i] = ix.plan(ctx, id, &results[i])
	}
	if a.MaxConcurrent == 0 {
		runTasks(tasks, DefaultMaxConcurrent, maxSilent)
	} else {
		runTasks(tasks, max(a.MaxConcurrent, 1), 0)
	}
	return results
}

// Refresh indexes every package in the store again. That is how deletions are
// learnt of, since a deleted package is in no collection.
//
// It mends a damaged record that still shows its DID. One that does not gets a
// result, after the others, with no ID and an [ErrDamaged] that names it.
func (a *Aggregator) Refresh(ctx context.Context) ([]IndexResult, error) {
	var ids []did.DID
	skipped, err := a.scan(ctx, func(rec *record) error {
		ids = append(ids, clone(rec.ID))
		return nil
	})
	if err != nil {
		return nil, err
	}
	var lost []IndexResult
	for _, d := range skipped {
		if d.id == "" {
			lost = append(lost, IndexResult{Err: d.err})
		} else {
			ids = append(ids, d.id)
		}
	}
	slices.Sort(ids)
	return append(a.Index(ctx, slices.Compact(ids)...), lost...), nil
}

// Lookup returns an indexed package with its releases, newest first. The error is
// [ErrDeleted] or [ErrNotFound] if there is none, and [ErrDamaged] if its record is.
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
	return decodeRecord(data, id)
}
