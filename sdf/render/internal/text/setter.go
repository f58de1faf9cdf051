// Package text turns strings into lines of glyphs: it chooses fonts, resolves
// directions, shapes, and breaks lines. Lengths are in thousandths of an em.
package text

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/bidi"
	"github.com/go-text/typesetting/language"
	"github.com/go-text/typesetting/segmenter"

	"github.com/packspec/packspec/sdf/render/internal/font"
)

// Gap is a space between two phrases. A line breaks there rather than inside one.
const Gap = "\x1f"

// maxRun is the most characters that are shaped at once, give or take their marks.
const maxRun = 200

// A Setter sets the text of one document. Pass all of the text through
// [Setter.Clean] before setting any, since that settles the fonts.
type Setter struct {
	// RTL makes a paragraph run from the right if any letter in it does.
	// Otherwise its first letter decides.
	RTL bool

	ctx      context.Context
	err      error
	language language.Language
	system   func() []*font.Face
	known    map[rune]bool // whether it can be drawn
	scripts  map[language.Script]bool
	weights  [2]weight
	words    map[wordKey]*word
	glyphs   map[font.Glyph]*font.Glyph

	// Reused from one paragraph to the next.
	bidi      bidi.Paragraph
	segmenter segmenter.Segmenter
	runes     []rune
	chars     []char
	pieces    []piece
	clusters  []font.Cluster
}

// A weight is regular or bold text.
type weight struct {
	chain
	paragraphs map[string]*paragraph
}

// NewSetter returns a Setter for a language, which is a BCP 47 tag.
func NewSetter(ctx context.Context, fonts Fonts, lang string) *Setter {
	return &Setter{
		ctx: ctx, language: language.NewLanguage(lang), system: fonts.System,
		known: map[rune]bool{}, scripts: map[language.Script]bool{},
		words: map[wordKey]*word{}, glyphs: map[font.Glyph]*font.Glyph{},
		weights: [2]weight{
			{newChain(fonts, false), map[string]*paragraph{}},
			{newChain(fonts, true), map[string]*paragraph{}},
		},
	}
}

// Err returns the first fault of a font, or the context's error. After it, text has no glyphs.
func (s *Setter) Err() error { return s.err }

// A joint is how readily a line breaks at some place.
type joint uint8

const (
	solid         joint = iota
	insideWord          // only if the word is wider than a line
	betweenWords        // only if the phrase is
	betweenPhrase       // at a Gap
)

// A char is what is known of one character before it is shaped.
type char struct {
	choice
	offset int // in bytes
	script language.Script
	level  int8
	joint  joint // before it
}

// A word is a run of one face, script and direction, shaped. Its glyphs are in
// the order of the text.
type word struct {
	glyphs []*font.Glyph
	width  int
}

type wordKey struct {
	text   string
	face   *font.Face
	script language.Script
	rtl    bool
}

// A piece is a word at a place in a paragraph.
type piece struct {
	*word
	level          int8
	joint          joint // before it
	space, thicken bool
}

// A paragraph is text without a line break.
type paragraph struct {
	pieces []piece
	rtl    bool
	Extent
}

// An Extent is the room that text needs.
type Extent struct {
	Line int // so as not to wrap
	Word int // so that no word is broken
}

// Measure returns the extent of text.
func (s *Setter) Measure(text string, bold bool) (e Extent) {
	for line := range strings.SplitSeq(text, "\n") {
		p := s.paragraph(line, bold)
		e = Extent{max(e.Line, p.Line), max(e.Word, p.Word)}
	}
	return e
}

func (s *Setter) paragraph(text string, bold bool) *paragraph {
	w := &s.weights[0]
	if bold {
		w = &s.weights[1]
	}
	if p := w.paragraphs[text]; p != nil {
		return p
	}
	p := new(paragraph)
	if s.err != nil {
		return p
	}
	runes, chars := s.runes[:0], s.chars[:0]
	for offset, r := range text {
		if r == rune(Gap[0]) {
			r = ' '
		}
		runes, chars = append(runes, r), append(chars, char{offset: offset})
	}
	s.runes, s.chars = runes, chars
	p.rtl = s.resolveLevels(runes, chars)
	w.choose(runes, chars)
	resolveScripts(runes, chars)
	s.findJoints(text, runes, chars)
	p.pieces = slices.Clone(s.cut(text, runes, chars))
	p.Line = widthOf(p.pieces)
	for rest := p.pieces; len(rest) > 0; {
		n := nextJoint(rest, betweenWords)
		p.Word, rest = max(p.Word, widthOf(rest[:n])), rest[n:]
	}
	w.paragraphs[text] = p
	return p
}

// resolveScripts gives punctuation, digits and marks the script of the letter before them.
func resolveScripts(text []rune, chars []char) {
	current := language.Latin
	for i, r := range text {
		if r < 0x80 && chars[i].level%2 == 0 {
			current = language.Latin
		} else if script := language.LookupScript(r); script.Strong() && script != language.Unknown {
			current = script
		} else if ideographic(r) && !attaches(r) {
			current = language.Han
		}
		chars[i].script = current
	}
}

// findJoints marks where a line may break, by UAX #14. Its breaks after a
// hyphen or a slash are left for words that are too long, so that INV-2026-01
// stays whole, and so are those between Korean syllables.
func (s *Setter) findJoints(text string, runes []rune, chars []char) {
	if !slices.ContainsFunc(runes, func(r rune) bool { return r == ' ' || r >= 0xA0 }) {
		return
	}
	s.segmenter.Init(runes)
	for lines := s.segmenter.LineIterator(); lines.Next(); {
		i := lines.Line().Offset
		if i == 0 {
			continue
		}
		switch before := runes[i-1]; {
		case unicode.IsSpace(before) || before == zeroWidthSpace || ideographic(before) || ideographic(runes[i]):
			chars[i].joint = betweenWords
		case before >= softHyphen:
			chars[i].joint = insideWord
		}
	}
	for i := 1; i < len(chars); i++ {
		if text[chars[i-1].offset] == Gap[0] {
			chars[i].joint = betweenPhrase
		}
	}
}

// cut divides a paragraph wherever anything changes, and shapes the pieces.
func (s *Setter) cut(text string, runes []rune, chars []char) []piece {
	s.pieces = s.pieces[:0]
	for start := 0; start < len(runes); {
		first, space := chars[start], runes[start] == ' '
		end := start + 1
		for ; end < len(runes); end++ {
			c := chars[end]
			same := c.joint == solid && c.choice == first.choice && c.script == first.script && c.level == first.level
			full := end-start >= 2*maxRun || end-start >= maxRun && !attaches(runes[end])
			if !same || full || space != (runes[end] == ' ') {
				break
			}
		}
		key := wordKey{text[first.offset:], first.face, first.script, first.level%2 == 1}
		if end < len(runes) {
			key.text = text[first.offset:chars[end].offset]
		}
		w := s.words[key]
		if w == nil {
			w = s.shape(key, runes[start:end])
			s.words[key] = w
		}
		s.pieces = append(s.pieces, piece{w, first.level, first.joint, space, first.thicken})
		start = end
	}
	return s.pieces
}

func (s *Setter) shape(key wordKey, runes []rune) *word {
	w := new(word)
	if s.err == nil {
		s.err = s.ctx.Err()
	}
	if s.err != nil || !slices.ContainsFunc(runes, func(r rune) bool { return !invisible(r) }) {
		return w
	}
	style := font.Style{Script: key.script, Language: s.languageOf(key.script), RTL: key.rtl}
	if s.clusters, s.err = key.face.Shape(s.clusters[:0], runes, style); s.err != nil {
		return w
	}
	w.glyphs = make([]*font.Glyph, 0, len(s.clusters))
	for _, c := range s.clusters {
		w.width += c.Advance
		g := font.Glyph{Face: key.face, Drawing: c.Drawing, Advance: c.Advance}
		g.Text = spelling(runes[c.Start:c.End], key.script)
		if !key.rtl {
			w.glyphs = append(w.glyphs, s.intern(g))
			continue
		}
		// Readers disagree on whether to turn round the characters of one
		// glyph in text from the right. So each character gets a glyph, and
		// the last, which is leftmost, draws them all.
		letters := []rune(g.Text)
		for len(letters) > 1 {
			blank := font.Glyph{Face: key.face, Advance: g.Advance / len(letters), Text: string(letters[0])}
			w.glyphs = append(w.glyphs, s.intern(blank))
			g.Advance, letters = g.Advance-blank.Advance, letters[1:]
		}
		g.Text = string(letters)
		w.glyphs = append(w.glyphs, s.intern(g))
	}
	return w
}

// spelling returns the text that a cluster stands for. Of the invisible
// characters it keeps those that are a part of spelling, as joiners are in Persian.
func spelling(cluster []rune, script language.Script) string {
	if !slices.ContainsFunc(cluster, invisible) {
		return string(cluster)
	}
	return string(slices.DeleteFunc(slices.Clone(cluster), func(r rune) bool {
		return invisible(r) && (script == language.Latin || r == softHyphen || !attaches(r))
	}))
}

func (s *Setter) intern(g font.Glyph) *font.Glyph {
	known := s.glyphs[g]
	if known == nil {
		known = new(g)
		s.glyphs[g] = known
	}
	return known
}

// languageOf returns the language to shape a script for. China, Japan and Korea
// draw the same characters differently; unless the document's language is one
// of theirs, its other scripts tell which is meant.
func (s *Setter) languageOf(script language.Script) language.Language {
	switch own := s.language.Primary(); {
	case script != language.Han || own == "zh" || own == "ja" || own == "ko":
		return s.language
	case s.scripts[language.Hiragana] || s.scripts[language.Katakana]:
		return "ja"
	case s.scripts[language.Hangul]:
		return "ko"
	}
	return "zh-hans"
}
