package client

import (
	"bytes"
	"context"
	"encoding/json"
	"net/url"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// MaxPages is the most pages that a linked list of releases may have.
const MaxPages = 100

// A releasePage is one page of a collection of releases. The specification
// gives it no shape, so this reads the likely ones: a bare array, an object
// with "releases", and HAL's "_embedded".
type releasePage struct {
	ID       string            `json:"id"`
	Releases []json.RawMessage `json:"releases"`
	Embedded struct {
		Releases   []json.RawMessage `json:"releases"`
		ByRelation []json.RawMessage `json:"https://fair.pm/rel/releases"`
		Items      []json.RawMessage `json:"item"`
	} `json:"_embedded"`
	Links fair.Links `json:"_links"`
}

func parseReleasePage(data []byte) (*releasePage, error) {
	limits := strictjson.Options{MaxSize: len(data), MaxArray: fair.DefaultMaxArray} // The fetch has bounded the size.
	page, data := new(releasePage), document.TrimBOM(data)
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) {
		return page, limits.Unmarshal(data, &page.Releases)
	}
	if err := limits.Unmarshal(data, page); err != nil {
		return nil, err
	}
	embedded := page.Embedded
	for _, list := range [][]json.RawMessage{page.Releases, embedded.Releases, embedded.ByRelation, embedded.Items} {
		if list != nil {
			page.Releases = list
			return page, nil
		}
	}
	const msg = `expected an array of releases, or an object that has one in "releases" or "_embedded"`
	return nil, report.Errorf(strictjson.ErrMissing, msg)
}

// addReleases appends the releases of a linked collection to those of p. A
// version that is in both is then a duplicate, so the metadata's record counts.
func (c *Client) addReleases(ctx context.Context, p *Package, base *url.URL, href string) error {
	m, budget := p.Metadata, c.opts.MaxDocumentSize
	for pages := 0; href != ""; pages++ {
		if pages == MaxPages {
			return report.Errorf(ErrLimit, "the list of releases has more than %d pages", MaxPages)
		}
		answer, err := c.follow(ctx, base, href, budget)
		if err != nil {
			return err
		}
		budget -= int64(len(answer.Data))
		p.size += int64(len(answer.Data))
		page, err := parseReleasePage(answer.Data)
		if err != nil {
			return err
		}
		if id, err := did.Parse(page.ID); err == nil && id != m.ID {
			return mismatch(m.ID, id)
		}
		if len(m.Releases)+len(page.Releases) > fair.DefaultMaxArray {
			return report.Errorf(ErrLimit, "the package has more than %d releases", fair.DefaultMaxArray)
		}
		releases, err := decodeReleases(page.Releases)
		if err != nil {
			return err
		}
		m.Releases = append(m.Releases, releases...)
		base, href = answer.URL, page.Links.Href("next")
	}
	return nil
}

// decodeReleases reads releases as those of a Metadata Document are read, so
// that a bad one disables only itself.
func decodeReleases(raw []json.RawMessage) ([]fair.Release, error) {
	data, err := strictjson.Marshal(map[string][]json.RawMessage{"releases": raw})
	if err != nil {
		return nil, err
	}
	var m fair.Metadata
	err = m.UnmarshalJSON(data)
	return m.Releases, err
}
