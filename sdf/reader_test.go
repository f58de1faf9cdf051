package sdf_test

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

// noise returns n bytes that do not compress.
func noise(n int) string {
	b := make([]byte, n)
	must(rand.NewChaCha8([32]byte{}).Read(b))
	return string(b)
}

// A source counts the bytes that are read, and fails on any read of the byte at bad.
type source struct {
	file []byte
	bad  int64
	read int
}

func (s *source) ReadAt(p []byte, off int64) (int, error) {
	if off <= s.bad && s.bad < off+int64(len(p)) {
		return copy(p, s.file[off:s.bad]), errIO
	}
	s.read += len(p)
	return bytes.NewReader(s.file).ReadAt(p, off)
}

func utf16(s string) string {
	return "\xff\xfe" + strings.Join(strings.Split(s, ""), "\x00") + "\x00"
}

func TestJSONEntries(t *testing.T) {
	data := func(text string) archive { return base().set(sdf.DataName, text) }
	schema := func(from, to string) archive { return base().replace(sdf.SchemaName, from, to) }
	for _, c := range []struct {
		name       string
		archive    archive
		want, says string // the errors, or else the warnings
	}{
		{"CRLF", data(strings.ReplaceAll(testData, "\n", "\r\n")), "", ""},
		{"data with a mark", data(bom + testData), "byte-order-mark data.json:1:1", "other readers fail"},
		{"meta with a mark", base().set(sdf.MetaName, bom+testMeta), "byte-order-mark meta.json:1:1", ""},
		{"schema with a mark", base().set(sdf.SchemaName, bom+testSchema), "byte-order-mark schema.json:1:1", ""},
		{"data in UTF-16", data(utf16(testData)), "SCHEMA_MISMATCH data.json:1:1", "UTF-16"},
		{"meta in UTF-16", base().set(sdf.MetaName, utf16(testMeta)), "INVALID_META meta.json:1:1", "UTF-16"},
		{"schema in UTF-16", base().set(sdf.SchemaName, utf16(testSchema)), "INVALID_SCHEMA schema.json:1:1", "UTF-16"},
		{"Latin-1", data("{\"number\": \"N\xba\"}"), "SCHEMA_MISMATCH data.json:1:14 number", "UTF-8"},
		{"duplicate key", data(`{"number": "1", "number": "2"}`), "SCHEMA_MISMATCH data.json:1:17 number", "duplicate"},
		{"empty data", data(""), "SCHEMA_MISMATCH data.json:1:1", ""},
		{"array", data("\n []"), "SCHEMA_MISMATCH data.json:2:2", "not an array"},
		{"every violation", data("{\"issued\": \"2026-02-30\",\n\"total\": 19.999}"),
			"SCHEMA_MISMATCH data.json:1:1 number\nSCHEMA_MISMATCH data.json:1:12 issued\nSCHEMA_MISMATCH data.json:2:10 total", ""},
		{"reserved keys", data(`{"number": "1", "_meta": null, "_sdf": 1, "a": {"_signature": 1}}`),
			"reserved-key data.json:1:26 _meta\nreserved-key data.json:1:40 _sdf", "reserves"},
		{"reserved key in disguise", data(`{"number": "1", "\u005Fsignature": 1}`), "reserved-key data.json:1:36 _signature", ""},

		{"no dialect", schema(`"$schema"`, `"$comment"`), "schema-no-dialect schema.json:1:1", ""},
		{"other dialect", schema("draft/2020-12", "draft/2019-09"), "INVALID_SCHEMA schema.json:2:14 $schema", "dialect"},
		{"bad keyword", schema(`"string"`, `"text"`), "INVALID_SCHEMA schema.json:7:24 properties.number.type", ""},
		{"outside reference", schema(`"type": "object"`, `"$defs": {"x": {"$ref": "money.json"}}`), "INVALID_SCHEMA schema.json:4:27 $defs.x.$ref", "outside"},
		{"reference by own id", schema(`{"format": "date"}`, `{"$ref": "https://example.com/bill.json#/properties/number"}`), "", ""},
		{"loop", schema(`"type": "object"`, `"$ref": "#"`), "INVALID_SCHEMA schema.json:4:11 $ref", "never end"},
		{"same schema_id", base().replace(sdf.MetaName, "null", `null, "schema_id": "https://example.com/bill.json"`), "", ""},
		{"other schema_id", base().replace(sdf.MetaName, "null", `null, "schema_id": "urn:x:y"`), "schema-id-differs meta.json:6:45 schema_id", "bill.json"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, err := open(c.archive.zip())
			if err != nil {
				expectError(t, err, c.want, c.says)
				return
			}
			expect(t, r.Warnings(), c.want, c.says)
			if err := strictjson.Validate(r.Data()); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestViolationDetails(t *testing.T) {
	_, err := open(base().replace(sdf.DataName, `"A-1"`, "7").zip())
	ps := report.Of(err)
	if len(ps) != 1 || ps[0].Keyword != "type" || !strings.Contains(ps[0].Expected, "string") || ps[0].Actual == "" {
		t.Errorf("got %#v", ps)
	}
	_, err = open(base().set(sdf.DataName, "{").zip())
	if !errors.Is(err, sdf.ErrSchemaMismatch) || !errors.Is(err, strictjson.ErrSyntax) {
		t.Errorf("got %v, want both the format's code and the cause", err)
	}
}

func TestCostlySchema(t *testing.T) {
	doubling := `{"properties": {"a": {"$ref": "#/$defs/n"}}, ` +
		`"$defs": {"n": {"allOf": [{"items": {"$ref": "#/$defs/n"}}, {"items": {"$ref": "#/$defs/n"}}]}}}`
	deep := `{"a": ` + strings.Repeat("[", 60) + strings.Repeat("]", 60) + "}"
	_, err := open(base().set(sdf.SchemaName, doubling).set(sdf.DataName, deep).zip())
	if !errors.Is(err, sdf.ErrTooCostly) || !errors.Is(err, sdf.ErrInvalidSchema) || errors.Is(err, sdf.ErrSchemaMismatch) {
		t.Errorf("got %v", err)
	}
}

func TestCallersSchema(t *testing.T) {
	opts := sdf.Options{Schema: must(sdf.CompileSchema(t.Context(), []byte(`{"properties": {"total": {"maximum": 20}}}`)))}
	for _, c := range []struct {
		archive    archive
		want, says string
	}{
		{base(), "", ""},
		{base().replace(sdf.DataName, "19.99", "20.01").set(sdf.SchemaName, "{}"), "SCHEMA_MISMATCH data.json:4:12 total", "recipient's schema"},
		{base().replace(sdf.DataName, "19.99", "1.001"), "SCHEMA_MISMATCH data.json:4:12 total", "multiple"},
	} {
		file := c.archive.zip()
		_, err := opts.NewReader(bytes.NewReader(file), int64(len(file)))
		expectError(t, err, c.want, c.says)
	}
}

// More schemas than the cache holds, all of one length and one $id, are used
// from several goroutines. Each must keep its own verdicts.
func TestSchemasAreNotConfused(t *testing.T) {
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for i := 100; i < 300; i++ {
				a := base().set(sdf.SchemaName, fmt.Sprintf(`{"$id": "urn:x:y", "properties": {"n": {"const": %d}}}`, i))
				for _, n := range []int{i, i + 1} {
					if _, err := open(a.set(sdf.DataName, fmt.Sprintf(`{"n": %d}`, n)).zip()); (err == nil) != (n == i) {
						t.Errorf("schema %d, data %d: %v", i, n, err)
					}
				}
			}
		})
	}
	wg.Wait()
}

func TestSchemaCacheIsBounded(t *testing.T) {
	use := func(n, padding int) *sdf.Schema {
		return must(open(base().set(sdf.SchemaName, fmt.Sprintf(`{"title": "%d"%*s}`, n, padding, "")).zip())).Schema()
	}
	for _, others := range []struct{ count, padding int }{{128, 0}, {17, 999_999}} {
		first := use(-1, 0)
		if use(-1, 0) != first {
			t.Fatal("the schema was compiled twice in a row")
		}
		for i := range others.count {
			use(i, others.padding)
		}
		if use(-1, 0) == first {
			t.Errorf("the schema is still kept after %+v", others)
		}
	}
}

func TestDecode(t *testing.T) {
	r := must(open(base().set(sdf.DataName, bom+`{"number": "A-1", "count": 2.0, "big": 9007199254740993}`).zip()))
	type bill struct {
		Number string `json:"number"`
		Count  int    `json:"count"`
		Big    int64  `json:"big"`
	}
	var got bill
	if err := r.Decode(&got); err != nil || got != (bill{"A-1", 2, 9007199254740993}) {
		t.Errorf("got %+v, %v", got, err)
	}
	var wrong struct {
		Number int `json:"number"`
	}
	expectError(t, r.Decode(&wrong), "json-type data.json:1:12 number", "")
	if err := r.Decode(got); err == nil || report.Of(err) != nil {
		t.Errorf("decoding into a value: %v", err)
	}
}

func TestResultsAreCopies(t *testing.T) {
	r := must(open(base().replace(sdf.MetaName, "null", `null, "tags": ["a"], "x": 1`).zip()))
	r.Data()[0], r.Schema().JSON()[0], r.Meta().Tags[0], r.Meta().Extra["x"][0] = '!', '!', "!", '!'
	m := r.Meta()
	if string(r.Data()) != testData || string(r.Schema().JSON()) != testSchema || m.Tags[0] != "a" || string(m.Extra["x"]) != "1" {
		t.Error("the caller changed the reader's state")
	}
}

func TestFS(t *testing.T) {
	names := []string{"vendor/a/b/c/deep", "vendor/a-z/x", "vendor/a/b.txt", "vendor/a.b/y", "vendor/a/empty"}
	a := base().add("vendor/a/", "").add("vendor/nothing/", "")
	for _, name := range names {
		a = a.add(name, strings.TrimSuffix(name, "vendor/a/empty"))
	}
	r := must(open(streamed(a, zip.Deflate, "")))
	if err := fstest.TestFS(r, append(names, sdf.PDFName, sdf.DataName, sdf.SchemaName, sdf.MetaName)...); err != nil {
		t.Error(err)
	}
	if info := must(fs.Stat(r, sdf.DataName)); info.Size() != int64(len(testData)) || !info.ModTime().Equal(created) {
		t.Errorf("got %v", fs.FormatFileInfo(info))
	}
	if _, err := r.Open("vendor/a/b.tx"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	pdf := r.PDF()
	if got := must(io.ReadAll(pdf)); string(got) != testPDF || pdf.Close() != nil {
		t.Errorf("got %q", got)
	}
	if _, err := pdf.Read(make([]byte, 1)); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("reading after Close: %v", err)
	}
}

func TestLargeEntriesAreStreamed(t *testing.T) {
	spoil := func(h *zip.FileHeader) { h.CRC32++ }
	a := base().set(sdf.PDFName, testPDF+noise(1<<20)).add(note, noise(1<<20))
	for _, name := range []string{sdf.PDFName, note} {
		s := &source{file: a.header(name, spoil).zip(), bad: -1}
		r := must(sdf.NewReader(s, int64(len(s.file))))
		if s.read > 256<<10 {
			t.Errorf("opening read %d bytes", s.read)
		}
		want := "INVALID_ARCHIVE " + name
		content, err := fs.ReadFile(r, name)
		expectError(t, err, want, "CRC-32")
		if len(content) >= len(a.get(name)) {
			t.Error("a caller that reads just the declared size would miss the damage")
		}
		_, err = r.Verify(t.Context(), sdf.VerifyOptions{})
		expectError(t, err, want, "CRC-32")
		var out bytes.Buffer
		expectError(t, r.Sign(t.Context(), &out, sdf.SignOptions{Key: ecdsaKey()}), want, "CRC-32")
		dir := t.TempDir()
		expectError(t, r.Extract(t.Context(), filepath.Join(dir, "out"), sdf.ExtractOptions{}), want, "CRC-32")
		if left := must(os.ReadDir(dir)); out.Len() > 0 || len(left) > 0 {
			t.Errorf("%d bytes were signed, and %v extracted", out.Len(), left)
		}
	}
}

func TestSizesAreCheckedBeforeContent(t *testing.T) {
	s := &source{file: base().set(sdf.MetaName, noise(1<<20)).add(note, "x").header(note, declare(1<<30)).zip(), bad: 1 << 19}
	_, err := sdf.NewReader(s, int64(len(s.file)))
	expectError(t, err, "ARCHIVE_TOO_LARGE "+note, "")
}

func TestReadErrorAtAnyByte(t *testing.T) {
	var signed bytes.Buffer
	must(0, must(open(base().add(note, noise(9000)).zip())).Sign(t.Context(), &signed, sdf.SignOptions{Key: ecdsaKey()}))
	for bad := range signed.Len() {
		r, err := sdf.NewReader(&source{file: signed.Bytes(), bad: int64(bad)}, int64(signed.Len()))
		if err == nil {
			_, err = r.Verify(t.Context(), sdf.VerifyOptions{Key: ecdsaKey().Public()})
		}
		if !errors.Is(err, errIO) || report.Of(err) != nil {
			t.Fatalf("byte %d: got %v", bad, err)
		}
	}
	for _, size := range []int64{-1, int64(signed.Len()) + 1} {
		if _, err := sdf.NewReader(bytes.NewReader(signed.Bytes()), size); err == nil || report.Of(err) != nil {
			t.Errorf("size %d: got %v", size, err)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	file := base().zip()
	for n := range file {
		_, err := open(file[:n])
		expectError(t, err, "NOT_ZIP", "")
	}
}

func TestCancel(t *testing.T) {
	file := base().add(note, noise(1<<20)).zip()
	r, dir := must(open(file)), t.TempDir()
	doc := document()
	doc.Vendor = map[string][]byte{note: []byte(noise(1 << 20))}
	type progress = func(done, total int64)
	for name, run := range map[string]func(context.Context, progress) error{
		"open": func(ctx context.Context, p progress) error {
			p(0, 1)
			_, err := sdf.NewReaderContext(ctx, bytes.NewReader(file), int64(len(file)))
			return err
		},
		"verify": func(ctx context.Context, p progress) error {
			_, err := r.Verify(ctx, sdf.VerifyOptions{Progress: p})
			return err
		},
		"extract": func(ctx context.Context, p progress) error {
			return r.Extract(ctx, filepath.Join(dir, "out"), sdf.ExtractOptions{Progress: p})
		},
		"sign": func(ctx context.Context, p progress) error {
			return r.SignFile(ctx, filepath.Join(dir, "out"), sdf.SignOptions{Key: ecdsaKey(), Progress: p})
		},
		"write": func(ctx context.Context, p progress) error {
			return sdf.WriteFile(ctx, filepath.Join(dir, "out"), doc, sdf.WriteOptions{Progress: p})
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		err := run(ctx, func(_, _ int64) { calls++; cancel() })
		if left := must(os.ReadDir(dir)); !errors.Is(err, context.Canceled) || report.Of(err) != nil || calls != 1 || len(left) > 0 {
			t.Errorf("%s: %v after %d reports, leaving %v", name, err, calls, left)
		}
	}
}

func TestExtract(t *testing.T) {
	a := base().add("vendor/", "").add(note, "x").add("vendor/x/Łódź", "")
	dir := filepath.Join(t.TempDir(), "new", "out")
	var done, total int64
	must(0, must(open(a.zip())).Extract(t.Context(), dir, sdf.ExtractOptions{Progress: func(d, t int64) { done, total = d, t }}))
	size := 0
	for _, i := range a.without("vendor/") {
		size += len(i.content)
		if got := must(os.ReadFile(filepath.Join(dir, i.name))); string(got) != i.content {
			t.Errorf("%s holds %q", i.name, got)
		}
	}
	if done != int64(size) || total != done {
		t.Errorf("progress ended at %d of %d, want %d", done, total, size)
	}
	long := "vendor/x/" + strings.Repeat("n", 256)
	expectError(t, must(open(base().add(long, "").zip())).Extract(t.Context(), dir, sdf.ExtractOptions{}), "INVALID_ARCHIVE "+long, "")
}

func TestExtractReadsOnceAndWritesWhatItVerified(t *testing.T) {
	a := base().set(sdf.PDFName, testPDF+noise(1<<20)).add(note, noise(1<<20))
	for key, a := range map[crypto.PublicKey]archive{nil: a, ecdsaKey().Public(): kitSigned(a, ecdsaKey(), sdf.ECDSA, true)} {
		s := &source{file: a.zip(), bad: -1}
		r, dir := must(sdf.NewReader(s, int64(len(s.file)))), t.TempDir()
		// The data has been read and judged, so its place in the file no longer matters.
		files := must(zip.NewReader(bytes.NewReader(s.file), int64(len(s.file)))).File
		s.read, s.bad = 0, must(files[a.index(sdf.DataName)].DataOffset())
		must(0, r.Extract(t.Context(), dir, sdf.ExtractOptions{Key: key}))
		if got := string(must(os.ReadFile(filepath.Join(dir, sdf.DataName)))); got != testData || s.read > len(s.file) {
			t.Errorf("read %d of %d bytes, and wrote %s", s.read, len(s.file), got)
		}
	}
}

func TestOpenReader(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "a.sdf")
	for _, name := range []string{name, dir} {
		if _, err := sdf.OpenReader(name); err == nil || report.Of(err) != nil {
			t.Errorf("%s: got %v", name, err)
		}
	}
	must(0, os.WriteFile(name, base().zip(), 0o600))
	r := must(sdf.OpenReader(name))
	if got := readFile(&r.Reader, sdf.PDFName); got != testPDF || r.Close() != nil {
		t.Errorf("got %q", got)
	}
	if _, err := fs.ReadFile(r, sdf.PDFName); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func BenchmarkNewReader(b *testing.B) {
	run := func(b *testing.B, file []byte) {
		b.ReportAllocs()
		for b.Loop() {
			must(open(file))
		}
	}
	b.Run("invoice", func(b *testing.B) { run(b, corpus.Read(b, "sdf/upstream/invoice.sdf")) })
	for _, n := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint("entries=", n), func(b *testing.B) { run(b, withVendorFiles(n, "vendor/com.example/%d").zip()) })
	}
}
