package client_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/strictjson"
)

func TestETag(t *testing.T) {
	w := newWorld(t)
	p, c := w.add("a"), w.client()
	for _, v := range []fair.Version{"1", "2"} {
		p.release(v)
		w.serve("/a", must(json.Marshal(p.Metadata)))
		for range 2 {
			if got := must(c.Lookup(t.Context(), p.ID)).Metadata.Latest().Version; got != v {
				t.Errorf("got %s, want %s", got, v)
			}
		}
	}
	if tags := w.sent("/a", "If-None-Match"); tags[0] != "" || tags[1] == "" || tags[2] != tags[1] || tags[3] == tags[2] {
		t.Errorf("sent %q", tags)
	}
}

func TestReleasesLink(t *testing.T) {
	for _, tt := range []struct {
		page string
		want error
	}{
		{`[5, %s]`, nil},
		{`{"releases": [%s]}`, nil},
		{`{"_embedded": {"https://fair.pm/rel/releases": [%s]}}`, nil},
		{`{"releases": [], "_links": {"next": {"href": "2"}}, "x": %s}`, nil},
		{`{"id": "did:web:example.com", "releases": [%s]}`, client.ErrIDMismatch},
		{`{"items": [%s]}`, strictjson.ErrMissing},
		{`{"releases": [%s], "_links": {"next": {"href": "1"}}}`, client.ErrLimit},
	} {
		w := newWorld(t)
		p := w.add("a", "1", "2")
		old := must(json.Marshal(p.Releases[0]))
		p.Releases, p.Links = p.Releases[1:], fair.Links{fair.RelReleases: {{Href: "all/1"}}}
		w.serve("/all/1", fmt.Appendf(nil, tt.page, old))
		w.serve("/all/2", fmt.Appendf(nil, "[%s]", old))
		_ = w.refuses(p, "1", fair.ErrNoRelease)

		w.opts.FollowReleases = true
		if _, err := w.install(p, "1"); !errors.Is(err, tt.want) || (w.installed() == "a 1") != (tt.want == nil) {
			t.Errorf("%s: installed %q with the error %v", tt.page, w.installed(), err)
		}
		if pages := len(w.sent("/all/1", "")); errors.Is(tt.want, client.ErrLimit) && pages != client.MaxPages {
			t.Errorf("%d pages were read", pages)
		}
	}
}

func TestRepositoryLink(t *testing.T) {
	w := newWorld(t)
	w.opts.FollowRepository = true
	p := w.add("a", "1")
	if w.mustInstall(p, "").Package.Repository != nil {
		t.Error("a repository without a link")
	}

	p.release("2")
	p.Links = fair.Links{fair.RelRepo: {{Href: "/repository.json"}}}
	repository := fair.Repository{Context: fair.Context{URL: fair.RepositoryContext}, Name: "R", Maintainers: p.Authors, Security: p.Security}
	w.serve("/repository.json", must(json.Marshal(repository)))
	_ = w.refuses(p, "", strictjson.ErrMissing)

	repository.Privacy = "https://example.com/privacy"
	w.serve("/repository.json", must(json.Marshal(repository)))
	if got := w.mustInstall(p, "").Package.Repository; got.Name != "R" {
		t.Errorf("got %+v", got)
	}
}
