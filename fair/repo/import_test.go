package repo_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

// edit changes the package's Metadata Document, as other software might have written it.
func (w *internet) edit(change func(*fair.Metadata)) {
	r := w.open()
	m := must(r.Metadata(w.id))
	change(m)
	must(0, os.WriteFile(local(w.dir, r.MetadataURL(w.id)), must(m.MarshalJSON()), 0o666))
}

// fresh opens an empty repository at newBase, which cannot change the DID.
func (w *internet) fresh() *repo.Repository {
	return must(repo.Options{Resolver: w.opts.Resolver}.Open(w.t.TempDir(), newBase))
}

func TestLinkedReleases(t *testing.T) {
	w, ctx := newInternet(t, "plc"), t.Context()
	save := func(name, text string) { must(0, os.WriteFile(filepath.Join(w.dir, name), []byte(text), 0o666)) }
	var newest, oldest []byte
	w.edit(func(m *fair.Metadata) {
		newest, oldest = must(json.Marshal(m.Releases[:1])), must(json.Marshal(m.Releases[1:]))
		m.Releases, m.Links[fair.RelReleases] = m.Releases[:1], []fair.Link{{Href: "../first.json"}}
	})
	save("first.json", fmt.Sprintf(`{"releases": %s, "_links": {"next": {"href": "second.json"}}}`, newest))

	for what, text := range map[string]string{
		"no list":       `{}`,
		"another's":     `{"id": "did:web:other.example", "releases": []}`,
		"a list's loop": `{"releases": [], "_links": {"next": {"href": "second.json"}}}`,
	} {
		save("second.json", text)
		if _, err := w.fresh().Import(ctx, w.id, repo.ImportOptions{}); err == nil {
			t.Errorf("%s: the import went on without the older releases", what)
		}
	}
	must(0, os.Remove(filepath.Join(w.dir, "second.json")))
	if added := must(w.fresh().Import(ctx, w.id, repo.ImportOptions{SkipUnverified: true})); fmt.Sprint(added) != "[3]" {
		t.Errorf("without the second page: %v", added)
	}
	_, err := w.fresh().Publish(ctx, publication(w.id, "3", ""))
	check(t, "a listed version, without the second page", err, repo.ErrExists)

	save("second.json", string(oldest))
	r := w.fresh()
	added := must(r.Import(ctx, w.id, repo.ImportOptions{}))
	if m := must(r.Metadata(w.id)); fmt.Sprint(added) != "[3 1]" || m.Links.Href(fair.RelReleases) != "" {
		t.Errorf("imported %v, with the links %v", added, m.Links)
	}
	_, err = w.fresh().Publish(ctx, publication(w.id, "1", ""))
	check(t, "a version on the second page", err, repo.ErrExists)
}

func TestImportSkipsAReleaseWhoseFileIsGone(t *testing.T) {
	w := newInternet(t, "plc")
	must(0, os.Remove(local(w.dir, must(w.open().Metadata(w.id)).Release("1").Artifacts[fair.PackageArtifact][0].URL)))
	for _, from := range []string{"", w.dir} {
		if _, err := w.fresh().Import(t.Context(), w.id, repo.ImportOptions{From: from}); err == nil {
			t.Errorf("from %q: a release was left out unasked", from)
		}
		added, err := w.fresh().Import(t.Context(), w.id, repo.ImportOptions{From: from, SkipUnverified: true})
		if fmt.Sprint(added) != "[3]" {
			t.Errorf("from %q: imported %v: %v", from, added, err)
		}
	}
}

func TestImportTakesOnlyTheDirectorysOwn(t *testing.T) {
	w := newInternet(t, "plc")
	const icon = base + "files/a/b/icon.png"
	private := filepath.Join(t.TempDir(), "private")
	must(0, errors.Join(os.WriteFile(private, []byte("private"), 0o666), os.MkdirAll(filepath.Dir(local(w.dir, icon)), 0o777)))
	w.edit(func(m *fair.Metadata) { m.ID = hello })
	_, err := w.fresh().Import(t.Context(), w.id, repo.ImportOptions{From: w.dir})
	check(t, "another package's document", err, did.ErrIDMismatch)

	_ = os.Symlink(private, local(w.dir, icon))
	if _, err := os.Readlink(local(w.dir, icon)); err != nil {
		t.Skip("no symbolic links: ", err)
	}
	w.edit(func(m *fair.Metadata) { m.ID, m.Releases[0].Artifacts["icon"] = w.id, []fair.Artifact{{URL: icon}} })
	if _, err := w.fresh().Import(t.Context(), w.id, repo.ImportOptions{From: w.dir}); err == nil {
		t.Error("a file outside the directory was published")
	}
}

func TestImportedImagesStopNoRotation(t *testing.T) {
	w, ctx := newInternet(t, "plc"), t.Context()
	w.edit(func(m *fair.Metadata) {
		a := m.Releases[0].Artifacts[fair.PackageArtifact][0]
		a.Signature = strings.Repeat("A", 86)
		m.Releases[0].Artifacts["icon"] = []fair.Artifact{a, {URL: base + "gone.png", Signature: a.Signature}}
	})
	r := must(w.opts.Open(t.TempDir(), newBase))
	must(r.Import(ctx, w.id, repo.ImportOptions{}))
	must(0, r.AddKey(ctx, w.id, public(otherKey)))
	if n, err := r.Resign(ctx, w.id, otherKey); n != 2 {
		t.Errorf("%d signatures changed, want those of the two packages: %v", n, err)
	}
}

func TestFreshDirectoryKeepsTheSlug(t *testing.T) {
	w := newInternet(t, "plc")
	r := w.fresh()
	must(0, publishZip(r, repo.ReadOptions{}, plugin(w.id, "4"), false))
	if got, want := must(r.Metadata(w.id)).Slug, must(w.open().Metadata(w.id)).Slug; got != want {
		t.Errorf("the slug was %s, and is %s", want, got)
	}
}
