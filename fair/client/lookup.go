package client

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/internal/releaselist"
	"github.com/packspec/packspec/internal/report"
)

// acceptDocuments is what the WordPress client sends. The answer's content
// type is ignored, because metadata is often a static file.
const acceptDocuments = "application/json+fair;q=1.0, application/json;q=0.8"

// A Package is what a package's DID and its repository say about it.
type Package struct {
	Document   *did.Document
	Metadata   *fair.Metadata
	Repository *fair.Repository // nil without Options.FollowRepository and a link

	// Problems holds the warnings of the Metadata Document, and the errors that
	// disabled some of its releases.
	Problems packspec.Problems

	size int64 // of the documents that the releases came from
}

// Lookup resolves a DID and fetches the package's metadata. It installs
// nothing, and does not ask whether the package could be installed.
func (c *Client) Lookup(ctx context.Context, id did.DID) (*Package, error) {
	p, err := c.lookup(c.begin(ctx), id)
	return p, about(id, err)
}

func (c *Client) lookup(ctx context.Context, id did.DID) (*Package, error) {
	doc, err := c.resolve(ctx, id)
	if err != nil {
		return nil, err
	}
	address, err := doc.RepositoryURL()
	if err != nil {
		return nil, err
	}
	answer, err := c.get(ctx, address, c.opts.MaxDocumentSize)
	switch status := fetch.Status(err); {
	case status == http.StatusGone:
		return nil, refusal(ErrDeleted, err, "the package was deleted from its repository: "+err.Error())
	case status == http.StatusNotFound:
		return nil, refusal(ErrNotFound, err, "the repository does not have the package: "+err.Error())
	case err != nil:
		return nil, err
	}
	p := &Package{Document: doc, size: int64(len(answer.Data))}
	if p.Metadata, p.Problems = c.limits().CheckMetadata(answer.Data); p.Metadata == nil {
		return nil, fmt.Errorf("metadata: %w", p.Problems.Err())
	}
	if p.Metadata.ID != id { // FAIR Core, "id"
		return nil, mismatch(id, p.Metadata.ID)
	}
	if c.opts.FollowReleases {
		if err := c.addReleases(ctx, p, answer.URL); err != nil {
			return nil, fmt.Errorf("release list: %w", err)
		}
	}
	if href := p.Metadata.Links.Href(fair.RelRepo); href != "" && c.opts.FollowRepository {
		if p.Repository, err = c.repository(ctx, answer.URL, href); err != nil {
			return nil, fmt.Errorf("repository document: %w", err)
		}
	}
	return p, nil
}

func refusal(code packspec.Code, cause error, message string) error {
	return packspec.Problems{{Code: code, Err: cause, Message: message}}
}

// MaxPages is the most pages that a linked list of releases may have.
const MaxPages = releaselist.MaxPages // 100

func (c *Client) addReleases(ctx context.Context, p *Package, base *url.URL) error {
	get := func(address string, limit int64) (*fetch.Response, error) {
		answer, err := c.get(ctx, address, limit)
		if err == nil {
			p.size += int64(len(answer.Data))
		}
		return answer, err
	}
	return releaselist.Add(p.Metadata, base, c.opts.MaxDocumentSize, get)
}

func mismatch(want, got did.DID) error {
	return packspec.Problems{{
		Code: ErrIDMismatch, Path: packspec.Path{{Key: "id"}},
		Expected: report.Clip(string(want)), Actual: report.Clip(string(got)),
		Message: "the repository answered with the document of another package, " + report.Quote(string(got)),
	}}
}

func (c *Client) limits() fair.Options {
	return fair.Options{MaxSize: int(min(c.opts.MaxDocumentSize, math.MaxInt))}
}

func (c *Client) resolve(ctx context.Context, id did.DID) (*did.Document, error) {
	address, _ := id.URL() // empty for did:plc, whose DIDs share one directory
	leave, err := c.servers.enter(ctx, address)
	if err != nil {
		return nil, err
	}
	defer leave()
	doc, err := c.opts.Resolver.Resolve(ctx, id)
	if cause := errors.Unwrap(err); cause != nil && !errors.Is(err, did.ErrMethod) {
		err = fmt.Errorf("resolving it: %w", cause) // The caller names the DID.
	}
	if code, ok := errors.AsType[packspec.Code](err); ok && report.Of(err) == nil {
		// A DID that does not resolve is a refusal like any other.
		return nil, refusal(code, err, strings.Replace(err.Error(), code.Name+": ", "", 1))
	}
	return doc, err
}

// resolveAfresh replaces a package's DID document, if it can: a key may be newer
// than the cached one.
func (c *Client) resolveAfresh(ctx context.Context, p *Package) bool {
	c.opts.Resolver.Forget(p.Metadata.ID)
	doc, err := c.resolve(ctx, p.Metadata.ID)
	if err == nil {
		p.Document = doc
	}
	return err == nil
}

// get fetches a document, or has the server confirm the copy in the cache.
func (c *Client) get(ctx context.Context, address string, limit int64) (*fetch.Response, error) {
	leave, err := c.servers.enter(ctx, address)
	if err != nil {
		return nil, err
	}
	defer leave()
	request := fetch.Request{URL: address, Accept: acceptDocuments, Limit: limit}
	cached := c.documents.get(address)
	if cached != nil && int64(len(cached.Data)) <= limit {
		request.ETag = cached.ETag
	}
	answer, err := c.http.Get(ctx, request)
	if err != nil {
		return nil, err
	}
	if answer.NotModified {
		answer.Data = cached.Data
	}
	c.documents.put(address, answer)
	return answer, nil
}

// follow fetches the target of a link in the document at base.
func (c *Client) follow(ctx context.Context, base *url.URL, href string, limit int64) (*fetch.Response, error) {
	target, err := base.Parse(href)
	if err != nil {
		return nil, report.Errorf(fair.ErrURL, "the link %s is not a URL", report.Quote(href))
	}
	return c.get(ctx, target.String(), limit)
}

func (c *Client) repository(ctx context.Context, base *url.URL, href string) (*fair.Repository, error) {
	answer, err := c.follow(ctx, base, href, c.opts.MaxDocumentSize)
	if err != nil {
		return nil, err
	}
	return c.limits().ParseRepository(answer.Data)
}

// admit applies the caller's policy to a package as a whole.
func (c *Client) admit(m *fair.Metadata) error {
	var list report.List
	if !slices.Contains(c.opts.Types, m.Type) { // FAIR Core, "type"
		const msg = "unsupported package ecosystem %s; this client installs %q"
		list.Errorf(ErrType, packspec.Path{{Key: "type"}}, msg, report.Quote(m.Type), c.opts.Types)
	}
	if c.opts.RequireLicense {
		for _, p := range report.Of(m.License.Validate()) {
			p.Path = packspec.Path{{Key: "license"}}
			list.Add(p)
		}
	}
	hasAddress := func(s fair.Contact) bool { return s.URL != "" || s.Email != "" }
	if c.opts.RequireSecurityContact && !slices.ContainsFunc(m.Security, hasAddress) {
		list.Errorf(fair.ErrNoSecurity, packspec.Path{{Key: "security"}}, "the package gives no address for security reports")
	}
	return list.Err()
}
