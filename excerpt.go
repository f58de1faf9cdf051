package packspec

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/packspec/packspec/internal/prose"
)

// excerpt returns a line of text, cut to fit, and a caret under one column.
func excerpt(text []byte, line, column int) string {
	const before, after = 45, 45 // characters on each side of the caret
	for ; line > 1 && len(text) > 0; line-- {
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
	text, _, _ = bytes.Cut(text, []byte("\n"))
	if text = bytes.TrimRight(text, "\r"); len(text) == 0 {
		return ""
	}
	left, right := split(text, column-1)
	start := len(left)
	for room := before; start > 0; {
		r, size := utf8.DecodeLastRune(left[:start])
		if room -= prose.Width(r); room < 0 {
			break
		}
		start -= size
	}
	lead := strings.TrimLeft(Escape(untab(left[start:])), " ")
	if start > 0 {
		lead = "…" + lead
	}
	right, _ = split(right, after+1)
	tail := Escape(prose.Cut(untab(right), after))
	return "    " + lead + tail + "\n    " + strings.Repeat(" ", cells(lead)) + "^\n"
}

// split cuts text after n characters.
func split(text []byte, n int) (head, tail []byte) {
	i := 0
	for ; n > 0 && i < len(text); n-- {
		_, size := utf8.DecodeRune(text[i:])
		i += size
	}
	return text[:i], text[i:]
}

func untab(text []byte) string { return strings.ReplaceAll(string(text), "\t", " ") }

// wide holds the blocks whose characters take two cells of a terminal. The exact
// property is in x/text, which this package may not import; a stray character
// only moves a caret by one cell.
var wide = [...][2]rune{
	{0x1100, 0x115F}, {0x2E80, 0xA4CF}, {0xAC00, 0xD7A3}, {0xF900, 0xFAFF}, {0xFE30, 0xFE6F}, {0xFF01, 0xFF60},
	{0xFFE0, 0xFFE6}, {0x1F300, 0x1F64F}, {0x1F680, 0x1F6FF}, {0x1F900, 0x1FAFF}, {0x20000, 0x3FFFD},
}

// cells returns the width of s on a terminal.
func cells(s string) (n int) {
	for _, r := range s {
		if unicode.In(r, unicode.Mn, unicode.Me) {
			continue
		}
		n++
		for _, block := range wide {
			if block[0] <= r && r <= block[1] {
				n++
			}
		}
	}
	return n
}

// hideEnvironment stars the values in each member named env or environment
// (FEP-0002 §11.3), one star to a character. It goes by the look of the text,
// since the line that a report shows is often where the JSON is broken.
func hideEnvironment(text []byte) (out []byte) {
	for {
		i := bytes.Index(text, []byte("env"))
		if i < 0 && out == nil {
			return text
		} else if i < 0 {
			return append(out, text...)
		}
		rest := bytes.TrimPrefix(text[i+len("env"):], []byte("ironment"))
		isName := i == 0 || strings.IndexByte(space+"{,", text[i-1]) >= 0
		if i > 0 && isQuote(text[i-1]) {
			rest, isName = bytes.CutPrefix(rest, text[i-1:i])
		}
		out = append(out, text[:len(text)-len(rest)]...)
		if text = rest; isName && beforeColon(rest) {
			out, text = starValue(out, rest)
		}
	}
}

const space = " \t\r\n"

func isQuote(c byte) bool { return c == '"' || c == '\'' }

func beforeColon(text []byte) bool { return bytes.HasPrefix(bytes.TrimLeft(text, space), []byte(":")) }

// starValue appends the first value of text, with stars for all but its names
// and its punctuation, and returns the rest.
func starValue(out, text []byte) (_, rest []byte) {
	for depth := 0; len(text) > 0; {
		c, n := text[0], 1
		switch {
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		case strings.IndexByte(space+",:", c) < 0:
			n = wordLength(text)
		}
		word := text[:n]
		text = text[n:]
		if strings.IndexByte(space+",:{}[]", c) >= 0 || isQuote(c) && depth > 0 && beforeColon(text) {
			out = append(out, word...)
		} else {
			out = appendStars(out, word)
		}
		if depth <= 0 && strings.IndexByte(space+":", c) < 0 {
			break
		}
	}
	return out, text
}

// wordLength measures the string or bare word that starts text. Neither goes
// past the end of its line.
func wordLength(text []byte) int {
	quoted := isQuote(text[0])
	for i := 1; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\n' || !quoted && strings.IndexByte(",}]\r", c) >= 0:
			return i
		case quoted && c == text[0]:
			return i + 1
		case c == '\\' && i+1 < len(text) && text[i+1] != '\n':
			i++
		}
	}
	return len(text)
}

func appendStars(out, word []byte) []byte {
	stars := bytes.Repeat([]byte("*"), utf8.RuneCount(word))
	if quote := word[0]; isQuote(quote) {
		stars[0] = quote
		if word[len(word)-1] == quote {
			stars[len(stars)-1] = quote
		}
	}
	return append(out, stars...)
}
