package schema_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/sdf/internal/schema"
)

// refused lists the groups of the JSON Schema Test Suite whose schema must not
// compile here, by file. A nil list is the whole file.
var refused = map[string][]string{
	// These refer to remote documents. TestSuiteWithRemotes runs them bundled.
	"refRemote.json": nil,
	"dynamicRef.json": {
		"strict-tree schema, guards against misspelled properties",
		"tests for implementation dynamic anchor and reference link",
		"$ref and $dynamicAnchor are independent of order - $defs first",
		"$ref and $dynamicAnchor are independent of order - $ref first",
		"$ref to $dynamicRef finds detached $dynamicAnchor",
	},
	// These refer to the meta-schema, which is a remote document too.
	"defs.json": nil,
	"ref.json":  {"remote ref, containing refs itself"},
	// These need another dialect or a custom vocabulary.
	"vocabulary.json":                nil,
	"optional/cross-draft.json":      nil,
	"optional/format-assertion.json": nil,
}

// ignoredFormats are not asserted, so every value passes.
var ignoredFormats = []string{
	"ecmascript-regex", "idn-email", "idn-hostname", "iri", "iri-reference",
	"json-pointer", "regex", "relative-json-pointer", "uri-template",
}

type suiteGroup struct {
	Description string
	Schema      json.RawMessage
	Tests       []struct {
		Description string
		Data        json.RawMessage
		Valid       bool
	}
}

func readGroups(t *testing.T, file string) []suiteGroup {
	t.Helper()
	var groups []suiteGroup
	if err := json.Unmarshal(corpus.Read(t, "jsonschema/tests/draft2020-12/"+file), &groups); err != nil {
		t.Fatal(err)
	}
	return groups
}

func (g suiteGroup) isRefused(file string) bool {
	list, found := refused[file]
	return found && (list == nil || slices.Contains(list, g.Description))
}

// run returns the number of tests that give the suite's verdict.
func (g suiteGroup) run(t *testing.T, file string, opts schema.Options) (passed int) {
	t.Helper()
	s, err := schema.Compile(t.Context(), g.Schema, opts)
	if err != nil {
		t.Errorf("%s: %s: %v", file, g.Description, err)
		return 0
	}
	ignored := path.Dir(file) == "optional/format" && slices.Contains(ignoredFormats, strings.TrimSuffix(path.Base(file), ".json"))
	for _, c := range g.Tests {
		err := s.Validate(t.Context(), c.Data)
		if (err == nil) != (c.Valid || ignored) || err != nil && !errors.Is(err, schema.ErrMismatch) {
			t.Errorf("%s: %s: %s: got %v", file, g.Description, c.Description, err)
		} else if (err == nil) == c.Valid {
			passed++
		}
	}
	return passed
}

func TestSuite(t *testing.T) {
	suite := os.DirFS(corpus.Path(t, "jsonschema/tests/draft2020-12"))
	for dir, want := range map[string]string{".": "1246 of 1299", "optional": "157 of 162", "optional/format": "656 of 764"} {
		files, err := fs.Glob(suite, path.Join(dir, "*.json"))
		if err != nil {
			t.Fatal(err)
		}
		passed, total := 0, 0
		for _, file := range files {
			for _, g := range readGroups(t, file) {
				total += len(g.Tests)
				if !g.isRefused(file) {
					// The required tests take format as an annotation.
					passed += g.run(t, file, schema.Options{IgnoreFormats: file == "format.json"})
				} else if _, err := schema.Compile(t.Context(), g.Schema, schema.Options{}); !errors.Is(err, schema.ErrInvalid) {
					t.Errorf("%s: %s: got %v, want it refused", file, g.Description, err)
				}
			}
		}
		if got := fmt.Sprintf("%d of %d", passed, total); got != want {
			t.Errorf("%s: %s pass, want %s", dir, got, want)
		}
	}
}

// TestSuiteWithRemotes copies the remote documents into the schemas that need
// them, as the author of a self-contained schema would.
func TestSuiteWithRemotes(t *testing.T) {
	remotes := os.DirFS(corpus.Path(t, "jsonschema/remotes"))
	var bundle []any
	err := fs.WalkDir(remotes, "draft2020-12", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(name, "metaschema") || strings.Contains(name, "format-assertion") {
			return err
		}
		var remote map[string]any
		if err := json.Unmarshal(corpus.Read(t, "jsonschema/remotes/"+name), &remote); err != nil {
			return err
		}
		uri := "http://localhost:1234/" + name
		if id, found := remote["$id"]; found && id != uri {
			bundle = append(bundle, map[string]any{"$id": uri, "$ref": id})
		} else {
			remote["$id"] = uri
		}
		bundle = append(bundle, remote)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	passed := 0
	for _, file := range []string{"refRemote.json", "dynamicRef.json"} {
		for _, g := range readGroups(t, file) {
			if !g.isRefused(file) {
				continue
			}
			var root map[string]any
			if err := json.Unmarshal(g.Schema, &root); err != nil {
				t.Fatal(err)
			}
			root["definitions"] = map[string]any{"remotes": map[string]any{"allOf": bundle}}
			g.Schema = marshal(t, root)
			passed += g.run(t, file, schema.Options{})
		}
	}
	if passed != 44 {
		t.Errorf("%d tests pass, want 44", passed)
	}
}
