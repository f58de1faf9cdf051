package schemas_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/schemas"
)

// A generator makes schemas and documents from so few names and values that
// they often meet.
type generator struct{ *rand.Rand }

type object = map[string]any

func pick[T any](g generator, options ...T) T { return options[g.IntN(len(options))] }

func (g generator) name() string { return pick(g, "a", "b", "ab", "x") }

func (g generator) value(depth int) any {
	switch kind := g.IntN(7); {
	case kind < 2 && depth > 0:
		return g.object(depth)
	case kind < 4 && depth > 0:
		items := []any{}
		for range g.IntN(4) {
			items = append(items, g.value(depth-1))
		}
		return items
	}
	return pick[any](g, nil, true, false, 0, 1, 2, 3, 6, -1, 0.5, 1.5, json.Number("1.0"),
		"", "a", "b", "ab", "aa", "ba", "a b", "abc", "1", "é", "2026-03-02", "2026-02-30", "a@b", "1.2.3.4")
}

func (g generator) object(depth int) object {
	members := object{}
	for range g.IntN(4) {
		members[pick(g, g.name(), g.name(), "c")] = g.value(depth - 1)
	}
	return members
}

func (g generator) schema(depth int) any {
	if g.IntN(8) == 0 {
		return g.IntN(3) > 0
	}
	s := object{}
	for range 1 + g.IntN(3) {
		g.addKeyword(s, depth)
	}
	return s
}

func (g generator) addKeyword(s object, depth int) {
	pattern := func() string {
		return pick(g, "^a", "b$", "^[ab]*$", "a.", `^\d`, `\bb`, "^(?!a)", "^(?=.*b)a", "a(?!b)", `^(.)\1$`, "^.?$")
	}
	sub := func() any { return g.schema(depth - 1) }
	kinds := 12
	if depth > 0 {
		kinds = 26
	}
	switch g.IntN(kinds) {
	case 0, 1:
		s["type"] = pick[any](g, "string", "integer", "number", "object", "array", "boolean", []string{"null", "integer", "object"})
	case 2:
		s["enum"] = []any{g.value(1), g.value(0), g.value(0)}
	case 3:
		s["const"] = g.value(1)
	case 4:
		s[pick(g, "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")] = pick(g, -1, 0, 0.5, 1, 2, 3)
	case 5:
		s["multipleOf"] = pick(g, 0.5, 1, 1.5, 2, 3)
	case 6:
		s[pick(g, "min", "max")+pick(g, "Length", "Items", "Properties", "Contains")] = g.IntN(4)
	case 7:
		s["pattern"] = pattern()
	case 8:
		s["format"] = pick(g, "date", "email", "hostname", "ipv4", "uri-reference")
	case 9:
		s["required"] = []string{g.name()}
	case 10:
		s[pick(g, "uniqueItems", "additionalProperties", "unevaluatedProperties", "unevaluatedItems")] = g.IntN(2) == 0
	case 11:
		s["$ref"] = pick(g, "#", "#/$defs/p", "#/$defs/q")
	case 12, 13, 14:
		s["properties"] = object{g.name(): sub(), g.name(): sub()}
	case 15:
		s["patternProperties"] = object{pattern(): sub()}
	case 16:
		s[pick(g, "additionalProperties", "unevaluatedProperties", "propertyNames")] = sub()
	case 17, 18:
		s[pick(g, "items", "contains", "unevaluatedItems")] = sub()
	case 19:
		s["prefixItems"] = []any{sub(), sub()}[:1+g.IntN(2)]
	case 20, 21:
		s[pick(g, "allOf", "anyOf", "oneOf")] = []any{sub(), sub(), sub()}[:1+g.IntN(3)]
	case 22:
		s["not"] = sub()
	case 23:
		s["if"], s[pick(g, "then", "else")] = sub(), sub()
	case 24:
		s[pick(g, "dependentSchemas", "dependencies")] = object{g.name(): sub()}
	case 25:
		s[pick(g, "dependentRequired", "dependencies")] = object{g.name(): []string{g.name()}}
	}
}

// edit adds a keyword to some subschema of s, or takes one away.
func (g generator) edit(s object) {
	for _, keyword := range slices.Sorted(maps.Keys(s)) {
		var inner any
		switch v := s[keyword].(type) {
		case []any:
			if keyword != "enum" && keyword != "const" {
				inner = pick(g, v...)
			}
		case object:
			if inner = v; keyword == "properties" || keyword == "$defs" || keyword == "patternProperties" {
				inner = v[pick(g, slices.Sorted(maps.Keys(v))...)]
			}
		}
		if inner, ok := inner.(object); ok && g.IntN(3) > 0 {
			g.edit(inner)
			return
		}
	}
	if len(s) > 0 && g.IntN(2) == 0 {
		delete(s, pick(g, slices.Sorted(maps.Keys(s))...))
	} else {
		g.addKeyword(s, 1)
	}
}

// tryPair compares a generated schema with an edited copy, and tries documents
// against each "yes". It returns nil if the schemas do not compile.
func (g generator) tryPair(t *testing.T) *schemas.Comparison {
	root := object{"properties": object{"a": g.schema(2)}, "$defs": object{"p": g.schema(1), "q": g.schema(1)}}
	if g.IntN(2) == 0 {
		g.addKeyword(root, 2)
	}
	older, err := sdf.CompileSchema(t.Context(), must(json.Marshal(root)))
	for range 1 + g.IntN(2) {
		g.edit(pick(g, root, object{"properties": object{"a": root["properties"].(object)["a"]}}))
		if root["properties"] == nil {
			break
		}
	}
	newer, otherErr := sdf.CompileSchema(t.Context(), must(json.Marshal(root)))
	if err != nil || otherErr != nil {
		return nil
	}
	c := compareCompiled(t, older, newer, schemas.CompareOptions{MaxSteps: 2_000_000})
	for i := 0; i < 100 && (c.Backward == schemas.Yes || c.Forward == schemas.Yes); i++ {
		document := g.object(2)
		if i%3 > 0 {
			document = object{"a": g.value(2)}
		}
		text := must(json.Marshal(document))
		was, now := older.Validate(t.Context(), text) == nil, newer.Validate(t.Context(), text) == nil
		if c.Backward == schemas.Yes && was && !now || c.Forward == schemas.Yes && now && !was {
			t.Fatalf("backward %s, forward %s, but %s tells apart\n%s\n%s", c.Backward, c.Forward, text, older.JSON(), newer.JSON())
		}
	}
	return c
}

func TestYesIsNeverWrong(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(17, 2020))}
	pairs, count := 600, map[schemas.Answer]int{}
	if testing.Short() {
		pairs = 100
	}
	for range pairs {
		if c := g.tryPair(t); c != nil {
			count[c.Backward]++
			count[c.Forward]++
		}
	}
	// Answering "unknown" throughout would never be wrong either.
	if t.Log(count); count[schemas.Yes] < pairs/2 || count[schemas.No] < pairs/5 || count[schemas.Unknown] > pairs/50 {
		t.Errorf("the answers were %v", count)
	}
}

func FuzzYesIsNeverWrong(f *testing.F) {
	f.Add(uint64(1))
	f.Fuzz(func(t *testing.T, seed uint64) { generator{rand.New(rand.NewPCG(seed, 0))}.tryPair(t) })
}

// A schema accepts a value exactly if it includes the schema that has only that
// value. So the validator can check every "yes" and every "no" of this kind.
func TestCompareAgreesWithTheValidator(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(4, 4))}
	for range 500 {
		root := object{"properties": object{"a": g.schema(2)}, "$defs": object{"p": g.schema(1), "q": g.schema(1)}}
		if s, err := sdf.CompileSchema(t.Context(), must(json.Marshal(root))); err == nil {
			agrees(t, s, must(json.Marshal(object{"a": g.value(2)})))
		}
	}
}

// agrees reports whether Compare has an answer on document, and checks it.
func agrees(t *testing.T, s *sdf.Schema, document []byte) bool {
	t.Helper()
	only := must(sdf.CompileSchema(t.Context(), fmt.Appendf(nil, `{"const":%s}`, document)))
	c := compareCompiled(t, only, s, schemas.CompareOptions{MaxSteps: 2_000_000})
	if valid := s.Validate(t.Context(), document) == nil; c.Backward == schemas.Yes && !valid {
		t.Errorf("%s is said to be valid under %s", document, s.JSON())
	}
	return c.Backward != schemas.Unknown
}

var (
	anyKeyword = strings.Fields(`$schema $id id $ref $ref $ref $anchor $dynamicAnchor $dynamicRef $recursiveAnchor $recursiveRef
		$defs definitions allOf anyOf not if then items additionalItems prefixItems contains minContains unevaluatedItems
		properties patternProperties dependencies dependentSchemas type nullable nullable enum const minimum exclusiveMinimum x`)
	anyDialect = []string{
		"http://json-schema.org/draft-04/schema#", draft7, "https://json-schema.org/draft/2019-09/schema",
		"https://json-schema.org/draft/2020-12/schema", "urn:other",
	}
)

// muddle makes a schema of any draft, in which one keyword in ten has a value of any shape.
func (g generator) muddle(depth int) object {
	s := object{}
	for range g.IntN(2 + 2*depth) {
		keyword := pick(g, anyKeyword...)
		shape := keyword
		if g.IntN(10) == 0 {
			shape = pick(g, anyKeyword...)
		}
		s[keyword] = g.shapedFor(shape, depth)
	}
	return s
}

func (g generator) shapedFor(keyword string, depth int) any {
	sub := func() any { return pick[any](g, g.muddle(max(depth-1, 0)), g.muddle(max(depth-1, 0)), true) }
	switch keyword {
	case "$schema":
		return pick(g, anyDialect...)
	case "$id", "id":
		return pick(g, "urn:a", "#a", "b.json", "./", "https://example.com/c#")
	case "$ref", "$dynamicRef", "$recursiveRef":
		step := func() string { return "/" + pick(g, anyKeyword...) + pick(g, "", "", "/a", "/0") }
		return pick(g, "", "", "", "a.json", "b.json", "urn:a") + pick(g, "#", "#", "#a", "#"+step(), "#"+step()+step())
	case "$anchor", "$dynamicAnchor":
		return "a"
	case "$recursiveAnchor", "nullable", "exclusiveMinimum":
		return g.IntN(4) > 0
	case "minimum", "minContains":
		return 1
	case "type":
		return pick[any](g, "integer", "array", []string{"integer", "string"})
	case "allOf", "anyOf", "prefixItems", "enum":
		return []any{sub()}
	case "items":
		return pick[any](g, sub(), []any{sub()}, []any{})
	case "$defs", "definitions", "properties", "patternProperties", "dependencies", "dependentSchemas":
		return object{pick(g, "a", "a", `\_`): sub()}
	}
	return sub()
}

// tryMuddle bundles two such schemas. That must be refused with located faults,
// or give one that needs nothing more.
func (g generator) tryMuddle(t *testing.T) (bundled bool) {
	a, b := g.muddle(2), g.muddle(2)
	for _, s := range []object{a, b} {
		if g.IntN(4) > 0 {
			s["$schema"] = pick(g, anyDialect[:4]...)
		}
	}
	texts := []string{"a.json", string(must(json.Marshal(a))), "b.json", string(must(json.Marshal(b)))}
	defer func() {
		if fault := recover(); fault != nil {
			t.Fatalf("%s: %v\n%s", texts, fault, debug.Stack())
		}
	}()
	first, err := schemas.Bundle(t.Context(), filesOf(texts...), "a.json")
	if problems := report.Of(err); errors.Is(err, sdf.ErrInvalidSchema) && problems[0].Line == 1 {
		return false
	}
	text := must(first, err).Schema.JSON()
	if again := must(schemas.Upgrade(t.Context(), text)); again.Summary() != "" {
		t.Fatalf("%s: %s again in %s", texts, again.Summary(), text)
	}
	compareCompiled(t, first.Schema, must(sdf.CompileSchema(t.Context(), []byte(`{}`))), schemas.CompareOptions{MaxSteps: 100_000})
	return true
}

func TestBundleTakesAnyMuddle(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(7, 19))}
	tries, bundled := 5000, 0
	if testing.Short() {
		tries = 500
	}
	for range tries {
		if g.tryMuddle(t) {
			bundled++
		}
	}
	if bundled < tries/5 {
		t.Errorf("only %d of %d were bundled", bundled, tries)
	}
}

func FuzzBundle(f *testing.F) {
	f.Add(uint64(1))
	f.Fuzz(func(t *testing.T, seed uint64) { generator{rand.New(rand.NewPCG(seed, 0))}.tryMuddle(t) })
}
