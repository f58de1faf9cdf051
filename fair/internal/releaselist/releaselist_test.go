package releaselist_test

import (
	"errors"
	"fmt"
	"net/url"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/internal/releaselist"
)

// FuzzAdd answers every request with the same page, so a "next" link is a loop.
func FuzzAdd(f *testing.F) {
	const release = `{"version":"1.0.0","artifacts":{"package":[{"url":"https://example.com/a.zip"}]}}`
	for _, page := range []string{
		`[%s]`, `{"releases":[%s],"_links":{"next":{"href":"2"}}}`, `{"_embedded":{"item":[%s,1]}}`,
		`{"id":"did:web:example.org","releases":[%s]}`,
	} {
		f.Add(fmt.Appendf(nil, page, release))
	}
	base := &url.URL{Scheme: "https", Host: "example.com"}
	f.Fuzz(func(t *testing.T, page []byte) {
		m := &fair.Metadata{ID: "did:web:example.com", Links: fair.Links{fair.RelReleases: {{Href: "releases"}}}}
		requests := 0
		err := releaselist.Add(m, base, 1<<30, func(string, int64) (*fetch.Response, error) {
			requests++
			return &fetch.Response{URL: base, Data: page}, nil
		})
		if err != nil && !errors.As(err, new(packspec.Problems)) {
			t.Errorf("a fault in a page is no Problems: %v", err)
		}
		if requests < 1 || requests > releaselist.MaxPages {
			t.Errorf("%d requests", requests)
		}
	})
}
