package client_test

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/labels"
)

// labeler gives the client one more labeler, with labels written as "name[@version] value".
func (w *world) labeler(lines ...string) *server {
	s := newServer(w.t)
	var list labels.List
	for _, line := range lines {
		subject, value, _ := strings.Cut(line, " ")
		name, version, _ := strings.Cut(subject, "@")
		list = append(list, labels.Label{
			Source: s.URL, Subject: labels.NewSubject(id(name), fair.Version(version)), Value: labels.Value(value),
			Date: "2026-01-02T03:04:05Z", Detail: labels.Detail{Message: "because\x1b[2J"},
		})
	}
	s.handle("/query", must(labels.NewHandler(labels.Index{Name: "Test"}, list, nil)).ServeHTTP)
	w.opts.Labelers = append(w.opts.Labelers, &labels.Client{URL: s.URL, Network: w.opts.Network})
	return s
}

func TestLabelsChooseTheRelease(t *testing.T) {
	for _, tt := range []struct {
		labels    string
		refuse    labels.Value
		installed string
		codes     string // of all results, or of the error
	}{
		{"a verified, z !block", "", "a 3, b 2", ""},
		{"a@3 !block", "", "a 2, b 2", "blocked"},
		{"a@3.0 !hide, a@2 !block", "", "a 1", "blocked blocked"},
		{"a !block", "", "", "no-release blocked"},
		{"b@2 !block", "", "a 3, b 1", "blocked"},
		{"b !hide", "", "a 1", "no-release blocked no-release blocked"},
		{"a !warn, b@2 vulnerable:high", "", "a 3, b 2", "label label"},
		{"b@2 vulnerable:high", labels.VulnerableHigh, "a 3, b 1", "blocked"},
	} {
		t.Run(tt.labels, func(t *testing.T) {
			w, packages := newWorld(t), map[string]*pkg{}
			w.publish(packages, "a 1", "a 2 b *", "a 3 b *", "b 1", "b 2")
			w.labeler()
			w.labeler(strings.Split(tt.labels, ", ")...)
			w.opts.LabelPolicy.Refuse = []labels.Value{tt.refuse}
			results, err := w.install(packages["a"], "")
			got, text := outcome(err, nil), fmt.Sprint(err)
			for _, r := range results {
				got, text = strings.TrimSpace(got+" "+codes(r.Warnings)), text+r.Warnings.Error()
			}
			if got != tt.codes || w.installed() != tt.installed {
				t.Errorf("installed %q, with %q", w.installed(), got)
			}
			if got != "" && !strings.Contains(text, "because") || strings.Contains(text, "\x1b") {
				t.Errorf("the reason is given as %q", text)
			}
		})
	}
}

func TestLabelsAreShownBeforeTheDownload(t *testing.T) {
	w := newWorld(t)
	p, declined := w.add("a", "1"), errors.New("declined")
	w.labeler("a !warn", "a verified")
	w.opts.ReviewLabels = func(id did.DID, v fair.Version, list labels.List) error {
		if id != p.ID || v != "1" || len(list) != 1 {
			t.Errorf("shown %s %s %v", id, v, list)
		}
		return declined
	}
	if _ = w.refuses(p, "", declined); len(w.sent(p.path("1"), "")) > 0 {
		t.Error("the release was downloaded")
	}
}

func TestInstalledReleaseIsNamed(t *testing.T) {
	w, packages := newWorld(t), map[string]*pkg{}
	w.publish(packages, "bad 1", "gone 1", "fixed 1", "spoilt 1")
	for _, p := range packages {
		w.mustInstall(p, "")
	}
	w.publish(packages, "fixed 2", "spoilt 2", "spoilt 3", "user 1 bad *")
	w.handle("/gone", status(http.StatusGone))
	w.labeler("bad !block", "gone@1 !hide", "fixed@1 vulnerable:low", "spoilt@3 !block", "spoilt@2 !warn")
	want := map[string]string{
		"bad": "installed-label", "gone": "package-deleted installed-label", "fixed": "installed-label-> 2", "spoilt": "blocked label-> 2",
	}
	if checked, updated := w.check(), w.updateAll(); !maps.Equal(checked, want) || !maps.Equal(updated, want) {
		t.Errorf("a check gives %q, and an update %q", checked, updated)
	}
	if r := w.mustInstall(packages["user"], ""); codes(r.Warnings) != "installed-label" {
		t.Errorf("over a required package that is blocked: %v", r.Warnings)
	}
	if _, err := w.client().Reinstall(t.Context(), id("bad")); !errors.Is(err, client.ErrBlocked) {
		t.Errorf("reinstalling: %v", err)
	}
}

func TestLabelerThatCannotBeAsked(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"down": status(http.StatusBadGateway), "absent": http.NotFound, "empty": status(http.StatusOK),
		"null": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "null") },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			p := w.add("a", "1")
			w.mustInstall(p, "")
			p.release("2")
			p.release("3")
			w.labeler().handle("/query", handler)
			w.labeler("a@3 !block")
			if _, err := w.install(p, ""); !errors.Is(err, client.ErrLabeler) || w.installed() != "a 1" {
				t.Errorf("installed %q: %v", w.installed(), err)
			}
			for s, err := range w.client().CheckUpdates(t.Context()) {
				if !errors.Is(err, client.ErrLabeler) || s.Update != nil {
					t.Errorf("a check: %v", err)
				}
			}
			w.opts.LabelPolicy.AllowUnreachable = true
			if got := w.updateAll()["a"]; got != "blocked labels-unknown-> 2" {
				t.Errorf("once allowed: %q", got)
			}
		})
	}
}
