package repo_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/sdf"
)

func TestPublish(t *testing.T) {
	dir := tempDir(t)
	r := open(dir)
	publish(r, hello, "1.10.0")
	check(t, "Describe", r.Describe(t.Context(), about()), nil)
	if got := must(r.Metadata(hello)).Links.Href(fair.RelRepo); got != base+"repository.json" {
		t.Errorf("an earlier package links to %q", got)
	}
	publish(r, hello, "1.9")
	publish(r, hello, "2.0.0-RC.1+5")

	// Everything is reached from the DID, and draws no warning.
	read := func(url string) []byte { return must(os.ReadFile(local(dir, url))) }
	doc, docProblems := did.CheckDocument(read(must(hello.URL())))
	m, problems := fair.CheckMetadata(read(must(doc.RepositoryURL())))
	rd, repoProblems := fair.CheckRepository(read(m.Links.Href(fair.RelRepo)))
	if len(docProblems)+len(problems)+len(repoProblems) > 0 || m.Validate() != nil {
		t.Errorf("problems: %v, %v, %v, %v", docProblems, problems, repoProblems, m.Validate())
	}
	if got := versions(m); got != "2.0.0-RC.1+5 1.10.0 1.9" {
		t.Errorf("the releases are %s", got)
	}
	got := []string{m.Slug, m.Name, m.Filename, m.Authors[0].URL, m.LastUpdated}
	if want := "hello hello hello/hello.php https://example.com/ 2026-01-02T03:04:05Z"; strings.Join(got, " ") != want {
		t.Errorf("filled in %q, want %s", got, want)
	}
	for _, release := range m.Releases {
		a := release.Artifacts[fair.PackageArtifact][0]
		check(t, a.URL, fair.VerifyArtifact(doc, a, strings.NewReader(string(read(a.URL)))), nil)
	}
	var c struct {
		Packages []struct {
			Links fair.Links `json:"_links"`
		}
	}
	must(0, json.Unmarshal(read(rd.Links.Href(fair.RelCollection)), &c))
	if len(c.Packages) != 1 || c.Packages[0].Links.Href(fair.RelPackage) != m.Links.Href("self") {
		t.Errorf("the collection is %+v", c)
	}
	if n := len(files(dir)); n != 8 {
		t.Errorf("there are %d files, want 3 artifacts, 4 documents and the format", n)
	}
}

func TestSlug(t *testing.T) {
	for i, tt := range []struct{ name, want string }{
		{"Hello, World 2!", "hello-world-2"}, {"3D Viewer", "package-3d-viewer"}, {"Größe", "hello"}, {"../..", "hello"},
	} {
		r, p := open(tempDir(t)), publication(hello, fair.Version(rune('1'+i)), "")
		p.Metadata.Name = tt.name
		must(r.Publish(t.Context(), p))
		if got := must(r.Metadata(hello)).Slug; got != tt.want || p.Metadata.Authors[0].URL != "" {
			t.Errorf("%s: got %s, want %s, and the caller's value unchanged", tt.name, got, tt.want)
		}
	}
}

func TestPublishRefusals(t *testing.T) {
	dir := tempDir(t)
	r := open(dir)
	publish(r, hello, "1.0.0")
	publish(r, hello, "1.1.0")
	must(0, r.DeleteRelease(t.Context(), hello, "1.1"))
	before := files(dir)
	type P = repo.Publication
	name := func(s string) func(*P) { return func(p *P) { p.Files[0].Name = s } }
	for what, tt := range map[string]struct {
		change func(*P)
		want   error
	}{
		"same version":     {func(p *P) { p.Release.Version = "1.0.0" }, repo.ErrExists},
		"same precedence":  {func(p *P) { p.Release.Version = "01.0+7" }, repo.ErrExists},
		"deleted version":  {func(p *P) { p.Release.Version = "1.1+again" }, repo.ErrDeleted},
		"bad version":      {func(p *P) { p.Release.Version = "../2" }, fair.ErrVersion},
		"four numbers":     {func(p *P) { p.Release.Version = "1.2.3.4" }, fair.ErrVersionParts},
		"another key":      {func(p *P) { p.Key = otherKey }, did.ErrNoSigningKey},
		"rotation key":     {func(p *P) { p.Key = must(did.GenerateKey(did.P256)) }, did.ErrKey},
		"licence":          {func(p *P) { p.Metadata.License, p.AllowWarnings = "GPLv2", true }, fair.ErrLicense},
		"no contact":       {func(p *P) { p.Metadata.Security = nil }, fair.ErrNoSecurity},
		"warning":          {func(p *P) { p.Metadata.Type = "plugin" }, fair.ErrTypeUnregistered},
		"no DID":           {func(p *P) { p.Metadata.ID = "hello" }, fair.ErrID},
		"DID leaves":       {func(p *P) { p.Metadata.ID = "did:web:example.com:..:a" }, did.ErrSyntax},
		"DID in the state": {func(p *P) { p.Metadata.ID = "did:web:example.com:.fair" }, repo.ErrName},
		"DID in the files": {func(p *P) { p.Metadata.ID = "did:web:example.com:Restricted:a" }, repo.ErrName},
		"DID as a file":    {func(p *P) { p.Metadata.ID = "did:web:example.com:repository.json" }, repo.ErrName},
		"name with a path": {name("../a.zip"), repo.ErrName},
		"hidden name":      {name(".htaccess"), repo.ErrName},
		"device name":      {name("nul.zip"), repo.ErrName},
		"name of a DID":    {name("DID.json"), repo.ErrName},
		"long name":        {name(strings.Repeat("a", repo.MaxNameLength+1)), repo.ErrName},
	} {
		p := publication(hello, "2.0.0", "two")
		tt.change(&p)
		_, err := r.Publish(t.Context(), p)
		if check(t, what, err, tt.want); !maps.Equal(files(dir), before) {
			t.Fatalf("%s: the repository changed", what)
		}
	}
	p := publication(hello, "2.0.0", "two")
	p.Metadata.Type, p.AllowWarnings, p.Files[0].Name = "plugin", true, strings.Repeat("a", repo.MaxNameLength)
	must(r.Publish(t.Context(), p))
}

func TestInterruptedPublishLeavesNothing(t *testing.T) {
	dir, broken := tempDir(t), errors.New("broken")
	for n := range 4 {
		p := publication(hello, "1.0.0", "whole")
		p.Files = append(p.Files, repo.File{Name: "b", Content: io.MultiReader(strings.NewReader("abc"[:n]), iotest.ErrReader(broken))})
		_, err := open(dir).Publish(t.Context(), p)
		check(t, "a reader that fails", err, broken)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := publication(hello, "1.0.0", strings.Repeat("a", 1<<20))
	p.Progress = func(int64, int64) { cancel() }
	_, err := open(dir).Publish(ctx, p)
	check(t, "cancelled", err, context.Canceled)
	if left := files(dir); len(left) > 0 || p.Files[0].Content.(*strings.Reader).Len() == 0 {
		t.Errorf("%d files are left, or the whole file was read", len(left))
	}
}

func TestLatestSecurityReleaseNeverDecreases(t *testing.T) {
	r := open(tempDir(t))
	p := publication(hello, "1.1", "")
	p.Metadata.LatestSecurityRelease = "1.1"
	must(r.Publish(t.Context(), p))
	publish(r, hello, "1.2")
	if got := must(r.Metadata(hello)).LatestSecurityRelease; got != "1.1" {
		t.Errorf("got %q", got)
	}
}

func TestDelete(t *testing.T) {
	dir, ctx := tempDir(t), t.Context()
	r := open(dir)
	one, two := publish(r, hello, "1.0.0"), publish(r, hello, "2.0.0")
	other := publish(r, hello+"2", "1.0.0")
	exists := func(a fair.Artifact) bool { _, err := os.Stat(filepath.Dir(local(dir, a.URL))); return err == nil }

	check(t, "unknown version", r.DeleteRelease(ctx, hello, "3"), repo.ErrNotFound)
	check(t, "no version", r.DeleteRelease(ctx, hello, ""), repo.ErrNotFound)
	check(t, "unknown package", r.DeletePackage(ctx, hello+"3"), repo.ErrNotFound)
	check(t, "release", r.DeleteRelease(ctx, hello, "2"), nil)
	check(t, "release again", r.DeleteRelease(ctx, hello, "2"), repo.ErrDeleted)
	if got := versions(must(r.Metadata(hello))); got != "1.0.0" || !exists(one) || exists(two) {
		t.Errorf("the releases are %s, or the wrong bytes are left", got)
	}

	check(t, "package", r.DeletePackage(ctx, hello), nil)
	_, err := open(dir).Metadata(hello)
	check(t, "its metadata", err, repo.ErrDeleted)
	_, err = open(dir).Publish(ctx, publication(hello, "9", ""))
	check(t, "publishing to it", err, repo.ErrDeleted)
	if exists(one) || !exists(other) || strings.Contains(files(dir)["packages.json"], string(hello)+`"`) {
		t.Error("the package is left, or another went with it")
	}
}

func TestOpen(t *testing.T) {
	dir := tempDir(t)
	_, err := repo.Open(dir, "")
	check(t, "no repository", err, fs.ErrNotExist)
	for _, url := range []string{
		"http://example.com/", "example.com", "https://example.com/?a", "https://me@example.com/", "https://example.com/a b",
	} {
		_, err = repo.Open(dir, url)
		check(t, url, err, network.ErrInsecure)
	}
	r := must(repo.Open(dir, "https://example.com"))
	late := must(repo.Open(dir, base+"other/"))
	publish(r, "did:web:example.com", "1")
	if got := must(repo.Open(dir, "")).URL(); got != base || files(dir)[".well-known/did.json"] == "" {
		t.Errorf("the URL is %s, or the DID document is misplaced", got)
	}
	if _, err := repo.Open(dir, late.URL()); err == nil || late.Describe(t.Context(), about()) == nil {
		t.Error("the repository took another URL")
	}

	must(0, os.WriteFile(filepath.Join(dir, ".fair", "format.json"), []byte(`{"format": 2, "url": {}}`), 0o666))
	_, err = repo.Open(dir, "")
	check(t, "opening a newer format", err, repo.ErrFormat)
	_, err = r.Publish(t.Context(), publication(hello, "1", ""))
	check(t, "publishing to a newer format", err, repo.ErrFormat)
}

func TestSetKeys(t *testing.T) {
	dir, ctx := tempDir(t), t.Context()
	r := open(dir)
	check(t, "elsewhere", r.SetKeys(ctx, "did:web:other.example", public(key)), repo.ErrNotHere)
	check(t, "no keys", r.SetKeys(ctx, hello), did.ErrNoSigningKey)
	check(t, "first key", r.SetKeys(ctx, hello, public(key)), nil)
	old := publish(r, hello, "1")

	doc := must(r.DIDDocument(hello))
	doc.AlsoKnownAs = []string{"fair://example.com"}
	doc.VerificationMethods = append(doc.VerificationMethods, did.VerificationMethod{ID: "#login", Type: "JsonWebKey"})
	must(0, os.WriteFile(local(dir, must(hello.URL())), must(json.Marshal(doc)), 0o666))
	check(t, "second key", r.SetKeys(ctx, hello, public(otherKey)), nil)

	doc = must(r.DIDDocument(hello))
	keys := doc.SigningKeys()
	if len(keys) != 1 || keys[0].Key != public(otherKey) || len(doc.AlsoKnownAs) != 1 || len(doc.VerificationMethods) != 2 {
		t.Errorf("the document is %+v", doc)
	}
	check(t, "a revoked key's signature", fair.VerifyArtifact(doc, old, strings.NewReader("1")), fair.ErrSignature)
	_, err := r.Publish(ctx, publication(hello, "2", ""))
	check(t, "publishing with a revoked key", err, did.ErrNoSigningKey)
}

// TestUpstreamSchema also pins where the schema is stricter than the specification.
func TestUpstreamSchema(t *testing.T) {
	s := must(sdf.CompileSchema(t.Context(), corpus.Read(t, "fair/schema/metadata.schema.json")))
	for what, tt := range map[string]struct {
		change func(*repo.Publication)
		want   error
	}{
		"least": {func(*repo.Publication) {}, nil},
		"most": {func(p *repo.Publication) {
			p.Metadata.Keywords, p.Metadata.Description, p.Metadata.Sections.Changelog = []string{"a"}, "b", "c"
			p.Release.Requires, p.Release.Provides = fair.Requirements{"env:php": ">=8"}, map[string][]string{"x-a": {"b"}}
			p.Release.Auth, p.Files[0].Artifact.RequiresAuth = &fair.Auth{Type: "bearer"}, true
			p.Files = append(p.Files, repo.File{Type: "icon", Name: "icon.png", Content: strings.NewReader("")})
		}, nil},
		"contact with both addresses": {func(p *repo.Publication) { p.Metadata.Security[0].URL = base }, sdf.ErrSchemaMismatch},
		"six keywords":                {func(p *repo.Publication) { p.Metadata.Keywords = strings.Fields("a b c d e f") }, sdf.ErrSchemaMismatch},
		"long description":            {func(p *repo.Publication) { p.Metadata.Description = strings.Repeat("a", 141) }, sdf.ErrSchemaMismatch},
	} {
		dir, p := tempDir(t), publication(hello, "1.0.0", "one")
		tt.change(&p)
		must(open(dir).Publish(t.Context(), p))
		check(t, what, s.Validate(t.Context(), must(os.ReadFile(local(dir, open(dir).MetadataURL(hello))))), tt.want)
	}
}

func TestBytesSurviveAChangeOfURL(t *testing.T) {
	dir := tempDir(t)
	a := publish(open(dir), hello, "1")
	publish(open(dir), hello, "2")
	must(0, os.WriteFile(filepath.Join(dir, ".fair", "format.json"), []byte(`{"format": 1, "url": "https://new.example/"}`), 0o666))
	must(0, must(repo.Open(dir, "")).DeleteRelease(t.Context(), hello, "2"))
	_, err := os.Stat(local(dir, a.URL))
	check(t, "the bytes of a listed release", err, nil)
}
