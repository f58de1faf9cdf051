package repo

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unique"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/prose"
)

// DefaultPerPage is how many packages a [Page] has, unless its [Query] says otherwise.
const DefaultPerPage = 20

// maxTerms bounds, in characters, what one package adds to a catalog and to each query.
const maxTerms = 2000

// A Catalog holds a summary of each of an aggregator's packages in memory, to answer
// queries at once. It shows the store as it was at the last [Catalog.Reload], and is
// safe for concurrent use.
//
// It is also a read-only http.Handler, with CORS headers and compression:
//
//	GET /packages?q=WORDS&type=TYPE&page=1&per_page=20    a Page
//	GET /packages/DID                                     the Metadata Document, or 404 or 410
//
// There, q may have 1,000 bytes, and per_page be at most 100.
type Catalog struct {
	aggregator *Aggregator
	reloading  sync.Mutex
	snapshot   atomic.Pointer[snapshot]
}

type snapshot struct {
	entries []catalogEntry // in the order of their DIDs
	damaged []error
}

// A catalogEntry is small, and its text lies next to that of its neighbours, so that
// a query reads little memory, and in order.
type catalogEntry struct {
	text    searchText
	kind    unique.Handle[string] // the summary's Type
	summary *Summary
}

// A Summary is what a list shows of a package. Its text is the publisher's, cut to
// 300 characters; escape it wherever it is shown.
type Summary struct {
	ID          did.DID      `json:"id"`
	Type        string       `json:"type"`
	Slug        string       `json:"slug,omitempty"`
	Name        string       `json:"name,omitempty"`
	Description string       `json:"description,omitempty"`
	Version     fair.Version `json:"version,omitempty"` // the highest that is no pre-release
	LastUpdated string       `json:"last_updated,omitempty"`
}

// A Query selects a page of packages. The zero value gives the first page of all.
type Query struct {
	Text    string // matched and ranked as by [Aggregator.Search]
	Type    string // such as "wp-plugin"; empty for any
	Page    int    // counted from 1; less means 1
	PerPage int    // less than 1 means DefaultPerPage
}

// A Page is the answer to a [Query].
type Page struct {
	Total    int       `json:"total"` // matches, on all pages
	Page     int       `json:"page"`
	PerPage  int       `json:"per_page"`
	Packages []Summary `json:"packages"`
}

// Catalog reads every record into a catalog.
func (a *Aggregator) Catalog(ctx context.Context) (*Catalog, error) {
	c := &Catalog{aggregator: a}
	if err := c.Reload(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

// Reload reads the store again; call it after indexing. Until it has succeeded,
// queries get the answers that they got before.
func (c *Catalog) Reload(ctx context.Context) error {
	if c.aggregator == nil {
		return errors.New("repo: a Catalog comes from Aggregator.Catalog")
	}
	c.reloading.Lock()
	defer c.reloading.Unlock()
	next := new(snapshot)
	skipped, err := c.aggregator.scan(ctx, func(rec *record) error {
		m, err := rec.current()
		if err == nil && !rec.Deleted {
			s := summarize(m)
			text := splitTerms(prose.Cut(terms(m), maxTerms))
			next.entries = append(next.entries, catalogEntry{text, unique.Make(s.Type), s})
		}
		return err
	})
	if err != nil {
		return err
	}
	for _, d := range skipped {
		next.damaged = append(next.damaged, d.err)
	}
	slices.SortFunc(next.entries, func(a, b catalogEntry) int { return cmp.Compare(a.summary.ID, b.summary.ID) })
	next.packText()
	c.snapshot.Store(next)
	return nil
}

// packText moves the text of all entries into one string.
func (s *snapshot) packText() {
	parts := make([]string, len(s.entries))
	for i, e := range s.entries {
		parts[i] = e.text.all
	}
	packed := strings.Join(parts, "")
	for i, part := range parts {
		s.entries[i].text.all, packed = packed[:len(part)], packed[len(part):]
	}
}

// summarize copies every string, since a decoded one keeps others in memory.
func summarize(m *fair.Metadata) *Summary {
	short := func(s string) string { return clone(prose.Cut(s, 300)) }
	s := &Summary{
		ID: clone(m.ID), Type: short(m.Type),
		Slug: short(m.Slug), Name: short(m.Name), Description: short(m.Description), LastUpdated: short(m.LastUpdated),
	}
	if latest := m.Latest(); latest != nil {
		s.Version = fair.Version(short(string(latest.Version)))
	}
	return s
}

func (c *Catalog) current() *snapshot { return cmp.Or(c.snapshot.Load(), &snapshot{}) }

// Damaged names each record that was left out, with an [ErrDamaged].
func (c *Catalog) Damaged() []error { return slices.Clone(c.current().damaged) }

// Search answers a query from memory. A page past the last is empty.
func (c *Catalog) Search(q Query) Page {
	page := Page{Page: max(q.Page, 1), PerPage: cmp.Or(max(q.PerPage, 0), DefaultPerPage), Packages: []Summary{}}
	entries, m, kind := c.current().entries, newMatcher(q.Text), unique.Make(q.Type)
	var hits [noMatch][]int32 // by rank, each in the order of the entries
	for i := range entries {
		if e := &entries[i]; q.Type == "" || e.kind == kind {
			if r := m.rank(e.text); r != noMatch {
				hits[r] = append(hits[r], int32(i))
			}
		}
	}
	ranked := slices.Concat(hits[:]...)
	if page.Total = len(ranked); page.Page-1 <= page.Total/page.PerPage {
		ranked = ranked[(page.Page-1)*page.PerPage:]
		for _, i := range ranked[:min(len(ranked), page.PerPage)] {
			page.Packages = append(page.Packages, *entries[i].summary)
		}
	}
	return page
}
