package repo_test

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

// shelf indexes packages whose DIDs sort against their rank for "shop cart".
func shelf(t testing.TB) (*repo.Aggregator, map[string]string) {
	bodies := map[string]string{}
	a := web(func(w http.ResponseWriter, r *http.Request) {
		if bodies[r.URL.Host] == "" {
			w.WriteHeader(http.StatusGone)
		}
		fmt.Fprint(w, bodies[r.URL.Host])
	}).aggregator(new(memory))
	for i, members := range []string{
		`"slug":"other","name":"Other"`,
		`"slug":"tagged","keywords":["cart","Shop"]`,
		`"slug":"my-cart","name":"A cart for\na shop"`,
		`"slug":"shop-cart-pro","name":"Pro"`,
		`"slug":"named","name":"Shop  Cart"`,
		`"slug":"cart","name":"Trolley","description":"` + strings.Repeat("é", 400) + `"`,
	} {
		host := fmt.Sprintf("p%d.example", i)
		bodies[host] = strings.Replace(served(host, "1=a 2-beta=b"), `"type"`, members+`,"type"`, 1)
		if i == 2 {
			bodies[host] = strings.Replace(bodies[host], "wp-plugin", "wp-theme", 1)
		}
		must(0, a.Index(t.Context(), did.DID("did:web:"+host))[0].Err)
	}
	return a, bodies
}

func slugs(page repo.Page) string {
	var list []string
	for _, s := range page.Packages {
		list = append(list, s.Slug)
	}
	return strings.Join(list, " ")
}

func TestSearchRanks(t *testing.T) {
	a, _ := shelf(t)
	catalog := must(a.Catalog(t.Context()))
	for query, want := range map[string]string{
		"":            "other tagged my-cart shop-cart-pro named cart",
		" SHOP cart ": "named shop-cart-pro my-cart tagged",
		"cart":        "cart my-cart shop-cart-pro named tagged",
		"pro":         "shop-cart-pro",
		"absent":      "",
	} {
		var scanned []string
		for _, m := range must(a.Search(t.Context(), query, 0)) {
			scanned = append(scanned, m.Slug)
		}
		if got := slugs(catalog.Search(repo.Query{Text: query})); got != want || strings.Join(scanned, " ") != want {
			t.Errorf("%q: the catalog finds %q and the store %q, want %q", query, got, scanned, want)
		}
	}
	if got := must(a.Search(t.Context(), "cart", 1)); len(got) != 1 || got[0].Slug != "cart" {
		t.Errorf("the limit cuts before the ranking: %v", got)
	}
}

func TestCatalogTextIsBounded(t *testing.T) {
	a := web(func(w http.ResponseWriter, r *http.Request) {
		members := `"keywords":["first","` + strings.Repeat("x", 1<<20) + `","last"],"type"`
		fmt.Fprint(w, strings.Replace(served(r.URL.Host, "1=a"), `"type"`, members, 1))
	}).aggregator(new(memory))
	must(0, a.Index(t.Context(), "did:web:a.example")[0].Err)
	c := must(a.Catalog(t.Context()))
	if first, last := c.Search(repo.Query{Text: "first"}), c.Search(repo.Query{Text: "last"}); first.Total != 1 || last.Total != 0 {
		t.Errorf("got %+v and %+v", first, last)
	}
	if found := must(a.Search(t.Context(), "last", 0)); len(found) != 1 {
		t.Errorf("a scan of the store, which keeps nothing in memory, found %d", len(found))
	}
}

func TestCatalogPages(t *testing.T) {
	a, bodies := shelf(t)
	catalog := must(a.Catalog(t.Context()))
	for _, tt := range []struct {
		query repo.Query
		total int
		want  string
	}{
		{repo.Query{Text: "cart", PerPage: 2}, 5, "cart my-cart"},
		{repo.Query{Text: "cart", PerPage: 2, Page: 3}, 5, "tagged"},
		{repo.Query{Text: "cart", PerPage: 5, Page: 2}, 5, ""},
		{repo.Query{PerPage: math.MaxInt, Page: math.MaxInt}, 6, ""},
		{repo.Query{Type: "wp-theme", PerPage: -1, Page: -1}, 1, "my-cart"},
		{repo.Query{Type: "wp-plugin", Text: "shop"}, 3, "shop-cart-pro named tagged"},
	} {
		if page := catalog.Search(tt.query); page.Total != tt.total || slugs(page) != tt.want {
			t.Errorf("%+v: got %q of %d", tt.query, slugs(page), page.Total)
		}
	}
	want := repo.Summary{
		ID: "did:web:p5.example", Type: "wp-plugin", Slug: "cart", Name: "Trolley",
		Description: strings.Repeat("é", 300) + "…", Version: "1",
	}
	if got := catalog.Search(repo.Query{Text: "trolley"}).Packages[0]; got != want {
		t.Errorf("got %+v", got)
	}

	delete(bodies, "p5.example")
	must(a.Refresh(t.Context()))
	before := catalog.Search(repo.Query{}).Total
	if must(0, catalog.Reload(t.Context())); before != 6 || catalog.Search(repo.Query{}).Total != 5 {
		t.Errorf("%d packages before reloading, and %d after", before, catalog.Search(repo.Query{}).Total)
	}
}

func TestCatalogHandler(t *testing.T) {
	a, bodies := shelf(t)
	delete(bodies, "p0.example")
	bodies["a.example:8443"] = served("a.example%3A8443", "1=a")
	a.Network.Transport = portWeb{a.Network.Transport}
	must(a.Refresh(t.Context()))
	must(0, a.Index(t.Context(), "did:web:a.example%3A8443")[0].Err)
	catalog := must(a.Catalog(t.Context()))
	for _, tt := range []struct {
		request string
		status  int
		part    string
	}{
		{"GET /packages?q=shop+cart&type=wp-plugin&per_page=1&page=2", 200, `{"total":3,"page":2,"per_page":1,"packages":[{"id":"did:web:p3.example"`},
		{"GET /packages/?q=absent", 200, `"packages":[]`},
		{"GET /packages?per_page=101", 400, "per_page"},
		{"GET /packages?page=0", 400, "page"},
		{"GET /packages?type=%zz", 400, "escape"},
		{"GET /packages?q=" + strings.Repeat("a", 1001), 400, "1000 bytes"},
		{"GET /packages/did:web:p1.example", 200, fair.MetadataContext},
		{"GET /packages/did%3Aweb%3Ap1.example", 200, fair.MetadataContext},
		{"GET /packages/did:web:a.example%3A8443", 200, "%3A8443"},
		{"GET /packages/did:web:a.example%253A8443", 200, "%3A8443"},
		{"GET /packages/did:web:p0.example", 410, "deleted"},
		{"GET /packages/did:web:absent.example", 404, "indexed"},
		{"GET /packages/../x", 404, "indexed"},
		{"GET /", 404, "/packages"},
		{"DELETE /packages/did:web:p1.example", 405, ""},
	} {
		method, target, _ := strings.Cut(tt.request, " ")
		w := httptest.NewRecorder()
		catalog.ServeHTTP(w, httptest.NewRequest(method, target, nil))
		if w.Code != tt.status || !strings.Contains(w.Body.String(), tt.part) || w.Header().Get("Access-Control-Allow-Origin") != "*" {
			t.Errorf("%.60s: got %d %s", tt.request, w.Code, w.Body)
		}
	}
}

// A portWeb adds to a web the DID of a host with a port.
type portWeb struct{ http.RoundTripper }

func (p portWeb) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Port() == "" || r.URL.Path == "/m" {
		return p.RoundTripper.RoundTrip(r)
	}
	w := httptest.NewRecorder()
	must(0, json.NewEncoder(w).Encode(did.NewDocument("did:web:a.example%3A8443", "https://"+r.URL.Host+"/m")))
	return w.Result(), nil
}

func FuzzCatalogHandler(f *testing.F) {
	a, _ := shelf(f)
	catalog := must(a.Catalog(f.Context()))
	f.Add("/packages", "q=cart&page=2&per_page=1")
	f.Add("/packages/did:web:p1.example", "")
	f.Fuzz(func(t *testing.T, path, query string) {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
		r.URL.Path, r.URL.RawQuery = path, query
		if catalog.ServeHTTP(w, r); w.Code >= 500 || !json.Valid(w.Body.Bytes()) {
			t.Errorf("got %d %s", w.Code, w.Body)
		}
	})
}
