package repo_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

// TestFirstReleaseStillOpens works on a repository, an aggregator's store and a site
// that the first release wrote, so testdata/installed1 must never be regenerated. The
// site has app 1.1, which requires lib 1.0; app 1.0 was installed before, and deleted.
func TestFirstReleaseStillOpens(t *testing.T) {
	const app, lib did.DID = "did:web:example.com:app", "did:web:example.com:lib"
	root, ctx := tempDir(t), t.Context()
	must(0, os.CopyFS(root, os.DirFS("testdata/installed1")))
	site, plugins := filepath.Join(root, "site"), filepath.Join(root, "plugins")
	settings, before := host(t, repo.Handler{FS: os.DirFS(site)}), files(root)

	a := &repo.Aggregator{Store: repo.Dir(filepath.Join(root, "index")), Network: settings}
	catalog := must(a.Catalog(ctx))
	if page := catalog.Search(repo.Query{Text: "SAMPLE"}); page.Total != 2 || page.Packages[0].Version != "1.1" || catalog.Damaged() != nil {
		t.Errorf("the catalog has %+v, and skipped %v", page, catalog.Damaged())
	}
	if found := must(a.Search(ctx, "the app", 0)); len(found) != 1 || versions(found[0]) != "1.1" {
		t.Errorf("the search found %v", found)
	}
	c := must(client.New(client.Options{Dir: plugins, Types: []string{"wp-plugin"}, Network: settings}))
	records := must(c.Installed(ctx))
	if len(records) != 2 || records[0].Version != "1.1" || len(records[0].Checksums) != 2 || records[0].Requires[lib] != "^1" {
		t.Fatalf("the site has %+v", records)
	}
	for status, err := range c.CheckUpdates(ctx) {
		if err != nil || status.Update != nil || len(status.Warnings) > 0 {
			t.Errorf("%s: %v, %v", status.ID, err, status.Warnings)
		}
	}
	for r, err := range c.Verify(ctx) {
		check(t, "verifying "+string(r.ID), err, nil)
	}
	if !maps.Equal(files(root), before) {
		t.Error("reading changed a file")
	}

	must(0, os.WriteFile(filepath.Join(plugins, records[0].Name, "app.php"), nil, 0o644))
	for _, err := range c.Verify(ctx, app) {
		check(t, "a changed file", err, client.ErrModified)
	}
	check(t, "uninstalling what is required", c.Uninstall(ctx, lib), client.ErrRequired)

	// The first change makes it format 2, and loses nothing.
	must(0, c.Hold(ctx, lib))
	records[1].Held = true
	state := string(must(os.ReadFile(filepath.Join(plugins, client.StateFile))))
	if got := must(c.Installed(ctx)); !reflect.DeepEqual(got, records) || !strings.Contains(state, `"format": 2`) {
		t.Errorf("after the migration: %s", state)
	}

	var next bytes.Buffer
	z := zip.NewWriter(&next)
	fmt.Fprint(must(z.Create("app/app.php")), "<?php /* Plugin Name: app */")
	must(0, z.Close())
	p := publication(app, "1.2", "")
	p.Files = []repo.File{{Name: "app.zip", Content: &next}}
	must(must(repo.Options{}.Open(site, "")).Publish(ctx, p))
	if r := must(c.Update(ctx, app))[0]; r.Version != "1.2" || len(r.Checksums) != 3 || r.Name != records[0].Name {
		t.Errorf("updated as %+v", r.Record)
	}
	r := must(a.Refresh(ctx))[0]
	if r.Err != nil || len(r.Problems) > 0 || !reflect.DeepEqual(r.Added, []fair.Version{"1.2"}) ||
		versions(must(a.Lookup(ctx, app))) != "1.2 1.1" {
		t.Errorf("refreshed as %+v", r)
	}
}
