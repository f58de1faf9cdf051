package client_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
)

func nameOf(id did.DID) string { return strings.TrimRight(string(id[len("did:plc:"):]), "2") }

// outcome gives the codes of an error and of warnings.
func outcome(err error, warnings packspec.Problems) string {
	problems, ok := errors.AsType[packspec.Problems](err)
	if err != nil && !ok {
		problems = packspec.Problems{{Code: packspec.Code{Name: "failure"}}}
	}
	return codes(append(problems, warnings...))
}

// check returns the outcome of an update check for each package, with any update.
func (w *world) check() map[string]string {
	got := map[string]string{}
	for s, err := range w.client().CheckUpdates(w.t.Context()) {
		if got[nameOf(s.ID)] = outcome(err, s.Warnings); s.Update != nil {
			got[nameOf(s.ID)] += "-> " + string(s.Update.Version)
		}
	}
	return got
}

// updateAll is like check for an update.
func (w *world) updateAll() map[string]string {
	got := map[string]string{}
	for r, err := range w.client().UpdateAll(w.t.Context()) {
		if got[nameOf(r.ID)] += outcome(err, r.Warnings); r.Release != nil {
			got[nameOf(r.ID)] += "-> " + string(r.Version)
		}
	}
	return got
}

func TestSiteIsToldWhatChanged(t *testing.T) {
	for _, tt := range []struct {
		name   string
		change func(w *world, p *pkg)
		want   string
	}{
		{"nothing", func(*world, *pkg) {}, ""},
		{"withdrawn", func(_ *world, p *pkg) { p.Releases = []fair.Release{} }, "release-withdrawn"},
		{"revoked", func(w *world, p *pkg) { p.rotateKey(w.URL + "/a") }, "signing-key-gone"},
		{"revoked and withdrawn", func(w *world, p *pkg) {
			p.rotateKey(w.URL + "/a")
			p.Releases = []fair.Release{}
		}, "release-withdrawn signing-key-gone"},
		{"another key under the same id", func(w *world, p *pkg) {
			old := p.doc.VerificationMethods[0].ID
			p.rotateKey(w.URL + "/a")
			p.doc.VerificationMethods[0].ID = old
			w.serve("/"+string(p.ID), must(json.Marshal(p.doc)))
		}, "signing-key-gone"},
		{"signed again", func(w *world, p *pkg) {
			p.rotateKey(w.URL + "/a")
			p.Releases = nil
			p.release("1", "b", "*")
		}, ""},
		{"required package removed", func(w *world, _ *pkg) {
			records := must(w.client().Installed(w.t.Context()))
			must(0, os.RemoveAll(w.opts.Dir+"/"+records[1].Name))
		}, "dependency-missing"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			w, packages := newWorld(t), map[string]*pkg{}
			w.opts.Resolver.CacheAge = -1
			w.publish(packages, "a 1 b *", "b 1")
			p := packages["a"]
			w.mustInstall(p, "")
			tt.change(w, p)
			checked, updated := w.check()["a"], w.updateAll()["a"]
			results := must(w.client().Update(t.Context(), p.ID))
			named := codes(results[len(results)-1].Warnings)
			if checked != tt.want || updated != tt.want || named != tt.want || w.installed() != "a 1, b 1" {
				t.Errorf("a check gives %q, an update of all %q, and one by name %q; the site has %q", checked, updated, named, w.installed())
			}
		})
	}
}

func TestUpdateAll(t *testing.T) {
	w, packages := newWorld(t), map[string]*pkg{}
	if got := w.updateAll(); len(got) > 0 || len(w.files()) > 0 {
		t.Errorf("with nothing installed: %q", got)
	}
	w.publish(packages, "a 1 b 1", "b 1", "c 1", "d 1")
	for _, p := range packages {
		w.mustInstall(p, "")
	}
	w.publish(packages, "a 2 b 2", "b 2")
	if got, want := w.updateAll(), (map[string]string{"a": "-> 2", "b": "-> 2", "c": "", "d": ""}); !maps.Equal(got, want) {
		t.Errorf("in step: %q", got)
	}
	w.publish(packages, "c 2", "d 2")
	packages["c"].Releases = packages["c"].Releases[1:]
	w.serve(packages["c"].path("2"), nil)
	want := map[string]string{"a": "", "b": "", "c": "checksum-mismatch release-withdrawn", "d": "-> 2"}
	if got := w.updateAll(); !maps.Equal(got, want) || w.installed() != "a 2, b 2, c 1, d 2" {
		t.Errorf("with one at fault: %q", got)
	}
}

func TestBadServerCostsOneRound(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for real timeouts, which an emulator could reach by itself")
	}
	w := newWorld(t)
	w.opts.Resolver.CacheAge = -1
	store := &client.FileStore{Name: w.opts.Dir + "/" + client.StateFile}
	w.mustInstall(w.add("good", "1"), "")
	var packages []*pkg
	for i := range 12 {
		p := w.add(fmt.Sprintf("p%c", 'a'+i), "2")
		must(0, os.Mkdir(w.opts.Dir+"/"+p.Slug, 0o755))
		must(0, store.Save(t.Context(), client.Record{ID: p.ID, Name: p.Slug, Version: "1"}))
		packages = append(packages, p)
	}
	busy := func(rw http.ResponseWriter, _ *http.Request) {
		rw.Header().Set("Retry-After", "3600")
		rw.WriteHeader(http.StatusTooManyRequests)
	}
	w.opts.Network.Timeout = time.Second
	for _, files := range []bool{true, false} {
		for _, misbehave := range []http.HandlerFunc{busy, hang} {
			var asked atomic.Int32
			bad := newServer(t)
			bad.handle("/", func(rw http.ResponseWriter, r *http.Request) {
				asked.Add(1)
				misbehave(rw, r)
			})
			for _, p := range packages {
				if artifact(&p.Releases[0]).URL = bad.URL + "/"; !files {
					p.rotateKey(bad.URL + "/")
				}
			}
			got := w.updateAll()
			if n := asked.Load(); n > 4 || len(got) != 13 || got["good"] != "" || !strings.HasPrefix(got["pl"], "failure") {
				t.Errorf("files=%v: asked %d times, with %q", files, n, got)
			}
		}
	}
}

// A forgetfulStore fails to record that a package has arrived.
type forgetfulStore struct {
	client.Store
	id did.DID
}

func (s forgetfulStore) Save(ctx context.Context, r client.Record) error {
	if r.ID == s.id && r.Pending == "" {
		return errors.New("the disk is full")
	}
	return s.Store.Save(ctx, r)
}

func TestUpdateAllReportsARecordThatWasNotSaved(t *testing.T) {
	for _, newer := range [][]string{{"b 2"}, {"a 2", "b 2"}} {
		w, packages := newWorld(t), map[string]*pkg{}
		w.publish(packages, "a 1", "b 1")
		for _, p := range packages {
			w.mustInstall(p, "")
		}
		w.publish(packages, newer...)
		w.opts.Store = forgetfulStore{&client.FileStore{Name: w.opts.Dir + "/" + client.StateFile}, id("b")}
		if got := w.updateAll()["b"]; got != "failure-> 2" {
			t.Errorf("with %q: got %q", newer, got)
		}

		// The update stays unfinished, and then its release is withdrawn.
		packages["b"].Releases = packages["b"].Releases[:1]
		if got := w.check()["b"]; got != "files-modified" {
			t.Errorf("with %q: a check gives %q", newer, got)
		}
	}
}

func TestManyArtifactsCostLittle(t *testing.T) {
	w := newWorld(t)
	w.opts.Resolver.CacheAge = -1
	p := w.add("a", "1")
	w.mustInstall(p, "")

	// Each signature has to be tried with each key.
	keys := make([]did.PublicKey, 2000)
	for i := range keys {
		keys[i] = must(did.GenerateKey(did.Ed25519)).PublicKey()
	}
	w.serve("/"+string(p.ID), must(json.Marshal(did.NewDocument(p.ID, w.URL+"/a", keys...))))
	p.Releases[0].Artifacts[fair.PackageArtifact] = slices.Repeat(p.Releases[0].Artifacts[fair.PackageArtifact], 10_000)
	if got := w.check()["a"]; got != "signing-key-gone" {
		t.Errorf("a check gives %q", got)
	}

	// Only a download tells whether an artifact is the zip.
	p = w.add("b")
	r, content := p.release("1"), []byte("no zip")
	p.sign(r, content)
	w.serve("/file", content)
	artifact(r).URL = w.URL + "/file"
	r.Artifacts[fair.PackageArtifact] = slices.Repeat(r.Artifacts[fair.PackageArtifact], 100)
	if w.mustInstall(p, ""); len(w.sent("/file", "")) != 4 {
		t.Errorf("%d artifacts were downloaded", len(w.sent("/file", "")))
	}
}
