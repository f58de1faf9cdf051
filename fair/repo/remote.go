package repo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/internal/releaselist"
	"github.com/packspec/packspec/internal/report"
)

const acceptDocuments = "application/json+fair, application/json;q=0.8"

func (r *Repository) get(ctx context.Context, address string, limit int64) (*fetch.Response, error) {
	return r.http.Get(ctx, fetch.Request{URL: address, Accept: acceptDocuments, NoCache: true, Limit: limit})
}

// fetchMetadata reads a package from another repository. The error is [ErrNotFound] or
// [ErrDeleted] if that says so. If only a linked list of releases cannot be had, the
// package is returned with the error.
func (r *Repository) fetchMetadata(ctx context.Context, id did.DID, address string) (*fair.Metadata, error) {
	resp, err := r.get(ctx, address, fair.DefaultMaxSize)
	switch fetch.Status(err) {
	case http.StatusNotFound:
		return nil, fmt.Errorf("%w: %w", ErrNotFound, err)
	case http.StatusGone:
		return nil, fmt.Errorf("%w: the package %s was deleted, and can never be published again: %w", ErrDeleted, id, err)
	}
	if err != nil {
		return nil, err
	}
	m, problems := fair.CheckMetadata(resp.Data)
	if m == nil {
		return nil, report.InEntry(address, problems.Err())
	}
	if err := checkDescribes(m, id, address); err != nil {
		return nil, err
	}
	return m, r.addLinkedReleases(ctx, m, resp.URL)
}

// checkDescribes applies FAIR Core, "id", to a document from the named place.
func checkDescribes(m *fair.Metadata, id did.DID, from string) error {
	if m.ID == id {
		return nil
	}
	return report.Errorf(did.ErrIDMismatch, "%s describes %s, not %s", report.Clip(from), report.Quote(string(m.ID)), id)
}

func (r *Repository) addLinkedReleases(ctx context.Context, m *fair.Metadata, base *url.URL) error {
	get := func(address string, limit int64) (*fetch.Response, error) { return r.get(ctx, address, limit) }
	if err := releaselist.Add(m, base, fair.DefaultMaxSize, get); err != nil {
		return fmt.Errorf("the linked list of releases: %w", err)
	}
	return nil
}

// isGone reports whether a server or a directory has said that it lacks a file.
func isGone(err error) bool {
	status := fetch.Status(err)
	return status == http.StatusNotFound || status == http.StatusGone || errors.Is(err, fs.ErrNotExist)
}

// isWithheld reports whether a file is gone or refused, so that asking again would not help.
func isWithheld(err error) bool {
	status := fetch.Status(err)
	return isGone(err) || status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests
}

// download opens an artifact that is hosted elsewhere.
func (r *Repository) download(ctx context.Context, a fair.Artifact, authorization string) (io.ReadCloser, error) {
	const octetStream = "application/octet-stream"
	request := fetch.Request{URL: a.URL, Authorization: authorization, Limit: archive.MaxSize}
	if a.ReleaseAsset || strings.EqualFold(a.ContentType, octetStream) { // FAIR Core, "release-asset"
		request.Accept = octetStream
	}
	return r.http.Open(ctx, request)
}

// elsewhereTimeout bounds the wait for a host that may well not exist yet.
const elsewhereTimeout = 10 * time.Second

// checkElsewhere asks the repository that the DID names, unless that is this directory,
// whether the version is free. It returns the package as it is there, or nil.
func (tx *transaction) checkElsewhere(ctx context.Context, p Publication, s stored, who *identity) (*fair.Metadata, error) {
	asking, cancel := context.WithTimeout(ctx, cmp.Or(tx.opts.Network.Timeout, elsewhereTimeout))
	defer cancel()
	const unchecked = "there is no telling whether version %s is published already: %v"
	version := p.Release.Version
	doc := who.Document
	if who.isNew {
		// The directory may be a fresh one for a DID that is being served.
		if documentURL, _ := who.ID.URL(); tx.isFictitious(documentURL) {
			return nil, nil
		}
		var err error
		if doc, err = tx.resolve(asking, who.ID); err != nil {
			if !errors.Is(err, did.ErrNotFound) && ctx.Err() == nil {
				tx.warnf(ErrUnchecked, "if the DID is not new, "+unchecked, version, err)
			}
			return nil, ctx.Err()
		}
	}
	named, _ := doc.RepositoryURL()
	isOurs := tx.wasAt(named, who.ID)
	if named == "" || isOurs && s.metadata != nil || tx.isFictitious(named) {
		return nil, nil
	}
	there, err := tx.fetchMetadata(asking, who.ID, named)
	switch {
	case errors.Is(err, ErrNotFound):
		return nil, nil
	case errors.Is(err, ErrDeleted), ctx.Err() != nil:
		return nil, cmp.Or(ctx.Err(), err)
	case stored{metadata: there}.index(version) >= 0:
		const format = "%w: version %s of %s is published already at %s, and can never change"
		return nil, fmt.Errorf(format, ErrExists, version, who.ID, report.Clip(named))
	case err != nil:
		// A DID may be pointed at a host that is not set up yet, so silence alone stops only
		// a publication from the zip, whose own first run does the pointing.
		failing := fetch.Status(err) >= http.StatusTooManyRequests
		mayBeUnready := !p.origin.alone() || isOurs && tx.exists
		if !p.AllowWarnings && (failing || !mayBeUnready) {
			return nil, report.Errorf(ErrUnchecked, unchecked+"; try again, or allow warnings", version, err)
		}
		tx.warnf(ErrUnchecked, unchecked, version, err)
	}
	if isOurs && len(s.onlyIn(there)) > 0 {
		const format = "%s lists releases that this directory lacks; import the package before uploading, or they will vanish"
		tx.warnf(ErrElsewhere, format, report.Clip(named))
	}
	return there, nil
}

// onlyIn returns the canonical versions that other has and s lacks. A nil other has none.
func (s stored) onlyIn(other *fair.Metadata) (versions []fair.Version) {
	if other == nil {
		return nil
	}
	for _, release := range other.Releases {
		if release.Version.IsValid() && s.index(release.Version) < 0 {
			versions = append(versions, release.Version.Canonical())
		}
	}
	return versions
}

// isFictitious reports whether a URL's host is reserved for examples (RFC 2606), so that
// only a caller's own transport could reach a repository there.
func (r *Repository) isFictitious(address string) bool {
	u, err := url.Parse(address)
	if err != nil || r.opts.Network.Transport != nil {
		return false
	}
	reserved := []string{".example", ".invalid", ".example.com", ".example.net", ".example.org"}
	host := "." + strings.ToLower(u.Hostname())
	return slices.ContainsFunc(reserved, func(s string) bool { return strings.HasSuffix(host, s) })
}

// reserve notes versions that were published elsewhere, so that they stay refused once
// the DID leads here.
func (tx *transaction) reserve(t tombstone, versions []fair.Version) error {
	if len(versions) == 0 {
		return nil
	}
	t.Elsewhere = slices.Compact(slices.Sorted(slices.Values(slices.Concat(t.Elsewhere, versions))))
	return tx.bury(t)
}
