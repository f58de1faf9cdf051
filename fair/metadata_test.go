package fair_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/strictjson"
)

// signed holds the members of a package artifact that draws no warning.
var signed = `"url":"https://example.com/a.zip","signature":"` + strings.Repeat("A", 86) +
	`","checksum":"sha256:` + strings.Repeat("0", 64) + `"`

// object writes the members of base, given as name and value in turn, with
// those of changes put in their place. The value "" removes a member.
func object(base, changes []string) string {
	pairs := slices.Clone(base)
	for change := range slices.Chunk(changes, 2) {
		if i := slices.Index(pairs, change[0]); i >= 0 {
			pairs[i+1] = change[1]
		} else {
			pairs = append(pairs, change...)
		}
	}
	var members []string
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			members = append(members, fmt.Sprintf("%q:%s", pair[0], pair[1]))
		}
	}
	return "{" + strings.Join(members, ",") + "}"
}

func metadata(changes ...string) string {
	return object([]string{
		"@context", `"https://fair.pm/ns/metadata/v1"`, "id", `"did:web:example.com"`, "type", `"wp-plugin"`, "license", `"MIT"`,
		"authors", `[{"name":"A"}]`, "security", `[{"email":"s@example.com"}]`, "releases", `[]`,
	}, changes)
}

func release(changes ...string) string {
	return object([]string{"version", `"1.0.0"`, "artifacts", `{"package":[{` + signed + `}]}`}, changes)
}

func withReleases(releases ...string) []byte {
	return []byte(metadata("releases", "["+strings.Join(releases, ",")+"]"))
}

// summary gives each problem as "severity code pointer", sorted.
func summary(problems packspec.Problems) []string {
	var lines []string
	for _, p := range problems {
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%v %v %s", p.Severity, p.Code, p.Path.Pointer())))
	}
	slices.Sort(lines)
	return lines
}

func problemsOf(tb testing.TB, err error) packspec.Problems {
	tb.Helper()
	problems, ok := errors.AsType[packspec.Problems](err)
	if err != nil && !ok {
		tb.Fatalf("the error is not a Problems: %v", err)
	}
	return problems
}

// A ruling is what reading says about a document. A line that starts with
// "tolerated" is a warning when reading and an error for Validate.
type ruling []string

func (r ruling) reading() []string {
	var lines []string
	for _, line := range r {
		lines = append(lines, strings.Replace(line, "tolerated", "warning", 1))
	}
	slices.Sort(lines)
	return lines
}

func (r ruling) letter() []string {
	var lines []string
	for _, line := range r {
		if !strings.HasPrefix(line, "warning") {
			lines = append(lines, strings.Replace(line, "tolerated", "error", 1))
		}
	}
	slices.Sort(lines)
	return lines
}

var metadataCases = []struct {
	name, doc string
	want      ruling
}{
	{"minimal", metadata(), nil},
	{"everything", metadata("name", `"N"`, "slug", `"a_b-1"`, "filename", `"a/a.php"`, "description", `"`+strings.Repeat("d", 141)+`"`,
		"keywords", `["a","b","c","d","e","f"]`, "sections", `{"changelog":"c","faq":{"q":1}}`, "last_updated", `""`,
		"latest-security-release", `"1.0"`, "_links", `{"self":{"href":"/a","x":1},"curies":[{"href":"/{rel}","templated":true}]}`,
		"unknown", `{"big":12345678901234567890}`), nil},
	{"empty but present", metadata("name", `""`, "keywords", `[]`, "sections", `{}`, "_links", `{}`), nil},
	{"context array", metadata("@context", `["https://fair.pm/ns/metadata/v1",{"a":"b"}]`), nil},
	{"context array of one", metadata("@context", `["https://fair.pm/ns/metadata/v1"]`), nil},
	{"context missing", metadata("@context", ""), ruling{"error context /@context"}},
	{"context null", metadata("@context", "null"), ruling{"error context /@context"}},
	{"context of a release", metadata("@context", `"https://fair.pm/ns/release/v1"`), ruling{"error context /@context"}},
	{"context not first", metadata("@context", `["x","https://fair.pm/ns/metadata/v1"]`), ruling{"error context /@context"}},
	{"context empty array", metadata("@context", `[]`), ruling{"error context /@context"}},
	{"id missing", metadata("id", ""), ruling{"error json-missing-member /id"}},
	{"id not a DID", metadata("id", `"example.com"`), ruling{"error id-not-did /id"}},
	{"id a number", metadata("id", `1`), ruling{"error json-type /id"}},
	{"type missing", metadata("type", ""), ruling{"error json-missing-member /type"}},
	{"type a number", metadata("type", "1"), ruling{"error json-type /type"}},
	{"type unregistered", metadata("type", `"plugin"`), ruling{"warning type-unregistered /type"}},
	{"type custom", metadata("type", `"x-plugin"`), nil},
	{"license missing", metadata("license", ""), ruling{"error json-missing-member /license"}},
	{"license null", metadata("license", "null"), ruling{"error json-missing-member /license"}},
	{"license empty", metadata("license", `""`), ruling{"tolerated license-not-spdx /license"}},
	{"license prose", metadata("license", `"GPLv2 or later"`), ruling{"tolerated license-not-spdx /license"}},
	{"releases missing", metadata("releases", ""), ruling{"error json-missing-member /releases"}},
	{"releases an object", metadata("releases", "{}"), ruling{"error json-type /releases"}},
	{"authors missing", metadata("authors", ""), ruling{"tolerated no-author /authors"}},
	{"authors empty", metadata("authors", "[]"), ruling{"tolerated no-author /authors"}},
	{"author without name", metadata("authors", `[{"url":"https://example.com"}]`), ruling{"error json-missing-member /authors/0/name"}},
	{"author a string", metadata("authors", `["A"]`), ruling{"error json-type /authors/0"}},
	{"author addresses", metadata("authors", `[{"name":"A","url":"","email":null},{"name":"B","url":"b.example","email":"b"}]`), ruling{
		"tolerated empty-string /authors/0/url", "tolerated null-member /authors/0/email",
		"tolerated url-syntax /authors/1/url", "tolerated email-syntax /authors/1/email"}},
	{"security empty", metadata("security", "[]"), ruling{"tolerated no-security-contact /security"}},
	{"security an object", metadata("security", `{"email":"s@example.com"}`), ruling{"error json-type /security"}},
	{"contact without address", metadata("security", `[{"uri":"https://example.com"}]`), ruling{"warning contact-without-address /security/0"}},
	{"contact with both", metadata("security", `[{"url":"https://example.com","email":"s@example.com"}]`), nil},
	{"slug a path", metadata("slug", `"../a"`), ruling{"tolerated slug-syntax /slug"}},
	{"slug an option", metadata("slug", `"-rf"`), ruling{"tolerated slug-syntax /slug"}},
	{"PHP maps", metadata("sections", "[ ]", "_links", "[]"), ruling{"tolerated empty-array-for-object /sections", "tolerated empty-array-for-object /_links"}},
	{"nulls", metadata("name", "null", "keywords", "null", "sections", "null"), ruling{
		"tolerated null-member /name", "tolerated null-member /keywords", "tolerated null-member /sections"}},
	{"wrong types", metadata("name", "1", "description", "[]", "keywords", `["a",null]`, "sections", `["a"]`, "last_updated", "1"), ruling{
		"error json-type /name", "error json-type /description", "error json-type /keywords/1", "error json-type /sections", "error json-type /last_updated"}},
	{"section not text", metadata("sections", `{"changelog":1}`), ruling{"error json-type /sections/changelog"}},
	{"link without href", metadata("_links", `{"a":{},"b":[{}]}`), ruling{"tolerated link-without-href /_links/a/href", "tolerated link-without-href /_links/b/0/href"}},
	{"link of the wrong type", metadata("_links", `{"a":{"href":1}}`), ruling{"error json-type /_links/a/href"}},
	{"latest security release", metadata("latest-security-release", `"soon"`), ruling{"tolerated version-syntax /latest-security-release"}},
	{"not an object", `[]`, ruling{"error json-type"}},
	{"null", `null`, ruling{"error json-type"}},
	{"duplicate key", `{"id":1,"id":2}`, ruling{"error json-duplicate-key /id"}},
}

func TestMetadataRules(t *testing.T) {
	for _, tt := range metadataCases {
		t.Run(tt.name, func(t *testing.T) {
			m, problems := fair.CheckMetadata([]byte(tt.doc))
			if got := summary(problems); !slices.Equal(got, tt.want.reading()) {
				t.Errorf("CheckMetadata: got %q, want %q", got, tt.want.reading())
			}
			parsed, err := fair.ParseMetadata([]byte(tt.doc))
			if usable := problems.Err() == nil; (m != nil) != usable || (parsed != nil) != usable || (err == nil) != usable {
				t.Fatalf("usable is %v, but CheckMetadata gave %v and ParseMetadata %v, %v", usable, m, parsed, err)
			}
			if m == nil {
				return
			}
			if got := summary(problemsOf(t, m.Validate())); !slices.Equal(got, tt.want.letter()) {
				t.Errorf("Validate: got %q, want %q", got, tt.want.letter())
			}
			roundTrip[fair.Metadata](t, []byte(tt.doc))
		})
	}
}

func TestSlugStartingWithDigit(t *testing.T) {
	m, problems := fair.CheckMetadata([]byte(metadata("slug", `"404-page"`)))
	if len(problems) > 0 || m.SafeSlug() != "404-page" || !errors.Is(m.Validate(), fair.ErrSlug) {
		t.Errorf("read with %v as %q, and Validate gave %v", problems, m.SafeSlug(), m.Validate())
	}
}

// tree decodes JSON with exact numbers, and makes lists of single artifacts.
func tree(tb testing.TB, data []byte) any {
	tb.Helper()
	var v any
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	if err := d.Decode(&v); err != nil {
		tb.Fatal(err)
	}
	root, _ := v.(map[string]any)
	releases, _ := root["releases"].([]any)
	for _, r := range append(slices.Clip(releases), v) {
		r, _ := r.(map[string]any)
		artifacts, _ := r["artifacts"].(map[string]any)
		for kind, a := range artifacts {
			if _, single := a.(map[string]any); single {
				artifacts[kind] = []any{a}
			}
		}
	}
	return v
}

// roundTrip checks that nothing of data is lost through a T, with either codec.
func roundTrip[T any](tb testing.TB, data []byte) {
	tb.Helper()
	for _, codec := range []struct {
		unmarshal func([]byte, any) error
		marshal   func(any) ([]byte, error)
	}{{json.Unmarshal, json.Marshal}, {strictjson.Unmarshal, strictjson.Marshal}} {
		var v T
		if err := codec.unmarshal(data, &v); err != nil {
			tb.Fatal(err)
		}
		out, err := codec.marshal(v)
		if err != nil {
			tb.Fatal(err)
		}
		if !reflect.DeepEqual(tree(tb, out), tree(tb, data)) {
			tb.Errorf("round trip:\n got %s\nwant %s", out, data)
		}
	}
}

func TestSettingAFieldMendsIt(t *testing.T) {
	m, _ := fair.CheckMetadata([]byte(metadata("name", "null", "sections", "[]", "releases", "["+release("provides", "[]")+"]")))
	m.Name, m.Sections.Changelog, m.Releases[0].Provides = "N", "c", map[string][]string{}
	if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	out, _ := json.Marshal(m)
	if _, problems := fair.CheckMetadata(out); len(problems) > 0 {
		t.Errorf("%s: %v", out, problems)
	}
}

func TestPositions(t *testing.T) {
	const doc = `{"@context": "https://fair.pm/ns/metadata/v1", "id": "did:web:example.com",
 "releases": [
  {"version": "é", "artifacts": {"package": {"id": 7}}},
  {"version": "1", "artifacts": {"x-doc": [{}]}, "requires": {"env:php": 8}}],
 "type": "x-a", "license": "GPL", "authors": [{"name": "A"}], "security": [{"url": "https://example.com"}]}`
	want := []string{
		"3:15 version-syntax releases[0].version",
		"3:45 json-missing-member releases[0].artifacts.package.url",
		"3:45 unsigned releases[0].artifacts.package.signature",
		"3:45 no-checksum releases[0].artifacts.package.checksum",
		"3:52 json-type releases[0].artifacts.package.id",
		`4:74 json-type releases[1].requires["env:php"]`,
		"5:28 license-not-spdx license",
	}
	for _, newline := range []string{"\n", "\r\n"} {
		_, problems := fair.CheckMetadata([]byte(strings.ReplaceAll(doc, "\n", newline)))
		var got []string
		for _, p := range problems {
			got = append(got, fmt.Sprintf("%d:%d %v %v", p.Line, p.Column, p.Code, p.Path))
		}
		if !slices.Equal(got, want) {
			t.Errorf("newline %q:\n got %q\nwant %q", newline, got, want)
		}
	}
}

func TestSavedForms(t *testing.T) {
	m, problems := fair.CheckMetadata([]byte("\ufeff" + metadata("name", `"café"`)))
	if got := summary(problems); m == nil || m.Name != "café" || !slices.Equal(got, []string{"warning byte-order-mark"}) {
		t.Errorf("with a byte order mark: %v", problems)
	}
	var utf16 []byte
	for _, b := range []byte(metadata()) {
		utf16 = append(utf16, b, 0)
	}
	for cause, data := range map[string]string{
		"UTF-16": "\xff\xfe" + string(utf16),
		"UTF-8":  metadata("name", "\"caf\xe9\""),
	} {
		if _, err := fair.ParseMetadata([]byte(data)); !errors.Is(err, strictjson.ErrEncoding) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
}

func manyReleases(n int, changes ...string) []string {
	releases := make([]string, n)
	for i := range releases {
		releases[i] = release(append([]string{"version", fmt.Sprintf(`"1.%d"`, i)}, changes...)...)
	}
	return releases
}

func TestWarningsPastTheCapAreNotAnError(t *testing.T) {
	data := withReleases(manyReleases(3*packspec.MaxProblems, "provides", "[]", "auth", "[]")...)
	m, problems := fair.CheckMetadata(data)
	if len(problems) != packspec.MaxProblems+1 || problems.Err() != nil || m.Latest().Version != "1.2999" {
		t.Errorf("%d problems, errors %v, latest %v", len(problems), problems.Err(), m.Latest().Version)
	}
	if _, err := fair.ParseMetadata(data); err != nil {
		t.Error(err)
	}
}

func TestBadReleasesPastTheCapDisableOnlyThemselves(t *testing.T) {
	bad := manyReleases(2*packspec.MaxProblems, "requires", `{"env:php":8}`)
	releases := slices.Concat(bad, []string{release("version", `"0.1"`), release("version", `"9"`, "auth", "{}")})
	m, problems := fair.CheckMetadata(withReleases(releases...))
	if len(problems) != packspec.MaxProblems+1 || m == nil || m.Latest().Version != "0.1" {
		t.Fatalf("%d problems, metadata usable: %v", len(problems), m != nil)
	}

	// A fault of the document is found although it comes after them all.
	m, problems = fair.CheckMetadata([]byte(metadata("releases", "["+strings.Join(bad, ",")+"]", "name", "1")))
	if m != nil || !slices.Contains(summary(problems), "error json-type /name") {
		t.Errorf("the wrong type of name was lost; metadata usable: %v", m != nil)
	}
}

func TestFaultsPastTheCapDrawNoFalseWarnings(t *testing.T) {
	links := strings.Repeat(`{"href":1},`, 2*packspec.MaxProblems)
	if _, problems := fair.CheckMetadata([]byte(metadata("_links", `{"a":[`+links+`{"href":"a"}]}`))); len(problems.Warnings()) > 0 {
		t.Error(problems.Warnings())
	}
}

func TestAMillionFaults(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	numbers := "[" + strings.Repeat("0,", 9999) + "0]"
	data := withReleases(manyReleases(100, "provides", `{"a":`+numbers+`}`)...)
	if _, problems := fair.CheckMetadata(data); len(problems) != packspec.MaxProblems+1 || !errors.Is(problems, packspec.ErrTooManyProblems) {
		t.Errorf("%d problems", len(problems))
	}
}

func TestLimits(t *testing.T) {
	data := withReleases(manyReleases(3)...)
	keywords := func(n int) []byte { return []byte(metadata("keywords", "["+strings.Repeat(`"",`, n-1)+`""]`)) }
	for _, tt := range []struct {
		opts fair.Options
		data []byte
		want error
	}{
		{fair.Options{MaxSize: len(data)}, data, nil},
		{fair.Options{MaxSize: len(data) - 1}, data, strictjson.ErrLimit},
		{fair.Options{MaxArray: 3}, data, nil},
		{fair.Options{MaxArray: 2}, data, strictjson.ErrLimit},
		{fair.Options{}, keywords(fair.DefaultMaxArray), nil},
		{fair.Options{}, keywords(fair.DefaultMaxArray + 1), strictjson.ErrLimit},
		{fair.Options{}, make([]byte, fair.DefaultMaxSize+1), strictjson.ErrLimit},
	} {
		if _, err := tt.opts.ParseMetadata(tt.data); !errors.Is(err, tt.want) {
			t.Errorf("%+v on %d bytes: got %v, want %v", tt.opts, len(tt.data), err, tt.want)
		}
	}
}

func TestDocumentDoesNotShareItsText(t *testing.T) {
	releases := append(manyReleases(1, "requires", "[]", "provides", `["a"]`, "advisory", "null", "suggests", "{}"), `{"version": 2}`)
	data := withReleases(releases...)
	m, _ := fair.CheckMetadata(data)
	before, _ := m.MarshalJSON()
	clear(data)
	if after, err := m.MarshalJSON(); err != nil || string(after) != string(before) {
		t.Errorf("got %s, %v, want %s", after, err, before)
	}
}

func TestMemoryIsLinearInReleases(t *testing.T) {
	allocated := func(n int) float64 {
		data := withReleases(manyReleases(n)...)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		m, _ := fair.CheckMetadata(data)
		m.Latest()
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if ratio := allocated(5000) / allocated(500); ratio > 12 {
		t.Errorf("ten times the releases took %.1f times the memory", ratio)
	}
}

func TestProblemsShareALongKey(t *testing.T) {
	key := strings.Repeat("k", 1<<20)
	for _, artifact := range []string{`{"url":""}`, `{"url":1}`} {
		artifacts := `{"` + key + `":[` + strings.Repeat(artifact+",", 2000) + artifact + `]}`
		data := withReleases(`{"version":"1","artifacts":` + artifacts + `}`)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, problems := fair.CheckMetadata(data)
		runtime.ReadMemStats(&after)
		if len(problems) < packspec.MaxProblems || problems[0].Path[3].Key != key {
			t.Errorf("%s: got %d problems", artifact, len(problems))
		}
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 100<<20 {
			t.Errorf("%s: a document of %d bytes took %d", artifact, len(data), allocated)
		}
	}
}

func BenchmarkCheckMetadata(b *testing.B) {
	for _, n := range []int{1000, 10_000, 100_000} {
		data := withReleases(manyReleases(n, "requires", `{"env:php":">=8.0","env:wp":">=6.0"}`, "provides", "[]")...)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				m, _ := fair.CheckMetadata(data)
				m.Latest()
			}
		})
	}
}
