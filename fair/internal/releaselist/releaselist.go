// Package releaselist reads the releases behind a Metadata Document's
// fair.RelReleases link.
package releaselist

import (
	"bytes"
	"encoding/json"
	"net/url"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// MaxPages is the most pages that a list may have.
const MaxPages = 100

// The faults of a list. Package client exports them.
var (
	ErrLimit      = packspec.Code{Name: "client-limit"}
	ErrIDMismatch = packspec.Code{Name: "id-mismatch"}
)

// A Get fetches a document of at most limit bytes.
type Get func(address string, limit int64) (*fetch.Response, error)

// Add appends to m, which was fetched from base, the releases that it links to, if any.
// A version that is in both is then a duplicate, so the metadata's record counts. The
// pages may have budget bytes in all. After an error, m keeps those that were read.
func Add(m *fair.Metadata, base *url.URL, budget int64, get Get) error {
	href := m.Links.Href(fair.RelReleases)
	for pages := 0; href != ""; pages++ {
		if pages == MaxPages {
			return report.Errorf(ErrLimit, "the list of releases has more than %d pages", MaxPages)
		}
		target, err := base.Parse(href)
		if err != nil {
			return report.Errorf(fair.ErrURL, "the link %s is not a URL", report.Quote(href))
		}
		answer, err := get(target.String(), budget)
		if err != nil {
			return err
		}
		budget -= int64(len(answer.Data))
		p, err := parsePage(answer.Data)
		if err != nil {
			return err
		}
		if err := p.addTo(m); err != nil {
			return err
		}
		base, href = answer.URL, p.Links.Href("next")
	}
	return nil
}

// A page is one page of a list. The specification gives it no shape, so this reads the
// likely ones: a bare array, an object with "releases", and HAL's "_embedded".
type page struct {
	ID       string            `json:"id"`
	Releases []json.RawMessage `json:"releases"`
	Embedded struct {
		Releases   []json.RawMessage `json:"releases"`
		ByRelation []json.RawMessage `json:"https://fair.pm/rel/releases"`
		Items      []json.RawMessage `json:"item"`
	} `json:"_embedded"`
	Links fair.Links `json:"_links"`
}

func parsePage(data []byte) (*page, error) {
	limits := strictjson.Options{MaxSize: len(data), MaxArray: fair.DefaultMaxArray}
	p, data := new(page), document.TrimBOM(data)
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) {
		return p, limits.Unmarshal(data, &p.Releases)
	}
	if err := limits.Unmarshal(data, p); err != nil {
		return nil, err
	}
	for _, list := range [][]json.RawMessage{p.Releases, p.Embedded.Releases, p.Embedded.ByRelation, p.Embedded.Items} {
		if list != nil {
			p.Releases = list
			return p, nil
		}
	}
	const expected = `expected an array of releases, or an object that has one in "releases" or "_embedded"`
	return nil, report.Errorf(strictjson.ErrMissing, expected)
}

// addTo reads the releases as those of a Metadata Document are read, so that a bad one
// disables only itself.
func (p *page) addTo(m *fair.Metadata) error {
	if id, err := did.Parse(p.ID); err == nil && id != m.ID {
		return packspec.Problems{{
			Code: ErrIDMismatch, Path: packspec.Path{{Key: "id"}},
			Expected: report.Clip(string(m.ID)), Actual: report.Clip(p.ID),
			Message: "the list is that of another package, " + report.Quote(p.ID),
		}}
	}
	if len(m.Releases)+len(p.Releases) > fair.DefaultMaxArray {
		return report.Errorf(ErrLimit, "the package has more than %d releases", fair.DefaultMaxArray)
	}
	data, err := strictjson.Marshal(map[string][]json.RawMessage{"releases": p.Releases})
	if err != nil {
		return err
	}
	var listed fair.Metadata
	if err := listed.UnmarshalJSON(data); err != nil {
		return err
	}
	m.Releases = append(m.Releases, listed.Releases...)
	return nil
}
