package main

import (
	stdjson "encoding/json"
	"errors"

	"github.com/bytedance/sonic"
	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	goccy "github.com/goccy/go-json"
	"github.com/gowebpki/jcs"
	segmentio "github.com/segmentio/encoding/json"

	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/strictjson"
)

type document struct {
	name   string
	data   []byte
	target func() any
}

func documents(in inputs) []document {
	return []document{
		{"pspf", in.pspf(), func() any { return new(pspfShape) }},
		{"invoice", in.invoice(), func() any { return new(invoiceShape) }},
		{"fair", in.fair(), func() any { return new(fairShape) }},
	}
}

func jsonRows(in inputs) (rows []row) {
	for _, work := range []struct {
		name       string
		contenders func(document) []contender
	}{
		{"Validate", validators},
		{"Unmarshal into structs", func(d document) []contender { return decoders(d.data, d.target) }},
		{"Unmarshal into any", func(d document) []contender { return decoders(d.data, func() any { return new(any) }) }},
		{"canonical.PSPF", func(d document) []contender { return canonicalizers(d.data, canonical.PSPF) }},
		{"canonical.JCS", func(d document) []contender { return canonicalizers(d.data, canonical.JCS) }},
	} {
		for _, d := range documents(in) {
			rows = append(rows, row{work.name + ", " + d.name, len(d.data), func() []contender { return work.contenders(d) }})
		}
	}
	return rows
}

func validators(d document) []contender {
	by := func(name string, valid func([]byte) bool) contender {
		return contender{name, func() error {
			if !valid(d.data) {
				return errors.New(name + " refuses " + d.name)
			}
			return nil
		}}
	}
	return []contender{
		{"packspec", func() error { return strictjson.Validate(d.data) }},
		by("json/v2", func(b []byte) bool { return jsontext.Value(b).IsValid() }),
		by("encoding/json", stdjson.Valid), by("goccy", goccy.Valid), by("segmentio", segmentio.Valid), by("sonic", sonic.Valid),
	}
}

func decoders(data []byte, target func() any) []contender {
	by := func(name string, unmarshal func([]byte, any) error) contender {
		return contender{name, func() error { return unmarshal(data, target()) }}
	}
	return []contender{
		by("packspec", strictjson.Unmarshal),
		by("json/v2", func(b []byte, v any) error { return jsonv2.Unmarshal(b, v) }),
		by("encoding/json", stdjson.Unmarshal), by("goccy", goccy.Unmarshal),
		by("segmentio", segmentio.Unmarshal), by("sonic", sonic.Unmarshal),
	}
}

func canonicalizers(data []byte, ours func([]byte) ([]byte, error)) []contender {
	by := func(name string, form func([]byte) ([]byte, error)) contender {
		return contender{name, func() error {
			_, err := form(data)
			return err
		}}
	}
	return []contender{by("packspec", ours), by("jsontext", canonicalizeV2), by("gowebpki/jcs", jcs.Transform)}
}

// canonicalizeV2 copies first, because Canonicalize overwrites its input.
func canonicalizeV2(data []byte) ([]byte, error) {
	v := jsontext.Value(data).Clone()
	err := v.Canonicalize()
	return v, err
}
