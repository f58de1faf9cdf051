package pspf_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/pspf"
)

// beyondSchema reports whether p comes from a rule that jsonschema-go cannot
// apply: a semantic rule, or the uri format, which it never asserts.
func beyondSchema(p packspec.Problem) bool {
	return p.Code == pspf.ErrDuplicateSlotID || p.Code.Number >= 1300 ||
		p.Code == pspf.ErrInvalidPattern && p.Path.String() == "package.homepage"
}

// agree checks that the rules and the schema give data one verdict, and returns it.
func agree(t *testing.T, schema *jsonschema.Resolved, data []byte) (valid bool) {
	t.Helper()
	var doc any
	must(t, json.Unmarshal(data, &doc))
	_, problems := pspf.CheckMetadata(data)
	ours, theirs := slices.DeleteFunc(problems.Errors(), beyondSchema), schema.Validate(doc)
	if (len(ours) == 0) != (theirs == nil) {
		t.Fatalf("%s\nrules: %v\nschema: %v", data, ours, theirs)
	}
	return theirs == nil
}

func resolvedSchema(t testing.TB) *jsonschema.Resolved {
	schema, err := pspf.Schema().Resolve(nil)
	must(t, err)
	return schema
}

// mutate changes one value somewhere in v.
func mutate(rng *rand.Rand, v any) any {
	const alphabet = "abfgzAZ0178 9._-+|/\\\né"
	others := []any{
		nil, true, 0, 1, -1, 1.5, 0x1p32, 0x1p32 - 1, 0x1p53, 0x1p53 - 1, "", "..", "tar|xz|gzip", "xz|tar", "tbz2", "config", "0644",
		strings.Repeat("1", 255), strings.Repeat("1", 256), strings.Repeat("é", 4096), strings.Repeat("a", 4097),
		[]any{}, []any{"a"}, map[string]any{}, map[string]any{"x-a": 1},
	}
	if rng.IntN(12) > 0 {
		switch v := v.(type) {
		case map[string]any:
			keys := append(slices.Sorted(maps.Keys(v)), []string{"x-new", "new", "permissions", "original_size"}[rng.IntN(4)])
			if key := keys[rng.IntN(len(keys))]; rng.IntN(12) == 0 {
				delete(v, key)
			} else {
				v[key] = mutate(rng, v[key])
			}
			return v
		case []any:
			if len(v) > 0 {
				i := rng.IntN(len(v))
				v[i] = mutate(rng, v[i])
				return v
			}
		case string:
			if s, letters := []rune(v), []rune(alphabet); rng.IntN(4) > 0 {
				i := rng.IntN(len(s) + 1)
				j, k := min(i+rng.IntN(2), len(s)), rng.IntN(len(letters))
				return string(slices.Replace(s, i, j, letters[k:k+rng.IntN(2)]...))
			}
		}
	}
	return others[rng.IntN(len(others))]
}

func TestRulesAgreeWithSchema(t *testing.T) {
	const runs = 6000
	schema, rng, valid := resolvedSchema(t), rand.New(rand.NewPCG(2025, 2)), 0
	for range runs {
		var doc any
		must(t, json.Unmarshal([]byte(complete), &doc))
		for range 1 + rng.IntN(2) {
			doc = mutate(rng, doc)
		}
		data, err := json.Marshal(doc)
		must(t, err)
		if agree(t, schema, data) {
			valid++
		}
	}
	if valid < runs/10 || valid > runs*9/10 {
		t.Errorf("%d of %d are valid, which tests one side too little", valid, runs)
	}
}

// FuzzMetadata checks the rules against the schema, that the canonical form is a
// fixed point, and that whatever is valid converts to the other profile.
func FuzzMetadata(f *testing.F) {
	f.Add([]byte(complete))
	f.Add(withSlots(1))
	schema := resolvedSchema(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		m, problems := pspf.CheckMetadata(data)
		// Through float64 both sides see the same numbers.
		if doc := any(nil); m != nil && json.Unmarshal(data, &doc) == nil {
			plain, err := json.Marshal(doc)
			must(t, err)
			agree(t, schema, plain)
		}
		if problems.Err() != nil {
			return
		}
		must(t, m.Validate())
		if _, lost := m.ToFlavor(); lost.Err() != nil {
			t.Fatal(lost.Err())
		}
		first, err := m.Canonical()
		if err != nil {
			if len(problems) == 0 {
				t.Fatalf("no warning came before %v", err)
			}
			return
		}
		wantGeneralForm(t, m)
		if m, err = pspf.ParseMetadata(first); err != nil {
			return // NFC can lengthen a string past its limit
		}
		if second, err := m.Canonical(); !bytes.Equal(first, second) {
			t.Fatalf("%s became %s, %v", first, second, err)
		}
	})
}

// FuzzFlavorMetadata checks that writing loses nothing, and that converting
// mends every name and value.
func FuzzFlavorMetadata(f *testing.F) {
	f.Add([]byte(realFlavor))
	f.Add([]byte(flavorJSON(`"permissions":null,"self_ref":true`)))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := pspf.ParseFlavorMetadata(data)
		if err != nil {
			return
		}
		again, err := m.MarshalJSON()
		must(t, err)
		if doc := any(nil); json.Unmarshal(data, &doc) == nil && !sameJSON(t, data, again) {
			t.Fatalf("%s became %s", data, again)
		}
		_, lost := m.ToFEP0002()
		for _, p := range lost.Errors() {
			if p.Code != pspf.ErrOutOfRange || p.Path[0].Key != "execution" {
				t.Fatal(p)
			}
		}
	})
}
