package text

import (
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/bidi"
	class "golang.org/x/text/unicode/bidi"
)

// Marks that give a paragraph its direction when it starts with one.
const (
	LTR = "\u200E"
	RTL = "\u200F"
)

// Isolate keeps text from changing places with its neighbours in a paragraph.
func Isolate(text string) string {
	const open, shut = "\u2068", "\u2069"
	return open + strings.ReplaceAll(text, "\n", shut+"\n"+open) + shut
}

// HasRTL reports whether any of text runs from right to left.
func HasRTL(text string) bool { return strings.ContainsFunc(text, turns) }

func turns(r rune) bool {
	if r < 0x590 {
		return false
	}
	p, _ := class.LookupRune(r)
	c := p.Class()
	return c == class.R || c == class.AL || c == class.AN || c == class.RLE || c == class.RLI
}

func rtlLetter(r rune) bool { return turns(r) && unicode.IsLetter(r) }

// startsRTL applies rule P2 of UAX #9: the first letter outside an isolate decides.
func startsRTL(text []rune) bool {
	depth := 0
	for _, r := range text {
		p, _ := class.LookupRune(r)
		switch c := p.Class(); {
		case c == class.LRI || c == class.RLI || c == class.FSI:
			depth++
		case c == class.PDI:
			depth = max(0, depth-1)
		case depth == 0 && (c == class.L || c == class.R || c == class.AL):
			return c != class.L
		}
	}
	return false
}

// resolveLevels gives each character its embedding level, which is odd where
// text runs from the right, and reports whether the paragraph does.
func (s *Setter) resolveLevels(text []rune, chars []char) (rtl bool) {
	if !slices.ContainsFunc(text, turns) {
		return false
	}
	direction := bidi.LeftToRight
	if rtl = startsRTL(text) || s.RTL && slices.ContainsFunc(text, rtlLetter); rtl {
		direction = bidi.RightToLeft
	}
	for len(text) > 0 {
		n := stretch(text)
		s.resolveStretch(text[:n], chars[:n], direction)
		text, chars = text[n:], chars[n:]
	}
	return rtl
}

// stretch returns how much of a paragraph to resolve at once, as the time that
// takes can grow with the square of the length. It ends before a space that is
// outside all isolates, if there is one.
func stretch(text []rune) int {
	const most = 2000
	if len(text) <= most {
		return len(text)
	}
	end, depth := most, 0
	for i, r := range text[:most] {
		switch {
		case '\u2066' <= r && r <= '\u2068':
			depth++
		case r == '\u2069':
			depth = max(0, depth-1)
		case r == ' ' && depth == 0 && i > most/2:
			end = i
		}
	}
	return end
}

func (s *Setter) resolveStretch(text []rune, chars []char, direction bidi.Direction) {
	runs := s.bidi.Segment(text, direction)
	// go-text joins neighbouring runs of one direction and tells only the level
	// of the first, which would carry "pcs" along with the number in
	// "Valve שסתום 12 pcs". It does keep every level.
	levels := reflect.ValueOf(runs).FieldByName("levels")
	if levels.Kind() == reflect.Slice && levels.Len() == len(chars) {
		for i := range chars {
			chars[i].level = int8(levels.Index(i).Int())
		}
		return
	}
	for i := range runs.NumRuns() {
		run := runs.Run(i)
		for j := run.Start; j < run.End; j++ {
			chars[j].level = int8(run.Level)
		}
	}
}

// reorder returns a line's pieces from left to right (UAX #9, rule L2).
func reorder(pieces []piece) []piece {
	var highest int8
	for _, p := range pieces {
		highest = max(highest, p.level)
	}
	if highest > 0 {
		pieces = slices.Clone(pieces)
	}
	for level := highest; level > 0; level-- {
		for i := 0; i < len(pieces); i++ {
			start := i
			for i < len(pieces) && pieces[i].level >= level {
				i++
			}
			slices.Reverse(pieces[start:i])
		}
	}
	return pieces
}
