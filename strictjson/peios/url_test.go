package peios_test

import (
	"encoding/json"
	"errors"
	"net/url"
	"testing"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson/peios"
)

const base = "https://repo.example/a/b"

var urls = []struct {
	base, ref string
	allowHTTP bool
	want      string // empty if ref is refused
}{
	{base, "p/x", false, base + "/p/x"},
	{base + "/", "/p/1:2~3+4?q", false, base + "/p/1:2~3+4?q"},
	{base, "../../../x%20y", false, "https://repo.example/x%20y"},
	{base, "?v=2", false, base + "/repo.json?v=2"},
	{base, "//cdn.example/x", false, base + "//cdn.example/x"},
	{base, "HTTPS://cdn.example:8443/x", false, "HTTPS://cdn.example:8443/x"},
	{base, "http://cdn.example/x", true, "http://cdn.example/x"},
	{"http://repo.example", "x", true, "http://repo.example/x"},
	{"file:///srv/repo", "../x", false, "file:///srv/x"},
	{"file:///srv/repo", "file:///pool/x", false, "file:///pool/x"},
	{base, "http://cdn.example/x", false, ""},
	{base, "file:///pool/x", true, ""},
	{base, "ftp://cdn.example/x", true, ""},
	{base, "https:x", false, ""},
	{base, "https://user:secret@cdn.example/x", false, ""},
	{"file:///srv/repo", "file://server/share", false, ""},
	{"file:///srv/repo", "file:////server/share", false, ""},
	{base, "", false, ""},
	{base, "a b", false, ""},
	{base, `..\x`, false, ""},
	{base, "/é", false, ""},
	{base, "1:2/x", false, ""},
}

func TestResolveURL(t *testing.T) {
	for _, c := range urls {
		got, err := peios.Options{AllowHTTP: c.allowHTTP}.ResolveURL(c.base, c.ref)
		if got != c.want || errors.Is(err, peios.ErrURL) != (c.want == "") {
			t.Errorf("%q under %s: got %q, %v", c.ref, c.base, got, err)
		}
	}
	for _, bad := range []string{"", "repo", "http://repo.example", "https://repo.example?a", "https://repo.example#a",
		"https://u@repo.example"} {
		if _, err := peios.ResolveURL(bad, "x"); err == nil || report.Of(err) != nil {
			t.Errorf("base %q: got %v, want a wrong call", bad, err)
		}
	}
}

func TestCorpusURLs(t *testing.T) {
	var cases struct {
		Base string `json:"base_url"`
		URLs []struct{ Ref, Resolved string }
	}
	if err := json.Unmarshal(corpus.Read(t, "peios/expected.json"), &cases); err != nil || len(cases.URLs) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, c := range cases.URLs {
		if got, err := peios.ResolveURL(cases.Base, c.Ref); got != c.Resolved || errors.Is(err, peios.ErrURL) != (got == "") {
			t.Errorf("%s: got %q, %v", c.Ref, got, err)
		}
	}
}

// FuzzResolveURL checks that no reference leaves HTTPS, that only one with a
// scheme leaves the host, and that a resolved URL resolves to itself.
func FuzzResolveURL(f *testing.F) {
	for _, c := range urls {
		f.Add(c.ref)
	}
	f.Fuzz(func(t *testing.T, ref string) {
		got, err := peios.ResolveURL(base, ref)
		if err != nil {
			if !errors.Is(err, peios.ErrURL) {
				t.Fatal(err)
			}
			return
		}
		u := must(url.Parse(got))
		if again, err := peios.ResolveURL(base, got); u.Scheme != "https" || got != ref && u.Host != "repo.example" || again != got {
			t.Fatalf("got %q, and then %q, %v", got, again, err)
		}
	})
}
