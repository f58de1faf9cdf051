package sdf_test

import (
	"bytes"
	"encoding/json"
	"math/big"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/internal/describe"
	"github.com/packspec/packspec/strictjson"
)

func TestSchemaFor(t *testing.T) {
	type line struct {
		Code string `json:"code" title:"Article" pattern:"^[A-Z]+$" jsonschema:"In the catalogue."`
	}
	type bill struct {
		Issued string `json:"issued" format:"date"`
		Lines  []line `json:"lines,omitempty"`
	}
	s := must(sdf.SchemaFor[*bill]())
	var got bytes.Buffer
	must(0, json.Compact(&got, s.JSON()))
	for _, want := range []string{`"title":"Article"`, `"description":"In the catalogue."`, `"required":["issued"]`} {
		if !strings.Contains(got.String(), want) {
			t.Errorf("no %s in %s", want, &got)
		}
	}
	expect(t, s.Warnings(), "", "")
	expectError(t, s.Validate(t.Context(), []byte(`{"issued": "soon", "lines": [{"code": "a"}], "more": 1}`)),
		"SCHEMA_MISMATCH :1:12 issued\nSCHEMA_MISMATCH :1:39 lines[0].code\nSCHEMA_MISMATCH :1:54 more", "")
}

// Whatever the encoder writes for a type must satisfy the type's schema.
func TestInferredSchemaFitsTheEncoder(t *testing.T) {
	type Optional struct{ Note string }
	type Common struct{ ID uint8 }
	type Other struct{ ID, Kept string }
	type clash struct {
		Common
		Other
		Optional `json:"optional"`
		time.Month
		Text []bool `json:",string"` //nolint:staticcheck // The encoder ignores the option here, and so must the schema.
	}
	type kinds struct {
		Common
		*Optional
		Time    time.Time
		Later   *time.Time
		Bytes   []byte
		Number  json.Number
		Raw     *json.RawMessage
		Big     *big.Int
		Address netip.Addr
		Map     map[string]map[string]int
		Pair    [2]*float64
		Any     any
		Quoted  int64            `json:"quoted,string"`
		Skipped func()           `json:"-"`
		Extra   strictjson.Extra `json:"-"`
	}
	for _, data := range []any{kinds{}, &kinds{
		Common{1}, &Optional{"n"}, created, &created, []byte{1}, "1e400", &json.RawMessage{'7'}, big.NewInt(9), netip.IPv6Loopback(),
		map[string]map[string]int{"a": nil, "b": {"c": 1}}, [2]*float64{new(1.5)}, []int{1}, 5, nil, strictjson.Extra{"x": []byte("1")},
	}, map[string]any{"a": 1}, map[int]string{1: "a"}, clash{}} {
		doc := document()
		doc.Data, doc.Schema = data, nil
		if err := sdf.Write(t.Context(), new(bytes.Buffer), doc, sdf.WriteOptions{}); err != nil {
			t.Errorf("%+v: %v", data, err)
		}
	}
}

func compact(s *sdf.Schema) string {
	var text bytes.Buffer
	must(0, json.Compact(&text, s.JSON()))
	return text.String()
}

func TestSchemaForTags(t *testing.T) {
	type tagged struct {
		_     struct{}          `title:"Bill" description:"What is owed." id:"https://example.com/v1.0.json"`
		Count int64             `minimum:"1" maximum:"9007199254740993" description:"How many."`
		Small uint8             `minimum:"-5" maximum:"10"`
		Rate  *float64          `exclusiveMinimum:"0" exclusiveMaximum:"1" multipleOf:"0.01" format:"double"`
		Name  string            `minLength:"1" maxLength:"70" pattern:"^a\\_b"`
		Unit  *string           `enum:"kg, 1"`
		Level int               `enum:"1,2"`
		Sign  string            `enum:"[\",\", \".\"]"`
		Days  []string          `title:"Days" format:"date" minItems:"1" uniqueItems:"true"`
		Grid  [][2]int          `maximum:"9" maxItems:"3"`
		Notes map[string]string `maxLength:"5" maxProperties:"2"`
		Due   sdf.Date
	}
	want := `{"type":"object","properties":{` +
		`"Count":{"type":"integer","description":"How many.","minimum":1,"maximum":9007199254740993},` +
		`"Small":{"type":"integer","minimum":0,"maximum":10},` +
		`"Rate":{"type":["null","number"],"multipleOf":0.01,"exclusiveMinimum":0,"exclusiveMaximum":1,"format":"double"},` +
		`"Name":{"type":"string","minLength":1,"maxLength":70,"pattern":"^a_b"},` +
		`"Unit":{"type":["null","string"],"enum":["kg","1",null]},` +
		`"Level":{"type":"integer","enum":[1,2]},` +
		`"Sign":{"type":"string","enum":[",","."]},` +
		`"Days":{"type":"array","items":{"type":"string","format":"date"},"title":"Days","minItems":1,"uniqueItems":true},` +
		`"Grid":{"type":["null","array"],"items":{"type":"array","items":{"type":"integer","maximum":9},"minItems":2,"maxItems":2},"maxItems":3},` +
		`"Notes":{"type":["null","object"],"maxProperties":2,"additionalProperties":{"type":"string","maxLength":5}},` +
		`"Due":{"type":"string","format":"date"}},` +
		`"$id":"https://example.com/v1.0.json","$schema":"https://json-schema.org/draft/2020-12/schema","title":"Bill","description":"What is owed.",` +
		`"required":["Count","Small","Rate","Name","Unit","Level","Sign","Days","Grid","Notes","Due"],"additionalProperties":false}`
	if got := compact(must(sdf.SchemaFor[tagged]())); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

type (
	assembly struct {
		Name  string    `json:"name" minLength:"1"`
		Parts []part    `json:"parts,omitempty"`
		Next  *assembly `json:"next" title:"Next"`
		Tree  nest      `json:"tree,omitempty" maxItems:"1"`
	}
	part struct {
		Price sdf.Money `json:"price,omitzero"`
		Spare *part     `json:"spare,omitempty"`
		Of    *assembly `json:"of,omitempty"`
	}
	nest   []nest
	folder map[string]folder
)

func TestSchemaForRecursiveTypes(t *testing.T) {
	s := must(sdf.SchemaFor[assembly]())
	good := assembly{Name: "a", Next: &assembly{Name: "b"}, Tree: nest{{nil, {}}}, Parts: []part{{Spare: &part{Of: &assembly{Name: "c"}}}}}
	expectError(t, s.Validate(t.Context(), must(json.Marshal(good))), "", "")
	for data, says := range map[string]string{
		`{"name":"a","next":{"name":"","next":null}}`:                                          "name: must have at least 1 character",
		`{"name":"a","next":null,"parts":[null]}`:                                              "parts[0]: must be an object",
		`{"name":"a","next":null,"tree":[[],[]]}`:                                              "tree: must have at most 1 item",
		`{"name":"a","next":null,"parts":[{"spare":{"price":{"amount":1,"currency":"EUR"}}}]}`: "price.amount: must be a string",
	} {
		if err := s.Validate(t.Context(), []byte(data)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", data, err, says)
		}
	}
	expectError(t, must(sdf.SchemaFor[folder]()).Validate(t.Context(), []byte(`{"a":{"b":null,"c":{}}}`)), "", "")
}

func TestANilSliceHasNoItems(t *testing.T) {
	type counted struct {
		Slice   []int          `minItems:"1"`
		Map     map[string]int `minProperties:"1"`
		Bytes   []byte         `minLength:"1"`
		Nest    nest           `minItems:"1"`
		Folder  folder         `minProperties:"1"`
		Pointer *[]int         `minItems:"1"`
		Omitted []int          `minItems:"1" json:",omitempty"`
		Zero    []int          `minItems:"0" maxItems:"1"`
		Words   []string       `minLength:"1"`
	}
	var refused []string
	for _, p := range report.Of(must(sdf.SchemaFor[counted]()).Validate(t.Context(), must(json.Marshal(counted{})))) {
		refused = append(refused, p.Path.String())
	}
	if got := strings.Join(refused, " "); got != "Slice Map Bytes Nest Folder" {
		t.Errorf("refused %s", got)
	}
}

func TestSchemaForRefuses(t *testing.T) {
	type Inner struct {
		_ struct{} `id:"https://example.com/inner.json"`
	}
	type loop *loop
	type spiral *[]spiral
	for says, infer := range map[string]func() (*sdf.Schema, error){
		"JSON object":                  sdf.SchemaFor[[]int],
		"C: the type chan int is":      sdf.SchemaFor[struct{ C chan int }],
		"L: the type sdf_test.loop is": sdf.SchemaFor[struct{ L loop }],
		"nested without end":           sdf.SchemaFor[struct{ S spiral }],
		"keys of type float64":         sdf.SchemaFor[map[float64]int],
		"cannot apply to a part":       sdf.SchemaFor[struct{ I Inner }],
		"cannot apply to an embedded": sdf.SchemaFor[struct {
			Inner `title:"x"`
		}],
		"a field that is not exported": sdf.SchemaFor[struct {
			a int `minimum:"1"`
		}],
		"absolute URI": sdf.SchemaFor[struct {
			_ int `id:"bill"`
		}],
	} {
		if _, err := infer(); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func TestTagsThatCannotApply(t *testing.T) {
	for _, c := range []struct {
		value     any
		tag, says string
	}{
		{"", `pattern:"("`, "A.pattern"},
		{0, `pattern:"a"`, "A: the tag pattern is for strings, and cannot apply to a value of type integer"},
		{[]int{}, `format:"date"`, "is for strings"},
		{time.Time{}, `format:"date"`, "a day is an sdf.Date"},
		{"", `minimum:"1"`, "is for numbers"},
		{0, `json:",string" minimum:"1"`, "is for numbers"},
		{sdf.Money{}, `minimum:"0"`, "is for numbers"},
		{[]byte{}, `minItems:"1"`, "is for arrays"},
		{[]Invoice{}, `maxLength:"1"`, "is for strings"},
		{0, `minimum:"one"`, "must be a JSON number"},
		{0, `minimum:""`, "must be a JSON number"},
		{0, `multipleOf:"0"`, "above 0"},
		{"", `maxLength:"-1"`, "whole number"},
		{[]int{}, `uniqueItems:"yes"`, "true or false"},
		{uint8(0), `minimum:"300"`, "no value has both minimum 300 and maximum 255"},
		{"", `minLength:"2" maxLength:"1"`, "no value has both"},
		{0, `enum:"1,1.5"`, "lists 1.5, which is not a value of type integer"},
		{struct{}{}, `enum:"a"`, "type object"},
		{"", `enum:"[a,b]"`, "leave out the brackets"},
		{"", `enum:""`, "must list some values"},
		{0, `jsonschema:"minimum=1"`, "takes no keywords"},
		{"", `maxlength:"1"`, "must be spelled maxLength"},
		{"", `pattern:"^\d+$"`, "write each backslash twice"},
		{"", `json:"a",pattern:"a"`, "cannot be read"},
		{"", `json:"a" maxLength:1`, "cannot be read"},
	} {
		field := reflect.StructField{Name: "A", Type: reflect.TypeOf(c.value), Tag: reflect.StructTag(c.tag)}
		data := reflect.New(reflect.StructOf([]reflect.StructField{field})).Elem()
		if _, isMoney := c.value.(sdf.Money); isMoney {
			data.Field(0).Set(reflect.ValueOf(sdf.Money{Amount: "1", Currency: "EUR"}))
		}
		doc := document()
		doc.Data, doc.Schema = data.Interface(), nil
		if err := sdf.Write(t.Context(), new(bytes.Buffer), doc, sdf.WriteOptions{}); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%T with %s: got %v, want %q", c.value, c.tag, err, c.says)
		}
	}
}

// Tags are refused, or give a schema that compiles. Only a pattern is left for the compiler to judge.
func FuzzTags(f *testing.F) {
	f.Add(uint8(0), `json:"a,omitempty" title:"A" minLength:"1" enum:"x,y" format:"email"`)
	f.Add(uint8(1), `minimum:"1" exclusiveMaximum:"1e2" multipleOf:"0.5" enum:"[2, 3]"`)
	f.Add(uint8(4), `minItems:"1" maxItems:"2" uniqueItems:"true" pattern:"^a"`)
	kinds := []any{"", 0, new(float64), true, []string{}, map[string]int{}, sdf.Date{}, sdf.Money{}}
	f.Fuzz(func(t *testing.T, kind uint8, tags string) {
		field := reflect.StructField{Name: "A", Type: reflect.TypeOf(kinds[int(kind)%len(kinds)]), Tag: reflect.StructTag(tags)}
		text, err := describe.Type(reflect.StructOf([]reflect.StructField{field}), nil)
		if err != nil {
			return
		}
		if _, err := sdf.CompileSchema(t.Context(), text); err != nil && !strings.Contains(tags, "pattern") {
			t.Errorf("%s: %v", text, err)
		}
	})
}
