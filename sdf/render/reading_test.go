package render_test

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"context"
	"encoding/binary"
	"encoding/hex"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

// This file reads text back from a PDF, with no help from the code that drew it.

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var meta = sdf.Meta{Issuer: "Example Ltd", DocumentID: "3f1c9a52-7b0e-4d6a-9c41-2e8f5b7d1a60"}

func draw(data, schema string) ([]byte, error) {
	return render.PDF(context.Background(), meta, []byte(data), []byte(schema))
}

// body returns the text between the letterhead and the last line of a single page.
func body(t *testing.T, o render.Options, data, schema string) string {
	t.Helper()
	pdf, err := o.PDF(t.Context(), meta, []byte(data), []byte(schema))
	if err != nil {
		t.Fatal(err)
	}
	pages := readPages(pdf)
	checkGeometry(t, pages)
	lines := pages[0].lines()
	return strings.Join(lines[1:len(lines)-1], "\n")
}

// A piece is text at a position, with y counted up from the foot of the page.
// Its characters are in the order in which they stand, from the left.
type piece struct {
	x, right, y, size float64
	text              string
	fonts             []string
}

type page []piece

var (
	objectStart = regexp.MustCompile(`(?m)^(\d+) 0 obj\n`)
	lengthEntry = regexp.MustCompile(`/Length (\d+)>>\nstream\n`)
	fontEntry   = regexp.MustCompile(`/(F\d+) (\d+) 0 R`)
	mapEntry    = regexp.MustCompile(`<(\w{4})><(\w+)>`)
)

// objects are those of a PDF, by number.
type objects map[string][]byte

func readObjects(pdf []byte) (all objects, order []string) {
	all = objects{}
	for _, at := range objectStart.FindAllSubmatchIndex(pdf, -1) {
		number := string(pdf[at[2]:at[3]])
		all[number], order = pdf[at[1]:], append(order, number)
	}
	return all, order
}

// entry returns what follows a key on the first line of an object, up to any of ends.
func (o objects) entry(number, key, ends string) string {
	line, _, _ := bytes.Cut(o[number], []byte("\n"))
	_, rest, _ := strings.Cut(string(line), key)
	return rest[:max(0, strings.IndexAny(rest, ends))]
}

func (o objects) stream(number string) string {
	at := lengthEntry.FindSubmatchIndex(o[number])
	content := o[number][at[1]:][:must(strconv.Atoi(string(o[number][at[2]:at[3]])))]
	return string(must(io.ReadAll(must(zlib.NewReader(bytes.NewReader(content))))))
}

type embeddedFont struct {
	name   string
	widths []string
	texts  map[string]string
}

func (o objects) font(number string) embeddedFont {
	f := embeddedFont{name: o.entry(number, "+", "/"), texts: map[string]string{}}
	f.widths = strings.Fields(o.entry(o.entry(number, "/DescendantFonts[", " "), "/W[0[", "]"))
	for _, m := range mapEntry.FindAllStringSubmatch(o.stream(o.entry(number, "/ToUnicode ", " ")), -1) {
		units := make([]uint16, len(m[2])/4)
		must(binary.Decode(must(hex.DecodeString(m[2])), binary.BigEndian, units))
		f.texts[m[1]] = string(utf16.Decode(units))
	}
	return f
}

func readPages(pdf []byte) (pages []page) {
	o, order := readObjects(pdf)
	fonts := map[string]embeddedFont{}
	for _, number := range order {
		for _, m := range fontEntry.FindAllStringSubmatch(o.entry(number, "<</Font<<", ">"), -1) {
			fonts["/"+m[1]] = o.font(m[2])
		}
		if contents := o.entry(number, "/Contents ", " "); contents != "" {
			pages = append(pages, readPage(o.stream(contents), fonts))
		}
	}
	return pages
}

func readPage(content string, fonts map[string]embeddedFont) (p page) {
	var font embeddedFont
	var size float64
	number := func(s string) float64 { return must(strconv.ParseFloat(s, 64)) }
	for line := range strings.Lines(content) {
		switch f := strings.Fields(line); {
		case f[len(f)-1] == "Td":
			p = append(p, piece{x: number(f[0]), right: number(f[0]), y: number(f[1])})
		case f[len(f)-1] == "Tf":
			font, size = fonts[f[0]], number(f[1])
		case strings.HasSuffix(f[0], ">Tj"):
			last := &p[len(p)-1]
			last.size, last.fonts = size, append(last.fonts, font.name)
			for codes := f[0][1:]; codes[0] != '>'; codes = codes[4:] {
				last.text += font.texts[codes[:4]]
				last.right += number(font.widths[must(strconv.ParseUint(codes[:4], 16, 16))]) * size / 1000
			}
		}
	}
	p = slices.DeleteFunc(p, func(p piece) bool { return p.text == "" })
	slices.SortStableFunc(p, func(a, b piece) int { return cmp.Or(cmp.Compare(b.y, a.y), cmp.Compare(a.x, b.x)) })
	return p
}

// find returns the first piece that has the given text.
func (p page) find(t *testing.T, text string) piece {
	t.Helper()
	i := slices.IndexFunc(p, func(p piece) bool { return p.text == text })
	if i < 0 {
		t.Fatalf("%q is not on the page:\n%s", text, strings.Join(p.lines(), "\n"))
	}
	return p[i]
}

// lines returns the page's lines, with a bar between the pieces of each.
func (p page) lines() []string {
	var lines []string
	for i, piece := range p {
		if i > 0 && piece.y == p[i-1].y {
			lines[len(lines)-1] += " | " + piece.text
		} else {
			lines = append(lines, piece.text)
		}
	}
	return lines
}

// checkGeometry requires all text to be inside the margins, and none on top of other text.
func checkGeometry(t *testing.T, pages []page) {
	t.Helper()
	if len(pages) == 0 {
		t.Fatal("no pages")
	}
	for n, p := range pages {
		for i, piece := range p {
			if piece.x < 47.9 || piece.right > 547.4 || piece.y < 32 || piece.y > 794 {
				t.Fatalf("page %d: %+v is outside the margins", n+1, piece)
			}
			for _, other := range slices.Backward(p[:i]) {
				if other.y-piece.y >= piece.size {
					break
				}
				if other.x < piece.right && piece.x < other.right {
					t.Fatalf("page %d: %+v runs into %+v", n+1, other, piece)
				}
			}
		}
	}
}

func allText(pages []page) string {
	var lines []string
	for _, p := range pages {
		lines = append(lines, p.lines()...)
	}
	return strings.Join(lines, "\n")
}

// pdftotext returns what Poppler reads in a PDF, or skips the test.
func pdftotext(t *testing.T, pdf []byte) string {
	t.Helper()
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip(err)
	}
	var complaints bytes.Buffer
	cmd := exec.Command("pdftotext", "-enc", "UTF-8", "-", "-")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(pdf), &complaints
	text, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("pdftotext: %v: %s", err, &complaints)
	}
	return string(text)
}
