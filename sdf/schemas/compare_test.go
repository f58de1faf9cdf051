package schemas_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/schemas"
)

// compare compares two schemas, and checks that each "no" has a true witness.
func compare(t testing.TB, older, newer string) *schemas.Comparison {
	t.Helper()
	a, b := must(sdf.CompileSchema(t.Context(), []byte(older))), must(sdf.CompileSchema(t.Context(), []byte(newer)))
	return compareCompiled(t, a, b, schemas.CompareOptions{})
}

func compareCompiled(t testing.TB, a, b *sdf.Schema, opts schemas.CompareOptions) *schemas.Comparison {
	t.Helper()
	c := must(schemas.Compare(t.Context(), a, b, opts))
	check := func(answer schemas.Answer, witness []byte, reason string, from, to *sdf.Schema) {
		shown := from.Validate(t.Context(), witness) == nil && errors.Is(to.Validate(t.Context(), witness), sdf.ErrSchemaMismatch)
		if (answer == schemas.No) != shown || (answer == schemas.Unknown) != (reason != "") {
			t.Errorf("%s with the witness %s and the reason %q\nfrom %s\nto   %s", answer, witness, reason, from.JSON(), to.JSON())
		}
	}
	check(c.Backward, c.Witness, c.Reason, a, b)
	check(c.Forward, c.ForwardWitness, c.ForwardReason, b, a)
	return c
}

// inMember makes a schema for a value into one for a document. "#/properties/a" is the former.
func inMember(schema string) string { return `{"properties":{"a":` + schema + `}}` }

// Each row is the backward and the forward answer, and two schemas for a member.
const answers = `
yes no  | {"type":"integer"} | {"type":"number"}
yes no  | {"type":"string"} | {"type":["string","null"]}
yes yes | {"type":"string"} | {"type":"string","minLength":0,"title":"A"}
yes yes | {"type":"boolean"} | {"enum":[false,true]}
no  yes | true | false
yes yes | {"const":{"x":1,"y":[2]}} | {"enum":[{"y":[2.0],"x":1e0}]}
no  no  | {"const":{"x":1}} | {"const":{"x":1,"y":1}}
no  yes | {"enum":["EUR","USD"]} | {"enum":["EUR"]}
yes no  | {"enum":["EUR","USD"]} | {"type":"string","pattern":"^[A-Z]{3}$"}
yes yes | {"type":"integer","minimum":1,"maximum":3} | {"enum":[1,2,3]}
yes yes | {"type":"integer","exclusiveMinimum":0} | {"type":"integer","minimum":0.5}
no  yes | {"minimum":0} | {"exclusiveMinimum":0}
no  yes | {"maximum":9007199254740993} | {"maximum":9007199254740992}
no  yes | {"exclusiveMinimum":1e-300,"exclusiveMaximum":2e-300} | {"not":{"type":"number"}}
yes no  | {"multipleOf":0.05} | {"multipleOf":0.01}
yes yes | {"allOf":[{"multipleOf":4},{"multipleOf":6}]} | {"multipleOf":12}
no  yes | {"maxLength":70000} | {"maxLength":65535}
yes no  | {"pattern":"^[A-Z]{3}$"} | {"pattern":"^[A-Z]+$","maxLength":3}
yes yes | {"pattern":"^\\d+$"} | {"pattern":"^[0-9][0-9]*$"}
no  no  | {"pattern":"^\\d+\\.\\d{2}$"} | {"pattern":"^-?\\d{1,9}(\\.\\d+)?$"}
yes no  | {"pattern":"\\bcat\\b"} | {"pattern":"cat"}
no  yes | {"pattern":"^\\p{L}+$"} | {"pattern":"^[a-zA-Z]+$"}
yes no  | {"pattern":"^(?!0)\\d+$"} | {"pattern":"^\\d+$"}
yes no  | {"pattern":"^(a|b)\\1$"} | {"pattern":"^[ab]"}
yes yes | {"pattern":"^(?=a)[ab]$"} | {"pattern":"^(?!b)[ab]$"}
no  yes | {"pattern":"^(?=.*[A-Z]).{8,}$"} | {"pattern":"^(?=.*[A-Z])(?=.*\\d).{8,}$"}
unknown unknown | {"pattern":"a(?=b)"} | {"pattern":"(?<=a)b"}
no  no  | {"format":"date"} | {"format":"date-time"}
yes no  | {"format":"date"} | {"pattern":"^\\d{4}-\\d\\d-\\d\\d$","maxLength":10}
yes no  | {"format":"uri"} | {"format":"uri-reference"}
yes no  | {"format":"uuid"} | {"minLength":36,"maxLength":36}
no  no  | {"format":"email"} | {"maxLength":254}
yes yes | {"format":"colour"} | {}
no  yes | {"type":"array"} | {"type":"array","minItems":1}
no  yes | {"items":{"type":"string"}} | {"items":{"type":"string"},"uniqueItems":true}
no  yes | {"uniqueItems":true,"maxItems":20} | {"uniqueItems":true,"maxItems":10}
yes yes | {"items":{"enum":[1,2]},"uniqueItems":true} | {"items":{"enum":[1,2]},"uniqueItems":true,"maxItems":2}
yes yes | {"prefixItems":[{},{}],"items":false} | {"maxItems":2}
yes no  | {"prefixItems":[{"type":"integer"}],"items":{"const":0}} | {"items":{"type":"number"}}
yes no  | {"items":{"const":1},"minItems":1} | {"contains":{"type":"integer"}}
no  yes | {"contains":{"const":1},"maxContains":3} | {"contains":{"const":1},"maxContains":2}
yes no  | {"contains":{"const":1},"minContains":3} | {"contains":{"const":1},"minContains":2}
yes yes | {"allOf":[{"prefixItems":[{}]}],"unevaluatedItems":false} | {"maxItems":1}
no  yes | {"properties":{"b":{}}} | {"properties":{"b":{}},"required":["b"]}
no  yes | {} | {"properties":{"b":{"type":"string"}}}
yes no  | {"additionalProperties":false} | {"properties":{"b":{"type":"string"}},"additionalProperties":false}
yes no  | {"patternProperties":{"^x-":{}},"additionalProperties":false} | {"propertyNames":{"pattern":"^x"}}
yes yes | {"propertyNames":{"enum":["b","c"]},"minProperties":2} | {"required":["b","c"],"maxProperties":2}
yes yes | {"dependentRequired":{"b":["c"]}} | {"if":{"required":["b"]},"then":{"required":["c"]}}
yes yes | {"allOf":[{"properties":{"b":{}}}],"unevaluatedProperties":false} | {"properties":{"b":{}},"additionalProperties":false}
no  yes | {"oneOf":[{"type":"string"},{"type":"number"}]} | {"oneOf":[{"type":"string"}]}
no  no  | {"oneOf":[{"type":"integer"}]} | {"oneOf":[{"type":"integer"},{"type":"number"}]}
yes yes | {"anyOf":[{"type":"string"},{"type":"null"}]} | {"type":["null","string"]}
yes yes | {"not":{"not":{"type":"string"}}} | {"$ref":"#/properties/a/$defs/s","$defs":{"s":{"type":"string"}}}
yes no  | {"type":["array","integer"],"items":{"$ref":"#/properties/a"}} | {"type":["array","number"],"items":{"$ref":"#/properties/a"}}
yes yes | {"items":{"$ref":"#/properties/a"},"maxItems":2} | {"items":{"items":{"$ref":"#/properties/a"},"maxItems":2},"maxItems":2}
yes yes | {"type":"object","required":["b"],"properties":{"b":{"$ref":"#/properties/a"}}} | false
no  yes | {"$dynamicAnchor":"n","items":{"$dynamicRef":"#n"}} | {"$dynamicAnchor":"n","items":{"$dynamicRef":"#n"},"maxItems":1}
no  no  | {"$id":"./","$ref":"#/$defs/t","$defs":{"t":{"type":"null"}}} | {"$id":"./","$ref":"#/$defs/t","$defs":{"t":{"const":1}}}
unknown unknown | {"$dynamicAnchor":"n","$dynamicRef":"#n"} | {}
unknown yes | {"maxLength":900000000} | {"maxLength":800000000}
no unknown | {} | {"maximum":1e9999,"type":"number"}
`

func TestCompare(t *testing.T) {
	for row := range strings.Lines(strings.TrimSpace(answers)) {
		cells := strings.Split(row, " | ")
		c := compare(t, inMember(cells[1]), inMember(cells[2]))
		if got := fmt.Sprint(c.Backward, " ", c.Forward); got != strings.Join(strings.Fields(cells[0]), " ") {
			t.Errorf("got %s (%s%s) for %s", got, c.Reason, c.ForwardReason, row)
		}
	}
}

func TestCompareIsAboutObjects(t *testing.T) {
	if c := compare(t, `{"required":["a"]}`, `{"required":["a"],"type":"object"}`); c.Backward != schemas.Yes {
		t.Errorf("saying that a document is an object: %+v", c)
	}
	if c := compare(t, `{"type":"number"}`, `{"type":"integer"}`); c.Backward != schemas.Unknown || c.Forward != schemas.Yes {
		t.Errorf("schemas of no document: %+v", c)
	}
}

func TestChanges(t *testing.T) {
	c := compare(t, `{
		"$id": "https://example.com/v1.json", "required": ["id", "note"],
		"properties": {
			"id": {"type": "string", "maxLength": 20},
			"note": {"type": "string", "pattern": "^a"},
			"fax": {"type": "string"},
			"total": {"$ref": "#/$defs/money"},
			"lines": {"items": {"properties": {"unit price": {"$ref": "#/$defs/money"}, "parts": {"$ref": "#/properties/lines"}}}},
			"pay": {"oneOf": [{"const": "cash"}, {"required": ["iban"], "type": "object"}, {"type": "null"}]},
			"moved": {"type": ["null", "string"]}
		},
		"$defs": {"money": {"properties": {"currency": {"enum": ["EUR", "USD"]}}}}
	}`, `{
		"$id": "https://example.com/v2.json", "required": ["id", "due"], "additionalProperties": false,
		"dependentRequired": {"pay": ["total"]}, "if": {"required": ["lines"]},
		"properties": {
			"id": {"type": ["string", "integer"], "maxLength": 10, "minLength": 1},
			"note": {"type": "string"},
			"due": {"type": "string"},
			"total": {"$ref": "#/$defs/amount"},
			"lines": {"items": {"properties": {"unit price": {"$ref": "#/$defs/amount"}, "parts": {"$ref": "#/properties/lines"}}}},
			"pay": {"oneOf": [{"required": ["iban", "bic"], "type": "object"}, {"const": "cash"}]},
			"moved": {"allOf": [{"$ref": "#/$defs/text"}]}
		},
		"$defs": {"amount": {"properties": {"currency": {"enum": ["CHF", "EUR"]}}}, "text": {"type": ["string", "null"]}}
	}`)
	want := `the $id changes from "https://example.com/v1.json" to "https://example.com/v2.json"
members that are not listed are no longer allowed
a condition ("if") is added
note: is no longer required
fax: is removed from the listed members
due: is added as a required member (string)
total: when "pay" is present, is now required
id: the type changes from string to string or integer
id: the greatest length changes from 20 to 10
id: the least length is now set to 1
note: the pattern is no longer set; it was ^a
pay: alternative 3 of "oneOf" is removed (null)
total.currency: no longer allows "USD"
total.currency: now also allows "CHF"
pay.bic: in alternative 1 of "oneOf", is now required
lines[*]["unit price"].currency: no longer allows "USD"
lines[*]["unit price"].currency: now also allows "CHF"
`
	var got strings.Builder
	for _, change := range c.Changes {
		fmt.Fprintln(&got, change)
	}
	if got.String() != want {
		t.Errorf("got\n%s", &got)
	}
}

func TestComparisonAsJSON(t *testing.T) {
	for newer, want := range map[string]string{
		`{ }`: `{"backward":"yes","forward":"yes","changes":[]}`,
		`{"required":["a"]}`: `{"backward":"no","forward":"yes",` +
			`"changes":[{"path":"a","keyword":"required","message":"is now required"}],"witness":{}}`,
	} {
		if got := string(must(json.Marshal(compare(t, `{}`, newer)))); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// pigeons says that each of n+1 pigeons has one of n holes to itself, which is
// false, and takes any search by cases long to refute.
func pigeons(n int) string {
	var rules []string
	for p := range n + 1 {
		var holes []string
		for h := range n {
			holes = append(holes, fmt.Sprintf(`{"required":["%d in %d"]}`, p, h))
			for other := range p {
				rules = append(rules, fmt.Sprintf(`{"not":{"required":["%d in %d","%d in %d"]}}`, p, h, other, h))
			}
		}
		rules = append(rules, `{"anyOf":[`+strings.Join(holes, ",")+`]}`)
	}
	return `{"allOf":[` + strings.Join(rules, ",") + `]}`
}

func TestCompareKeepsToItsBudget(t *testing.T) {
	compile := func(text string) *sdf.Schema { return must(sdf.CompileSchema(t.Context(), []byte(text))) }
	none, opts := compile(inMember("false")), schemas.CompareOptions{MaxSteps: 1_000_000}
	if c := compareCompiled(t, compile(inMember(`{"type":"object",`+pigeons(3)[1:])), none, opts); c.Backward != schemas.Yes {
		t.Errorf("four pigeons: %+v", c)
	}
	hard := compile(inMember(`{"type":"object",` + pigeons(12)[1:]))
	if c := compareCompiled(t, hard, none, opts); c.Reason != "the comparison needs more than 1000000 steps of work" {
		t.Errorf("thirteen pigeons: %+v", c)
	}

	// The smallest document has 2^60 values.
	var defs []string
	for i := range 60 {
		next := fmt.Sprintf(`{"$ref":"#/$defs/%d"}`, i+1)
		defs = append(defs, fmt.Sprintf(`"%d":{"type":"object","required":["l","r"],"properties":{"l":%s,"r":%s}}`, i, next, next))
	}
	tree := `{"$ref":"#/$defs/0","$defs":{` + strings.Join(defs, ",") + `,"60":%s}}`
	c := compare(t, fmt.Sprintf(tree, `{"type":"number"}`), fmt.Sprintf(tree, `{"type":"integer"}`))
	if c.Backward != schemas.Unknown || c.Forward != schemas.Yes || len(c.Changes) != 16 {
		t.Errorf("a doubling tree: %+v", c)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := schemas.Compare(ctx, hard, none, schemas.CompareOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
	if _, err := schemas.Compare(t.Context(), hard, nil, opts); err == nil {
		t.Error("a nil schema was compared")
	}
}

// Real schemas are wide. The work must not multiply with the parts that changed.
func TestCompareWideSchemas(t *testing.T) {
	for shape, part := range map[string]string{
		`{"properties":{%s},"additionalProperties":false}`: `"p#":{"type":"@","maximum":#}`,
		`{"oneOf":[%s]}`: `{"required":["k"],"properties":{"k":{"const":#},"v":{"type":"@"}}}`,
		`{"allOf":[%s]}`: `{"if":{"properties":{"k":{"const":#}}},"then":{"properties":{"v#":{"type":"@"}},"required":["v#"]}}`,
	} {
		schema := func(name string) string {
			parts := make([]string, 100)
			for i := range parts {
				parts[i] = strings.NewReplacer("#", fmt.Sprint(i), "@", name).Replace(part)
			}
			return fmt.Sprintf(shape, strings.Join(parts, ","))
		}
		if c := compare(t, schema("integer"), schema("number")); c.Backward != schemas.Yes || c.Forward != schemas.No {
			t.Errorf("%s: backward %s, forward %s", shape, c.Backward, c.Forward)
		}
	}
}

func TestChangesAreCapped(t *testing.T) {
	var names []string
	for i := range 3000 {
		names = append(names, fmt.Sprintf(`"%d%s"`, i, strings.Repeat("x", 500)))
	}
	changes := compare(t, `{}`, `{"required":[`+strings.Join(names, ",")+`]}`).Changes
	if len(changes) != 1001 || len(changes[0].String()) > 200 || changes[1000].Message != "further changes are not listed" {
		t.Errorf("%d changes, from %v to %v", len(changes), changes[0], changes[len(changes)-1])
	}
}
