package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/strictjson"
)

// readJSON decodes a file that a person wrote, in UTF-8, UTF-16 or UTF-32, and
// returns its text.
func readJSON(name string, v any) ([]byte, error) {
	data, err := cli.ReadJSON(name, fair.DefaultMaxSize)
	if err != nil {
		return nil, err
	}
	return data, cli.InFile(name, strictjson.Unmarshal(data, v))
}

func readAbout(name string) (*fair.Repository, error) {
	if name == "" {
		return nil, nil
	}
	about := new(fair.Repository)
	text, err := readJSON(name, about)
	if err != nil {
		return nil, err
	}
	about.Context.URL = cmp.Or(about.Context.URL, fair.RepositoryContext)
	if problems, ok := errors.AsType[packspec.Problems](about.Validate()); ok {
		strictjson.Locate(text, problems)
		return nil, cli.InFile(name, problems)
	}
	return about, nil
}

// A template is the file that describes the package.
type template struct {
	name         string
	text         []byte
	metadata     fair.Metadata
	release      fair.Release
	index        int // of the release in the file, or -1
	requiresAuth bool
}

func readTemplate(env *cli.Env, name string, id did.DID, version fair.Version) (t *template, err error) {
	t = &template{name: name}
	if t.text, err = readJSON(name, &t.metadata); err != nil {
		return nil, err
	}
	if t.metadata.ID = cmp.Or(t.metadata.ID, id); t.metadata.ID != id {
		return nil, t.locate(packspec.Problems{{
			Code: did.ErrIDMismatch, Path: packspec.Path{}.Key("id"),
			Message: fmt.Sprintf("the file describes %.200q, but --did is %s", t.metadata.ID, id),
		}})
	}
	releases := t.metadata.Releases
	t.index = slices.IndexFunc(releases, func(r fair.Release) bool { return r.Version == "" || r.Version.Compare(version) == 0 })
	if t.index < 0 && len(releases) > 0 {
		env.Logf("%s: none of its releases is %s, so the new release has no requirements\n", name, version)
	}
	if t.index >= 0 {
		// Decoding the release alone brings out values of the wrong type, which a whole
		// document only disables the release for.
		var raw struct {
			Releases []json.RawMessage `json:"releases"`
		}
		if err := strictjson.Unmarshal(t.text, &raw); err != nil {
			return nil, cli.InFile(name, err)
		}
		if problems, ok := errors.AsType[packspec.Problems](strictjson.Unmarshal(raw.Releases[t.index], &t.release)); ok {
			for i, p := range problems {
				problems[i].Path = slices.Concat(newRelease, p.Path)
			}
			return nil, t.locate(problems)
		}
		t.requiresAuth = slices.ContainsFunc(t.release.Artifacts[fair.PackageArtifact], func(a fair.Artifact) bool { return a.RequiresAuth })
		delete(t.release.Artifacts, fair.PackageArtifact)
	}
	t.release.Version = version
	dropEmpty(t.metadata.Extra, "sections", "_links")
	dropEmpty(t.release.Extra, "requires", "suggests", "compatibility", "provides", "auth", "sbom", "_links")
	return t, nil
}

// dropEmpty removes the [] or null that PHP tools write for an empty object. Readers
// take them as absent, so leaving them out loses nothing.
func dropEmpty(extra map[string]json.RawMessage, names ...string) {
	for _, name := range names {
		var list []json.RawMessage
		if json.Unmarshal(extra[name], &list) == nil && len(list) == 0 {
			delete(extra, name)
		}
	}
}

// newRelease is where Publish reports the faults of the release.
var newRelease = packspec.Path{}.Key("releases").Index(0)

// locate points the faults of a publication to their lines in the file.
func (t *template) locate(err error) error {
	problems, ok := err.(packspec.Problems) //nolint:errorlint // Wrapped problems are about another file.
	if !ok || len(problems[0].Path) == 0 {
		return err
	}
	for i, p := range problems {
		if slices.Equal(p.Path, newRelease.Key("version")) {
			p.Path = nil
			return cli.InFile("--version", packspec.Problems{p})
		}
		if problems[i].Line = 0; p.Path.HasPrefix(newRelease) && t.index > 0 {
			p.Path[1].Index = t.index
		}
	}
	strictjson.Locate(t.text, problems)
	return cli.InFile(t.name, problems)
}
