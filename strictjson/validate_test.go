package strictjson_test

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson"
)

// brief gives each problem as "code path line:column".
func brief(err error) []string {
	problems, ok := errors.AsType[packspec.Problems](err)
	if !ok && err != nil {
		return []string{err.Error()}
	}
	var lines []string
	for _, p := range problems {
		lines = append(lines, fmt.Sprintf("%s %v %d:%d", p.Code.Name, p.Path, p.Line, p.Column))
	}
	return lines
}

// everyWay reads a document by each route through the decoder.
func everyWay(o strictjson.Options, doc string) []error {
	type node struct {
		A *node   `json:"a"`
		B []*node `json:"b"`
		S string  `json:"s"`
	}
	data := []byte(doc)
	return []error{
		o.Validate(data), o.Unmarshal(data, new(any)), o.Unmarshal(data, new(node)),
		o.Unmarshal(data, new(map[string]any)), o.Unmarshal(data, new([]string)),
		o.UnmarshalRead(iotest.OneByteReader(strings.NewReader(doc)), new(any)),
	}
}

var textFaults = []struct{ doc, want, says string }{
	{"", "json-syntax  1:1", "empty"},
	{" \n", "json-syntax  2:1", "empty"},
	{"\xef\xbb\xbf{}", "json-encoding  1:1", "byte order mark"},
	{"\xff\xfe{\x00}\x00", "json-encoding  1:1", "UTF-16LE"},
	{"\x00{\x00}", "json-encoding  1:1", "UTF-16BE"},
	{"1\x00\x00\x00", "json-encoding  1:1", "UTF-32LE"},
	{"\n<!DOCTYPE html>", "json-syntax  2:1", "HTML page"},
	{"\x1f\x8b\x08", "json-syntax  1:1", "gzip"},
	{"```json\n{}\n```", "json-syntax  1:1", "Markdown"},
	{"// note\n{}", "json-syntax  1:1", "comments"},
	{`{"s":"x" /* y */}`, "json-syntax s 1:10", "comments"},
	{"{\"s\":\"x\",\r\n}", "json-syntax  1:9", "trailing comma"},
	{`{"b":[{},]}`, "json-syntax b[1] 1:9", "trailing comma"},
	{`{'a':1}`, "json-syntax  1:2", "single quotes"},
	{`{"s":“x”}`, "json-syntax s 1:6", "typographic"},
	{"{\u00a0}", "json-syntax  1:2", "invisible"},
	{`{a:1}`, "json-syntax  1:2", "double quotes"},
	{`{"a" 1}`, "json-syntax a 1:6", "':'"},
	{`{"s":"é" "b":[]}`, "json-syntax s 1:10", "comma may be missing"},
	{`{"a":NaN}`, "json-syntax a 1:6", "NaN"},
	{`[-Infinity]`, "json-syntax [0] 1:2", "Infinity"},
	{`[True]`, "json-syntax [0] 1:2", "lower case"},
	{`{"a":nul}`, "json-syntax a 1:6", "expected a value"},
	{`[007]`, "json-syntax [0] 1:2", "leading zero"},
	{`[1.]`, "json-syntax [0] 1:2", "followed by a digit"},
	{`[1e+]`, "json-syntax [0] 1:2", "followed by a digit"},
	{`[+1]`, "json-syntax [0] 1:2", "starts with a digit"},
	{`[0x1F]`, "json-syntax [0] 1:3", "decimal digits"},
	{`[1 000]`, "json-syntax [0] 1:4", "thousands separator"},
	{`{"n":1,5}`, "json-syntax  1:8", "decimal point"},
	{`{"a":{"s":"x`, "json-syntax a.s 1:11", "never closed"},
	{`{"b":[`, "json-syntax b[0] 1:7", "cut short"},
	{`[[}]`, "json-syntax [0][0] 1:3", "expected a value"},
	{"{\"s\":\"a\nb\"}", "json-syntax s 1:8", "line break"},
	{`{"s":"C:\Users"}`, "json-syntax s 1:9", `backslash as \\`},
	{`{"\u12":1}`, "json-syntax  1:3", "four hex digits"},
	{`{"x":["\ud800"]}`, "json-syntax x[0] 1:8", "lone surrogate"},
	{`"\udc00\ud800"`, "json-syntax  1:2", "lone surrogate"},
	{`"\ud800\u0041"`, "json-syntax  1:2", "lone surrogate"},
	{"{\"s\":\"caf\xe9\"}", "json-encoding s 1:10", "Latin-1"},
	{"\"\xed\xa0\x80\"", "json-encoding  1:2", "invalid UTF-8"},
	{"\"\xc0\xaf\"", "json-encoding  1:2", "invalid UTF-8"},
	{`{} {}`, "json-syntax  1:4", "one value only"},
	{"{}\n\x1a", "json-syntax  2:1", "end-of-file mark"},
	{`{"s":"x","s":"y"}`, "json-duplicate-key s 1:10", "duplicate key"},
	{`{"s":"x","\u0073":"y"}`, "json-duplicate-key s 1:10", "duplicate key"},
	{`{"\u0078":1,"\u0078":2}`, "json-duplicate-key x 1:13", "duplicate key"},
	{`{"s":"x","s":007}`, "json-duplicate-key s 1:10", "duplicate key"},
	{`{"skipped":[{"":1,"":2}]}`, `json-duplicate-key skipped[0][""] 1:19`, "duplicate key"},
}

func TestTextFaults(t *testing.T) {
	for _, tc := range textFaults {
		for way, err := range everyWay(strictjson.Options{}, tc.doc) {
			if got := brief(err); !slices.Equal(got, []string{tc.want}) || !strings.Contains(err.Error(), tc.says) {
				t.Errorf("%q, way %d: got %q (%v); want %q saying %q", tc.doc, way, got, err, tc.want, tc.says)
			}
		}
	}
}

var soundTexts = []string{
	`0`, `-0`, `-1.5E+10`, `1e999`, ` null `, "\t[\r\n]", `{}`, `""`, `"\u0000\/\ud83d\ude00\uFFFD"`, "\"\x7f\uFFFD\U0010FFFF\"",
	`{"a":1,"A":2,"a\u0000":3}`, `{"é":1,"e\u0301":2}`, `[{"a":1},{"a":1}]`, `{"a":{"a":1},"b":{"a":1}}`,
	`{"address_1_of_the_buyer":1,"address_2_of_the_buyer":2}`,
}

func TestSoundTexts(t *testing.T) {
	for _, doc := range soundTexts {
		if err := errors.Join(strictjson.Validate([]byte(doc)), strictjson.Unmarshal([]byte(doc), new(any))); err != nil {
			t.Errorf("%q: %v", doc, err)
		}
	}
}

// TestEveryByteAtEveryOffset guards the word-at-a-time search in strings.
func TestEveryByteAtEveryOffset(t *testing.T) {
	for c := range 256 {
		for at := range 20 {
			doc := []byte(`"` + strings.Repeat("!", 20) + `"`)
			doc[1+at] = byte(c)
			want := c >= ' ' && c < 0x80 && c != '"' && c != '\\'
			if err := strictjson.Validate(doc); want != (err == nil) {
				t.Fatalf("%q: got %v", doc, err)
			}
		}
	}
}

func object(members int, last string) string {
	var b strings.Builder
	for i := range members {
		fmt.Fprintf(&b, `"k%d":%d,`, i, i)
	}
	return "{" + b.String() + last + "}"
}

func TestDuplicatesInObjectsOfEverySize(t *testing.T) {
	for _, n := range []int{1, 31, 32, 33, 63, 64, 65, 129, 5000} {
		// The inner object must not disturb what the outer one has seen.
		inner := `"inner":` + object(n, `"z":0`)
		if err := strictjson.Validate([]byte(object(n, inner+`,"z":0`))); err != nil {
			t.Errorf("%d members: %v", n, err)
		}
		for _, again := range []int{0, n / 2, n - 1} {
			for way, err := range everyWay(strictjson.Options{}, object(n, inner+fmt.Sprintf(`,"\u006b%d":0`, again))) {
				if !errors.Is(err, strictjson.ErrDuplicateKey) {
					t.Errorf("%d members, k%d again, way %d: got %v", n, again, way, err)
				}
			}
		}
	}
}

func TestLimits(t *testing.T) {
	nest := func(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) }
	for _, tc := range []struct {
		opts         strictjson.Options
		at, past, in string
	}{
		{strictjson.Options{MaxSize: 4}, `[12]`, `[123]`, " 0:0"},
		{strictjson.Options{MaxDepth: 2}, `{"a":{}}`, `{"a":{"a":{}}}`, "a.a 1:11"},
		{strictjson.Options{}, nest(1000), nest(1001), slices.Repeat(packspec.Path{}.Index(0), 1000).String() + " 1:1001"},
		{strictjson.Options{MaxString: 3}, `{"s":"abc"}`, `{"s":"abcd"}`, "s 1:6"},
		{strictjson.Options{MaxString: 3}, `["\u00e9\n"]`, `["\u00e9\n\n"]`, "[0] 1:2"},
		{strictjson.Options{MaxString: 3}, `{"abc":1}`, `{"abcd":1}`, " 1:2"},
		{strictjson.Options{MaxArray: 2}, `{"b":[{},{}]}`, `{"b":[{},{},{}]}`, "b 1:12"},
		{strictjson.Options{MaxMembers: 2}, `{"a":{"x":1,"y":2}}`, `{"a":{"x":1,"y":2,"z":3}}`, "a 1:18"},
	} {
		for way, err := range everyWay(tc.opts, tc.at) {
			if errors.Is(err, strictjson.ErrLimit) || way < 2 && err != nil {
				t.Errorf("%+v at the limit, way %d: %v", tc.opts, way, err)
			}
		}
		for way, err := range everyWay(tc.opts, tc.past) {
			if got, want := brief(err), []string{"json-limit " + tc.in}; !slices.Equal(got, want) {
				t.Errorf("%+v past the limit, way %d: got %q, want %q", tc.opts, way, got, want)
			}
		}
	}
	if runtime.GOARCH == "wasm" {
		t.Skip("the stack of a WebAssembly host ends before the ceiling on depth")
	}
	if err := (strictjson.Options{MaxDepth: 1 << 30}).Validate([]byte(nest(100_001))); !errors.Is(err, strictjson.ErrLimit) {
		t.Errorf("past the ceiling on depth: got %v", err)
	}
}

func TestUnmarshalReadStopsAtTheLimit(t *testing.T) {
	r := strings.NewReader(strings.Repeat(" ", 10_000))
	err := strictjson.Options{MaxSize: 100}.UnmarshalRead(r, new(any))
	if !errors.Is(err, strictjson.ErrLimit) || r.Len() != 10_000-101 {
		t.Errorf("got %v with %d bytes unread", err, r.Len())
	}
}

func TestReadErrorIsNotAProblem(t *testing.T) {
	const doc = `{"a":[1,2]}`
	broken := errors.New("disk on fire")
	for n := range len(doc) + 1 {
		var v any
		err := strictjson.UnmarshalRead(io.MultiReader(strings.NewReader(doc[:n]), iotest.ErrReader(broken)), &v)
		if !errors.Is(err, broken) || errors.As(err, new(packspec.Problems)) || v != nil {
			t.Errorf("failing after %d bytes: got %v, %v", n, v, err)
		}
	}
}

func TestValidateDoesNotAllocate(t *testing.T) {
	doc := []byte(object(100, `"\u00e9":["\n",{"a":1.5}]`))
	// The least of several runs, since the race detector makes pools drop values.
	least := 1e9
	for range 20 {
		least = min(least, testing.AllocsPerRun(1, func() { _ = strictjson.Validate(doc) }))
	}
	if least != 0 {
		t.Errorf("%v allocations", least)
	}
}

// TestGuessesAreExact guards the comparing of repeated names and layout, of
// every length that has a path of its own. Each byte of a document is changed in
// turn, and decoding into an interface, which makes no guesses, is the judge.
func TestGuessesAreExact(t *testing.T) {
	for _, space := range []string{"", "\n  ", "\n" + strings.Repeat(" ", 12)} {
		record := func(names ...string) string {
			return "{" + space + `"` + strings.Join(names, `": 1,`+space+`"`) + `": 1` + space + "}"
		}
		long := strings.Repeat("n", 17)
		full := record("a", "b", "middle_a", "middle_b", long+"a", long+"b")
		doc := []byte("[" + strings.Join([]string{full, record("a", "middle_b"), full, record("b", "a"), full}, ",") + "]")
		for i, was := range doc {
			for _, c := range []byte("ab\" ,:}\x00\\") {
				doc[i] = c
				if got, want := strictjson.Validate(doc), strictjson.Unmarshal(doc, new(any)); (got == nil) != (want == nil) {
					t.Fatalf("%s: got %v, want %v", doc, got, want)
				}
			}
			doc[i] = was
		}
	}
}
