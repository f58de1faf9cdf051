package peios_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
	"github.com/packspec/packspec/strictjson/peios"
)

// brief gives each problem as its code and path, and any other error whole.
func brief(err error) string {
	problems := report.Of(err)
	if err != nil && problems == nil {
		return err.Error()
	}
	var lines []string
	for _, p := range problems {
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%v %.20s", p.Code, p.Path)))
	}
	return strings.Join(lines, "; ")
}

type record struct {
	Name string `json:"name" strictjson:"required"`
	Size uint64 `json:"size_installed"`
}

func TestProfile(t *testing.T) {
	nested := func(depth int) string {
		return `{"name":"a","x":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + `}`
	}
	for text, want := range map[string]record{
		`{"size_installed":18446744073709551615,"name":"a"}`: {"a", math.MaxUint64},
		`{"name":"a","NAME":"b","future":[-1.5e3]}`:          {"a", 0},
		`{"name":"\ud83d\udc32","size_installed":null}`:      {"🐲", 0},
		`{"name":"e\u0301"}`:                                 {"e\u0301", 0}, // not normalised
		nested(peios.MaxDepth):                               {"a", 0},
	} {
		var got record
		if err := errors.Join(peios.Validate([]byte(text)), peios.Unmarshal([]byte(text), &got)); err != nil || got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		`{"name":"a","n\u0061me":"a"}`:                       "json-duplicate-key name",
		`{"name":"a","x":{"k":1,"k":1}}`:                     "json-duplicate-key x.k",
		`{"name":"a","size_installed":18446744073709551616}`: "json-range size_installed",
		`{"name":"a","size_installed":-1}`:                   "json-range size_installed",
		`{"name":"a","size_installed":-0}`:                   "json-range size_installed",
		`{"name":"a","size_installed":1e2}`:                  "json-type size_installed",
		`{"name":"a","size_installed":1.0}`:                  "json-type size_installed",
		`{"Name":"a"}`:                                       "json-missing-member name",
		`{"name":null}`:                                      "json-missing-member name",
		`{"name":"\ud800"}`:                                  "json-syntax name",
		`{"name":"a",}`:                                      "json-syntax",
		`{"name":"a"} x`:                                     "json-syntax",
		"{\"name\":\"\xe9\"}":                                "json-encoding name",
		"\ufeff{\"name\":\"a\"}":                             "json-encoding",
		nested(peios.MaxDepth + 1):                           "json-limit x[0][0][0][0][0][0][",
	} {
		if got := brief(peios.Unmarshal([]byte(text), new(record))); got != want {
			t.Errorf("Unmarshal(%s): got %q, want %q", text, got, want)
		}
		if got := brief(peios.UnmarshalRead(strings.NewReader(text), new(record))); got != want {
			t.Errorf("UnmarshalRead(%s): got %q, want %q", text, got, want)
		}
	}
}

func TestJSONLimits(t *testing.T) {
	opts := peios.Options{MaxSize: 10, MaxArray: 2}
	for text, want := range map[string]error{`"12345678"`: nil, `"123456789"`: strictjson.ErrLimit, `[1,2]`: nil,
		`[1,2,3]`: strictjson.ErrLimit} {
		if err := opts.Validate([]byte(text)); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", text, err, want)
		}
	}
	text := []byte("0" + strings.Repeat(" ", peios.DefaultMaxSize))
	if at, past := peios.Validate(text[:peios.DefaultMaxSize]), peios.Validate(text); at != nil || !errors.Is(past, strictjson.ErrLimit) {
		t.Errorf("at the default limit: %v; past it: %v", at, past)
	}
}

func TestTypesOutsideTheProfile(t *testing.T) {
	type tree struct {
		record
		When     time.Time `json:"built_at"`
		Children []*tree   `json:"children"`
		Cached   int       `json:"-"`
	}
	if _, err := peios.Marshal(tree{}); err != nil {
		t.Error(err)
	}
	for want, v := range map[string]any{
		"int64 is signed": new(map[string][]int64),
		`the name "Name"`: new(struct{ Name string }),
		`the name "sizeX"`: new(struct {
			Size uint64 `json:"sizeX"`
		}),
	} {
		_, writeErr := peios.Marshal(v)
		for _, err := range []error{peios.Unmarshal([]byte(`{}`), v), peios.UnmarshalRead(strings.NewReader(`{}`), v), writeErr} {
			if err == nil || errors.As(err, new(packspec.Problems)) || !strings.Contains(err.Error(), want) {
				t.Errorf("%T: got %v, want %s", v, err, want)
			}
		}
	}
}

func TestMarshalWritesOnlyWhatIsReadBack(t *testing.T) {
	type manifest struct {
		Needs    []string            `json:"needs" strictjson:"required"`
		Name     string              `json:"name,omitempty" strictjson:"required"`
		Optional []*record           `json:"optional"`
		ByName   map[string][]string `json:"by_name"`
	}
	none := []string{}
	for want, v := range map[string]any{
		"":                          manifest{Needs: none, Name: "a"},
		"json-missing-member needs": &manifest{Name: "a"},
		"json-missing-member name":  manifest{Needs: none},
		"json-type optional[0]":     manifest{Needs: none, Name: "a", Optional: []*record{nil}},
		"json-type by_name.k":       manifest{Needs: none, Name: "a", ByName: map[string][]string{"k": nil}},
		"json-type":                 []string(nil),
	} {
		data, err := peios.Marshal(v)
		if err == nil {
			err = peios.Unmarshal(data, new(manifest))
		}
		if got := brief(err); got != want || (data == nil) != (want != "") {
			t.Errorf("%+v: got %s, %q; want %q", v, data, got, want)
		}
	}
}

func TestMarshal(t *testing.T) {
	const want = `{"name":"<a>","size_installed":18446744073709551615}`
	if data, err := peios.Marshal(record{"<a>", math.MaxUint64}); err != nil || string(data) != want {
		t.Errorf("got %s, %v", data, err)
	}
	var deep any
	for range peios.MaxDepth + 1 {
		deep = []any{deep}
	}
	if _, err := peios.Marshal(deep); !errors.Is(err, strictjson.ErrLimit) {
		t.Errorf("too deep: got %v", err)
	}
}
