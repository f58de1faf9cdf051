package strictjson_test

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/packspec/packspec/strictjson"
)

type lossless struct {
	Name  string           `json:"name,omitempty"`
	Size  int              `json:"size,omitzero"`
	Tags  []string         `json:"tags,omitempty"`
	Next  *lossless        `json:"next,omitempty"`
	Extra strictjson.Extra `json:"-"`
}

func (l lossless) MarshalJSON() ([]byte, error)  { return strictjson.Marshal(l) }
func (l *lossless) UnmarshalJSON(b []byte) error { return strictjson.Unmarshal(b, l) }

func TestExtraLosesNothing(t *testing.T) {
	for _, doc := range []string{
		`{}`,
		`{"name":"","size":0,"tags":[],"next":null}`,
		`{"name":"a","next":{"size":1,"Size":2},"x":[123456789012345678901234567890,1.0]}`,
	} {
		var ours, theirs lossless
		err := errors.Join(strictjson.Unmarshal([]byte(doc), &ours), json.Unmarshal([]byte(doc), &theirs))
		a, errA := strictjson.Marshal(ours)
		b, errB := json.Marshal(theirs)
		if err := errors.Join(err, errA, errB); err != nil || string(a) != doc || string(b) != doc {
			t.Errorf("%s: got %s and, through encoding/json, %s; %v", doc, a, b, err)
		}
	}
	set := lossless{Name: "new", Extra: strictjson.Extra{"name": json.RawMessage(`""`)}}
	if got, err := strictjson.Marshal(set); string(got) != `{"name":"new"}` {
		t.Errorf("a field that was set must win: got %s, %v", got, err)
	}
}

func TestMarshalRefuses(t *testing.T) {
	cycle := &lossless{}
	cycle.Next = cycle
	var pointerCycle any
	pointerCycle = &pointerCycle
	for _, tc := range []struct {
		v    any
		want string
	}{
		{map[string][]string{"a": {"", "caf\xe9"}}, "json-encoding a[1] 0:0"},
		{map[string]int{"\xff": 1}, `json-encoding ["\xff"] 0:0`},
		{[]float64{math.NaN()}, "json-range [0] 0:0"},
		{json.Number("1,2"), "json-value  0:0"},
		{[]json.RawMessage{[]byte(`{"a":1,"a":2}`)}, "json-duplicate-key [0].a 0:0"},
		{lossless{Extra: strictjson.Extra{"x": []byte(`1,"y":2`)}}, "json-syntax x 0:0"},
		{cycle, "json-limit next.next.next.next.next.next.next.next.next.next 0:0"},
		{pointerCycle, "json-limit  0:0"},
		{func() {}, "strictjson: cannot encode a Go value of type func()"},
	} {
		if text, err := strictjson.Marshal(tc.v); text != nil || !slices.Equal(brief(err), []string{tc.want}) {
			t.Errorf("got %s, %q; want %q", text, brief(err), tc.want)
		}
	}
}

func TestExtraKeepsTheSpellingOfAnInteger(t *testing.T) {
	var v lossless
	err := strictjson.Options{WholeFloats: true}.Unmarshal([]byte(`{"size":1e3,"next":{"size":2.0}}`), &v)
	v.Next.Size++
	if got, _ := strictjson.Marshal(v); err != nil || v.Size != 1000 || string(got) != `{"size":1e3,"next":{"size":3}}` {
		t.Errorf("got %s, %v", got, err)
	}
}
