package fair_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/corpus"
)

func readCorpus(t *testing.T, name string, v any) {
	t.Helper()
	if err := json.Unmarshal(corpus.Read(t, "fair/"+name), v); err != nil {
		t.Fatal(err)
	}
}

func TestCorpusFiles(t *testing.T) {
	var expected struct {
		Files map[string]struct {
			Kind, SHA256, SHA384 string
			Valid                bool
			Errors               []string
			Warnings             []struct{ Path, Code string }
			Latest               fair.Version
		}
	}
	readCorpus(t, "expected.json", &expected)
	for name, want := range expected.Files {
		data := corpus.Read(t, "fair/"+name)
		var problems packspec.Problems
		prefix := ""
		switch want.Kind {
		case "metadata":
			var m *fair.Metadata
			var latest fair.Version
			if m, problems = fair.CheckMetadata(data); m != nil && m.Latest() != nil {
				latest = m.Latest().Version
			}
			if latest != want.Latest {
				t.Errorf("%s: latest is %q, want %q", name, latest, want.Latest)
			}
			roundTrip[fair.Metadata](t, data)
		case "embedded-release":
			_, problems = fair.CheckMetadata(withReleases(string(data)))
			prefix = "/releases/0"
			roundTrip[fair.Release](t, data)
		case "repository":
			_, problems = fair.CheckRepository(data)
			roundTrip[fair.Repository](t, data)
		case "artifact":
			d, err := fair.VerifyChecksum("", bytes.NewReader(data))
			if err != nil || want.SHA256 != "" && !slices.Equal(d.Checksums(), []string{"sha256:" + want.SHA256, "sha384:" + want.SHA384}) {
				t.Errorf("%s: %v, %v", name, d.Checksums(), err)
			}
			continue
		default:
			continue
		}
		var paths []string
		for _, p := range problems.Errors() {
			paths = append(paths, strings.TrimPrefix(p.Path.Pointer(), prefix))
		}
		if !slices.Equal(paths, want.Errors) || (problems.Err() == nil) != want.Valid {
			t.Errorf("%s: errors at %q, want %q", name, paths, want.Errors)
		}
		var warnings []string
		for _, w := range want.Warnings {
			warnings = append(warnings, "warning "+w.Code+" "+prefix+w.Path)
		}
		if slices.Sort(warnings); !slices.Equal(summary(problems.Warnings()), warnings) {
			t.Errorf("%s: warnings %q, want %q", name, summary(problems.Warnings()), warnings)
		}
	}
}

func TestCorpusVersions(t *testing.T) {
	var vectors struct {
		Compare []struct {
			A, B   fair.Version
			Result int
		}
		Constraints []struct {
			Constraint fair.Constraint
			Version    fair.Version
			Satisfied  *bool
		}
	}
	readCorpus(t, "vectors/versions.json", &vectors)
	for _, v := range vectors.Compare {
		if v.A.Compare(v.B) != v.Result || v.B.Compare(v.A) != -v.Result {
			t.Errorf("%+v: got %d", v, v.A.Compare(v.B))
		}
	}
	for _, v := range vectors.Constraints {
		if (v.Constraint.Validate() == nil) != (v.Satisfied != nil) || v.Constraint.Allows(v.Version) != (v.Satisfied != nil && *v.Satisfied) {
			t.Errorf("%q and %q: wrong verdict", v.Constraint, v.Version)
		}
	}
}

func TestCorpusRealSignatures(t *testing.T) {
	var digests struct {
		Releases []struct{ Version, SHA384 string }
	}
	readCorpus(t, "real/git-updater.digests.json", &digests)
	doc, err := did.ParseDocument(corpus.Read(t, "fair/real/git-updater.did.json"))
	if err != nil || len(digests.Releases) != 30 {
		t.Fatal(err, len(digests.Releases))
	}
	m, _ := fair.CheckMetadata(corpus.Read(t, "fair/real/git-updater.metadata.json"))
	for _, r := range digests.Releases {
		var d fair.Digest
		if _, err := hex.Decode(d.SHA384[:], []byte(r.SHA384)); err != nil {
			t.Fatal(err)
		}
		signature := m.Release(fair.Version(r.Version)).Artifacts["package"][0].Signature
		if _, err := d.Verify(doc, signature); err != nil {
			t.Errorf("%s: %v", r.Version, err)
		}
		d.SHA384[0]++
		if _, err := d.Verify(doc, signature); !errors.Is(err, fair.ErrSignature) {
			t.Errorf("%s, altered: %v", r.Version, err)
		}
	}
}

func TestCorpusSigningMatchesBeacon(t *testing.T) {
	var keys struct {
		Signing struct{ PrivateKeyMultibase string }
	}
	readCorpus(t, "signed/test-keys.json", &keys)
	key, err := did.ParsePrivateKey([]byte(keys.Signing.PrivateKeyMultibase))
	if err != nil {
		t.Fatal(err)
	}
	doc, _ := did.CheckDocument(corpus.Read(t, "fair/signed/did.json"))
	m, _ := fair.CheckMetadata(corpus.Read(t, "fair/signed/metadata.json"))
	for _, r := range m.Releases {
		want, content := r.Artifacts["package"][0], corpus.Read(t, "fair/signed/hello-fair-"+string(r.Version)+".zip")
		got, err := fair.SignArtifact(doc, key, fair.Artifact{}, bytes.NewReader(content))
		if err != nil || got.Signature != want.Signature || got.Checksum != want.Checksum {
			t.Errorf("%s: %+v, %v", r.Version, got, err)
		}
	}
}
