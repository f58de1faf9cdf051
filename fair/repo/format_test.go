package repo_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/repo"
)

// TestFormat1StillOpens reads a repository and an aggregator's store as users
// have them on disk, so testdata/format1 must never be regenerated. In both,
// version 2 of one package is deleted, and all of another.
func TestFormat1StillOpens(t *testing.T) {
	root, ctx := tempDir(t), t.Context()
	must(0, os.CopyFS(root, os.DirFS("testdata/format1")))
	site := filepath.Join(root, "site")
	r := must(repo.Open(site, ""))

	m := must(r.Metadata(hello))
	if versions(m) != "1" {
		t.Fatalf("versions: %s", versions(m))
	}
	artifact, answer := m.Releases[0].Artifacts[fair.PackageArtifact][0], httptest.NewRecorder()
	repo.Handler{FS: os.DirFS(site)}.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, artifact.URL, nil))
	check(t, "the served artifact", fair.VerifyArtifact(must(r.DIDDocument(hello)), artifact, answer.Body), nil)
	_, err := r.Publish(ctx, publication(hello, "2", ""))
	check(t, "the deleted version", err, repo.ErrDeleted)
	_, err = r.Publish(ctx, publication(hello+"2", "9", ""))
	check(t, "the deleted package", err, repo.ErrDeleted)

	a := &repo.Aggregator{Store: repo.Dir(filepath.Join(root, "index")), Network: host(t, repo.Handler{FS: os.DirFS(site)})}
	_, err = a.Lookup(ctx, hello+"2")
	check(t, "the deleted package's record", err, repo.ErrDeleted)
	if found := must(a.Search(ctx, "hello", 0)); len(found) != 1 || versions(found[0]) != "1" {
		t.Errorf("the search found %v", found)
	}
	publish(r, hello, "3")
	must(a.Refresh(ctx))
	if got := versions(must(a.Lookup(ctx, hello))); got != "3 1" {
		t.Errorf("after another release: %s", got)
	}
}
