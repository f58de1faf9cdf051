package repo

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
)

// Search returns the packages that have every word of the query somewhere in their
// name, slug or keywords, whatever the case: at most limit of them, if that is
// positive. An exact slug comes first, then an exact name, a slug or name that starts
// with the query, one that holds all its words, and the rest. Equals are in the
// order of their DIDs.
//
// It reads every record, and skips those that are damaged. To answer many queries,
// use a [Catalog].
func (a *Aggregator) Search(ctx context.Context, query string, limit int) ([]*fair.Metadata, error) {
	type hit struct {
		rank rank
		id   did.DID
	}
	var hits []hit
	m := newMatcher(query)
	_, err := a.scan(ctx, func(rec *record) error {
		if r := m.rank(splitTerms(rec.Terms)); r != noMatch && !rec.Deleted {
			hits = append(hits, hit{r, clone(rec.ID)})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(hits, func(a, b hit) int { return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.id, b.id)) })
	var found []*fair.Metadata
	for _, h := range hits {
		switch m, err := a.Lookup(ctx, h.id); {
		case errors.Is(err, ErrDeleted), errors.Is(err, ErrNotFound): // It went a moment ago.
		case errors.Is(err, ErrDamaged):
			a.logSkipped(ctx, err)
		case err != nil:
			return nil, err
		default:
			if found = append(found, m); len(found) == limit {
				return found, nil
			}
		}
	}
	return found, nil
}

// A rank says how well a package matches a query. Lower is better.
type rank int

const (
	exactSlug rank = iota
	exactName
	titleStarts
	titleHasWords
	hasWords
	noMatch
)

// terms returns the text that a search looks at: the name, the slug and each keyword
// on a line of its own, folded.
func terms(m *fair.Metadata) string {
	lines := append([]string{m.Name, m.Slug}, m.Keywords...)
	for i, line := range lines {
		lines[i] = strings.Join(strings.Fields(line), " ")
	}
	return fold(strings.Join(lines, "\n"))
}

func fold(s string) string { return norm.NFC.String(cases.Fold().String(s)) }

// A matcher is a query, folded.
type matcher struct {
	words      []string // each once
	name, slug string   // as those would spell it
}

func newMatcher(query string) matcher {
	words := strings.Fields(fold(query))
	m := matcher{name: strings.Join(words, " "), slug: strings.Join(words, "-")}
	slices.Sort(words)
	m.words = slices.Compact(words)
	return m
}

// A searchText is the terms of a package, with the ends of their first two lines.
type searchText struct {
	all              string
	nameEnd, slugEnd int
}

func splitTerms(terms string) searchText {
	name, rest, _ := strings.Cut(terms, "\n")
	slug, _, _ := strings.Cut(rest, "\n")
	return searchText{terms, len(name), min(len(name)+1+len(slug), len(terms))}
}

// rank asks the cheap questions first, since a catalog asks them of every package.
func (m *matcher) rank(t searchText) rank {
	name, slug := t.all[:t.nameEnd], t.all[min(t.nameEnd+1, t.slugEnd):t.slugEnd]
	switch {
	case len(m.words) == 0:
		return hasWords
	case slug == m.name:
		return exactSlug
	case name == m.name || slug == m.slug:
		return exactName
	case strings.HasPrefix(name, m.name) || strings.HasPrefix(slug, m.slug):
		return titleStarts
	case !m.inside(t.all):
		return noMatch
	case m.inside(t.all[:t.slugEnd]):
		return titleHasWords
	}
	return hasWords
}

func (m *matcher) inside(text string) bool {
	for _, word := range m.words {
		if !strings.Contains(text, word) {
			return false
		}
	}
	return true
}
