package schema_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/strictjson"
)

func compile(tb testing.TB, text string) *schema.Schema {
	tb.Helper()
	s, err := schema.Compile(tb.Context(), []byte(text), schema.Options{})
	if err != nil {
		tb.Fatalf("%.200s: %v", text, err)
	}
	return s
}

func marshal(tb testing.TB, v any) []byte {
	tb.Helper()
	data, err := json.Marshal(v)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// lines gives each problem as "pointer keyword: message", and checks its code.
func lines(t *testing.T, err error, code packspec.Code) []string {
	t.Helper()
	problems := report.Of(err)
	if err != nil && problems == nil {
		t.Fatal(err)
	}
	var list []string
	for _, p := range problems {
		if p.Code != code || p.Line == 0 {
			t.Errorf("%v: want a located %v", p, code)
		}
		list = append(list, strings.TrimSpace(fmt.Sprintf("%s %s: %s", p.Path.Pointer(), p.Keyword, p.Message)))
	}
	return list
}

var violations = []struct{ schema, good, bad, want string }{
	{`{"type":"string"}`, `""`, `12`, `type: must be a string, not the number 12`},
	{`{"type":["null","integer"]}`, `1.0e2`, `1.5`, `type: must be an integer or null, not the number 1.5`},
	{`{"type":"integer"}`, `1e400`, `1.0000000000000000001`, `type: must be an integer, not the number 1.0000000000000000001`},
	{`{"type":"object"}`, `{}`, `[1]`, `type: must be an object, not an array of 1 item`},
	{`{"const":9007199254740993}`, `9007199254740993.0`, `9007199254740992`, `const: must be 9007199254740993, not 9007199254740992`},
	{`{"const":{"a":[1],"b":"é"}}`, `{"b":"\u00e9","a":[10e-1]}`, `{"a":[1]}`, `const: must be the object in the schema, not an object with 1 member`},
	{`{"enum":["a","b"]}`, `"b"`, `"c"`, `enum: must be one of "a", "b", not "c"`},
	{`{"enum":[0,1,2,3,4,5,6,7,null]}`, `-0.0`, `false`, `enum: must be one of 0, 1, 2, 3, 4, 5, 6, 7, …, not false`},
	{`{"items":{"enum":[]}}`, `[]`, `[1]`, `/0 enum: can have no value, because the schema's enum is empty`},
	{`{"minimum":0.1}`, `0.1`, `0.09999999999999999999`, `minimum: must be at least 0.1, not 0.09999999999999999999`},
	{`{"minimum":0}`, `1e-999`, `-1e-999`, `minimum: must be at least 0, not -1e-999`},
	{`{"maximum":9007199254740992}`, `9007199254740992`, `9007199254740993`, `maximum: must be at most 9007199254740992, not 9007199254740993`},
	{`{"exclusiveMinimum":-2}`, `-1.9`, `-2`, `exclusiveMinimum: must be more than -2, not -2`},
	{`{"exclusiveMaximum":1e999999}`, `9e999998`, `10e999998`, `exclusiveMaximum: must be less than 1e999999, not 10e999998`},
	{`{"multipleOf":0.01}`, `19.99`, `19.999`, `multipleOf: must be a multiple of 0.01, not 19.999`},
	{`{"multipleOf":0.0625}`, `3e999999`, `0.1`, `multipleOf: must be a multiple of 0.0625, not 0.1`},
	{`{"multipleOf":3}`, `-6e999999`, `1e999999`, `multipleOf: must be a multiple of 3, not 1e999999`},
	{`{"minLength":2}`, `"ab"`, `"🐲"`, `minLength: must have at least 2 characters, but has 1`},
	{`{"maxLength":1e0,"MaxLength":5}`, `"\ud83d\udc32"`, `"ab"`, `maxLength: must have at most 1 character, but has 2`},
	{`{"pattern":"^(?!0)\\d+$"}`, `"10"`, `"01"`, `pattern: must match the pattern ^(?!0)\d+$, but is "01"`},
	{`{"format":"date"}`, `"2024-02-29"`, `"2026-02-29"`, `format: must be a date such as 2026-03-02, not "2026-02-29"`},
	{`{"format":"iban","minItems":1}`, `"x"`, `[]`, `minItems: must have at least 1 item, but has 0`},
	{`{"maxItems":0,"maxLength":1e99}`, `"x"`, `[1]`, `maxItems: must have at most 0 items, but has 1`},
	{`{"uniqueItems":true}`, `[1,"1",[1],true]`, `[{"a":1,"b":2},3,{"b":2.0,"a":1}]`, `uniqueItems: must have no item twice, but items 0 and 2 are equal`},
	{`{"prefixItems":[true],"items":false}`, `[1]`, `[1,2]`, `/1 items: the schema does not allow an item here`},
	{`{"contains":{"const":1}}`, `[0,1]`, `[0]`, `contains: must have an item that matches the schema in "contains"`},
	{`{"contains":{"const":1},"minContains":0,"maxContains":1}`, `[]`, `[1,1]`, `maxContains: must have at most 1 matching item, but has 2`},
	{`{"contains":{"const":1},"unevaluatedItems":false}`, `[1,1]`, `[1,2]`, `/1 unevaluatedItems: the schema does not allow an item here`},
	{`{"minProperties":1}`, `{"":0}`, `{}`, `minProperties: must have at least 1 member, but has 0`},
	{`{"allOf":[{"required":["a"]},{"required":["a"]}]}`, `{"\u0061":0}`, `{"A":0}`, `/a required: the required member "a" is missing`},
	{`{"dependentRequired":{"a":["b"]}}`, `{"b":0}`, `{"a":0}`, `/b dependentRequired: the member "b" is required when "a" is present`},
	{`{"dependentSchemas":{"a":{"maxProperties":1}}}`, `{"a":0}`, `{"a":0,"b":0}`, `maxProperties: must have at most 1 member, but has 2`},
	{`{"dependencies":{"a":["b"],"c":false}}`, `{}`, `{"c":0}`, `dependencies: is not allowed by the schema`},
	{`{"patternProperties":{"^x":true},"additionalProperties":false}`, `{"xy":0}`, `{"y":0}`, `/y additionalProperties: the schema does not allow the member "y"`},
	{`{"propertyNames":{"maxLength":1}}`, `{"a":"long"}`, `{"ab":0}`, `/ab maxLength: the member's name must have at most 1 character, but has 2`},
	{`{"not":{"type":"null"}}`, `0`, `null`, `not: matches what the schema rules out with "not"`},
	{`{"if":{"minimum":5},"then":{"multipleOf":5},"else":{"const":1}}`, `10`, `2`, `const: must be 1, not 2`},
	{`{"oneOf":[{"minimum":1},false,{"maximum":3}]}`, `4`, `2`, `oneOf: must match exactly one alternative, but matches both number 1 and number 3`},
	{
		`{"anyOf":[{"type":"null"},{"minLength":2}]}`, `null`, `"a"`,
		`anyOf: matches none of the schema's 2 alternatives; number 2 is closest: must have at least 2 characters, but has 1`,
	},
	{
		`{"oneOf":[{"properties":{"by":{"const":"cash"}}},{"properties":{"by":{"const":"bank"}},"required":["iban"]}],"unevaluatedProperties":false}`,
		`{"by":"cash"}`, `{"by":"bank"}`,
		`oneOf: matches none of the schema's 2 alternatives; number 2 is closest: iban: the required member "iban" is missing`,
	},
	{
		`{"anyOf":[{"properties":{"a":true}},{"properties":{"b":{"const":1}}}],"unevaluatedProperties":false}`, `{"a":0,"b":1}`, `{"a":0,"b":0}`,
		`/b unevaluatedProperties: the schema does not allow the member "b"`,
	},
	{`{"type":"array","items":{"$ref":"#"}}`, `[[],[[]]]`, `[[],[true]]`, `/1/0 type: must be an array, not true`},
	{`{"$ref":"#/$defs/a~1b%20List<é>","$defs":{"a/b List<é>":{"const":1}}}`, `1`, `2`, `const: must be 1, not 2`},
	{`{"$ref":"#/x/1","x":[0,{"const":1}]}`, `1`, `2`, `const: must be 1, not 2`},
	{`{"$id":"https://example.com/a/s","$ref":"../t#x","$defs":{"t":{"$id":"/t","$anchor":"x","const":1}}}`, `1`, `2`, `const: must be 1, not 2`},
	{
		`{"$ref":"list","$defs":{"mine":{"$dynamicAnchor":"item","const":1},"list":{"$id":"list","items":{"$dynamicRef":"#item"},"$defs":{"any":{"$dynamicAnchor":"item"}}}}}`,
		`[1]`, `[2]`, `/0 const: must be 1, not 2`,
	},
	{`{"items":{"$ref":"#/$defs/no"},"$defs":{"no":false}}`, `[]`, `[0]`, `/0 $ref: the schema does not allow an item here`},
}

func TestViolations(t *testing.T) {
	for _, c := range violations {
		s := compile(t, c.schema)
		if err := s.Validate(t.Context(), []byte(c.good)); err != nil {
			t.Errorf("%s on %s: %v", c.schema, c.good, err)
		}
		if got := lines(t, s.Validate(t.Context(), []byte(c.bad)), schema.ErrMismatch); !slices.Equal(got, []string{c.want}) {
			t.Errorf("%s on %s:\n got %q\nwant %q", c.schema, c.bad, got, c.want)
		}
	}
}

func TestEveryViolationIsLocated(t *testing.T) {
	s := compile(t, `{"required":["number"],"properties":{"größe":{"type":"string"},"lines":{"items":{"minimum":1,"multipleOf":2}}}}`)
	got := report.Of(s.Validate(t.Context(), []byte("{\r\n  \"größe\": 7,\r\n  \"lines\": [2,\r\n    -1]\r\n}")))
	top, code := packspec.Path{}, schema.ErrMismatch
	want := packspec.Problems{
		{Code: code, Path: top.Key("number"), Line: 1, Column: 1, Keyword: "required", Expected: "number", Actual: "absent", Message: `the required member "number" is missing`},
		{Code: code, Path: top.Key("größe"), Line: 2, Column: 12, Keyword: "type", Expected: "string", Actual: "number", Message: "must be a string, not the number 7"},
		{Code: code, Path: top.Key("lines").Index(1), Line: 4, Column: 5, Keyword: "minimum", Expected: "1", Actual: "-1", Message: "must be at least 1, not -1"},
		{Code: code, Path: top.Key("lines").Index(1), Line: 4, Column: 5, Keyword: "multipleOf", Expected: "2", Actual: "-1", Message: "must be a multiple of 2, not -1"},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%#v\nwant\n%#v", got, want)
	}
}

func TestManyRequiredMembers(t *testing.T) {
	names := strings.Split("abcdefghijklmnopqrstuvwxyz", "")
	object := map[string]int{}
	for _, name := range names[:25] {
		object[name] = 0
	}
	err := compile(t, string(marshal(t, map[string]any{"required": names}))).Validate(t.Context(), marshal(t, object))
	if got := lines(t, err, schema.ErrMismatch); !slices.Equal(got, []string{`/z required: the required member "z" is missing`}) {
		t.Errorf("got %q", got)
	}
}

func TestEveryPriceIsAMultipleOfACent(t *testing.T) {
	var prices []json.Number
	for cents := range 10_001 {
		prices = append(prices, json.Number(fmt.Sprintf("%d.%02d", cents/100, cents%100)))
	}
	if err := compile(t, `{"items":{"multipleOf":0.01}}`).Validate(t.Context(), marshal(t, prices)); err != nil {
		t.Error(err)
	}
}

const loops = " leads back to itself without moving into the data, so validation would never end"

var badSchemas = map[string]string{
	`[]`:                             `: must be a schema (an object or a boolean), not an array of 0 items`,
	`{"type":"strnig"}`:              `/type type: must be one of null, boolean, object, array, number, string, integer, not "strnig"`,
	`{"type":["null","null"]}`:       `/type/1 type: "null" is listed twice`,
	`{"minLength":-1}`:               `/minLength minLength: must be a whole number of 0 or more, not -1`,
	`{"maxItems":1.5}`:               `/maxItems maxItems: must be a whole number of 0 or more, not 1.5`,
	`{"multipleOf":0}`:               `/multipleOf multipleOf: must be a number above 0, not 0`,
	`{"exclusiveMinimum":true}`:      `/exclusiveMinimum exclusiveMinimum: must be a number, not true`,
	`{"required":true}`:              `/required required: must be an array of names, not true`,
	`{"required":["a","a"]}`:         `/required/1 required: "a" is listed twice`,
	`{"enum":"a"}`:                   `/enum enum: must be an array, not "a"`,
	`{"title":1}`:                    `/title title: must be a string, not 1`,
	`{"$vocabulary":{"a":1}}`:        `/$vocabulary/a $vocabulary: must be a boolean, not 1`,
	`{"anyOf":[]}`:                   `/anyOf anyOf: must be an array of one or more schemas, not an array of 0 items`,
	`{"properties":{"a":"string"}}`:  `/properties/a properties: must be a schema (an object or a boolean), not "string"`,
	`{"items":[{}]}`:                 `/items items: must be one schema; since draft 2020-12 a list of them is called "prefixItems"; schemas.Upgrade, or the command "sdf upgrade", converts a schema that declares its draft`,
	`{"patternProperties":{"(":{}}}`: `/patternProperties/( patternProperties: "(" is not an ECMA-262 regular expression: a ( is not closed, at character 1`,
	`{"$id":"#a"}`:                   `/$id $id: must have no fragment; since draft 2019-09 that is the job of "$anchor"`,
	`{"$id":"a","not":{"$id":"a"}}`:  `/not/$id $id: another subschema already has the URI "a"`,
	`{"$anchor":"1"}`:                `/$anchor $anchor: must be a letter or "_" followed by letters, digits, "-", "_" or ".", not "1"`,
	`{"$ref":"%"}`:                   `/$ref $ref: must be a URI reference, not "%"`,
	`{"$ref":"#/not"}`:               `/$ref $ref: "#/not" leads to no subschema`,
	`{"$ref":"#/title","title":""}`:  `/$ref $ref: "#/title" leads to no subschema`,
	`{"$ref":"#a"}`:                  `/$ref $ref: "#a" leads to no subschema`,
	`{"$ref":"schema.json"}`:         `/$ref $ref: "schema.json" is outside this schema, and nothing is ever fetched; copy it into "$defs", as schemas.Bundle and the command "sdf upgrade" do`,
	`{"$ref":"#"}`:                   `/$ref $ref: "#"` + loops,
	`{"not":{"$dynamicRef":"#"}}`:    `/not/$dynamicRef $dynamicRef: "#"` + loops,

	`{"$anchor":"a","not":{"$anchor":"a"}}`:                                     `/not/$anchor $anchor: another subschema already has the anchor "a"`,
	`{"$defs":{"unused":{"$ref":"https://example.com/s"}}}`:                     `/$defs/unused/$ref $ref: "https://example.com/s" is outside this schema, and nothing is ever fetched; copy it into "$defs", as schemas.Bundle and the command "sdf upgrade" do`,
	`{"$defs":{"a":{"$ref":"#/$defs/b"},"b":{"anyOf":[{"$ref":"#/$defs/a"}]}}}`: `/$defs/a/$ref $ref: "#/$defs/b"` + loops,
	`{"$schema":"http://json-schema.org/draft-07/schema#","items":[{}]}`: `/$schema $schema: the dialect "http://json-schema.org/draft-07/schema#" is not supported, only "` +
		schema.Dialect + `"; schemas.Upgrade, or the command "sdf upgrade", converts a schema from draft-04 or later`,
}

func TestBadSchemas(t *testing.T) {
	for text, want := range badSchemas {
		_, err := schema.Compile(t.Context(), []byte(text), schema.Options{})
		if got := lines(t, err, schema.ErrInvalid); !slices.Equal(got, []string{want}) {
			t.Errorf("%s:\n got %q\nwant %q", text, got, want)
		}
	}
}

func TestBadJSON(t *testing.T) {
	for text, want := range map[string]packspec.Code{
		``: strictjson.ErrSyntax, `{"a":`: strictjson.ErrSyntax, `{"a":1,"a":1}`: strictjson.ErrDuplicateKey, "\"\xff\"": strictjson.ErrEncoding,
	} {
		if _, err := schema.Compile(t.Context(), []byte(text), schema.Options{}); !errors.Is(err, want) {
			t.Errorf("Compile(%q): got %v, want %v", text, err, want)
		}
		if err := compile(t, `true`).Validate(t.Context(), []byte(text)); !errors.Is(err, want) {
			t.Errorf("Validate(%q): got %v, want %v", text, err, want)
		}
	}
}

func TestIDAndWarnings(t *testing.T) {
	s := compile(t, `{"$schema":"`+schema.Dialect+`#","$id":"urn:example:invoice"}`)
	if s.ID() != "urn:example:invoice" || s.Warnings() != nil {
		t.Errorf("got %q and %v", s.ID(), s.Warnings())
	}
	s = compile(t, `{}`)
	if w := s.Warnings(); s.ID() != "" || len(w) != 1 || w[0].Code != schema.ErrNoDialect || w.Err() != nil {
		t.Errorf("got %q and %v", s.ID(), w)
	}
}

func TestConcurrentUse(t *testing.T) {
	text := []byte(`{"items":{"pattern":"^(a)\\1","maxLength":3}}`)
	s, err := schema.Compile(t.Context(), text, schema.Options{})
	if err != nil {
		t.Fatal(err)
	}
	clear(text) // the schema must not depend on it
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			for range 100 {
				if got := report.Of(s.Validate(t.Context(), []byte(`["aa","ab","aaaa"]`))); len(got) != 2 {
					t.Errorf("got %v", got)
				}
			}
		})
	}
	wg.Wait()
}

func TestSizeIsNearTheTruth(t *testing.T) {
	heap := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	for name, text := range map[string]string{
		"plain":    `{"allOf":[` + repeat(5000, `{"type":"string"}`) + `]}`,
		"engines":  `{"allOf":[` + repeat(5000, `{"maxLength":#}`) + `]}`,
		"ids":      `{"allOf":[` + repeat(5000, `{"$id":"a#","$anchor":"a"}`) + `]}`,
		"enum":     `{"enum":[` + repeat(50_000, `"v#"`) + `]}`,
		"patterns": `{"allOf":[` + repeat(100, `{"pattern":"#[a-z]{1,1000}"}`) + `]}`,
		"ignored":  `{"default":[` + repeat(500_000, `"\n"`) + `],"required":["a"]}`,
	} {
		before := heap()
		s := compile(t, text)
		if held := heap() - before; s.Size() < held*3/4 || s.Size() > held*3 {
			t.Errorf("%s: Size is %d, but it holds %d", name, s.Size(), held)
		}
		runtime.KeepAlive(text)
	}
}

func BenchmarkInvoice(b *testing.B) {
	text, data := string(corpus.Read(b, "bench/invoice.schema.json")), corpus.Read(b, "bench/invoice-100k.json")
	b.Run("compile", func(b *testing.B) {
		for b.Loop() {
			compile(b, text)
		}
	})
	b.Run("validate", func(b *testing.B) {
		s := compile(b, text)
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			if err := s.Validate(b.Context(), data); err != nil {
				b.Fatal(err)
			}
		}
	})
}
