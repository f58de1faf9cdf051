package pattern

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
)

// Portable returns a source with the same meaning that JavaScript compiles with
// the "u" flag, which allows none of the leniencies of annex B. For most
// patterns it is the source itself.
func (p *Pattern) Portable() string { return p.portable }

// An edit replaces a part of the source.
type edit struct {
	from, to int
	text     string
}

func (p *parser) offset() int { return len(p.source) - len(p.rest) }

func (p *parser) replace(from, to int, text string) { p.edits = append(p.edits, edit{from, to, text}) }

func (p *parser) edited() string {
	if p.edits == nil {
		return p.source
	}
	slices.SortFunc(p.edits, func(a, b edit) int { return cmp.Or(a.from-b.from, a.to-b.to) })
	p.edits = slices.Compact(p.edits)
	var b strings.Builder
	done := 0
	for _, e := range p.edits {
		b.WriteString(p.source[done:e.from] + e.text)
		done = e.to
	}
	return b.String() + p.source[done:]
}

// unescape drops the backslash at start, before an r that may not have one.
func (p *parser) unescape(start int, r rune) { p.replace(start, p.offset(), string(r)) }

// escapeHyphens mends a false range, such as \w-., that runs from start to here.
// Its ends may be hyphens too, and its last may stand before another hyphen.
func (p *parser) escapeHyphens(start, hyphen int) {
	if p.err != nil {
		return
	}
	for _, at := range []int{start, hyphen, hyphen + 1} {
		if p.source[at] == '-' {
			p.replace(at, at, `\`)
		}
	}
	if strings.HasPrefix(p.rest, "-") {
		p.replace(p.offset(), p.offset(), `\`)
	}
}

// foreignProperty reports whether package unicode has a table for a property
// that ECMA-262 does not list.
func foreignProperty(name string) bool {
	return strings.HasPrefix(name, "Other_") || name == "Hyphen" || name == "Prepended_Concatenation_Mark"
}

// spellOut replaces the \p or \P from start to here by the ranges of s.
func (p *parser) spellOut(start int, s set) {
	if unicode.IsUpper(rune(p.source[start+1])) {
		s = s.negated()
	}
	var b strings.Builder
	for _, r := range s {
		b.WriteString(codePoint(r.lo) + "-" + codePoint(r.hi))
	}
	text := b.String()
	if !p.inClass {
		text = "[" + text + "]"
	}
	p.replace(start, p.offset(), text)
}

func codePoint(r rune) string {
	if r > 0xFFFF || utf16.IsSurrogate(r) {
		return fmt.Sprintf(`\u{%X}`, r)
	}
	return fmt.Sprintf(`\u%04X`, r)
}
