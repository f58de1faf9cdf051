package sdf_test

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
)

func compile(text string) *sdf.Schema {
	return must(sdf.CompileSchema(context.Background(), []byte(text)))
}

func document() sdf.Document {
	return sdf.Document{
		Meta:   sdf.Meta{Issuer: "Example Ltd", DocumentID: testID, CreatedAt: sdf.Timestamp{Time: created}},
		Data:   []byte(testData),
		Schema: compile(testSchema),
		PDF:    []byte(testPDF),
	}
}

func write(doc sdf.Document, key crypto.Signer) []byte {
	var out bytes.Buffer
	must(0, sdf.Write(context.Background(), &out, doc, sdf.WriteOptions{Key: key}))
	return out.Bytes()
}

func TestWrite(t *testing.T) {
	doc := document()
	doc.Data, doc.Schema = json.RawMessage(bom+testData), compile(bom+testSchema)
	doc.Vendor = map[string][]byte{note: []byte(noise(500)), "vendor/a/Łódź": nil}
	file := write(doc, nil)

	want := base().replace(sdf.MetaName, "null", "null,\n"+`  "schema_id": "https://example.com/bill.json"`).
		add("vendor/a/Łódź", "").add(note, noise(500))
	if got := unpack(file); !slices.EqualFunc(got, want, func(a, b item) bool { return a.name == b.name && a.content == b.content }) {
		t.Errorf("got %v", got)
	}
	expect(t, must(open(file)).Warnings(), "", "")
	for _, f := range must(zip.NewReader(bytes.NewReader(file), int64(len(file)))).File {
		if f.Flags&8 != 0 || len(f.Extra) > 0 || !f.Modified.Equal(created) || f.Mode() != 0o644 ||
			f.Name == sdf.SchemaName && f.Method != zip.Deflate {
			t.Errorf("header %+v", f.FileHeader)
		}
	}
}

func TestWriteDefaults(t *testing.T) {
	doc := document()
	doc.Meta = sdf.Meta{Issuer: "Example Ltd", SignatureAlgorithm: "ECDSA"}
	before := time.Now().Truncate(time.Millisecond)
	first, second := must(open(write(doc, nil))).Meta(), must(open(write(doc, nil))).Meta()
	if first.Validate() != nil || first.DocumentID == second.DocumentID || first.CreatedAt.Before(before) ||
		first.Version != "0.1" || first.SignatureAlgorithm != "" {
		t.Errorf("got %+v and %+v", first, second)
	}
}

func TestWriteAddsDialect(t *testing.T) {
	for _, text := range []string{"{}", " {\n}", `{"required": ["number"]}`} {
		doc := document()
		doc.Schema = compile(text)
		r := must(open(write(doc, nil)))
		expect(t, r.Warnings(), "", "")
		if got := string(r.Schema().JSON()); !strings.HasSuffix(got, strings.TrimLeft(text, " {")) {
			t.Errorf("%s became %s", text, got)
		}
	}
}

func TestWriteIsRepeatable(t *testing.T) {
	doc := document()
	doc.Vendor = map[string][]byte{}
	for i := range 20 {
		doc.Vendor[fmt.Sprint("vendor/x/", i)] = []byte(testSchema)
	}
	for _, key := range []crypto.Signer{nil, ecdsaKey(), rsaKey()} {
		if first, second := write(doc, key), write(doc, key); !bytes.Equal(first, second) {
			t.Errorf("two files signed by %T differ", key)
		}
	}
}

func TestWriteRefuses(t *testing.T) {
	vendor := func(names ...string) func(*sdf.Document) {
		return func(d *sdf.Document) {
			d.Vendor = map[string][]byte{}
			for _, name := range names {
				d.Vendor[name] = nil
			}
		}
	}
	for _, c := range []struct {
		name       string
		spoil      func(*sdf.Document)
		want, says string
	}{
		{"no issuer", func(d *sdf.Document) { d.Meta.Issuer = "" }, "INVALID_META meta.json issuer", ""},
		{"issuer not UTF-8", func(d *sdf.Document) { d.Meta.Issuer = "M\xfcller" }, "INVALID_META meta.json issuer", "UTF-8"},
		{"later version", func(d *sdf.Document) { d.Meta.Version = "0.2" }, "newer-version meta.json sdf_version", ""},
		{"bad member in Extra", func(d *sdf.Document) { d.Meta.Extra = map[string]json.RawMessage{"tags": []byte("1")} }, "INVALID_META meta.json:8:11 tags", ""},
		{"other schema_id", func(d *sdf.Document) { d.Meta.SchemaID = "urn:x:y" }, "schema-id-differs meta.json schema_id", ""},
		{"mismatch", func(d *sdf.Document) { d.Data = map[string]int{"number": 1} }, "SCHEMA_MISMATCH data.json:2:13 number", ""},
		{"array", func(d *sdf.Document) { d.Data = []int{1} }, "SCHEMA_MISMATCH data.json:1:1", "object"},
		{"not a number", func(d *sdf.Document) { d.Data = map[string]float64{"total": math.NaN()} }, "SCHEMA_MISMATCH data.json total", ""},
		{"UTF-16", func(d *sdf.Document) { d.Data = []byte(utf16(testData)) }, "SCHEMA_MISMATCH data.json:1:1", "UTF-16"},
		{"reserved key", func(d *sdf.Document) { d.Data = []byte(`{"number": "", "_sdf": 1}`) }, "reserved-key data.json:1:24 _sdf", ""},
		{"not a PDF", func(d *sdf.Document) { d.PDF = []byte("<html>") }, "not-pdf visual.pdf", ""},
		{"vendor file at the top", vendor(sdf.DataName), "INVALID_ARCHIVE data.json", "vendor/<vendor-name>/"},
		{"no vendor name", vendor("vendor/a"), "INVALID_ARCHIVE vendor/a", "vendor/<vendor-name>/"},
		{"vendor directory", vendor("vendor/a/"), "INVALID_ARCHIVE vendor/a/", ""},
		{"traversal", vendor("vendor/../x"), "INVALID_ARCHIVE vendor/../x", `".."`},
		{"name not UTF-8", vendor("vendor/a/\xff"), "INVALID_ARCHIVE vendor/a/\xff", "UTF-8"},
		{"file and directory", vendor("vendor/a/b", "vendor/a/b/c"), "INVALID_ARCHIVE vendor/a/b", "both"},
	} {
		t.Run(c.name, func(t *testing.T) {
			doc := document()
			c.spoil(&doc)
			var out bytes.Buffer
			err := sdf.Write(t.Context(), &out, doc, sdf.WriteOptions{})
			expectError(t, err, c.want, c.says)
			if out.Len() > 0 || len(report.Of(err).Warnings()) > 0 {
				t.Errorf("wrote %d bytes, with %v", out.Len(), err)
			}
		})
	}
}

func TestWriteLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("writes 50 MiB and 65,534 entries")
	}
	large := append([]byte(testPDF), make([]byte, sdf.DefaultMaxEntrySize+1-len(testPDF))...)
	for past := range 2 {
		bulky, numerous, named := document(), document(), document()
		bulky.PDF = large[:sdf.DefaultMaxEntrySize+past]
		numerous.Vendor = map[string][]byte{}
		for i := range 65534 - 4 + past {
			numerous.Vendor[fmt.Sprint("vendor/x/", i)] = nil
		}
		named.Vendor = map[string][]byte{"vendor/x/" + strings.Repeat("n", 65535-9+past): nil}
		for _, c := range []struct {
			doc  sdf.Document
			code packspec.Code
		}{{bulky, sdf.ErrArchiveTooLarge}, {numerous, sdf.ErrArchiveTooLarge}, {named, sdf.ErrInvalidArchive}} {
			var out bytes.Buffer
			err := sdf.Write(t.Context(), &out, c.doc, sdf.WriteOptions{})
			if past == 0 {
				must(0, err)
				must(must(open(out.Bytes())).Verify(t.Context(), sdf.VerifyOptions{}))
			} else if !errors.Is(err, c.code) || out.Len() > 0 {
				t.Errorf("got %v and %d bytes, want %v", err, out.Len(), c.code)
			}
			if bytes.Contains(out.Bytes()[max(0, out.Len()-100):], []byte("PK\x06\x07")) {
				t.Error("wrote Zip64")
			}
		}
	}
}

func TestWriteWrongCalls(t *testing.T) {
	for says, spoil := range map[string]func(*sdf.Document){
		"render.PDF":        func(d *sdf.Document) { d.PDF = nil },
		"Data is not set":   func(d *sdf.Document) { d.Data = nil },
		"Schema is not set": func(d *sdf.Document) { d.Schema = nil },
		"not encode as":     func(d *sdf.Document) { d.Schema, d.Data = nil, testData },
	} {
		doc := document()
		spoil(&doc)
		err := sdf.Write(t.Context(), new(bytes.Buffer), doc, sdf.WriteOptions{})
		if err == nil || report.Of(err) != nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func TestWriteRenders(t *testing.T) {
	opts := sdf.WriteOptions{Render: func(_ context.Context, m sdf.Meta, data, schema []byte) ([]byte, error) {
		return fmt.Appendf(nil, "%%PDF-%s%s%s", m.Version, data, schema), nil
	}}
	for own, want := range map[string]string{testPDF: testPDF, "": "%PDF-0.1" + testData + testSchema} {
		doc := document()
		doc.PDF = []byte(own)
		var out bytes.Buffer
		must(0, sdf.Write(t.Context(), &out, doc, opts))
		if got := unpack(out.Bytes()).get(sdf.PDFName); got != want {
			t.Errorf("got %q", got)
		}
	}
}

// A fullDisk takes so many bytes and then fails.
type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	n := min(len(p), d.room)
	if d.room -= n; n < len(p) {
		return n, errIO
	}
	return n, nil
}

func TestWriteErrorAtAnyByte(t *testing.T) {
	doc := document()
	for room := range len(write(doc, nil)) {
		if err := sdf.Write(t.Context(), &fullDisk{room}, doc, sdf.WriteOptions{}); !errors.Is(err, errIO) || report.Of(err) != nil {
			t.Fatalf("byte %d: got %v", room, err)
		}
	}
}

func TestWriteFileKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	name, doc := filepath.Join(dir, "a.sdf"), document()
	must(0, sdf.WriteFile(t.Context(), name, doc, sdf.WriteOptions{}))
	doc.Meta.Issuer = ""
	err := sdf.WriteFile(t.Context(), name, doc, sdf.WriteOptions{})
	if !errors.Is(err, sdf.ErrInvalidMeta) || len(must(os.ReadDir(dir))) != 1 ||
		!bytes.Equal(must(os.ReadFile(name)), write(document(), nil)) {
		t.Errorf("got %v, leaving %v", err, must(os.ReadDir(dir)))
	}
}

func TestUnzipAcceptsWhatIsWritten(t *testing.T) {
	if _, err := exec.LookPath("unzip"); err != nil {
		t.Skip(err)
	}
	doc := document()
	doc.Vendor = map[string][]byte{note: []byte(noise(100)), "vendor/x/empty": nil}
	signed := sign(streamed(base().add("vendor/", "").add(note, "x"), zip.Deflate, ""), rsaKey())
	for _, file := range [][]byte{write(doc, ecdsaKey()), signed} {
		name := filepath.Join(t.TempDir(), "a.sdf")
		must(0, os.WriteFile(name, file, 0o600))
		if out, err := exec.Command("unzip", "-t", name).CombinedOutput(); err != nil {
			t.Errorf("%v:\n%s", err, out)
		}
	}
}
