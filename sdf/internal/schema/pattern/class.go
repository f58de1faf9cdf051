package pattern

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// class reads what follows a [, up to and including the ].
func (p *parser) class() set {
	negate := p.take("^")
	p.inClass = true
	defer func() { p.inClass = false }()
	var s set
	for !p.take("]") {
		if p.rest == "" {
			p.failf("a [ is not closed")
			return nil
		}
		start := p.offset()
		first, single := p.classAtom()
		if len(p.rest) < 2 || p.rest[0] != '-' || p.rest[1] == ']' {
			s = append(s, first...)
			continue
		}
		hyphen := p.offset()
		p.take("-")
		last, lastSingle := p.classAtom()
		switch {
		case !single || !lastSingle:
			p.escapeHyphens(start, hyphen)
			s = append(append(append(s, first...), span{'-', '-'}), last...)
		case first[0].lo > last[0].lo:
			p.failf("the ends of a range are out of order")
		default:
			s = append(s, span{first[0].lo, last[0].lo})
		}
	}
	if s = s.sorted(); negate {
		return s.negated()
	}
	return s
}

// classAtom reads one character, or an escape that stands for many.
func (p *parser) classAtom() (s set, single bool) {
	var r rune
	switch {
	case p.take(`\b`):
		r = '\b'
	case p.take(`\`):
		if s, ok := p.classEscape(); ok {
			return s, false
		}
		r = p.runeEscape()
	default:
		r = p.next()
	}
	return set{{r, r}}, true
}

// classEscape reads, after a backslash, one of dsw or p{…} or their capitals.
func (p *parser) classEscape() (s set, ok bool) {
	if p.rest == "" || !strings.Contains("dDsSwWpP", p.rest[:1]) {
		return nil, false
	}
	letter := p.next()
	switch unicode.ToLower(letter) {
	case 'd':
		s = digits
	case 's':
		s = spaces
	case 'w':
		s = wordRunes
	default:
		s = p.property()
	}
	if unicode.IsUpper(letter) {
		s = s.negated()
	}
	if p.room -= len(s); p.room < 0 {
		p.fail(ErrTooLarge)
	}
	return s, true
}

func (p *parser) property() set {
	start := p.offset()
	name, ok := p.braced()
	if !ok {
		p.failf(`\p needs a property in braces, as in \p{L}`)
		return nil
	}
	s := propertySet(name)
	if s == nil {
		p.failf("the Unicode property %.40q is not known", name)
	} else if foreignProperty(name) {
		p.spellOut(start-len(`\p`), s)
	}
	return s
}

// braced reads text between { and }.
func (p *parser) braced() (text string, ok bool) {
	if !p.take("{") {
		return "", false
	}
	text, p.rest, ok = strings.Cut(p.rest, "}")
	return text, ok
}

// runeEscape reads, after a backslash, an escape that stands for one character.
func (p *parser) runeEscape() rune {
	start := p.offset() - 1
	if p.rest == "" {
		p.failf("a backslash escapes nothing")
	}
	r := p.next()
	if i := strings.IndexRune("tnvfr", r); i >= 0 {
		return '\t' + rune(i)
	}
	switch r {
	case '0':
		if _, more := p.number(); more {
			p.failf(`octal escapes are not supported; use \x or \u`)
		}
		return 0
	case 'c':
		if r = p.next(); r >= utf8.RuneSelf || !unicode.IsLetter(r) {
			p.failf(`\c needs a letter`)
		}
		return r % 32
	case 'x':
		return p.hex(2)
	case 'u':
		return p.unicodeEscape()
	}
	if r != '_' && wordRunes.has(r) {
		p.failf(`\%c is not an ECMA-262 escape`, r)
	}
	if !strings.ContainsRune(`^$\.*+?()[]{}|/`, r) && (r != '-' || !p.inClass) {
		p.unescape(start, r)
	}
	return r
}

func (p *parser) unicodeEscape() rune {
	if strings.HasPrefix(p.rest, "{") {
		text, ok := p.braced()
		n, err := strconv.ParseUint(text, 16, 21)
		if !ok || err != nil || n > unicode.MaxRune {
			p.failf(`\u{…} needs a code point in hexadecimal`)
		}
		return rune(n)
	}
	r := p.hex(4)
	if len(p.rest) >= 6 && strings.HasPrefix(p.rest, `\u`) {
		low, err := strconv.ParseUint(p.rest[2:6], 16, 16)
		if pair := utf16.DecodeRune(r, rune(low)); err == nil && pair != utf8.RuneError {
			p.rest = p.rest[6:]
			return pair
		}
	}
	return r
}

func (p *parser) hex(width int) rune {
	n, err := strconv.ParseUint(p.rest[:min(width, len(p.rest))], 16, 16)
	if err != nil || len(p.rest) < width {
		p.failf("an escape needs %d hexadecimal digits", width)
		return 0
	}
	p.rest = p.rest[width:]
	return rune(n)
}
