package packspec_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/packspec/packspec"
)

var errTest = packspec.Code{Name: "test", Number: 7}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func textOf(r packspec.Report) string {
	var b strings.Builder
	must(0, r.WriteText(&b))
	return b.String()
}

func excerptOf(text string, line, column int) string {
	problems := packspec.Problems{{Code: errTest, Line: line, Column: column}}
	lines := strings.SplitAfterN(textOf(packspec.Report{Problems: problems, Sources: map[string][]byte{"": []byte(text)}}), "\n", 3)
	return lines[2]
}

func TestCarets(t *testing.T) {
	long := strings.Repeat("a", 100)
	for _, c := range []struct {
		text         string
		line, column int
		want         string
	}{
		{"{\r\n\t\"日本e\u0301\": x\r\n}", 2, 10, "    \"日本e\u0301\": x\n             ^\n"},
		{long + "X" + long, 1, 101, "    …" + long[:45] + "X" + long[:44] + "…\n" + strings.Repeat(" ", 50) + "^\n"},
		{"\x1b[X", 1, 3, "    \\x1b[X\n         ^\n"},
		{"\uFEFF[X", 1, 2, "    [X\n     ^\n"},
		{"a", 1 << 30, 1, ""},
	} {
		if got := excerptOf(c.text, c.line, c.column); got != c.want {
			t.Errorf("%q:\n got\n%s\nwant\n%s", c.text, got, c.want)
		}
	}
}

func TestEnvironmentIsStarred(t *testing.T) {
	for text, want := range map[string]string{
		`{"env":{"A":"sécret","B":12},"x":"shown"}`: `{"env":{"A":"******","B":**},"x":"shown"}`,
		`{"environment" : ["A=}\"b"], "x":1}`:       `{"environment" : ["******"], "x":1}`,
		`{'env':{'A':'b' 'C':d:e}}`:                 `{'env':{'A':'*' 'C':***}}`,
		`{env: {"A": "cut`:                          `{env: {"A": "***`,
		`{"env":"a","b":"c"}`:                       `{"env":"*","b":"c"}`,
		`{"env:php":">=8","venv":"a","b":"env"}`:    `{"env:php":">=8","venv":"a","b":"env"}`,
	} {
		if got, _, _ := strings.Cut(excerptOf(text, 1, 1), "\n"); got != "    "+want {
			t.Errorf("%s became %s", text, got)
		}
	}
}

func TestReportDecodesAgain(t *testing.T) {
	var root packspec.Path
	for _, r := range []packspec.Report{
		{File: "a<\u202e", Format: "f", Trust: packspec.Verified, Covered: []string{"a"}, Uncovered: []string{"b"}},
		{File: "a", Err: errors.New("gone")},
		{Trust: packspec.Unverified, Forged: true, Problems: packspec.Problems{
			{Code: errTest, Entry: "e", Path: root.Key("0").Index(0).Key("a/~1").Key(""), Line: 1, Column: 2, Message: "m"},
			{Code: errTest, Severity: packspec.SeverityWarning, Path: root.Index(3).Key("3"), Keyword: "k", Expected: "x", Actual: "y"},
		}},
	} {
		line := must(json.Marshal(r))
		var got packspec.Report
		if err := json.Unmarshal(line, &got); err != nil || !reflect.DeepEqual(got, r) || packspec.Escape(string(line)) != string(line) {
			t.Errorf("%s gave %+v, %v", line, got, err)
		}
	}
	for _, line := range []string{`{}`, `{"valid":false,"signature":"none"}`, `{"valid":true,"signature":"invalid"}`} {
		if err := json.Unmarshal([]byte(line), new(packspec.Report)); err == nil {
			t.Errorf("%s was read", line)
		}
	}
}

func TestReportIsBoundedInAll(t *testing.T) {
	long := strings.Repeat("\U000E0001", 10_000)
	p := packspec.Problem{
		Severity: packspec.SeverityWarning, Code: errTest, Entry: long, Message: long, Expected: long, Actual: long,
		Path: slices.Repeat(packspec.Path{{Key: long}}, 500),
	}
	r := packspec.Report{Problems: append(slices.Repeat(packspec.Problems{p}, 1999), packspec.Problem{Code: errTest})}
	line := must(json.Marshal(r))
	if text := textOf(r); len(text) > 4e6 || len(line) > 4e6 || !bytes.Contains(line, []byte(`"error","code":"too-many-problems"`)) {
		t.Errorf("%d bytes of text, %d of JSON", len(text), len(line))
	}
	var decoded packspec.Report
	if err := json.Unmarshal(line, &decoded); err != nil || decoded.Valid() || !bytes.Equal(must(json.Marshal(decoded)), line) {
		t.Errorf("the report changed in decoding: %v", err)
	}
	p = packspec.Problem{Code: errTest, Path: slices.Repeat(packspec.Path{{Key: long}}, 500).Key("last")}
	if line := p.Error(); utf8.RuneCountInString(line) > 500 || !strings.Contains(line, "[…]") || !strings.Contains(line, ".last") {
		t.Errorf("got %s", line)
	}
}

func TestWriteTextReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := (packspec.Report{}).WriteText(w); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzReport(f *testing.F) {
	f.Add(`{"env":{"A":"b\"","C":[1]}}`, 9)
	f.Add(`{"file":"a","valid":false,"signature":"none","problems":[{"path":"a[0]","pointer":"/a/0"}]}`, 1)
	f.Fuzz(func(t *testing.T, text string, column int) {
		if out := strings.ReplaceAll(excerptOf(text, 1, column), "\n", ""); packspec.Escape(out) != out {
			t.Errorf("unsafe output: %q", out)
		}
		var r packspec.Report
		if json.Unmarshal([]byte(text), &r) == nil {
			must(0, json.Unmarshal(must(json.Marshal(r)), &r))
		}
	})
}
