package scan

import (
	"unicode/utf16"
	"unicode/utf8"
)

// A string is runs of plain text (see run.go) with escapes between them. Most are
// one run, and their text is then the document's own bytes.

// Text reads the string at i. Its text is valid until the next call.
func (s *Scanner) Text(i int) (text []byte, end int) { return s.unquote(i, &s.text) }

// Fits reports whether a string of n bytes is within the limit.
func (s *Scanner) Fits(n int) bool { return n <= s.limits.String }

// unquote reads the string at quote. The text is a part of the document unless
// the string has escapes, in which case it is built in buf.
func (s *Scanner) unquote(quote int, buf *[]byte) (text []byte, end int) {
	data, from := s.Data, quote+1
	i := shortRun(data, from)
	if i == len(data) || data[i] != '"' { // longer, or not ASCII
		i = run(data, i)
	}
	if i == len(data) || data[i] != '"' { // an escape or a fault
		return s.unescape(quote, i, buf)
	}
	if !s.Fits(i - from) {
		return nil, s.fail(tooLong, quote)
	}
	return data[from:i], i + 1
}

// unescape is unquote for a string whose first run ends at i, but not in a quote.
// Each turn copies one run, and then all the escapes that follow it: a writer that
// escapes what is not ASCII puts many in a row.
func (s *Scanner) unescape(quote, i int, buf *[]byte) (text []byte, end int) {
	data, text := s.Data, (*buf)[:0]
	for from := quote + 1; ; from, i = i, run(data, i) {
		text = append(Room(text, i-from), data[from:i]...)
		if i == len(data) || data[i] != '\\' {
			break
		}
		for i < len(data) && data[i] == '\\' {
			text = Room(text, utf8.UTFMax)
			if i+1 < len(data) && unescaped[data[i+1]] != 0 {
				text, i = append(text, unescaped[data[i+1]]), i+2
				continue
			}
			switch r := codeUnit(data, i); {
			case r < 0 || utf16.IsSurrogate(r): // surrogatePair also reports a malformed escape
				if r, i = s.surrogatePair(i); i < 0 {
					return nil, Failed
				}
				text = utf8.AppendRune(text, r)
			case r >= 0x800: // AppendRune would make a call for these
				text, i = append(text, 0xE0|byte(r>>12), 0x80|byte(r>>6)&0x3F, 0x80|byte(r)&0x3F), i+6
			default:
				text, i = utf8.AppendRune(text, r), i+6
			}
		}
	}
	*buf = text
	if end = s.closeString(quote, i); end >= 0 && !s.Fits(len(text)) {
		return nil, s.fail(tooLong, quote)
	}
	return text, end
}

// skipString checks the string at quote. It is unquote without the copying, and
// must accept the same strings.
func (s *Scanner) skipString(quote int) int {
	data := s.Data
	i := shortRun(data, quote+1)
	if i < len(data) && data[i] == '"' && s.Fits(i-quote-1) {
		return i + 1
	}
	for i = run(data, i); i < len(data) && data[i] == '\\'; i = run(data, i) {
		for i < len(data) && data[i] == '\\' {
			if i+1 < len(data) && unescaped[data[i+1]] != 0 {
				i += 2
			} else if r := codeUnit(data, i); r >= 0 && !utf16.IsSurrogate(r) {
				i += 6
			} else if _, i = s.surrogatePair(i); i < 0 {
				return Failed
			}
		}
	}
	end := s.closeString(quote, i)
	if end >= 0 && !s.Fits(i-quote-1) {
		_, end = s.Text(quote) // unescaping may yet bring it under the limit
	}
	return end
}

// closeString passes the closing quote at i, where a run ended without an
// escape, or else fails because of what stands there.
func (s *Scanner) closeString(quote, i int) int {
	switch {
	case i == len(s.Data):
		return s.fail(openString, quote)
	case s.Data[i] == '"':
		return i + 1
	case s.Data[i] < ' ':
		return s.fail(control, i)
	}
	return s.fail(badUTF8, i)
}

// unescaped maps the letter of each two-byte escape to what it stands for.
var unescaped = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// surrogatePair reads the escape at i, which is no character by itself, as the
// first of two that make one.
func (s *Scanner) surrogatePair(i int) (r rune, end int) {
	data := s.Data
	if r = codeUnit(data, i); r < 0 {
		return 0, s.fail(badEscape, i)
	}
	if i+6 < len(data) && data[i+6] == '\\' {
		if r = utf16.DecodeRune(r, codeUnit(data, i+6)); r != utf8.RuneError {
			return r, i + 12
		}
	}
	return 0, s.fail(loneSurrogate, i)
}

// hexValue holds -1 for a byte that is no hex digit.
var hexValue = func() (table [256]int8) {
	for c := range table {
		table[c] = -1
	}
	for v := range int8(16) {
		table["0123456789abcdef"[v]], table["0123456789ABCDEF"[v]] = v, v
	}
	return table
}()

// codeUnit returns the value of the escape whose backslash is at i, or a
// negative number if it is not of the form \uXXXX. The -1 of any bad digit
// survives the shifts and ORs as the sign, so no digit needs a test of its own.
func codeUnit(data []byte, i int) rune {
	if e := data[i:]; len(e) >= 6 && e[1] == 'u' {
		return rune(hexValue[e[2]])<<12 | rune(hexValue[e[3]])<<8 | rune(hexValue[e[4]])<<4 | rune(hexValue[e[5]])
	}
	return -1
}
