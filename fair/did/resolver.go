package did

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The defaults of a [Resolver].
const (
	DefaultDirectory    = "https://plc.directory"
	DefaultMaxCacheSize = 16 << 20 // 16 MiB
	DefaultCacheAge     = time.Hour
)

// MaxCacheAge is the longest that a document may be used without asking for it
// again (FAIR Core, "Resolving DIDs").
const MaxCacheAge = 24 * time.Hour

// A Resolver finds the documents of DIDs. It caches them, and callers that ask
// for the same DID at once share one request. Failures are not cached.
//
// The zero value is ready to use. A Resolver must not be changed or copied after
// its first use.
type Resolver struct {
	// Network says how the network may be used.
	Network network.Options

	// Directory is the URL of the did:plc directory. Empty means DefaultDirectory.
	Directory string

	// VerifyLog makes the document of a did:plc from its verified audit log,
	// instead of taking the directory's word for it. See [Log] for what that proves.
	VerifyLog bool

	// CacheAge is how long a document is used before it is asked for again. Zero
	// means DefaultCacheAge, a negative value turns the cache off, and anything
	// above MaxCacheAge counts as that.
	CacheAge time.Duration

	// MaxCacheSize bounds the cache in bytes. Zero means DefaultMaxCacheSize.
	MaxCacheSize int64

	// MaxSize bounds one document or log in bytes. Zero means DefaultMaxSize.
	MaxSize int

	// Now tells the time. Nil means time.Now.
	Now func() time.Time

	// LookupTXT finds the DNS records that confirm an alias. Nil means that of
	// net.DefaultResolver.
	LookupTXT func(ctx context.Context, name string) ([]string, error)

	once   sync.Once
	client *fetch.Client
	cache  *cache
}

func (r *Resolver) init() {
	r.once.Do(func() {
		r.client = fetch.New(r.Network)
		age := min(cmp.Or(r.CacheAge, DefaultCacheAge), MaxCacheAge)
		r.cache = newCache(age, cmp.Or(r.MaxCacheSize, DefaultMaxCacheSize), r.Now)
	})
}

// Resolve returns the document of a DID, which the caller may change freely. The
// document's id is checked against the DID. It may still lack a repository or a
// signing key, as those of new DIDs and of mirrors do: [Document.RepositoryURL]
// and [Document.SigningKeys] tell.
//
// The error is [ErrNotFound] for a DID that does not exist, [ErrDeactivated] for
// one that its owner ended, and [ErrMethod] for a method that is not supported.
func (r *Resolver) Resolve(ctx context.Context, id DID) (*Document, error) {
	if _, err := Parse(string(id)); err != nil {
		return nil, err
	}
	switch id.Method() {
	case "key":
		return keyDocument(id)
	case "plc", "web":
	default:
		return nil, fmt.Errorf("%w: %s is not a did:plc, did:web or did:key", ErrMethod, report.Clip(string(id)))
	}
	r.init()
	data, err := r.cache.get(ctx, id, r.load)
	if err != nil {
		return nil, fmt.Errorf("did: resolving %s: %w", report.Clip(string(id)), err)
	}
	return r.decode(id, data)
}

// Forget drops a DID from the cache, so that the next call asks for it again.
func (r *Resolver) Forget(id DID) {
	r.init()
	r.cache.forget(id)
}

// CloseIdleConnections closes the connections that are kept for later requests.
// The Resolver remains usable.
func (r *Resolver) CloseIdleConnections() {
	r.init()
	r.client.CloseIdleConnections()
}

// load fetches a document. Stale is the expired copy, if there is one.
func (r *Resolver) load(ctx context.Context, id DID, stale cached) (cached, error) {
	if id.Method() == "plc" && r.VerifyLog {
		return r.loadFromLog(ctx, id)
	}
	locate := r.directoryURL
	if id.Method() == "web" {
		locate = DID.URL
	}
	url, err := locate(id)
	if err != nil {
		return cached{}, err
	}
	resp, err := r.get(ctx, url, stale.etag)
	if err != nil {
		return cached{}, err
	}
	if resp.NotModified {
		return stale, nil
	}
	_, err = r.decode(id, resp.Data)
	return cached{data: resp.Data, etag: resp.ETag}, err
}

func (r *Resolver) loadFromLog(ctx context.Context, id DID) (cached, error) {
	log, err := r.Log(ctx, id)
	if err != nil {
		return cached{}, err
	}
	d, err := log.Document()
	if err != nil {
		return cached{}, err
	}
	data, err := strictjson.Marshal(d)
	return cached{data: data}, err
}

func (r *Resolver) get(ctx context.Context, url, etag string) (*fetch.Response, error) {
	resp, err := r.client.Get(ctx, fetch.Request{
		URL: url, ETag: etag, Limit: r.limit(),
		Accept:  "application/did+ld+json, application/did+json, application/json",
		NoCache: true, // FAIR Core, "Caching": no external cache may answer for a DID.
	})
	status, _ := errors.AsType[*network.StatusError](err)
	switch {
	case status == nil:
	// The reference directory answers 404 for a tombstone, and only its words differ.
	case status.StatusCode == http.StatusGone,
		status.StatusCode == http.StatusNotFound && strings.HasPrefix(status.Message, "DID not available"):
		err = fmt.Errorf("%w: %w", ErrDeactivated, err)
	case status.StatusCode == http.StatusNotFound:
		err = fmt.Errorf("%w: %w", ErrNotFound, err)
	}
	return resp, err
}

func (r *Resolver) directoryURL(id DID) (string, error) {
	return strings.TrimRight(cmp.Or(r.Directory, DefaultDirectory), "/") + "/" + string(id), id.checkPLC()
}

// Log fetches the audit log of a did:plc and verifies it. It is never cached.
func (r *Resolver) Log(ctx context.Context, id DID) (*Log, error) {
	r.init()
	url, err := r.directoryURL(id)
	if err != nil {
		return nil, err
	}
	resp, err := r.get(ctx, url+"/log/audit", "")
	if err != nil {
		return nil, err
	}
	return Options{r.MaxSize}.VerifyLog(ctx, id, resp.Data)
}

// Submit validates a signed operation and sends it to the directory. If the
// directory refuses it, the error is a [*network.StatusError] with the reason.
func (r *Resolver) Submit(ctx context.Context, id DID, op Operation) error {
	r.init()
	url, err := r.directoryURL(id)
	if err != nil {
		return err
	}
	if err := op.Validate(); err != nil {
		return err
	}
	if op.Sig == "" {
		return errors.New("did: the operation is not signed")
	}
	body, err := strictjson.Marshal(op)
	if err != nil {
		return err
	}
	// The operation may have taken effect even if the answer is lost.
	defer r.Forget(id)
	_, err = r.client.Get(ctx, fetch.Request{URL: url, JSON: body, Limit: r.limit()})
	return err
}

func (r *Resolver) limit() int64 { return int64(cmp.Or(r.MaxSize, DefaultMaxSize)) }

func (r *Resolver) decode(id DID, data []byte) (*Document, error) {
	d := new(Document)
	data = document.TrimBOM(data)
	if err := (Options{r.MaxSize}).json().Unmarshal(data, d); err != nil {
		return nil, err
	}
	if d.ID != id {
		problems := packspec.Problems{{
			Code: ErrIDMismatch, Path: packspec.Path{}.Key("id"),
			Expected: report.Clip(string(id)), Actual: report.Clip(string(d.ID)),
			Message: fmt.Sprintf("the document is that of %s, not %s", report.Quote(string(d.ID)), report.Quote(string(id))),
		}}
		strictjson.Locate(data, problems)
		return nil, problems
	}
	return d, nil
}

func keyDocument(id DID) (*Document, error) {
	key, err := parseKeyDID(id)
	if err != nil {
		return nil, report.Errorf(ErrKey, "cannot read the did:key: %v", err)
	}
	d := &Document{Context: json.RawMessage(documentContext), ID: id}
	d.addMethod(key.String(), key.String())
	return d, nil
}
