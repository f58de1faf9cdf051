package sdf_test

import (
	"bytes"
	"encoding/json"
	"math/big"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec/sdf"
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
	}, map[string]any{"a": 1}} {
		doc := document()
		doc.Data, doc.Schema = data, nil
		if err := sdf.Write(t.Context(), new(bytes.Buffer), doc, sdf.WriteOptions{}); err != nil {
			t.Errorf("%+v: %v", data, err)
		}
	}
}

func TestSchemaForRefuses(t *testing.T) {
	type node struct{ Next *node }
	type Inner struct{ A int }
	type tagged struct {
		Inner `json:"inner"`
	}
	type badPattern struct {
		A string `pattern:"("`
	}
	for says, infer := range map[string]func() (*sdf.Schema, error){
		"cycle":          sdf.SchemaFor[node],
		"JSON object":    sdf.SchemaFor[[]int],
		"embedded field": sdf.SchemaFor[tagged],
		"unsupported":    sdf.SchemaFor[struct{ C chan int }],
		"A.pattern":      sdf.SchemaFor[badPattern],
	} {
		if _, err := infer(); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
