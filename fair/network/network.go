// Package network holds the settings and the errors of every HTTP request that
// the FAIR packages make: did.Resolver, client, labels and repo all take an
// [Options]. Its zero value suits the public internet. For a server on this machine:
//
//	settings := network.Options{AllowPrivate: true, RootCAs: pool}
//
// FAIR has a program fetch URLs that strangers wrote, so these rules hold for
// each request and again for each redirect:
//
//   - The URL is HTTPS, unless [Options.AllowHTTP] is set, and has no user name
//     or password in it.
//   - The server's address is public, unless [Options.AllowPrivate] is set. The
//     address that is really dialled is checked, so a name that resolves to a
//     private address is refused too.
//   - Credentials go only to the scheme, host and port that they were given for.
//     No cookie or Referer header is sent.
//   - Every answer has a size limit and a deadline, and at most [MaxRedirects]
//     redirects are followed.
//   - An answer of 408, 429, 500, 502, 503 or 504, a dropped connection, a reset
//     HTTP/2 stream and a body that is cut short are tried again. A download goes
//     on from where it stopped, if the server serves ranges.
//   - Retry-After binds the whole server: no request goes to it until then, or for
//     24 hours if it asks for more. If that is more time than a request has left, or
//     the one that was told has used its attempts, the [StatusError] is returned
//     at once.
//   - So does a timeout, unless the server answered other requests meanwhile: for
//     as long again as was waited, and for the rest of a call that covers many
//     packages, requests to it fail at once with [ErrTimeout].
//
// A server is a scheme, host and port. What is known of one is kept by the
// client, aggregator or resolver that learnt it.
package network

import (
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// The limits on a request.
const (
	DefaultTimeout         = 30 * time.Second
	DefaultDownloadTimeout = 30 * time.Minute
	DefaultMaxAttempts     = 3
	MaxRedirects           = 10
)

// Options says how the network may be used. The zero value is the safe choice
// for the public internet.
type Options struct {
	// AllowHTTP permits URLs without TLS. Whoever is on the path can then replace
	// what they serve. A did:web document is always asked for over HTTPS.
	AllowHTTP bool

	// AllowPrivate permits loopback, private, link-local and other addresses
	// that are not public.
	AllowPrivate bool

	// RootCAs, if set, replaces the system's certificate authorities. It cannot be
	// combined with a Transport that is not an *http.Transport.
	RootCAs *x509.CertPool

	// Transport, if set, makes the requests; pass the Transport of your
	// http.Client. The default uses no proxy and reads no proxy settings.
	//
	// The rules still hold. With a dialler of your own, or a type other than
	// *http.Transport, the peer's address is checked once the connection is made
	// and before the request is sent; that needs net/http's Transport somewhere
	// beneath. The Proxy of an *http.Transport may be private itself, and the
	// server's name is then looked up and checked here before the proxy is asked.
	Transport http.RoundTripper

	// Timeout bounds the fetch of a document, with its redirects and retries.
	// For a download it bounds the wait for the answer, and then each silence.
	// Zero means DefaultTimeout.
	Timeout time.Duration

	// DownloadTimeout bounds a whole download. Zero means DefaultDownloadTimeout.
	DownloadTimeout time.Duration

	// MaxAttempts is how often a request is tried; 1 turns retries off. The count
	// starts again when a resumed download has gained 256 KiB.
	// Zero means DefaultMaxAttempts.
	MaxAttempts int

	// UserAgent names the program to servers. The default is "packspec".
	UserAgent string
}

// The reasons for which a request is refused or given up.
var (
	ErrInsecure       = errors.New("not a safe HTTPS URL")
	ErrPrivateAddress = errors.New("not a public address")
	ErrRedirect       = errors.New("redirect cannot be followed")
	ErrTooLarge       = errors.New("answer is too large")
	ErrTimeout        = errors.New("server took too long")
)

// A StatusError is an HTTP answer that is not a success.
type StatusError struct {
	URL        string // the URL that answered, without its query, which may hold a token
	StatusCode int
	Message    string        // the "message" member of a JSON answer, cut short
	RetryAfter time.Duration // how long the server asked to be left alone, or 0
}

// Error describes the answer on one line that is safe to print.
func (e *StatusError) Error() string {
	s := strings.TrimSpace(fmt.Sprintf("%s answered %d %s", e.URL, e.StatusCode, http.StatusText(e.StatusCode)))
	if e.Message != "" {
		s += fmt.Sprintf(": %q", e.Message)
	}
	if e.RetryAfter > 0 {
		s += fmt.Sprintf(" (try again in %v)", e.RetryAfter.Round(time.Second))
	}
	return s
}
