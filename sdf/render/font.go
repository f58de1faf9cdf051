package render

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
)

// A face is one font file. It is not safe for concurrent use.
type face struct {
	file     []byte
	font     *sfnt.Font
	buffer   sfnt.Buffer
	advances map[rune]float64 // in ems; negative if the font lacks the character
}

// fonts are the two faces of one document.
type fonts struct {
	regular, bold *face
	codePoints    bool // see Options
}

func loadFonts(o Options) (fonts, error) {
	regular, bold := o.Font, o.BoldFont
	if len(bold) == 0 {
		bold = regular
	}
	f := fonts{codePoints: o.CodePoints}
	var err error
	if f.regular, err = loadFace(regular, goregular.TTF); err != nil {
		return f, fmt.Errorf("render: the font cannot be used: %w", err)
	}
	if f.bold, err = loadFace(bold, gobold.TTF); err != nil {
		return f, fmt.Errorf("render: the bold font cannot be used: %w", err)
	}
	return f, nil
}

func loadFace(file, builtIn []byte) (*face, error) {
	if len(file) == 0 {
		file = builtIn
	}
	if err := checkEmbeddable(file); err != nil {
		return nil, err
	}
	parsed, err := sfnt.Parse(file)
	if err != nil {
		return nil, err
	}
	f := &face{file: file, font: parsed, advances: map[rune]float64{}}
	// The layout adds these of its own.
	for _, r := range " ,;:()[]+-/0123456789ABCDEFU" + pageWord + toWord {
		if f.advance(r) < 0 {
			return nil, fmt.Errorf("it lacks %#U", r)
		}
	}
	return f, nil
}

// checkEmbeddable refuses the fonts that the PDF library cannot embed. Left to
// itself, that would print to standard output and carry on.
func checkEmbeddable(file []byte) error {
	switch string(file[:min(len(file), 4)]) {
	case "\x00\x01\x00\x00", "true":
	case "OTTO":
		return errors.New("it has PostScript outlines (.otf); use the TrueType form (.ttf)")
	case "ttcf":
		return errors.New("it is a collection (.ttc); use one TrueType font (.ttf) from it")
	case "wOFF", "wOF2":
		return errors.New("it is a web font (.woff); use the TrueType form (.ttf)")
	default:
		return errors.New("it is not a TrueType file (.ttf)")
	}
	t := fontData(file)
	if t.table("glyf") == nil || t.table("loca") == nil || t.table("name") == nil {
		return errors.New("it is cut short, or has no TrueType outlines")
	}
	if t.table("name").uint16(0) != 0 || t.table("head").uint16(52) != 0 || t.table("hhea").uint16(32) != 0 {
		return errors.New("it has tables of an unsupported format")
	}
	const restricted, noSubsetsOrOutlines = 0x0002, 0x0300
	if rights := t.table("OS/2").uint16(8); rights == restricted || rights&noSubsetsOrOutlines != 0 {
		return errors.New("its licence does not allow it to be embedded")
	}
	cmap := t.table("cmap")
	for i := range cmap.uint16(2) {
		record := 4 + 8*i
		platform, encoding := cmap.uint16(record), cmap.uint16(record+2)
		if (platform == 0 || platform == 3 && encoding == 1) && cmap.uint16(cmap.uint32(record+4)) == 4 {
			return nil
		}
	}
	return errors.New("it has no Unicode character map of format 4")
}

// fontData reads a TrueType file or one of its tables. Past its end lie zeros.
type fontData []byte

func (d fontData) uint16(at int64) int64 {
	if at+2 > int64(len(d)) {
		return 0
	}
	return int64(binary.BigEndian.Uint16(d[at:]))
}

func (d fontData) uint32(at int64) int64 { return d.uint16(at)<<16 | d.uint16(at+2) }

func (d fontData) table(tag string) fontData {
	for i := range d.uint16(4) {
		record := 12 + 16*i
		start, size := d.uint32(record+8), d.uint32(record+12)
		if record+16 <= int64(len(d)) && string(d[record:record+4]) == tag && start+size <= int64(len(d)) {
			return d[start : start+size]
		}
	}
	return nil
}

func (f *face) advance(r rune) float64 {
	if a, ok := f.advances[r]; ok {
		return a
	}
	const em = 1000
	a := -1.0
	if glyph, err := f.font.GlyphIndex(&f.buffer, r); err == nil && glyph != 0 {
		if width, err := f.font.GlyphAdvance(&f.buffer, glyph, fixed.I(em), font.HintingNone); err == nil {
			a = float64(width.Round()) / em
		}
	}
	f.advances[r] = a
	return a
}

// width measures text that came from drawable.
func (f fonts) width(text string, s style) float64 {
	face := f.regular
	if s.bold {
		face = f.bold
	}
	total := 0.0
	for _, r := range text {
		total += face.advance(r)
	}
	return total * s.size
}

// shaped are the scripts that come out wrong when set one character after
// another from the left.
var shaped = []*unicode.RangeTable{
	unicode.Arabic, unicode.Hebrew, unicode.Syriac, unicode.Thaana, unicode.Nko,
	unicode.Devanagari, unicode.Bengali, unicode.Gurmukhi, unicode.Gujarati, unicode.Oriya, unicode.Tamil,
	unicode.Telugu, unicode.Kannada, unicode.Malayalam, unicode.Sinhala, unicode.Tibetan, unicode.Myanmar,
	unicode.Khmer, unicode.Mongolian,
}

var lineBreaks = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u2028", "\n", "\u2029", "\n", "\t", " ")

// drawable returns text as it is to be drawn: accents composed, every line
// break a \n, and a plain space for any space that the font lacks. Its error
// names the first character that cannot be drawn.
func (f fonts) drawable(text string) (string, error) {
	var b strings.Builder
	b.Grow(len(text))
	for _, r := range norm.NFC.String(lineBreaks.Replace(text)) {
		switch why := f.obstacle(r); {
		case why == "":
			b.WriteRune(r)
		case unicode.Is(unicode.Zs, r):
			b.WriteByte(' ')
		case f.codePoints:
			fmt.Fprintf(&b, "[%U]", r)
		default:
			return "", fmt.Errorf(why+", or have it drawn as its number with the option CodePoints", r)
		}
	}
	return b.String(), nil
}

// obstacle returns "" if r can be drawn, and otherwise the cause and cure as a
// format for r.
func (f fonts) obstacle(r rune) string {
	inFont := f.regular.advance(r) >= 0 && f.bold.advance(r) >= 0
	switch {
	case r == '\n' || inFont && ' ' <= r && r <= '~':
		return ""
	case unicode.In(r, unicode.Cc, unicode.Cf):
		return "%U is a control or invisible character, which a page cannot show; remove it"
	case r > 0xFFFF:
		return "%#U cannot be drawn, like every character past U+FFFF; remove it"
	case unicode.In(r, shaped...) && !unicode.IsSymbol(r):
		return "%#U is of a script that must be shaped or set from right to left; supply your own PDF"
	case !inFont:
		return "the font has no %#U; supply a font that has it"
	}
	return ""
}
