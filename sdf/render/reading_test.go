package render_test

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"context"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"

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

// A piece is text at a position, with y counted up from the foot of the page.
type piece struct {
	x, y, size float64
	text       string
}

type page []piece

var (
	streams   = regexp.MustCompile(`/Contents \d+ 0 R>>\s*endobj\s*\d+ 0 obj\s*<<[^>]*>>\s*stream\n`)
	operators = regexp.MustCompile(`([\d.]+) Tf|BT (-?[\d.]+) (-?[\d.]+) Td \(`)
	regular   = must(sfnt.Parse(goregular.TTF))
)

func readPages(pdf []byte) []page {
	var pages []page
	for _, at := range streams.FindAllIndex(pdf, -1) {
		content := string(must(io.ReadAll(must(zlib.NewReader(bytes.NewReader(pdf[at[1]:]))))))
		var p page
		var size float64
		for m := operators.FindStringSubmatch(content); m != nil; m = operators.FindStringSubmatch(content) {
			_, content, _ = strings.Cut(content, m[0])
			if m[1] != "" {
				size = must(strconv.ParseFloat(m[1], 64))
				continue
			}
			var text string
			text, content = readString(content)
			p = append(p, piece{must(strconv.ParseFloat(m[2], 64)), must(strconv.ParseFloat(m[3], 64)), size, text})
		}
		slices.SortStableFunc(p, func(a, b piece) int { return cmp.Or(cmp.Compare(b.y, a.y), cmp.Compare(a.x, b.x)) })
		pages = append(pages, p)
	}
	return pages
}

// readString decodes the rest of a PDF string of two-byte characters.
func readString(content string) (text, rest string) {
	var raw []byte
	for ; content[0] != ')'; content = content[1:] {
		c := content[0]
		if c == '\\' {
			content = content[1:]
			if c = content[0]; c == 'r' {
				c = '\r'
			}
		}
		raw = append(raw, c)
	}
	var b strings.Builder
	for unit := range slices.Chunk(raw, 2) {
		b.WriteRune(rune(unit[0])<<8 | rune(unit[1]))
	}
	return b.String(), content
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

func (p piece) right() float64 {
	x := p.x
	for _, r := range p.text {
		x += float64(must(regular.GlyphAdvance(nil, must(regular.GlyphIndex(nil, r)), fixed.I(1000), font.HintingNone)).Round()) * p.size / 1000
	}
	return x
}

// checkGeometry requires all text to be inside the margins, and none on top of other text.
func checkGeometry(t *testing.T, pages []page) {
	t.Helper()
	if len(pages) == 0 {
		t.Fatal("no pages")
	}
	for n, p := range pages {
		for i, piece := range p {
			if piece.x < 47 || piece.right() > 549 || piece.y < 36 || piece.y > 800 {
				t.Fatalf("page %d: %+v is outside the margins", n+1, piece)
			}
			if i > 0 {
				if above := p[i-1]; above.y == piece.y && above.right() > piece.x || above.y != piece.y && above.y-piece.y < piece.size {
					t.Fatalf("page %d: %+v runs into %+v", n+1, above, piece)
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
