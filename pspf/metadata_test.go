package pspf_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/pspf"
)

// complete has every member of FEP-0002.
const complete = `{
  "format_version": "2025.0.0",
  "package": {"name": "app", "version": "1.2.3-rc+b", "description": "café", "author": "A", "license": "MIT", "homepage": "https://example.com"},
  "build": {"timestamp": 1700000000, "platform": "linux_x86_64", "builder": "b-1.0", "reproducible": true,
    "source_hash": "0000000000000000000000000000000000000000000000000000000000000000"},
  "slots": [
    {"id": 0, "name": "code", "purpose": "code", "lifecycle": "runtime", "operations": "tar.gz",
      "size": 10, "original_size": 20, "checksum": "0123456789abcdef", "permissions": "755"},
    {"id": 1, "name": "Data.bin", "purpose": "data", "lifecycle": "lazy", "operations": "raw", "size": 5, "checksum": "2cf24dba5fb0a30e"}
  ],
  "execution": {"entry_point": "./bin/app", "args": ["/etc/a b"], "env": {"KEY": "/abs"}, "working_directory": "."},
  "dependencies": {"runtime": ["libc"], "optional": ["libz"]},
  "extensions": {"x-any": [null, 12345678901234567890123]}
}`

// edited returns complete with each old text, which must be there, replaced by the next.
func edited(t testing.TB, pairs ...string) []byte {
	t.Helper()
	doc := complete
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(doc, pairs[i]) {
			t.Fatalf("the document lacks %s", pairs[i])
		}
		doc = strings.Replace(doc, pairs[i], pairs[i+1], 1)
	}
	return []byte(doc)
}

func TestRules(t *testing.T) {
	for _, c := range []struct {
		old, new string
		line     int
		want     string
	}{
		{`"2025.0.0",`, `"2025.1.0", "new": 1,`, 2, "1003 format_version"},
		{`"2025.0.0",`, `"1.0.0", "new": 1,`, 2, "1102 format_version"},
		{`"2025.0.0"`, `2025`, 2, "1101 format_version"},
		{`"format_version": "2025.0.0",`, ``, 1, "1100 format_version"},
		{`"slots"`, `"x-slots": 1, "slots"`, 6, "1002 x-slots"},
		{`"name": "app"`, `"Name": "app"`, 3, "1100 package.name;1002 package.Name"},
		{`"app"`, `"App"`, 3, "1102 package.name"},
		{`"app"`, `"app\n"`, 3, "1102 package.name"},
		{`"app"`, `""`, 3, "1102 package.name;1104 package.name"},
		{`"1.2.3-rc+b"`, `"1.2.3.4"`, 0, ""},
		{`"1.2.3-rc+b"`, `"v1"`, 3, "1102 package.version"},
		{`"1.2.3-rc+b"`, `"١"`, 3, "1102 package.version"},
		{`"MIT"`, `null`, 3, "1101 package.license"},
		{`"https://example.com"`, `"example.com"`, 3, "1102 package.homepage"},
		{`"https://example.com"`, `""`, 3, "1102 package.homepage"},
		{`1700000000`, `-1`, 4, "1104 build.timestamp"},
		{`1700000000`, `1.5`, 4, "1101 build.timestamp"},
		{`1700000000`, `1.7e9`, 0, ""},
		{`"linux_x86_64"`, `"linux"`, 4, "1102 build.platform"},
		{`"source_hash": "0`, `"source_hash": "`, 5, "1102 build.source_hash"},
		{`"id": 1`, `"id": 0`, 9, "1200 slots[1].id"},
		{`"id": 0`, `"id": 7`, 0, ""},
		{`"id": 1`, `"id": "1"`, 9, "1101 slots[1].id"},
		{`{"id": 0`, `7, {"id": 0`, 7, "1101 slots[0]"},
		{`{"id": 0`, `{"id": 0, "id": 0`, 7, "1001 slots[0].id"},
		{`"Data.bin"`, `"code"`, 9, "?1004 slots[1].name"},
		{`"Data.bin"`, `".bin"`, 9, "1102 slots[1].name"},
		{`"data"`, `"Data"`, 9, "1103 slots[1].purpose"},
		{`"lazy"`, `"temp"`, 9, "1103 slots[1].lifecycle"},
		{`"raw"`, `"gzip|tar"`, 9, "1201 slots[1].operations"},
		{`"0123456789abcdef"`, `"deadbeef"`, 8, "1102 slots[0].checksum"},
		{`"755"`, `"758"`, 8, "1102 slots[0].permissions"},
		{`"755"`, `""`, 8, "1102 slots[0].permissions"},
		{`"./bin/app"`, `"a/../b"`, 11, "1300 execution.entry_point"},
		{`"./bin/app"`, `"a..b/..c"`, 0, ""},
		{`"./bin/app"`, `"/../a"`, 11, "1302 execution.entry_point"},
		{`"./bin/app"`, `"/..\\a"`, 11, "1301 execution.entry_point"},
		{`"."`, `"a\u0000"`, 11, "1301 execution.working_directory"},
		{`"/abs"`, `1`, 11, "1101 execution.env.KEY"},
		{`"KEY"`, `"é": "", "e\u0301"`, 11, "?1004 execution.env.é"},
		{`"x-any"`, `"X-any"`, 13, "1002 extensions.X-any"},
		{`"x-any"`, `"x-Any"`, 13, "?1004 extensions.x-Any"},
		{`"café"`, `"\ud800"`, 3, "1001 package.description"},
		{`"café"`, "\"caf\xe9\"", 3, "1000 package.description"},
		{"]}\n}", "]}\n} {}", 14, "1001"},
		{complete, `[]`, 1, "1101"},
	} {
		_, problems := pspf.CheckMetadata(edited(t, c.old, c.new))
		if got := strings.Join(brief(problems), ";"); got != c.want || got != "" && problems[0].Line != c.line {
			t.Errorf("%s: got %q, want %q on line %d\n%v", c.new, got, c.want, c.line, problems)
		}
		for _, p := range problems.Errors() {
			if p.Code.Number > 1001 && (p.Expected == "" || p.Actual == "" && c.new != `""`) {
				t.Errorf("%s: %v lacks Expected or Actual", c.new, p)
			}
		}
	}
}

func TestUnreadIDIsNoDuplicate(t *testing.T) {
	_, err := pspf.ParseMetadata(edited(t, `"id": 0, `, ``, `"id": 1`, `"id": 0`))
	wantProblems(t, err, "1100 slots[0].id")
}

func TestEnvValuesStaySecret(t *testing.T) {
	for _, value := range []string{`987654`, `["987654"]`, `"987654\ud800"`, "\"987654\xff\"", "\"987654\n\""} {
		_, problems := pspf.CheckMetadata(edited(t, `"/abs"`, value))
		if len(problems) != 1 || strings.Contains(fmt.Sprint(problems[0].Message, problems[0].Expected, problems[0].Actual), "987654") {
			t.Errorf("%s gives %+v", value, problems)
		}
	}
}

// repeat joins n copies of format, each given its position.
func repeat(n int, format string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(parts, ",")
}

func TestLimits(t *testing.T) {
	text := func(prefix, unit string) func(int64) string {
		return func(n int64) string { return `"` + prefix + strings.Repeat(unit, int(n)-len(prefix)) + `"` }
	}
	list := func(format string) func(int64) string { return func(n int64) string { return repeat(int(n), format) } }
	number := func(n int64) string { return fmt.Sprint(n) }
	for _, c := range []struct {
		old   string
		new   func(n int64) string
		limit int64
		path  string
	}{
		{`"app"`, text("", "a"), 255, "package.name"},
		{`"1.2.3-rc+b"`, text("1-", "é"), 255, "package.version"},
		{`"café"`, text("", "📦"), 4096, "package.description"},
		{`"A"`, text("", "é"), 255, "package.author"},
		{`"MIT"`, text("", "a"), 255, "package.license"},
		{`"https://example.com"`, text("x:", "a"), 2048, "package.homepage"},
		{`"b-1.0"`, text("", "a"), 255, "build.builder"},
		{`1700000000`, number, 1<<53 - 1, "build.timestamp"},
		{`"Data.bin"`, text("", "a"), 255, "slots[1].name"},
		{`"id": 1`, func(n int64) string { return `"id":` + number(n) }, 1<<32 - 1, "slots[1].id"},
		{`"size": 5`, func(n int64) string { return `"size":` + number(n) }, 1<<53 - 1, "slots[1].size"},
		{`_size": 20`, func(n int64) string { return `_size":` + number(n) }, 1<<53 - 1, "slots[0].original_size"},
		{`"./bin/app"`, text("", "a"), 4096, "execution.entry_point"},
		{`"."`, text("", "a"), 4096, "execution.working_directory"},
		{`"/etc/a b"`, list(`"%d"`), 1024, "execution.args"},
		{`"KEY": "/abs"`, list(`"%d":""`), 1024, "execution.env"},
		{`"libc"`, list(`"%d"`), 65535, "dependencies.runtime"},
		{`null`, func(n int64) string { return "{" + list(`"%d":0`)(n) + "}" }, 10000, "extensions.x-any[0]"},
		{`null`, func(n int64) string { return strings.Repeat("[", int(n)-3) + strings.Repeat("]", int(n)-3) }, 100, "extensions.x-any[0]"},
		{`null`, func(n int64) string { return text("", "a")(n - int64(len(complete)) + 2) }, 10 << 20, ""},
	} {
		if _, err := pspf.ParseMetadata(edited(t, c.old, c.new(c.limit))); err != nil {
			t.Errorf("%s at %d: %v", c.path, c.limit, err)
		}
		_, problems := pspf.CheckMetadata(edited(t, c.old, c.new(c.limit+1)))
		if len(problems) != 1 || problems[0].Code != pspf.ErrOutOfRange || !strings.HasPrefix(problems[0].Path.String(), c.path) {
			t.Errorf("%s past %d: %v", c.path, c.limit, problems)
		}
	}
	_, err := pspf.Options{MaxDepth: 2}.ParseMetadata([]byte(complete))
	wantProblems(t, err, "1104 slots[0]")
}

func withSlots(n int) []byte {
	return []byte(`{"format_version":"2025.0.0","package":{"name":"a","version":"1"},"slots":[` +
		repeat(n, `{"id":%[1]d,"name":"s%[1]d","purpose":"data","lifecycle":"dev","operations":"xz","size":1,"checksum":"0123456789abcdef"}`) + `]}`)
}

func TestSlotCount(t *testing.T) {
	_, err := pspf.ParseMetadata(withSlots(pspf.MaxSlots))
	must(t, err)
	_, err = pspf.Options{MaxArray: 1 << 20}.ParseMetadata(withSlots(pspf.MaxSlots + 1))
	wantProblems(t, err, "1104 slots")
}

func TestManyFaults(t *testing.T) {
	slot := "{" + repeat(9, `"%d":0`) + "}" // nine unknown members and seven missing
	doc := edited(t, `"slots": [`, `"slots": [`+strings.Repeat(slot+",", 65000))
	_, problems := pspf.CheckMetadata(doc)
	if n := len(problems); n != packspec.MaxProblems+1 || problems[n-1].Code != packspec.ErrTooManyProblems {
		t.Errorf("got %d problems", n)
	}
	_, err := pspf.ParseMetadata(bytes.Replace(doc, []byte("2025.0.0"), []byte("2026.0.0"), 1))
	wantProblems(t, err, "1003 format_version")
}

func TestSavedForms(t *testing.T) {
	want, err := pspf.ParseMetadata([]byte(complete))
	must(t, err)
	for i, e := range []encoding.Encoding{
		unicode.UTF8BOM, charmap.ISO8859_1,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		save := func(text string) []byte {
			data, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", "\r\n")))
			must(t, err)
			return data
		}
		opts := pspf.Options{Latin1: true}
		got, problems := opts.CheckMetadata(save(complete))
		if wantProblems(t, problems, "?1000"); !reflect.DeepEqual(got, want) {
			t.Errorf("encoding %d gives %+v", i, got)
		}
		flavor := strings.Replace(flavorJSON(), `"p"`, `"é"`, 1)
		f, problems := opts.CheckFlavorMetadata(save(flavor))
		if wantProblems(t, problems, "?1000"); f.Package.Name != "é" {
			t.Errorf("encoding %d gives %+v", i, f)
		}
		// Inside a package there is only UTF-8.
		if _, err := opts.ParseCompressedMetadata(gzipped(save(complete))); !errors.Is(err, pspf.ErrInvalidEncoding) {
			t.Errorf("encoding %d in gzip gives %v", i, err)
		}
	}
	if _, err := pspf.ParseMetadata(edited(t, "é", "\xe9")); !errors.Is(err, pspf.ErrInvalidEncoding) ||
		!strings.Contains(err.Error(), "Latin-1") {
		t.Errorf("Latin-1 unasked gives %v", err)
	}
}

func TestCanonical(t *testing.T) {
	const want = `{"build":{"builder":"","reproducible":false,"timestamp":0},"execution":{"args":[],"env":{}},` +
		`"extensions":{"x-n":[1.0,9007199254740993,"a: <b>, \n"]},"format_version":"2025.0.0","package":{"author":"é","name":"a","version":"1"},"slots":[]}`
	doc := `{"slots": [], "package": {"version": "1", "name": "a", "author": "e\u0301"}, "format_version": "2025.0.0",
		"extensions": {"x-n": [1.00, 9007199254740993, "a: \u003cb>, \u000a"]},
		"execution": {"env": {}, "args": []}, "build": {"timestamp": 0, "reproducible": false, "builder": ""}}`
	m, err := pspf.ParseMetadata([]byte(doc))
	must(t, err)
	viaStandard, err := json.Marshal(m)
	must(t, err)
	var again pspf.Metadata
	must(t, json.Unmarshal(viaStandard, &again))
	for _, m := range []*pspf.Metadata{m, &again} {
		if got, err := m.Canonical(); string(got) != want {
			t.Errorf("got %s, %v", got, err)
		}
	}

	sum, err := m.Checksum()
	if err != nil || fmt.Sprintf("%x", sum) != sha([]byte(want)) {
		t.Errorf("checksum %x, %v", sum, err)
	}
	must(t, m.VerifyChecksum(sum[:]))
	wantProblems(t, m.VerifyChecksum(sum[:31]), "1202")

	packed, err := m.Compressed()
	must(t, err)
	zr, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	if got, err := io.ReadAll(zr); string(got) != want || string(packed[3:9]) != "\x00\x00\x00\x00\x00\x02" {
		t.Errorf("gzip has header %x and %s, %v", packed[:10], got, err)
	}
	_, err = pspf.Options{MaxSize: len(want)}.ParseCompressedMetadata(packed)
	must(t, err)
	_, err = pspf.Options{MaxSize: len(want) - 1}.ParseCompressedMetadata(packed)
	if wantProblems(t, err, "202"); !errors.Is(err, pspf.ErrOutOfRange) {
		t.Errorf("%v is not a limit", err)
	}
	packed[len(packed)-5] ^= 1 // the CRC-32
	for _, bad := range [][]byte{packed, packed[:20], nil, []byte(want)} {
		_, err = pspf.ParseCompressedMetadata(bad)
		wantProblems(t, err, "202")
	}

	m.Execution.Env = map[string]string{"é": "1", "e\u0301": "2"}
	_, err = m.Canonical()
	wantProblems(t, err, "1004 execution.env.é")
}

func TestCanonicalKeepsSpelling(t *testing.T) {
	doc := edited(t, `"size": 5`, `"size": 5.0`, `1700000000`, `17e8`, `_size": 20`, `_size": 2e1`, `"id": 0`, `"id": -0.0`)
	m, err := pspf.ParseMetadata(doc)
	must(t, err)
	want, err := canonical.PSPF(doc)
	must(t, err)
	if got, err := m.Canonical(); !bytes.Equal(got, want) {
		t.Errorf("got %s, %v, want %s", got, err, want)
	}
}

func TestValidate(t *testing.T) {
	for want, edit := range map[string]func(*pspf.Metadata){
		"":                         func(m *pspf.Metadata) { m.Slots = nil },
		"1102 format_version":      func(m *pspf.Metadata) { m.FormatVersion = "" },
		"1200 slots[1].id":         func(m *pspf.Metadata) { m.Slots[1].ID = 0 },
		"1000 package.description": func(m *pspf.Metadata) { m.Package.Description = "\xff" },
		"1001 extensions.x-any":    func(m *pspf.Metadata) { m.Extensions["x-any"] = []byte("{") },
		"1002 package.colour":      func(m *pspf.Metadata) { m.Package.Extra = map[string]json.RawMessage{"colour": []byte("1")} },
	} {
		m, err := pspf.ParseMetadata([]byte(complete))
		must(t, err)
		edit(m)
		_, err = m.Canonical()
		for _, err := range []error{err, m.Validate()} {
			wantProblems(t, err, slices.DeleteFunc([]string{want}, func(s string) bool { return s == "" })...)
		}
	}
}

func TestSlotVerify(t *testing.T) {
	s := pspf.Slot{Size: 5, Checksum: "2cf24dba5fb0a30e"}
	must(t, s.Verify(strings.NewReader("hello")))
	wantProblems(t, s.Verify(strings.NewReader("jello")), "1202 checksum")
	wantProblems(t, s.Verify(strings.NewReader("hell")), "1203 size")
	wantProblems(t, s.Verify(zeros{}), "1203 size")
	wantOtherError(t, s.Verify(iotest.ErrReader(errBroken)), "broken")
}

func TestParseChain(t *testing.T) {
	eight := "tar" + strings.Repeat("|xz", 7)
	for s, want := range map[string]pspf.Chain{
		"raw": 0, "tar": 1, "gzip": 0x10, "bzip2": 0x13, "xz": 0x16, "zstd": 0x1b,
		"tar.gz": 0x1001, "tgz": 0x1001, "tar.bz2": 0x1301, "tbz2": 0x1301, "tar.xz": 0x1601, "txz": 0x1601, "tar.zst": 0x1b01,
		"tar|bzip2": 0x1301, "gzip|zstd": 0x1b10, eight: 0x1616161616161601,
	} {
		got, err := pspf.ParseChain(s)
		if again, _ := pspf.ParseChain(got.String()); err != nil || got != want || again != want {
			t.Errorf("%s gives %#x, %v", s, uint64(got), err)
		}
	}
	for _, s := range []string{"", "none", "TAR", "tar|", "|tar", "tar,gzip", "tar|tar", "raw|gzip", "tgz|xz", "zip", eight + "|xz"} {
		_, err := pspf.ParseChain(s)
		wantProblems(t, err, "1201")
	}
}

func TestFlavorRules(t *testing.T) {
	for _, c := range []struct{ doc, want string }{
		{flavorJSON(`"operations":"TAR, Gzip","permissions":null,"purpose":"x","new":[1]`, `"slot":1,"operations":"none"`), ""},
		{`{"format":"PSPF/2025","package":{"name":"A b","version":"x"},"slots":null}`, ""},
		{`{"format":"PSPF/2026","package":{"name":"p","version":"1"}}`, "1003 format"},
		{`{"format":"PSPF/2025","package":{"name":null,"version":1}}`, "1100 package.name;1101 package.version"},
		{flavorJSON(`"size":-1`), "1104 slots[0].size"},
		{flavorJSON(`"target":"{workenv}/../x"`), "?1300 slots[0].target"},
		{flavorJSON(`"target":"{workenv}//x"`), "?1302 slots[0].target"},
		{flavorJSON(`"slot":0`, `"slot":0.0`), "?1004 slots[1].slot"},
		{flavorJSON(`"checksum":"adler32:1","operations":"zip","permissions":"rw"`), "?1102 slots[0].checksum;?1201 slots[0].operations;?1102 slots[0].permissions"},
		{strings.Replace(flavorJSON(), `]`, `],"execution":{"primary_slot":1}`, 1), "?1104 execution.primary_slot"},
	} {
		f, problems := pspf.CheckFlavorMetadata([]byte(c.doc))
		if got := strings.Join(brief(problems), ";"); got != c.want {
			t.Errorf("%s: got %q, want %q", c.doc, got, c.want)
		}
		if problems.Err() != nil {
			continue
		}
		wantProblems(t, f.Validate(), brief(problems.Strict())...)
		if again, err := json.Marshal(f); err != nil || !sameJSON(t, again, []byte(c.doc)) {
			t.Errorf("%s became %s, %v", c.doc, again, err)
		}
	}
}
