package client_test

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
)

func TestCheckUpdates(t *testing.T) {
	w, packages := newWorld(t), map[string]*pkg{}
	w.publish(packages, "current 1", "old 1", "held 1", "gone 1", "changed 1")
	for _, p := range packages {
		w.mustInstall(p, "")
	}
	packages["old"].release("2").Advisories = []fair.Advisory{{Severity: "low", Summary: "s"}}
	packages["held"].release("2", "env:php", ">=9")
	packages["changed"].sign(&packages["changed"].Releases[0], nil)
	w.handle("/gone", status(410))

	before, got := w.files(), map[did.DID]string{}
	for s, err := range w.client().CheckUpdates(t.Context()) {
		problems, _ := errors.AsType[packspec.Problems](err)
		got[s.ID] = codes(append(problems, s.Warnings...))
		if s.Update != nil {
			got[s.ID] += fmt.Sprintf(", %s fixes %d", s.Update.Version, len(s.Advisories))
		}
	}
	want := map[did.DID]string{
		id("current"): "", id("old"): "vulnerable, 2 fixes 1", id("held"): "requirement-unmet",
		id("gone"): "package-deleted", id("changed"): "checksum-changed",
	}
	if !maps.Equal(got, want) || !maps.Equal(w.files(), before) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDeadRepositoryHoldsUpNoOther(t *testing.T) {
	w, dead := newWorld(t), newServer(t)
	w.opts.Resolver.CacheAge = -1
	dead.handle("/", hang)
	for name := 'a'; name <= 'l'; name++ {
		p := w.add(string(name), "1")
		w.mustInstall(p, "")
		p.rotateKey(dead.URL + "/")
	}
	w.mustInstall(w.add("z", "1"), "")

	// The first answer is that of the living package, and leaving the loop ends
	// the requests that hang.
	var first did.DID
	for s, err := range w.client().CheckUpdates(t.Context()) {
		if first = s.ID; err != nil {
			t.Error(err)
		}
		break
	}
	if first != id("z") {
		t.Errorf("the first status is that of %q", first)
	}
	stacks := make([]byte, 1<<20)
	if running := string(stacks[:runtime.Stack(stacks, true)]); strings.Contains(running, "client.(*Client).status") {
		t.Errorf("checks are still running:\n%s", running)
	}
}
