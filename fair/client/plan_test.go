package client_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
)

// publish adds releases that are written as "name version [name constraint]...".
func (w *world) publish(packages map[string]*pkg, releases ...string) {
	for _, line := range releases {
		words := strings.Fields(line)
		if packages[words[0]] == nil {
			packages[words[0]] = w.add(words[0])
		}
		packages[words[0]].release(fair.Version(words[1]), words[2:]...)
	}
}

func TestDependencies(t *testing.T) {
	for _, tt := range []struct {
		name     string
		before   []string // published and installed in turn
		releases []string
		want     string // the results of installing a, or else part of the error
		err      error
	}{
		{name: "diamond", releases: []string{"a 1 b * c *", "b 1 d *", "c 1 d *", "d 1", "d 2"}, want: "d 2, b 1, c 1, a 1"},
		{name: "later need lowers an earlier choice", releases: []string{"a 1 b * c *", "b 1", "b 2", "c 1 b <2"}, want: "b 1, c 1, a 1"},
		{name: "older release avoids a missing package", releases: []string{"a 2 x *", "a 1"}, want: "a 1"},
		{name: "installed version is kept", before: []string{"b 1"}, releases: []string{"a 1 b *", "b 2"}, want: "a 1"},
		{name: "installed version is raised", before: []string{"b 1"}, releases: []string{"a 1 b >=2", "b 2"}, want: "b 2, a 1"},
		{name: "installed packages move in step", before: []string{"b 1", "c 1 b <2"}, releases: []string{"a 1 b 2 c *", "b 2", "c 2 b 2"},
			want: "b 2, c 2, a 1"},
		{name: "held back by a dependent", before: []string{"a 1", "b 1 a <2"}, releases: []string{"a 1.5", "a 2"}, want: "a 1.5"},
		{name: "missing", releases: []string{"a 1 x *"}, err: did.ErrNotFound, want: "a 1 requires x *, which cannot be installed"},
		{name: "too old", releases: []string{"a 1 b >=2", "b 1"}, err: fair.ErrNoRelease, want: "a 1 requires b >=2, but no release will do"},
		{name: "names the latest", releases: []string{"a 1 b >=2", "b 1"}, err: fair.ErrExcluded, want: "the latest is 1"},
		{name: "environment of a dependency", releases: []string{"a 1 b *", "b 1 env:php >=9"}, err: fair.ErrUnmet, want: "env:php >=9"},
		{name: "self", releases: []string{"a 1 a *"}, err: client.ErrCycle, want: "a 1 -> a"},
		{name: "cycle", releases: []string{"a 1 b *", "b 1 c *", "c 1 b *"}, err: client.ErrCycle, want: ": b 1 -> c 1 -> b"},
		{name: "conflict", releases: []string{"a 1 b * c *", "b 1 d <2", "c 1 d >=2", "d 1", "d 2"}, err: client.ErrConflict,
			want: "c 1 requires d >=2, but b 1 requires d <2"},
		{name: "would break an installed package", before: []string{"b 1", "c 1 b <2"}, releases: []string{"a 1 b 2", "b 2"}, err: client.ErrConflict,
			want: "the installed c 1 requires b <2"},
		{name: "would downgrade", before: []string{"b 2"}, releases: []string{"a 1 b <2", "b 1"}, err: client.ErrDowngrade, want: "the installed 2"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			w, packages := newWorld(t), map[string]*pkg{}
			for _, line := range tt.before {
				w.publish(packages, line)
				w.mustInstall(packages[line[:1]], "")
			}
			w.publish(packages, tt.releases...)
			short := strings.NewReplacer("did:plc:", "", strings.Repeat("2", 23), "")
			if tt.err != nil {
				if err := w.refuses(packages["a"], "", tt.err); !strings.Contains(short.Replace(err.Error()), tt.want) {
					t.Errorf("the error does not say %q:\n%v", tt.want, err)
				}
				return
			}
			var got []string
			for _, r := range must(w.install(packages["a"], "")) {
				got = append(got, short.Replace(fmt.Sprint(r.ID, " ", r.Version)))
				if !slices.Contains(strings.Split(w.installed(), ", "), got[len(got)-1]) {
					t.Errorf("%s is not among %s", got[len(got)-1], w.installed())
				}
			}
			if strings.Join(got, ", ") != tt.want {
				t.Errorf("got %q, want %q", got, tt.want)
			}
		})
	}
}

func TestUpdatingTogether(t *testing.T) {
	w, packages := newWorld(t), map[string]*pkg{}
	w.publish(packages, "a 1 c 1", "b 1 c 1", "c 1")
	w.mustInstall(packages["a"], "")
	w.mustInstall(packages["b"], "")
	w.publish(packages, "a 2 c 2", "b 2 c 2", "c 2")
	if r := must(w.client().Update(t.Context(), id("a")))[0]; r.Release != nil || !errors.Is(r.Warnings, client.ErrConflict) {
		t.Errorf("alone: %q, with the warnings %v", w.installed(), r.Warnings)
	}
	if must(w.client().Update(t.Context(), id("a"), id("b"))); w.installed() != "a 2, b 2, c 2" {
		t.Errorf("together: %q", w.installed())
	}
}

func TestOneBadPackageChangesNone(t *testing.T) {
	for _, bad := range []string{"a", "b"} {
		w, packages := newWorld(t), map[string]*pkg{}
		w.publish(packages, "a 1 b 1", "b 1")
		w.mustInstall(packages["a"], "")
		w.publish(packages, "a 2 b 2", "b 2")
		p := packages[bad]
		w.serve(p.path("2"), nil)
		_ = w.refuses(packages["a"], "", fair.ErrChecksum)
		p.sign(&p.Releases[1], archive("/absolute", ""))
		_ = w.refuses(packages["a"], "", client.ErrArchive)

		var linked bytes.Buffer
		z, link := zip.NewWriter(&linked), &zip.FileHeader{Name: "link"}
		link.SetMode(fs.ModeSymlink | 0o777)
		must(io.WriteString(must(z.CreateHeader(link)), "../outside"))
		must(0, z.Close())
		p.sign(&p.Releases[1], linked.Bytes())
		_ = w.refuses(packages["a"], "", client.ErrArchive)
	}
}

func TestOutageDoesNotLeadToAnOlderRelease(t *testing.T) {
	w, packages := newWorld(t), map[string]*pkg{}
	w.publish(packages, "a 1", "a 2 b *", "b 1")
	w.handle("/b", status(503))
	if _, err := w.install(packages["a"], ""); err == nil || w.installed() != "" {
		t.Errorf("installed %q with the error %v", w.installed(), err)
	}
}

func TestMaxPackages(t *testing.T) {
	w, packages := newWorld(t), map[string]*pkg{}
	w.publish(packages, "a 1 b *", "b 1 c *", "c 1")
	w.opts.MaxPackages = 2
	_ = w.refuses(packages["a"], "", client.ErrLimit)
	w.opts.MaxPackages = 3
	w.mustInstall(packages["a"], "")
}

func TestSearchIsBounded(t *testing.T) {
	// Nine pigeons each need one of eight holes to themselves, which takes any
	// such search exponential time to refute.
	w, packages := newWorld(t), map[string]*pkg{}
	root := "a 1"
	for pigeon := 'a'; pigeon <= 'i'; pigeon++ {
		root += fmt.Sprintf(" p%c *", pigeon)
		for hole := 'a'; hole <= 'h'; hole++ {
			w.publish(packages, fmt.Sprintf("p%c %d h%c %d", pigeon, hole, hole, pigeon), fmt.Sprintf("h%c %d", hole, pigeon))
		}
	}
	w.publish(packages, root)
	_ = w.refuses(packages["a"], "", client.ErrLimit)

	// Choices that are not to blame are not revisited, so this ends with its cause.
	w.publish(packages, "b 1 ha * hb * hc * hd * he * hf * hg * hh * x *")
	_ = w.refuses(packages["b"], "", did.ErrNotFound)
}
