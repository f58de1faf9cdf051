package sdf_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"crypto"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
)

const (
	testPDF  = "%PDF-1.4\n% a stand-in for a page\n%%EOF\n"
	testData = `{
  "number": "A-1",
  "issued": "2026-03-15",
  "total": 19.99
}`
	testSchema = `{
  "$schema": "https://json-schema.org/draft/2020-12/schema",
  "$id": "https://example.com/bill.json",
  "type": "object",
  "required": ["number"],
  "properties": {
    "number": {"type": "string"},
    "issued": {"format": "date"},
    "total": {"type": "number", "multipleOf": 0.01}
  }
}`
	testID   = "3f1c9a52-7b0e-4d6a-9c41-2e8f5b7d1a60"
	testMeta = `{
  "sdf_version": "0.1",
  "document_id": "` + testID + `",
  "issuer": "Example Ltd",
  "created_at": "2026-03-15T12:00:00Z",
  "signature_algorithm": null
}`
	bom = "\uFEFF"
)

var (
	created = time.Date(2026, 3, 15, 12, 0, 0, 0, time.UTC)
	errIO   = errors.New("the disk failed")

	ecdsaKey = newKey(sdf.ECDSA)
	otherKey = newKey(sdf.ECDSA)
	rsaKey   = newKey(sdf.RSA)
)

func newKey(a sdf.Algorithm) func() crypto.Signer {
	return sync.OnceValue(func() crypto.Signer { return must(sdf.GenerateKey(a)) })
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func open(file []byte) (*sdf.Reader, error) {
	return sdf.NewReader(bytes.NewReader(file), int64(len(file)))
}

// An item is an entry of a test archive, which archive/zip writes.
type item struct {
	name, content string
	edit          func(*zip.FileHeader) // may make the header lie
	raw           []byte                // if set, stands for the deflated content
}

type archive []item

func base() archive {
	return archive{
		{name: sdf.PDFName, content: testPDF}, {name: sdf.DataName, content: testData},
		{name: sdf.SchemaName, content: testSchema}, {name: sdf.MetaName, content: testMeta},
	}
}

// unpack returns the files of a document.
func unpack(file []byte) archive {
	var a archive
	z := must(zip.NewReader(bytes.NewReader(file), int64(len(file))))
	for _, f := range z.File {
		a = append(a, item{name: f.Name, content: string(must(io.ReadAll(must(f.Open()))))})
	}
	return a
}

func (a archive) index(name string) int {
	return slices.IndexFunc(a, func(i item) bool { return i.name == name })
}

func (a archive) get(name string) string { return a[a.index(name)].content }

func (a archive) add(name, content string) archive {
	return append(slices.Clone(a), item{name: name, content: content})
}

func (a archive) change(name string, change func(*item)) archive {
	a = slices.Clone(a)
	change(&a[a.index(name)])
	return a
}

func (a archive) set(name, content string) archive {
	return a.change(name, func(i *item) { i.content = content })
}

func (a archive) replace(name, from, to string) archive {
	if !strings.Contains(a.get(name), from) {
		panic(name + " has no " + from)
	}
	return a.set(name, strings.Replace(a.get(name), from, to, 1))
}

func (a archive) header(name string, edit func(*zip.FileHeader)) archive {
	return a.change(name, func(i *item) { i.edit = edit })
}

func (a archive) rename(name, to string) archive {
	return a.change(name, func(i *item) { i.name = to })
}

func (a archive) without(name string) archive {
	return slices.DeleteFunc(slices.Clone(a), func(i item) bool { return i.name == name })
}

var deflaters = sync.Pool{New: func() any { return must(flate.NewWriter(nil, flate.BestSpeed)) }}

func deflate(content string) []byte {
	var b bytes.Buffer
	w := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(w)
	w.Reset(&b)
	must(io.WriteString(w, content))
	must(0, w.Close())
	return b.Bytes()
}

func (a archive) zip() []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, i := range a {
		h := &zip.FileHeader{Name: i.name, CRC32: crc32.ChecksumIEEE([]byte(i.content)), UncompressedSize64: uint64(len(i.content))}
		if i.raw == nil && i.content != "" {
			i.raw = deflate(i.content)
		}
		if i.raw != nil {
			h.Method, h.CompressedSize64 = zip.Deflate, uint64(len(i.raw))
		}
		if i.edit != nil {
			i.edit(h)
		}
		must(must(w.CreateRaw(h)).Write(i.raw))
	}
	must(0, w.Close())
	return out.Bytes()
}

func readFile(r *sdf.Reader, name string) string { return string(must(fs.ReadFile(r, name))) }

// brief gives each problem as "CODE entry:line:column path", without the parts that it lacks.
func brief(problems packspec.Problems) []string {
	var lines []string
	for _, p := range problems {
		line := strings.TrimPrefix(p.Code.Name, "SDF_ERROR_") + " " + p.Entry
		if p.Line > 0 {
			line += fmt.Sprintf(":%d:%d", p.Line, p.Column)
		}
		lines = append(lines, strings.TrimSpace(line+" "+p.Path.String()))
	}
	return lines
}

// expect compares a list with the lines of want, and looks for says in its text.
func expect(t *testing.T, problems packspec.Problems, want, says string) {
	t.Helper()
	if got := strings.Join(brief(problems), "\n"); got != want || !strings.Contains(problems.Error(), says) {
		t.Errorf("got:\n%s\n%v\nwant:\n%s\nsaying %q", got, problems, want, says)
	}
}

// expectError is like expect, for an error that must be a list of problems or nil.
func expectError(t *testing.T, err error, want, says string) {
	t.Helper()
	if err != nil && report.Of(err) == nil {
		t.Fatalf("not a list of problems: %v", err)
	}
	expect(t, report.Of(err), want, says)
}
