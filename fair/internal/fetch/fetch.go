// Package fetch is the HTTP client of the FAIR packages. It enforces the rules
// that package network states.
package fetch

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/report"
)

// A Client makes guarded requests. It keeps connections open for a while.
type Client struct {
	opts      network.Options
	transport http.RoundTripper
	hosts     Hosts
	err       error // a fault in the options, which every request returns
}

// New returns a client with the given settings.
func New(o network.Options) *Client {
	o.Timeout = cmp.Or(o.Timeout, network.DefaultTimeout)
	o.DownloadTimeout = cmp.Or(o.DownloadTimeout, network.DefaultDownloadTimeout)
	o.MaxAttempts = cmp.Or(o.MaxAttempts, network.DefaultMaxAttempts)
	o.UserAgent = cmp.Or(o.UserAgent, "packspec")
	transport, err := newTransport(o)
	return &Client{opts: o, transport: transport, err: err}
}

// CloseIdleConnections closes the connections that no request is using.
func (c *Client) CloseIdleConnections() { closeIdle(c.transport) }

// A Request says what to fetch.
type Request struct {
	URL           string
	Accept        string
	Authorization string // sent to the origin of URL, and dropped once a redirect leaves it
	ETag          string // of a copy that the caller holds; for Get only
	NoCache       bool   // asks caches on the way not to answer
	Limit         int64  // the most bytes that the answer may have
	JSON          []byte // if set, the request is a POST of this body, and follows no redirect
}

// A Response is a document that was read whole.
type Response struct {
	Data        []byte
	ETag        string
	NotModified bool     // the copy with Request.ETag is current, and Data is empty
	URL         *url.URL // where redirects led: the base for relative links
}

// Get reads a whole answer. A status that is not a success is a
// *network.StatusError.
func (c *Client) Get(ctx context.Context, r Request) (*Response, error) {
	s, err := c.open(ctx, r, false)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	for s.resp.StatusCode != http.StatusNotModified {
		data, err := io.ReadAll(s)
		if err == nil {
			return &Response{Data: data, ETag: s.resp.Header.Get("ETag"), URL: s.url}, nil
		}
		// A document may have changed meanwhile, so it is fetched from its start.
		if err := s.restart(err); err != nil {
			return nil, err
		}
	}
	s.hosts.answered(s.url)
	return &Response{ETag: r.ETag, NotModified: true, URL: s.url}, nil
}

// Open starts a download, whose bytes arrive exactly as they are served. The
// caller must close it.
func (c *Client) Open(ctx context.Context, r Request) (*Stream, error) {
	r.ETag = ""
	return c.open(ctx, r, true)
}

func (c *Client) open(ctx context.Context, r Request, download bool) (*Stream, error) {
	if c.err != nil {
		return nil, c.err
	}
	u, err := c.parse(r.URL)
	if err != nil {
		return nil, err
	}
	header := http.Header{"User-Agent": {c.opts.UserAgent}}
	optional := map[string]string{"Accept": r.Accept, "Authorization": r.Authorization, "If-None-Match": r.ETag}
	for name, value := range optional {
		if value != "" {
			header.Set(name, value)
		}
	}
	if download {
		// Left to itself, net/http would unpack a .gz file that a server labels with
		// Content-Encoding, and the checksum would no longer match.
		header.Set("Accept-Encoding", "identity")
	}
	if r.NoCache {
		header.Set("Cache-Control", "no-cache")
	}
	if r.JSON != nil {
		header.Set("Content-Type", "application/json")
	}
	s := c.newStream(ctx, target{u, header, r.JSON}, r.Limit, download)
	if err := s.start(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// A target is a request as it is first sent.
type target struct {
	url    *url.URL
	header http.Header
	body   []byte // nil for a GET
}

// follow makes one attempt, through any redirects. It leaves the last URL that
// it tried in s.url.
func (s *Stream) follow() (*http.Response, error) {
	header, body := s.target.header.Clone(), s.target.body
	s.url = s.target.url
	for hops := 0; ; hops++ {
		u := s.url
		s.waiting = time.Time{}
		if err := s.hosts.admit(s.ctx, u, s.deadline); err != nil {
			return nil, failure(u, err)
		}
		s.waiting = time.Now()
		resp, err := s.client.send(s.ctx, u, header, body)
		if err != nil {
			return nil, failure(u, err)
		}
		switch code := resp.StatusCode; {
		case code == http.StatusOK,
			code/100 == 2 && body != nil,
			code == http.StatusPartialContent && header.Get("Range") != "",
			code == http.StatusNotModified && header.Get("If-None-Match") != "":
			return resp, nil
		}
		s.hosts.answered(u)
		if body != nil || !isRedirect(resp.StatusCode) {
			return nil, statusError(u, resp)
		}
		resp.Body.Close()
		location := resp.Header.Get("Location")
		next, err := u.Parse(location)
		switch {
		case err != nil || location == "":
			return nil, failure(u, fmt.Errorf("%w: its Location is missing or malformed", network.ErrRedirect))
		case hops == network.MaxRedirects:
			return nil, failure(u, fmt.Errorf("%w: there are more than %d", network.ErrRedirect, network.MaxRedirects))
		}
		if err := s.client.check(next); err != nil {
			return nil, fmt.Errorf("%s redirects to %w", display(u), err)
		}
		if origin(next) != origin(u) {
			header.Del("Authorization")
		}
		s.url = next
	}
}

func (c *Client) send(ctx context.Context, u *url.URL, header http.Header, body []byte) (*http.Response, error) {
	method, content := http.MethodGet, io.Reader(nil)
	if body != nil {
		method, content = http.MethodPost, bytes.NewReader(body)
	}
	req, err := http.NewRequestWithContext(ctx, method, u.String(), content)
	if err != nil {
		return nil, err
	}
	req.Header = header.Clone()
	return c.transport.RoundTrip(req)
}

func isRedirect(code int) bool {
	switch code {
	case http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther,
		http.StatusTemporaryRedirect, http.StatusPermanentRedirect:
		return true
	}
	return false
}

// Status returns the HTTP status behind err, or 0 if there is none.
func Status(err error) int {
	if e, ok := errors.AsType[*network.StatusError](err); ok {
		return e.StatusCode
	}
	return 0
}

// display formats a URL for a message, without the parts that may hold secrets.
func display(u *url.URL) string {
	shown := url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path, RawPath: u.RawPath}
	return packspec.Escape(report.Clip(shown.String()))
}

// A requestError says which URL failed.
type requestError struct {
	url   string
	cause error
}

func failure(u *url.URL, err error) error { return &requestError{display(u), err} }

// Error escapes the cause, which may quote a stranger's host name or certificate.
func (e *requestError) Error() string { return e.url + ": " + packspec.Escape(e.cause.Error()) }
func (e *requestError) Unwrap() error { return e.cause }
