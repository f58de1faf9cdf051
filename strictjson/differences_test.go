package strictjson_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/packspec/packspec/strictjson"
)

// byPointer has all its methods on the pointer, and notes which one read it.
type byPointer string

func (*byPointer) MarshalJSON() ([]byte, error) { return []byte(`"method"`), nil }
func (p *byPointer) UnmarshalJSON([]byte) error { *p = "json"; return nil }
func (p *byPointer) UnmarshalText([]byte) error { *p = "text"; return nil }

type sameText int

func (sameText) MarshalText() ([]byte, error) { return []byte("k"), nil }

// outcome is a value as text, or the code of the first problem.
func outcome(v any, err error) string {
	if err != nil {
		code, _, _ := strings.Cut(brief(err)[0], " ")
		return code
	}
	return fmt.Sprint(v)
}

// TestDifferencesInReading and its twin hold both sides of the rarer rows in
// the manual's tables.
func TestDifferencesInReading(t *testing.T) {
	type quoted struct {
		N int `json:",string"`
	}
	for _, tc := range []struct {
		doc          string
		target       func() any
		theirs, ours string
	}{
		{`{"+1":2}`, func() any { return new(map[int]int) }, "&map[1:2]", "json-value"},
		{`{"a":2}`, func() any { return new(map[byPointer]int) }, "&map[json:2]", "&map[text:2]"},
		{`"AR=="`, func() any { return new([]byte) }, "&[1]", "json-value"},
		{`{"N":"01"}`, func() any { return new(quoted) }, "&{1}", "json-value"},
		{`[{"sku":"b"}]`, func() any { return &[]line{{"a", 1}} }, "&[{b 1}]", "&[{b 0}]"},
	} {
		a, b := tc.target(), tc.target()
		theirErr, ourErr := json.Unmarshal([]byte(tc.doc), a), strictjson.Unmarshal([]byte(tc.doc), b)
		if theirs, ours := outcome(a, theirErr), outcome(b, ourErr); theirs != tc.theirs || ours != tc.ours {
			t.Errorf("%s into %T: theirs gives %s and ours %s", tc.doc, a, theirs, ours)
		}
	}
}

func TestDifferencesInWriting(t *testing.T) {
	for _, tc := range []struct {
		v            any
		theirs, ours string
	}{
		{"<\u2028", `"\u003c\u2028"`, "\"<\u2028\""},
		{map[sameText]int{1: 0, 2: 0}, `{"k":0,"k":0}`, "json-duplicate-key"},
		{json.RawMessage(`"\ud800"`), `"\ud800"`, "json-syntax"},
		{byPointer("value"), `"value"`, `"method"`},
		{[]json.Marshaler{(*byPointer)(nil)}, `["method"]`, `[null]`},
		{inheriting{Note: "n"}, `{}`, `{"note":"n"}`},
	} {
		a, theirErr := json.Marshal(tc.v)
		b, ourErr := strictjson.Marshal(tc.v)
		if theirs, ours := outcome(string(a), theirErr), outcome(string(b), ourErr); theirs != tc.theirs || ours != tc.ours {
			t.Errorf("%#v: theirs gives %s and ours %s", tc.v, theirs, ours)
		}
	}
}
