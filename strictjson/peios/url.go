package peios

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
)

// ResolveURL returns the URL that ref stands for in the descriptor or an index
// of the repository at base (§1.3, §6.4):
//
//   - A reference with a scheme is used as it is.
//   - One that starts with a slash is appended to base, unlike in RFC 3986.
//   - Any other is resolved against the descriptor, base + "/repo.json".
//
// Both base and the result must be https: URLs without a user name, or local
// file: URLs; a repository on a server cannot name a file. A fault in ref is an
// [ErrURL], and one in base is a wrong call.
func ResolveURL(base, ref string) (string, error) { return Options{}.ResolveURL(base, ref) }

// ResolveURL is like the function [ResolveURL], and obeys AllowHTTP.
func (o Options) ResolveURL(base, ref string) (string, error) {
	base = strings.TrimSuffix(base, "/")
	descriptor, err := o.parseURL(base+"/repo.json", true)
	if err == nil && strings.ContainsAny(base, "?#") {
		err = errors.New("has a query or a fragment")
	}
	if err != nil {
		return "", fmt.Errorf("peios: the repository's URL %w", err)
	}
	if ref == "" || !syntax.URIReference(ref) {
		return "", report.Errorf(ErrURL, "%s is not a URL by RFC 3986", report.Quote(ref))
	}
	resolved := ref
	if ref[0] == '/' {
		resolved = base + ref
	} else if relative, err := url.Parse(ref); err == nil && !relative.IsAbs() {
		resolved = descriptor.ResolveReference(relative).String()
	}
	if _, err := o.parseURL(resolved, descriptor.Scheme == "file"); err != nil {
		return "", report.Errorf(ErrURL, "the URL %v", err)
	}
	return resolved, nil
}

// parseURL applies the rules on transport. Its errors complete a sentence about
// the URL, and do not quote one that may hold a password.
func (o Options) parseURL(text string, allowFile bool) (*url.URL, error) {
	u, err := url.Parse(text)
	switch {
	case err != nil || !syntax.URI(text):
		return nil, errors.New("is not an absolute URL by RFC 3986")
	case u.User != nil:
		return nil, errors.New("holds a user name or password")
	case u.Scheme == "file" && !allowFile:
		return nil, errors.New("names a local file, which a repository on a server may not do")
	case u.Scheme == "file":
		// Windows reads a path that starts with two separators as a server's.
		onServer := u.Host != "" || strings.HasPrefix(u.Path, "//") || strings.HasPrefix(u.Path, `/\`)
		if onServer || !strings.HasPrefix(u.Path, "/") {
			return nil, errors.New("is not a local file's, as in file:///srv/repo")
		}
	case u.Scheme == "http" && !o.AllowHTTP:
		return nil, errors.New("uses http, and only https is allowed")
	case u.Scheme != "http" && u.Scheme != "https":
		return nil, fmt.Errorf("has the scheme %s, not https", report.Quote(u.Scheme))
	case u.Hostname() == "":
		return nil, errors.New("has no host")
	}
	return u, nil
}
