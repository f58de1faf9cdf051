package schemas_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/schemas"
)

// A group is one schema of the JSON Schema Test Suite, with its cases.
type group struct {
	file        string
	Description string
	Schema      json.RawMessage
	Tests       []struct {
		Description string
		Data        json.RawMessage
		Valid       bool
	}
}

// suite returns the required groups of a draft.
func suite(t *testing.T, draft string) []group {
	t.Helper()
	dir := os.DirFS(corpus.Path(t, "jsonschema/tests/"+draft))
	var all []group
	for _, name := range must(fs.Glob(dir, "*.json")) {
		var groups []group
		must(0, json.Unmarshal(must(fs.ReadFile(dir, name)), &groups))
		for _, g := range groups {
			g.file = name
			all = append(all, g)
		}
	}
	return all
}

// declared returns the group's schema with a $schema, which the suite leaves out.
func (g group) declared(dialect string) []byte {
	members, isObject := strings.CutPrefix(string(g.Schema), "{")
	if !isObject || strings.Contains(members, `"$schema"`) {
		return g.Schema
	}
	if strings.TrimSpace(members) != "}" {
		members = "," + members
	}
	return fmt.Appendf(nil, `{"$schema": %q%s`, dialect, members)
}

// check returns the number of cases that keep their verdict under s.
func (g group) check(t *testing.T, s *sdf.Schema) (kept int) {
	t.Helper()
	// The suite's data is not all objects, and its required cases assert no format.
	compiled := must(schema.Compile(t.Context(), s.JSON(), schema.Options{IgnoreFormats: g.file == "format.json"}))
	for _, c := range g.Tests {
		if err := compiled.Validate(t.Context(), c.Data); (err == nil) != c.Valid {
			t.Errorf("%s: %s: %s: got %v under\n%s", g.file, g.Description, c.Description, err, s.JSON())
			continue
		}
		kept++
	}
	return kept
}

func TestUpgradeKeepsTheVerdictsOfDraft7(t *testing.T) {
	kept, remote := 0, 0
	for _, g := range suite(t, "draft7") {
		result, err := schemas.Upgrade(t.Context(), g.declared(draft7))
		switch {
		case err == nil:
			kept += g.check(t, result.Schema)
		case errors.Is(err, sdf.ErrInvalidSchema) && strings.Contains(err.Error(), "nothing is ever fetched"):
			remote += len(g.Tests)
		default:
			t.Errorf("%s: %s: %v", g.file, g.Description, err)
		}
	}
	if kept != 900 || remote != 27 {
		t.Errorf("%d cases keep their verdict and %d need another document, want 900 and 27", kept, remote)
	}
}

// TestBundleKeepsTheVerdicts lays the suite's remote documents out as files.
func TestBundleKeepsTheVerdicts(t *testing.T) {
	remotes, files := os.DirFS(corpus.Path(t, "jsonschema/remotes")), fstest.MapFS{}
	must(0, fs.WalkDir(remotes, ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			files[path.Join("remote", name)] = &fstest.MapFile{Data: must(fs.ReadFile(remotes, name))}
		}
		return err
	}))
	// The main file's $id says where the remote documents' addresses lie among the files.
	for draft, tt := range map[string]struct {
		dialect string
		want    int
	}{"draft7": {draft7, 923}, "draft2020-12": {schema.Dialect, 1290}} {
		kept := 0
		for _, g := range suite(t, draft) {
			main := `{"$schema": %q, "$id": "http://localhost:1234/main.json", "allOf": [{"$ref": "case.json"}]}`
			files["remote/main.json"] = &fstest.MapFile{Data: fmt.Appendf(nil, main, tt.dialect)}
			files["remote/case.json"] = &fstest.MapFile{Data: g.Schema}
			result, err := schemas.Bundle(t.Context(), files, "remote/main.json")
			if err == nil {
				kept += g.check(t, result.Schema)
			} else if !strings.Contains(err.Error(), "json-schema.org") && g.file != "vocabulary.json" {
				t.Errorf("%s: %s: %s: %v", draft, g.file, g.Description, err)
			}
		}
		if kept != tt.want {
			t.Errorf("%s: %d cases keep their verdict, want %d", draft, kept, tt.want)
		}
	}
}

const draft7 = "http://json-schema.org/draft-07/schema#"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestCompareAgreesWithTheSuite(t *testing.T) {
	decided, all := 0, 0
	for _, g := range suite(t, "draft2020-12") {
		files := fstest.MapFS{"main.json": {Data: []byte(inMember(`{"$ref":"case.json"}`))}, "case.json": {Data: g.Schema}}
		result, err := schemas.Bundle(t.Context(), files, "main.json")
		if err != nil {
			continue // it needs a remote document
		}
		for _, c := range g.Tests {
			if all++; agrees(t, result.Schema, fmt.Appendf(nil, `{"a":%s}`, c.Data)) {
				decided++
			} else {
				t.Logf("unknown: %s: %s: %s", g.file, g.Description, c.Description)
			}
		}
	}
	if decided < 1200 {
		t.Errorf("%d of %d cases were decided", decided, all)
	}
}
