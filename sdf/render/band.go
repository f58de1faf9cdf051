package render

import (
	"math"

	"github.com/packspec/packspec/sdf/render/internal/font"
	"github.com/packspec/packspec/sdf/render/internal/pdf"
	"github.com/packspec/packspec/sdf/render/internal/text"
)

// A box is a horizontal extent. Pages are laid out from the left, and one that
// runs from the right is mirrored as it is drawn.
type box struct{ left, right float64 }

func (b box) width() float64 { return b.right - b.left }

// A span is a line of text.
type span struct {
	x, rise float64 // of its baseline, above the foot of its band
	line    text.Line
	style   style
}

// A stroke is a filled stripe: a rule if it is thin, or a background.
type stroke struct {
	box
	rise, thickness float64
	color           pdf.Color
}

// A band is a strip across the page that is never split: a line of text, a rule
// or a space.
type band struct {
	height  float64
	spans   []span
	strokes []stroke
	keep    bool // on the same page as the next band, if that is reasonable
}

// space returns an empty band that stays with what follows.
func space(height float64) band { return band{height: height, keep: true} }

func rule(b box, height, thickness float64, c pdf.Color) band {
	return band{height: height, strokes: []stroke{{b, 0, thickness, c}}, keep: true}
}

// kept marks bands to stay with what follows them.
func kept(bands []band) []band {
	for i := range bands {
		bands[i].keep = true
	}
	return bands
}

// together marks bands, of which there is at least one, as one block.
func together(bands []band) []band {
	kept(bands)[len(bands)-1].keep = false
	return bands
}

// beside merges two columns of text, line by line, into the first. The lines
// share the baseline of the taller.
func beside(a, b []band) []band {
	for i, other := range b {
		if i == len(a) {
			a = append(a, band{})
		}
		merged := &a[i]
		merged.height = max(merged.height, other.height)
		merged.spans = append(merged.spans, other.spans...)
		for j := range merged.spans {
			merged.spans[j].rise = baseline * merged.height
		}
	}
	return a
}

// abreast makes one band of columns whose lines have nothing to do with each other.
func abreast(columns ...[]band) (all band) {
	for _, column := range columns {
		all.height = max(all.height, heightOf(column))
	}
	for _, column := range columns {
		foot := all.height
		for _, b := range column {
			foot -= b.height
			for _, s := range b.spans {
				s.rise += foot
				all.spans = append(all.spans, s)
			}
			for _, s := range b.strokes {
				s.rise += foot
				all.strokes = append(all.strokes, s)
			}
		}
	}
	return all
}

func heightOf(bands []band) (height float64) {
	for _, b := range bands {
		height += b.height
	}
	return height
}

// An alignment is where lines stand in their box.
type alignment uint8

const (
	atStart alignment = iota
	atEnd
	atRight // as digits do, even on a mirrored page
	centred
)

// baseline is the share of a line's height that lies below its letters.
const baseline = 0.27

// points converts a width of text.
func (s style) points(width int) float64 { return float64(width) * s.size / font.Em }

// measure returns the width that text needs so as not to wrap, and so that no
// word is broken.
func (l *look) measure(s style, text string) (line, word float64) {
	e := l.setter.Measure(text, s.bold)
	return s.points(e.Line), s.points(e.Word)
}

func (l *look) natural(s style, text string) float64 {
	line, _ := l.measure(s, text)
	return line
}

// lines sets text in a box. There is at least one line.
func (l *look) lines(b box, s style, a alignment, content string) []band {
	// The half absorbs rounding, so that text fits a width that was measured from it.
	wrapped := l.setter.Wrap(content, s.bold, int(math.Floor(b.width()*font.Em/s.size+0.5)))
	widest := 0
	for _, line := range wrapped {
		widest = max(widest, line.Width)
	}
	bands, spans := make([]band, len(wrapped)), make([]span, len(wrapped))
	for i, line := range wrapped {
		x := b.left
		switch spare := b.width() - s.points(line.Width); {
		case a == atEnd, a == atRight && !l.mirrored:
			x += spare
		case a == centred:
			x += spare / 2
		case a == atStart && line.Wrapped && line.RTL != l.mirrored: // such lines start at the other side
			x += s.points(widest - line.Width)
		}
		spans[i] = span{x, baseline * s.leading(), line, s}
		bands[i] = band{height: s.leading(), spans: spans[i : i+1 : i+1]}
	}
	return bands
}
