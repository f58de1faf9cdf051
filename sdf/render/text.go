package render

import (
	"iter"
	"strings"
)

type color struct{ r, g, b int }

var (
	ink    = color{26, 32, 44}
	muted  = color{96, 105, 120}
	accent = color{30, 64, 110}
	faint  = color{208, 214, 222}
	shade  = color{236, 240, 246}
)

// A style is a way of setting text. All lengths in this package are in points.
type style struct {
	size  float64
	bold  bool
	color color
}

var (
	titleStyle   = style{22, true, accent}
	issuerStyle  = style{11, true, ink}
	headingStyle = style{10, true, accent}
	subheadStyle = style{8.5, true, muted}
	labelStyle   = style{8.5, false, muted}
	valueStyle   = style{9.5, false, ink}
	totalStyle   = style{10.5, true, ink}
	columnStyle  = style{8, true, accent}
	cellStyle    = style{8.5, false, ink}
	detailStyle  = style{7.5, false, muted}
)

// leading is the height of a line.
func (s style) leading() float64 { return s.size * 1.4 }

// slack absorbs rounding, so that text fits a width that was measured from it.
const slack = 0.01

// wrap breaks phrases into lines no wider than width. It breaks between phrases
// if it can, then between words, and inside a word only if that is wider than a
// line. There is always at least one line.
func (f fonts) wrap(s style, width float64, phrases ...string) []string {
	w := wrapper{fonts: f, style: s, width: width + slack}
	for _, phrase := range phrases {
		first := true
		for line := range strings.SplitSeq(phrase, "\n") {
			if !first {
				w.endLine()
			}
			first = false
			w.addPhrase(line)
		}
	}
	w.endLine()
	return w.lines
}

type wrapper struct {
	fonts       fonts
	style       style
	width, used float64
	line        strings.Builder
	lines       []string
}

func (w *wrapper) endLine() {
	w.lines = append(w.lines, w.line.String())
	w.line.Reset()
	w.used = 0
}

func (w *wrapper) addPhrase(phrase string) {
	if w.add(" ", phrase) {
		return
	}
	for word := range strings.SplitSeq(phrase, " ") {
		if w.add(" ", word) {
			continue
		}
		separator := " "
		for _, r := range word {
			if !w.add(separator, string(r)) {
				w.line.WriteRune(r)
			}
			separator = ""
		}
	}
}

// add puts text on this line or the next, unless it is too wide for any.
func (w *wrapper) add(separator, text string) bool {
	width := w.fonts.width(text, w.style)
	if width > w.width {
		return false
	}
	if w.line.Len() > 0 {
		if gap := w.fonts.width(separator, w.style); w.used+gap+width > w.width {
			w.endLine()
		} else {
			w.line.WriteString(separator)
			w.used += gap
		}
	}
	w.line.WriteString(text)
	w.used += width
	return true
}

// widest returns the width of the widest piece.
func (f fonts) widest(s style, pieces iter.Seq[string]) float64 {
	most := 0.0
	for piece := range pieces {
		most = max(most, f.width(piece, s))
	}
	return most
}

// widestWord returns the width that phrases need so that no word is broken.
func (f fonts) widestWord(s style, phrases ...string) float64 {
	return f.widest(s, strings.FieldsFuncSeq(strings.Join(phrases, " "), func(r rune) bool { return r == ' ' || r == '\n' }))
}

// natural returns the width that phrases need so as not to be wrapped.
func (f fonts) natural(s style, phrases ...string) float64 {
	return f.widest(s, strings.SplitSeq(strings.Join(phrases, " "), "\n"))
}
