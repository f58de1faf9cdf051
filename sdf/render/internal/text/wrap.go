package text

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/packspec/packspec/sdf/render/internal/font"
)

// A Line is text that is ready to be drawn.
type Line struct {
	pieces  []piece
	Width   int
	RTL     bool // its paragraph runs from the right
	Wrapped bool // its paragraph has other lines
}

// Empty reports whether the line draws nothing.
func (l Line) Empty() bool { return len(l.pieces) == 0 }

// Glyphs yields the line's glyphs from left to right, and whether each must be
// thickened to look bold.
func (l Line) Glyphs() iter.Seq2[*font.Glyph, bool] {
	return func(yield func(*font.Glyph, bool) bool) {
		for _, p := range reorder(l.pieces) {
			for i := range p.glyphs {
				if p.level%2 == 1 {
					i = len(p.glyphs) - 1 - i
				}
				if !yield(p.glyphs[i], p.thicken) {
					return
				}
			}
		}
	}
}

// Wrap returns the lines of text, of which there is at least one. None is wider
// than width, unless it holds a single cluster.
func (s *Setter) Wrap(text string, bold bool, width int) (lines []Line) {
	for line := range strings.SplitSeq(text, "\n") {
		p := s.paragraph(line, bold)
		if p.Line <= width {
			lines = append(lines, Line{trimmed(p.pieces), p.Line, p.rtl, false})
			continue
		}
		w := wrapper{lines: lines, width: width, rtl: p.rtl}
		w.fill(p.pieces, betweenPhrase)
		w.endLine()
		lines = w.lines
	}
	return lines
}

// trimmed drops the spaces at the end.
func trimmed(pieces []piece) []piece {
	for len(pieces) > 0 && pieces[len(pieces)-1].space {
		pieces = pieces[:len(pieces)-1]
	}
	return pieces
}

// widthOf does not count the spaces at the end.
func widthOf(pieces []piece) (width int) {
	for _, p := range trimmed(pieces) {
		width = min(width+p.width, 1<<30) // an int may have 32 bits
	}
	return width
}

// nextJoint counts the pieces before the first joint that is at least as loose as j.
func nextJoint(pieces []piece, j joint) int {
	n := 1
	for n < len(pieces) && pieces[n].joint < j {
		n++
	}
	return n
}

type wrapper struct {
	lines       []Line
	line        []piece
	width, used int
	rtl         bool
}

func (w *wrapper) endLine() {
	if line := trimmed(w.line); len(line) > 0 {
		w.lines = append(w.lines, Line{line, widthOf(line), w.rtl, true})
	}
	w.line, w.used = nil, 0
}

// fill breaks pieces at joints of kind j, and at tighter ones only what is too
// wide for a line of its own.
func (w *wrapper) fill(pieces []piece, j joint) {
	for len(pieces) > 0 {
		n := nextJoint(pieces, j)
		part := pieces[:n]
		pieces = pieces[n:]
		switch width := widthOf(part); {
		case width <= w.width || j == solid:
			if w.used+width > w.width {
				w.endLine()
			}
			w.line = append(w.line, part...)
			for _, p := range part {
				w.used += p.width
			}
		case j == betweenWords:
			w.fill(clusters(part), insideWord)
		default:
			w.fill(part, j-1)
		}
	}
}

// clusters divides a word into the least pieces that a line may break between,
// and marks the better places.
func clusters(word []piece) (split []piece) {
	before := ' '
	for _, p := range word {
		for start, end := 0, 1; end <= len(p.glyphs); end++ {
			last, _ := utf8.DecodeLastRuneInString(p.glyphs[end-1].Text)
			if end < len(p.glyphs) && (p.glyphs[end-1].Drawing == "" || inseparable(last, firstRune(p.glyphs[end]))) {
				continue
			}
			next := p.slice(start, end)
			if start == 0 && p.joint != solid || seam(before, firstRune(p.glyphs[start])) {
				next.joint = insideWord
			}
			split = append(split, next)
			before, start = last, end
		}
	}
	return split
}

func firstRune(g *font.Glyph) rune {
	r, _ := utf8.DecodeRuneInString(g.Text)
	return r
}

func (p piece) slice(start, end int) piece {
	p.word, p.joint = &word{glyphs: p.glyphs[start:end]}, solid
	for _, g := range p.glyphs {
		p.width += g.Advance
	}
	return p
}

// seam reports whether a long word, such as a URL, is better broken between a
// and b than elsewhere. A hyphen goes to the next line: at the end of one, it
// would be taken for the typesetter's and dropped.
func seam(a, b rune) bool {
	return strings.ContainsRune("/_,;", a) && b != '/' || strings.ContainsRune("-.?&#@", b) && a != b || leadingVowel(b)
}

// inseparable reports whether a and b are of one syllable, in Thai and Lao, or
// are a hyphen and what it joins.
func inseparable(a, b rune) bool {
	trailing := func(r rune) bool { return strings.ContainsRune("ะาำๅๆະາຳ", r) } // these never start a syllable
	return leadingVowel(a) && !leadingVowel(b) || trailing(b) && !trailing(a) || a == '-' && b != '-'
}

// leadingVowel reports whether r is written before the consonant that it
// follows, and so starts a syllable.
func leadingVowel(r rune) bool { return r >= 0xE00 && unicode.Is(unicode.Logical_Order_Exception, r) }
