package repo_test

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
	"github.com/packspec/packspec/fair/wordpress"
)

// zipOf makes a zip of names and contents in turn.
func zipOf(files ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for pair := range slices.Chunk(files, 2) {
		must(must(w.CreateHeader(&zip.FileHeader{Name: pair[0]})).Write([]byte(pair[1])))
	}
	must(0, w.Close())
	return b.String()
}

func pluginHeader(id did.DID, v fair.Version) string {
	const format = "<?php /*\nPlugin Name: Tidy Shelf\nPlugin ID: %s\nVersion: %s\n" +
		"Author: A\nSecurity: s@example.com\nLicense: GPLv2\nRequires PHP: 7.4\n"
	return fmt.Sprintf(format, id, v)
}

func plugin(id did.DID, v fair.Version, more ...string) string {
	return zipOf(append([]string{"shelf/main.php", pluginHeader(id, v)}, more...)...)
}

const described = `{"type": "wp-plugin", "license": "MIT", "authors": [{"name": "B"}], "security": [{"email": "b@example.com"}]}`

// publishZip publishes as the command does.
func publishZip(r *repo.Repository, o repo.ReadOptions, content string, allowWarnings bool) error {
	p, err := o.ReadPackage("a b.zip", strings.NewReader(content), int64(len(content)))
	if err == nil {
		p.Key, p.AllowWarnings = key, allowWarnings
		_, err = r.Publish(context.Background(), p)
	}
	return err
}

// watched opens a repository whose warnings are collected.
func watched(o repo.Options, dir, url string) (*repo.Repository, *packspec.Problems) {
	told := new(packspec.Problems)
	o.Warn = func(p packspec.Problem) { *told = append(*told, p) }
	return must(o.Open(dir, url)), told
}

func TestPublishFromZip(t *testing.T) {
	const svg = `<svg xmlns="http://www.w3.org/2000/svg"/>`
	dir := tempDir(t)
	r, told := watched(repo.Options{}, dir, base)
	assets := fstest.MapFS{"icon.svg": {Data: []byte(svg)}, "screenshot-1.svg": {Data: []byte(svg)}}
	must(0, publishZip(r, repo.ReadOptions{Assets: assets}, plugin(hello, "1.0"), false))
	m := must(r.Metadata(hello))
	release := m.Releases[0]
	got := fmt.Sprintln(m.Name, m.Slug, m.Filename, m.License, release.Version, release.Requires, len(*told))
	if got != "Tidy Shelf shelf shelf/main.php GPL-2.0-only 1.0 map[env:php:>=7.4] 1\n" || !errors.Is(*told, wordpress.ErrMethod) {
		t.Errorf("got %s%v", got, *told)
	}
	shot := release.Artifacts["screenshot"][0].URL
	if !strings.Contains(string(m.Sections.Extra["screenshots"]), shot) || len(release.Artifacts["icon"]) != 1 {
		t.Errorf("the images are %v, and the section is %s", release.Artifacts, m.Sections.Extra)
	}
	view(t, dir)

	// What is given overrides what is read, but for the slug.
	given := `{"name": "New", "slug": "new", "releases": [{"version": "2.0-rc1", "requires": {"env:wp": ">=6.2"}}]}`
	must(0, publishZip(r, repo.ReadOptions{Metadata: []byte(given)}, zipOf("renamed/other.php", pluginHeader(hello, "2")), false))
	m = must(r.Metadata(hello))
	got = fmt.Sprintln(m.Name, m.Slug, m.Filename, versions(m), m.Releases[0].Requires)
	if got != "New shelf shelf/other.php 2.0-rc1 1.0 map[env:php:>=7.4 env:wp:>=6.2]\n" {
		t.Errorf("got %s", got)
	}
	for _, code := range []error{
		repo.ErrSlugKept, wordpress.ErrPrerelease, wordpress.ErrHeaderVersion, wordpress.ErrImage, wordpress.ErrFilename,
	} {
		check(t, "the warnings", *told, code)
	}
}

func TestWhatStopsAPlugin(t *testing.T) {
	good := plugin(hello, "1")
	edited := func(from, to string) string {
		return zipOf("shelf/main.php", strings.Replace(pluginHeader(hello, "1"), from, to, 1))
	}
	secret := must(did.ParsePrivateKey(pemOf(key))).Secret()
	encode := base64.RawURLEncoding.EncodeToString
	jwk := fmt.Sprintf(`{"kty": "OKP", "crv": "Ed25519", "d": %q, "x": %q}`, encode(key[:32]), encode(key[32:]))
	others := strings.Repeat(public(otherKey).String()+"\n", 20)
	const always, alone = 3, 1 // how many of the three ways below are refused
	for what, tt := range map[string]struct {
		zip     string
		want    error
		refused int
	}{
		"no ID":          {edited("Plugin ID", "ID"), wordpress.ErrHeaderID, alone},
		"other ID":       {edited(":hello", ":other"), wordpress.ErrHeaderID, alone},
		"no version":     {edited("Version", "V"), wordpress.ErrHeaderVersion, alone},
		"other version":  {edited("Version: 1", "Version: 1.0"), wordpress.ErrHeaderVersion, alone},
		"stray file":     {plugin(hello, "1", ".DS_Store", ""), wordpress.ErrStrayFile, alone},
		"digit first":    {zipOf("404/main.php", pluginHeader(hello, "1")), fair.ErrSlug, alone},
		"cut short":      {good[:len(good)-9], repo.ErrArchive, always},
		"bad CRC":        {strings.Replace(plugin(hello, "1", "shelf/a", "content"), "content", "CONTENT", 1), repo.ErrArchive, always},
		"twice":          {plugin(hello, "1", "shelf/a", "", "shelf/a", ""), repo.ErrArchive, always},
		"escapes":        {plugin(hello, "1", "shelf/../../a", ""), repo.ErrArchive, always},
		"empty":          {zipOf(), repo.ErrArchive, always},
		"no zip":         {"text", wordpress.ErrNoZip, always},
		"the key":        {secret + "\n", repo.ErrSecret, always},
		"key in the zip": {plugin(hello, "1", "shelf/.env", "KEY="+secret), repo.ErrSecret, always},
		"PEM in the zip": {plugin(hello, "1", "shelf/a/key.pem", string(pemOf(key))), repo.ErrSecret, always},
		"JWK in the zip": {plugin(hello, "1", "shelf/key.json", jwk), repo.ErrSecret, always},
		"after others":   {plugin(hello, "1", "shelf/keys", others+secret), repo.ErrSecret, always},
		"odd main file":  {zipOf("shelf/my plugin.php", pluginHeader(hello, "1")), wordpress.ErrFilename, always},
	} {
		for i, way := range []struct {
			metadata      []byte
			allowWarnings bool
		}{{nil, false}, {nil, true}, {[]byte(described), false}} {
			dir := tempDir(t)
			r, told := watched(repo.Options{}, dir, base)
			err := publishZip(r, repo.ReadOptions{ID: hello, Version: "1", Metadata: way.metadata}, tt.zip, way.allowWarnings)
			switch what := fmt.Sprint(what, ", way ", i); {
			case i >= tt.refused:
				check(t, what, err, nil)
				check(t, what+": the warnings", *told, tt.want)
			case len(files(dir)) > 0:
				t.Errorf("%s: %v left %q", what, err, slices.Sorted(maps.Keys(files(dir))))
			default:
				check(t, what, err, tt.want)
			}
		}
	}
	must(0, publishZip(open(tempDir(t)), repo.ReadOptions{}, plugin(hello, "1", "shelf/test.pem", string(pemOf(otherKey))), false))
}

func TestAllowWarnings(t *testing.T) {
	for from, tt := range map[string]struct {
		to   string
		want error
	}{
		"Version: 1": {"Version: 1.2.3.4", fair.ErrVersionParts}, "Security": {"X", fair.ErrNoSecurity},
		"Author": {"X", fair.ErrNoAuthor}, "GPLv2": {"GPL", fair.ErrLicense},
	} {
		r, told := watched(repo.Options{}, tempDir(t), base)
		content := zipOf("shelf/main.php", strings.Replace(pluginHeader(hello, "1"), from, tt.to, 1))
		err := publishZip(r, repo.ReadOptions{}, content, false)
		if check(t, from, err, tt.want); !strings.HasPrefix(err.Error(), "shelf/main.php") {
			t.Errorf("%s: the error does not name the header: %v", from, err)
		}
		check(t, from, publishZip(r, repo.ReadOptions{}, content, true), nil)
		check(t, from+": the warnings", *told, tt.want)
		if m := must(r.Metadata(hello)); m.Security == nil || m.Authors == nil {
			t.Errorf("%s: a list that WordPress needs is absent", from)
		}
		publish(r, hello, "2") // The flawed release stops no later one.
	}
}

// TestPublishOpensTheZip uses the call as it was first released.
func TestPublishOpensTheZip(t *testing.T) {
	r, told := watched(repo.Options{}, tempDir(t), base)
	try := func(content string, change func(*fair.Metadata)) error {
		p := publication(hello, "1", content)
		p.Files[0].Name = "hello.zip"
		change(&p.Metadata)
		_, err := r.Publish(t.Context(), p)
		return err
	}
	same, good := func(*fair.Metadata) {}, plugin("did:web:other.example", "7")
	check(t, "no zip", try("text", same), repo.ErrArchive)
	check(t, "a key", try(string(pemOf(key)), same), repo.ErrSecret)
	check(t, "filename", try(good, func(m *fair.Metadata) { m.Filename = "main.php" }), wordpress.ErrFilename)
	check(t, "section", try(good, func(m *fair.Metadata) { must(0, m.Sections.UnmarshalJSON([]byte(`{"faq": [1]}`))) }), wordpress.ErrSection)
	if len(*told) > 0 {
		t.Errorf("refused releases drew warnings: %v", *told)
	}
	check(t, "another header", try(good, same), nil)
	check(t, "its ID", *told, wordpress.ErrHeaderID)
	if got := must(r.Metadata(hello)).Filename; got != "shelf/main.php" {
		t.Errorf("the filename is %s", got)
	}
}

func TestSlugFollowsAGivenFilename(t *testing.T) {
	for _, filename := range []string{"given/main.php", "given-826515/main.php"} {
		r, p := open(tempDir(t)), publication(hello, "1", plugin(hello, "1"))
		p.Metadata.Filename = filename
		must(r.Publish(t.Context(), p))
		if m := must(r.Metadata(hello)); m.Slug != "given" || m.Filename != filename {
			t.Errorf("%s: got %s and %s", filename, m.Slug, m.Filename)
		}
	}
}

func TestHostedElsewhere(t *testing.T) {
	const url = "https://cdn.example/shelf.zip"
	dir, content := tempDir(t), plugin(hello, "1")
	r := open(dir)
	check(t, "plain HTTP", publishZip(r, repo.ReadOptions{HostedAt: "http://cdn.example/a"}, content, false), fair.ErrURL)
	must(0, publishZip(r, repo.ReadOptions{HostedAt: url}, content, false))
	a := must(r.Metadata(hello)).Releases[0].Artifacts[fair.PackageArtifact][0]
	check(t, "its signature", fair.VerifyArtifact(must(r.DIDDocument(hello)), a, strings.NewReader(content)), nil)

	listed := fmt.Sprintf(`, "releases": [{"version": "2", "artifacts": {"package": %s}}]}`, must(a.MarshalJSON()))
	p := must(repo.ReadOptions{ID: hello, Metadata: []byte(strings.TrimSuffix(described, "}") + listed)}.ReadPackage("", nil, 0))
	p.Key = key
	must(r.Publish(t.Context(), p))
	m := must(r.Metadata(hello))
	if versions(m) != "2 1" || m.Filename != "shelf/main.php" || a.URL != url || len(files(dir)) != 4 {
		t.Errorf("got %+v, and the files %q", m, slices.Sorted(maps.Keys(files(dir))))
	}
}

func TestAddAdvisory(t *testing.T) {
	r, ctx := open(tempDir(t)), t.Context()
	publish(r, hello, "1")
	before := publish(r, hello, "2")
	a := fair.Advisory{Severity: "grave", Summary: "XSS"}
	check(t, "no such severity", r.AddAdvisory(ctx, hello, "2", a), fair.ErrAdvisory)
	for _, a.Severity = range []string{"low", "high"} {
		check(t, a.Severity, r.AddAdvisory(ctx, hello, "2.0", a), nil)
	}
	check(t, "no such version", r.AddAdvisory(ctx, hello, "3", a), repo.ErrNotFound)
	m := must(r.Metadata(hello))
	found, after := m.Advisories("1"), m.Release("2").Artifacts[fair.PackageArtifact][0]
	if len(found) != 1 || found[0].Severity != "high" || m.LatestSecurityRelease != "2" || after.Signature != before.Signature {
		t.Errorf("got %+v", m)
	}
}

func TestPublishingAgainReadsTheWholeFile(t *testing.T) {
	const content = "notes"
	o := repo.ReadOptions{ID: hello, Version: "1", Metadata: []byte(strings.Replace(described, "wp-plugin", "x-notes", 1))}
	p := must(o.ReadPackage("a.txt", strings.NewReader(content), int64(len(content))))
	p.Key = key
	ctx, cancel := context.WithCancel(t.Context())
	p.Progress = func(_, _ int64) { cancel() }
	r := open(tempDir(t))
	_, err := r.Publish(ctx, p)
	check(t, "the first try", err, context.Canceled)
	a := must(r.Publish(t.Context(), p)).Artifacts[fair.PackageArtifact][0]
	check(t, "the second", fair.VerifyArtifact(must(r.DIDDocument(hello)), a, strings.NewReader(content)), nil)
}

func TestOlderReleaseKeepsTheDescription(t *testing.T) {
	r, told := watched(repo.Options{}, tempDir(t), base)
	for _, tt := range []struct {
		version        fair.Version
		mainFile, want string
	}{
		{"2", "new.php", "shelf/new.php <p>2</p>"},
		{"1.1", "old.php", "shelf/new.php <p>2</p>"},
		{"3-rc1", "next.php", "shelf/next.php <p>3-rc1</p>"},
		{"2.1", "new.php", "shelf/next.php <p>3-rc1</p>"},
	} {
		readme := "== Changelog ==\n" + string(tt.version)
		content := zipOf("shelf/"+tt.mainFile, pluginHeader(hello, tt.version), "shelf/readme.txt", readme)
		must(0, publishZip(r, repo.ReadOptions{}, content, false))
		if m := must(r.Metadata(hello)); m.Filename+" "+m.Sections.Changelog != tt.want || m.Release(tt.version) == nil {
			t.Errorf("after %s: %s %s, with %s", tt.version, m.Filename, m.Sections.Changelog, versions(m))
		}
	}
	*told = nil
	content := zipOf("shelf/old.php", pluginHeader(hello, "1.2"))
	must(0, publishZip(r, repo.ReadOptions{Metadata: []byte(described)}, content, false))
	check(t, "a description that is given, and renames the main file", *told, wordpress.ErrFilename)
}

func TestOptionsForAFileNeedOne(t *testing.T) {
	for _, o := range []repo.ReadOptions{{RequiresAuth: true}, {HostedAt: base + "a.zip"}} {
		o.ID, o.Version, o.Metadata = hello, "1", []byte(described)
		if _, err := o.ReadPackage("", nil, 0); err == nil {
			t.Errorf("%+v is ignored", o)
		}
	}
}

func FuzzReadPackage(f *testing.F) {
	f.Add([]byte(described), []byte(plugin(hello, "1", "shelf/readme.txt", "== FAQ ==\na")))
	f.Add([]byte(`{"releases": [{"version": "0"}, {"requires": 8}]}`), []byte(plugin(hello, "1")))
	f.Add([]byte{}, []byte(zipOf("style.css", "Theme Name: A")))
	f.Fuzz(func(t *testing.T, metadata, content []byte) {
		var o repo.ReadOptions
		if len(metadata) > 0 {
			o.Metadata = metadata
		}
		p, err := o.ReadPackage("a.zip", bytes.NewReader(content), int64(len(content)))
		if err != nil && !errors.As(err, new(packspec.Code)) {
			t.Errorf("the fault has no code: %v", err)
		}
		if _, notDID := did.Parse(string(p.Metadata.ID)); err == nil && (notDID != nil || len(p.Files) != 1) {
			t.Errorf("got %+v", p)
		}
	})
}
