package schema_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema"
)

// A generator makes schemas and values within what jsonschema-go judges exactly.
type generator struct{ *rand.Rand }

func (g generator) pick(list ...any) any { return list[g.IntN(len(list))] }

func (g generator) name() string { return []string{"a", "b", "ab"}[g.IntN(3)] }

func (g generator) value(depth int) any {
	switch n := g.IntN(4); {
	case depth > 0 && n == 0:
		list := []any{}
		for range g.IntN(4) {
			list = append(list, g.value(depth-1))
		}
		return list
	case depth > 0 && n == 1:
		object := map[string]any{}
		for range g.IntN(4) {
			object[g.name()] = g.value(depth - 1)
		}
		return object
	}
	return g.pick(nil, true, false, 0.0, 1.0, 2.0, -1.5, 2.5, "", "a", "ab", "éé")
}

func (g generator) schema(depth int) any {
	if depth == 0 {
		return g.pick(true, true, false, map[string]any{"type": "string"}, map[string]any{"minimum": 1})
	}
	s := map[string]any{}
	set := func(value any, keywords ...string) { s[keywords[g.IntN(len(keywords))]] = value }
	for range 1 + g.IntN(3) {
		switch g.IntN(14) {
		case 0:
			set(g.pick("object", "array", "integer", []string{"number", "string"}, []string{"null", "boolean"}), "type")
		case 1:
			set([]any{g.value(1), g.value(0), g.value(0)}, "enum", "enum", "const")
		case 2:
			set(g.pick(0.5, 1, 2), "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf")
		case 3:
			set(g.IntN(3), "minLength", "maxLength", "minItems", "maxItems", "minProperties", "maxProperties", "minContains", "maxContains")
		case 4:
			set([]string{g.name()}, "required")
		case 5:
			s["pattern"], s["uniqueItems"] = g.pick("^a", "b$", "^.{2}$"), true
		case 6:
			set(map[string]any{g.name(): []string{g.name()}}, "dependentRequired")
		case 7, 8:
			set(map[string]any{g.name(): g.schema(depth - 1)}, "properties", "patternProperties", "dependentSchemas")
		case 9, 10:
			set([]any{g.schema(depth - 1), g.schema(depth - 1)}, "allOf", "anyOf", "oneOf", "prefixItems")
		case 11:
			s["if"], s["then"], s["else"] = g.schema(depth-1), g.schema(depth-1), g.schema(depth-1)
		case 12:
			set(g.schema(depth-1), "not", "items", "contains", "additionalProperties", "propertyNames")
		case 13:
			set(g.pick(false, g.schema(depth-1), map[string]any{"$ref": "#"}), "unevaluatedItems", "unevaluatedProperties")
		}
	}
	return s
}

func TestAgainstJSONSchemaGo(t *testing.T) {
	if testing.Short() {
		t.Skip("it tries 30,000 cases")
	}
	g := generator{rand.New(rand.NewPCG(3, 4))}
	verdicts := map[bool]int{}
	for range 2000 {
		text := marshal(t, g.schema(3))
		var theirs jsonschema.Schema
		if err := json.Unmarshal(text, &theirs); err != nil {
			t.Fatal(err)
		}
		resolved, err := theirs.Resolve(nil)
		if err != nil {
			t.Fatal(err)
		}
		ours := compile(t, string(text))
		for range 15 {
			v := g.value(2)
			err, want := ours.Validate(t.Context(), marshal(t, v)), resolved.Validate(v)
			if (err == nil) != (want == nil) {
				t.Fatalf("%s on %s: got %v, want %v", text, marshal(t, v), err, want)
			}
			verdicts[err == nil]++
		}
	}
	if verdicts[true] < 5000 || verdicts[false] < 5000 {
		t.Errorf("the cases are lopsided: %v", verdicts)
	}
}

// FuzzValidate checks that any schema and data end in a located verdict that
// is repeatable, and that "not" turns it around.
func FuzzValidate(f *testing.F) {
	for _, c := range violations {
		f.Add(c.schema, c.good)
		f.Add(c.schema, c.bad)
	}
	for text := range badSchemas {
		f.Add(text, `{"a":[1,"x"]}`)
	}
	f.Fuzz(func(t *testing.T, text, data string) {
		opts := schema.Options{MaxSteps: 200_000, MaxPatternSize: 5000}
		err := check(t.Context(), text, data, opts)
		problems := report.Of(err)
		if err != nil && len(problems) == 0 {
			t.Fatalf("not a list of problems: %v", err)
		}
		if again := check(t.Context(), text, data, opts); !reflect.DeepEqual(problems, report.Of(again)) {
			t.Fatalf("first %v, then %v", err, again)
		}
		if err != nil && !errors.Is(err, schema.ErrMismatch) {
			return
		}
		if len(problems) > 0 && (problems[0].Line == 0 || problems[0].Keyword == "" || problems[0].Message == "") {
			t.Fatalf("incomplete: %#v", problems[0])
		}
		var object map[string]json.RawMessage
		if json.Unmarshal([]byte(text), &object) != nil || object["$id"] != nil {
			return
		}
		object["$id"] = json.RawMessage(`"inner"`)
		opposite := check(t.Context(), string(marshal(t, map[string]any{"not": object})), data, opts)
		if err == nil && opposite == nil || err != nil && errors.Is(opposite, schema.ErrMismatch) {
			t.Fatalf("got %v, and under not %v", err, opposite)
		}
	})
}

// FuzzNumbers compares the numeric keywords with math/big.
func FuzzNumbers(f *testing.F) {
	f.Add(int64(1999), int16(-2), int64(1), int16(-2))
	f.Add(int64(9007199254740993), int16(0), int64(90071992547409920), int16(-1))
	f.Add(int64(-5), int16(400), int64(1024), int16(-3))
	f.Fuzz(func(t *testing.T, a int64, aExp int16, b int64, bExp int16) {
		value, limit := fmt.Sprintf("%de%d", a, aExp%500), fmt.Sprintf("%d.0E%+d", b, bExp%500)
		x, _ := new(big.Rat).SetString(value)
		y, _ := new(big.Rat).SetString(limit)
		order := x.Cmp(y)
		want := map[string]bool{
			"const": order == 0, "minimum": order >= 0, "maximum": order <= 0, "exclusiveMinimum": order > 0, "exclusiveMaximum": order < 0,
		}
		if b > 0 {
			want["multipleOf"] = new(big.Rat).Quo(x, y).IsInt()
		}
		for keyword, valid := range want {
			if err := check(t.Context(), fmt.Sprintf(`{%q:%s}`, keyword, limit), value, schema.Options{}); (err == nil) != valid {
				t.Errorf("%s under %s %s: got %v", value, keyword, limit, err)
			}
		}
	})
}
