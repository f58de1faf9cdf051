package schemas_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/schemas"
)

var dialects = strings.NewReplacer(
	"@4", `"$schema":"http://json-schema.org/draft-04/schema#"`, "@6", `"$schema":"http://json-schema.org/draft-06/schema"`,
	"@7", `"$schema":"`+draft7+`"`, "@19", `"$schema":"https://json-schema.org/draft/2019-09/schema"`,
	"@20", `"$schema":"https://json-schema.org/draft/2020-12/schema"`,
)

// brief gives the schema without white space, and then the code and place of each warning.
func brief(r *schemas.Result) string {
	var text bytes.Buffer
	must(0, json.Compact(&text, r.Schema.JSON()))
	for _, p := range r.Warnings {
		fmt.Fprintf(&text, " %s %s%s", p.Code.Name, p.Entry, p.Path.Pointer())
	}
	return text.String()
}

var upgrades = map[string]string{
	`{"title":"T",@7,"properties":{"z":{"title":"Z"},"a":{"maximum":1.50}}}`: `{"title":"T",@20,"properties":{"z":{"title":"Z"},"a":{"maximum":1.50}}}`,

	`{@4,"id":"urn:a#","minimum":1,"exclusiveMinimum":true,"maximum":2,"exclusiveMaximum":false}`: `{@20,"$id":"urn:a","exclusiveMinimum":1,"maximum":2}`,
	`{@4,"properties":{"id":{"type":"integer"}}}`:                                                 `{@20,"properties":{"id":{"type":"integer"}}} meaning-changed /properties/id/type`,
	`{@4,"const":1}`:  `{@20} ignored-keyword /const`,
	`{@6,"if":false}`: `{@20} ignored-keyword /if`,

	`{@7,"items":[{}],"additionalItems":false,"not":{"$ref":"#/items/0"}}`:                `{@20,"prefixItems":[{}],"items":false,"not":{"$ref":"#/prefixItems/0"}}`,
	`{@7,"items":{},"additionalItems":false}`:                                             `{@20,"items":{}}`,
	`{@7,"dependencies":{"a":["b"],"c":false}}`:                                           `{@20,"dependentRequired":{"a":["b"]},"dependentSchemas":{"c":false}}`,
	`{@7,"enum":[{"definitions":{},"$ref":"x"}]}`:                                         `{@20,"enum":[{"definitions":{},"$ref":"x"}]}`,
	`{@7,"not":{"$ref":"#a","title":"A","type":"null"},"definitions":{"b":{"$id":"#a"}}}`: `{@20,"not":{"$ref":"#/$defs/b","title":"A"},"$defs":{"b":{}}} ignored-keyword /not`,

	`{@19,"$recursiveAnchor":true,"items":{"$recursiveRef":"#","minItems":1}}`: `{@20,"items":{"$ref":"#","minItems":1}}`,
	`{@19,"contains":{},"unevaluatedItems":false}`:                             `{@20,"unevaluatedItems":false,"allOf":[{"not":{"not":{"contains":{}}}}]}`,

	`{"type":"string","nullable":true}`:              `{@20,"type":["string","null"]}`,
	`{"type":"string","nullable":false}`:             `{@20,"type":"string"}`,
	`{"type":"string","enum":["a"],"nullable":true}`: `{@20,"type":["string","null"],"enum":["a"]} ignored-keyword /nullable`,
	`{@4,"type":"integer","nullable":true}`:          `{@20,"type":["integer","null"]} meaning-changed /type`,
	`{"allOf":[{}],"nullable":true}`:                 `{@20,"allOf":[{}]} ignored-keyword /nullable`,

	`{@20,"pattern":"^\\_\\:[\\w-.]{"}`:                                              `{@20,"pattern":"^_:[\\w\\-.]\\{"}`,
	`{@20,"patternProperties":{"\\_":{}},"not":{"$ref":"#/patternProperties/%5C_"}}`: `{@20,"patternProperties":{"_":{}},"not":{"$ref":"#/patternProperties/_"}}`,
	`{"openapi":"3.0.3"}`: `{@20,"openapi":"3.0.3"} ignored-keyword `,
	`{@20,"id":"a"}`:      `{@20,"x-id":"a"}`,
	"\uFEFFfalse":         `{@20,"not":{}}`,
}

func TestUpgrade(t *testing.T) {
	for text, want := range upgrades {
		result, err := schemas.Upgrade(t.Context(), []byte(dialects.Replace(text)))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := brief(result); got != dialects.Replace(want) {
			t.Errorf("%s:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestUpgradeLeavesAFitSchemaAlone(t *testing.T) {
	text := dialects.Replace(`{ @20,  "$anchor": "a", "definitions": {}, "items": {"$ref": "#a"} }`)
	if r := must(schemas.Upgrade(t.Context(), []byte(text))); string(r.Schema.JSON()) != text || r.Summary() != "" {
		t.Errorf("%s: %s", r.Summary(), r.Schema.JSON())
	}
}

func TestUpgradeLocatesFaultsInTheSource(t *testing.T) {
	for text, want := range map[string]string{
		`{"$schema":"http://json-schema.org/draft-03/schema#"}`:  "1:12: error SDF_ERROR_INVALID_SCHEMA: $schema: the dialect",
		"{@7,\n" + `"definitions":{"a":{"items":[{"type":1}]}}}`: "2:38: error SDF_ERROR_INVALID_SCHEMA: definitions.a.items[0].type:",
		`{"$ref":"#/nowhere"}`: "leads to no subschema",
		`{"$ref":"a.json"}`:    "bundle the two",
		`{"a":1,"a":2}`:        "1:8: error",
		`[]`:                   "must hold a JSON object",

		`{"$schema":"urn:other","definitions":{"a":{"$ref":"#"}}}`:         "the dialect",
		`{@19,"unevaluatedItems":false,"allOf":5,"contains":{"$ref":"#"}}`: "allOf: must be an array",
		`{@7,"allOf":[` + strings.Repeat(`{"$ref":"#"},`, 9999) + `true]}`: "1:1: error SDF_ERROR_INVALID_SCHEMA: the schema has more than 10000",
	} {
		_, err := schemas.Upgrade(t.Context(), []byte(dialects.Replace(text)))
		if !errors.Is(err, sdf.ErrInvalidSchema) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s: got %v, want %q", text, err, want)
		}
	}
}

func filesOf(texts ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for i := 0; i < len(texts); i += 2 {
		files[texts[i]] = &fstest.MapFile{Data: []byte(dialects.Replace(texts[i+1]))}
	}
	return files
}

func TestBundle(t *testing.T) {
	files := filesOf(
		"v1/main.json", `{@20,"properties":{"a":{"$ref":"../common.json#/definitions/n"},"b":{"$ref":"urn:b"},"c":{"$ref":"sub/c.json"}}}`,
		"common.json", `{@4,"definitions":{"n":{"minimum":0,"exclusiveMinimum":true},"unused":{"$ref":"absent.json"}}}`,
		"v1/any-name.json", `{@7,"$id":"urn:b","type":"string"}`,
		"v1/sub/c.json", `{"items":{"$ref":"../main.json"}}`,
	)
	r := must(schemas.Bundle(t.Context(), files, "v1/main.json"))
	want := `{@20,"properties":{"a":{"$ref":"#/$defs/n"},"b":{"$ref":"#/$defs/any-name"},"c":{"$ref":"#/$defs/c"}},` +
		`"$defs":{"any-name":{"type":"string"},"c":{"items":{"$ref":"#"}},"n":{"exclusiveMinimum":0}}}`
	if got := brief(r); got != dialects.Replace(want) || r.Summary() != "bundled common.json, v1/any-name.json, v1/sub/c.json" {
		t.Errorf("%s:\n%s", r.Summary(), got)
	}
}

// What only the name of a file, or an older identifier, makes whole is not fit as it stands.
func TestBundleRewritesForeignAddresses(t *testing.T) {
	for text, want := range map[string]string{
		`{@20,"items":{"$ref":"main.json"}}`:               `{@20,"items":{"$ref":"#"}}`,
		`{@20,"$id":"urn:a","items":{"$ref":"main.json"}}`: `{@20,"$id":"urn:a","items":{"$ref":"#"}}`,
		`{"id":"urn:a","items":{"$ref":"urn:a"}}`:          `{@20,"$id":"urn:a","items":{"$ref":"#"}}`,
		`{"$schema":"http://json-schema.org/schema#"}`:     `{@20}`,
	} {
		r, err := schemas.Bundle(t.Context(), filesOf("main.json", text), "main.json")
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := brief(r); got != dialects.Replace(want) || !strings.HasPrefix(r.Summary(), "rewrote identifiers") {
			t.Errorf("%s: %q, giving %s", text, r.Summary(), got)
		}
	}
}

func TestBundleFileBlamesTheReference(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has errors of its own for such names")
	}
	name := filepath.Join(t.TempDir(), "main.json")
	for _, address := range []string{"main.json/definitions/a", strings.Repeat("a", 300), "a%00"} {
		must(0, os.WriteFile(name, []byte(`{"$ref":"`+address+`"}`), 0o644))
		_, err := schemas.BundleFile(t.Context(), name)
		if !errors.Is(err, sdf.ErrInvalidSchema) || !strings.Contains(err.Error(), "main.json:1:9: ") {
			t.Errorf("%s: got %v", address, err)
		}
	}
}

func TestBundleRefuses(t *testing.T) {
	for address, want := range map[string]string{
		"absent.json":                "there is no file",
		"../outside.json":            "leads out of the directory",
		"https://example.com/a.json": "nothing is ever fetched",
		"file:///main.json":          "nothing is ever fetched",
		"broken.json":                "broken.json:1:2: error",
		"loop.json":                  "leads back to itself",
		"alien.json":                 "alien.json:1:12: error",
		"urn:twice":                  `the $id of both "one.json" and "two.json"`,
	} {
		files := filesOf("main.json", `{"$ref":"`+address+`"}`, "broken.json", "{", "loop.json", `{"$ref":"main.json"}`,
			"alien.json", `{"$schema":"urn:other","$ref":"#"}`, "one.json", `{"$id":"urn:twice"}`, "two.json", `{"$id":"urn:twice"}`)
		_, err := schemas.Bundle(t.Context(), files, "main.json")
		if !errors.Is(err, sdf.ErrInvalidSchema) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", address, err, want)
		}
	}
	if _, err := schemas.Bundle(t.Context(), filesOf(), "main.json"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("without the main file: %v", err)
	}
}

func TestBundleFileFollowsNoLinkOut(t *testing.T) {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, filesOf("private.json", `{"const":"secret"}`, "in/main.json", `{"$ref":"link.json"}`)))
	if err := os.Symlink(filepath.Join("..", "private.json"), filepath.Join(dir, "in", "link.json")); err != nil {
		t.Skip("this system makes no symbolic links:", err)
	}
	if r, err := schemas.BundleFile(t.Context(), filepath.Join(dir, "in", "main.json")); err == nil {
		t.Errorf("got %s", r.Schema.JSON())
	}
}

// FuzzUpgrade checks that a result needs no further upgrade, and can be compared.
func FuzzUpgrade(f *testing.F) {
	for text := range upgrades {
		f.Add(dialects.Replace(text))
	}
	for row := range strings.Lines(strings.TrimSpace(answers)) {
		f.Add(inMember(strings.Split(row, " | ")[1]))
	}
	other := must(sdf.CompileSchema(f.Context(), []byte(inMember(`{"type":["string","array"],"maxLength":2,"items":{"minimum":0}}`))))
	f.Fuzz(func(t *testing.T, text string) {
		first, err := schemas.Upgrade(t.Context(), []byte(text))
		if err != nil {
			if !errors.Is(err, sdf.ErrInvalidSchema) {
				t.Fatal(err)
			}
			return
		}
		second, err := schemas.Upgrade(t.Context(), first.Schema.JSON())
		if err != nil || !bytes.Equal(first.Schema.JSON(), second.Schema.JSON()) {
			t.Fatalf("upgrading again changes %s: %v", first.Schema.JSON(), err)
		}
		compareCompiled(t, first.Schema, other, schemas.CompareOptions{MaxSteps: 200_000})
	})
}
