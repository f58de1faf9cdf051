package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"testing"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/strictjson"
)

// TestDecodersDoTheSameWork keeps the comparison fair: no member is skipped,
// and we fill the structs as json/v2 does.
func TestDecodersDoTheSameWork(t *testing.T) {
	for _, in := range []inputs{{corpus: "absent"}, {corpus: "../../../shared/corpus"}} {
		for _, d := range documents(in) {
			ours, theirs := d.target(), d.target()
			err := errors.Join(strictjson.Options{RejectUnknown: true}.Unmarshal(d.data, ours), jsonv2.Unmarshal(d.data, theirs))
			if err != nil || !bytes.Equal(indent(ours), indent(theirs)) {
				t.Errorf("%s, %s: the values differ: %v", in.origin(), d.name, err)
			}
		}
	}
}

// FuzzAgainstJSONv2 guards the fast paths with the one peer that is as strict.
func FuzzAgainstJSONv2(f *testing.F) {
	for _, seed := range [][]byte{
		generatePSPF(2), generateInvoice(2), generateFAIR(1), generateMembers(40),
		[]byte(`{"😀":[1e21,-0,0.000001],"\uff5e":"\ud83d\ude00\u0000","\u0061":{"b":null,"\u0062":true}}`),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		err := strictjson.Validate(data)
		if errors.Is(err, strictjson.ErrLimit) {
			return
		}
		if valid := jsontext.Value(data).IsValid(); valid != (err == nil) {
			t.Fatalf("json/v2 says valid = %v; we say %v", valid, err)
		}
		for _, target := range []func() any{
			func() any { return new(slotShape) }, func() any { return new(invoiceShape) }, func() any { return new(releaseShape) },
			func() any {
				return new(struct {
					Releases []releaseShape `json:"releases"`
				})
			},
			func() any {
				return new(struct {
					Slots []slotShape `json:"slots"`
				})
			},
		} {
			ours, theirs := target(), target()
			ourErr, theirErr := strictjson.Unmarshal(data, ours), jsonv2.Unmarshal(data, theirs)
			if hasLongNumber(data) {
				break
			}
			if (ourErr == nil) != (theirErr == nil) || ourErr == nil && !reflect.DeepEqual(ours, theirs) {
				t.Fatalf("got %+v, %v\njson/v2 got %+v, %v", ours, ourErr, theirs, theirErr)
			}
		}
		ours, ourErr := canonical.JCS(data)
		if errors.Is(ourErr, canonical.ErrNumber) || hasLongNumber(data) {
			return // json/v2 rounds a number that is too large; RFC 8785 forbids it
		}
		theirs, theirErr := canonicalizeV2(data)
		if (ourErr == nil) != (theirErr == nil) || ourErr == nil && (!bytes.Equal(ours, theirs) || !json.Valid(ours)) {
			t.Fatalf("got %s, %v\njson/v2 got %s, %v", ours, ourErr, theirs, theirErr)
		}
	})
}

// hasLongNumber reports a run of digits longer than strconv.ParseFloat reads correctly.
func hasLongNumber(data []byte) bool {
	for run := range bytes.FieldsFuncSeq(data, func(r rune) bool { return r < '0' || r > '9' }) {
		if len(run) > 700 {
			return true
		}
	}
	return false
}
