package scan

import (
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"
)

// special flags the bytes of w that end a run of plain ASCII in a string: a
// quote, a backslash, a control character or a byte of 0x80 and up. Only the
// lowest flag is exact. Flipping bit 1 moves the quote next to the control
// characters, so that one subtraction finds both.
func special(w uint64) uint64 {
	return (((w ^ 0x02*ones) - 0x21*ones) | ((w ^ '\\'*ones) - ones)) & highs
}

// PlainRun returns the first offset from i on that holds a quote, a backslash,
// a control character or a byte that is not ASCII.
func PlainRun(data []byte, i int) int {
	for i = plainWords(data, i); i < len(data) && special(uint64(data[i]))&0x80 == 0; i++ {
	}
	return i
}

// plainWords is PlainRun, except that it may stop early in the last seven bytes
// of data. It is small enough to be inlined.
func plainWords(data []byte, i int) int {
	for ; i+8 <= len(data); i += 8 {
		if m := special(word(data, i)); m != 0 {
			return i + bits.TrailingZeros64(m)>>3
		}
	}
	return i
}

// Text reads the string at i. Its text is valid until the next call.
func (s *Scanner) Text(i int) (text []byte, end int) { return s.unquote(i, &s.text) }

// Plain is a shortcut for a string at i that is ASCII without escapes, and within
// the limit. It returns the offset after the string, or 0 if it cannot vouch for it.
func (s *Scanner) Plain(i int) int {
	j := plainWords(s.Data, i+1)
	if j < len(s.Data) && s.Data[j] == '"' && j-i-1 <= s.limits.String {
		return j + 1
	}
	return 0
}

// unquote returns a part of the document unless the string has escapes, in
// which case it builds the text in buf.
func (s *Scanner) unquote(quote int, buf *[]byte) (text []byte, end int) {
	data := s.Data
	from := quote + 1 // the start of what is not yet in text
	for i := from; ; {
		if i = plainWords(data, i); i == len(data) {
			return nil, s.fail(openString, quote)
		}
		switch data[i] {
		case '"':
			if from == quote+1 {
				text = data[from:i]
			} else {
				text = append(text, data[from:i]...)
				*buf = text
			}
			if len(text) > s.limits.String {
				return nil, s.fail(tooLong, quote)
			}
			return text, i + 1
		case '\\':
			if from == quote+1 {
				text = (*buf)[:0]
			}
			text = append(Room(text, i-from+utf8.UTFMax), data[from:i]...)
			if i+1 < len(data) && unescaped[data[i+1]] != 0 {
				text, i = append(text, unescaped[data[i+1]]), i+2
			} else {
				var r rune
				if r, i = s.unicodeEscape(i); i < 0 {
					return nil, Failed
				}
				text = utf8.AppendRune(text, r)
			}
			from = i
		default:
			if i = s.characters(i); i < 0 {
				return nil, Failed
			}
		}
	}
}

// skipString checks the string at quote, going on from i.
func (s *Scanner) skipString(quote, i int) int {
	data := s.Data
	for i >= 0 {
		if i = plainWords(data, i); i == len(data) {
			return s.fail(openString, quote)
		}
		switch data[i] {
		case '"':
			if i-quote-1 > s.limits.String { // unescaping may yet bring it under the limit
				_, end := s.Text(quote)
				return end
			}
			return i + 1
		case '\\':
			if i+1 < len(data) && unescaped[data[i+1]] != 0 {
				i += 2
			} else {
				_, i = s.unicodeEscape(i)
			}
		default:
			i = s.characters(i)
		}
	}
	return Failed
}

// characters passes one ASCII character of a string, or a run of others.
func (s *Scanner) characters(i int) int {
	data := s.Data
	if data[i] < ' ' {
		return s.fail(control, i)
	} else if data[i] < utf8.RuneSelf {
		return i + 1
	}
	for i < len(data) && data[i] >= utf8.RuneSelf {
		if c := data[i]; c-0xC2 < 0xE0-0xC2 && i+1 < len(data) && data[i+1]&0xC0 == 0x80 {
			i += 2
			continue
		}
		_, n := utf8.DecodeRune(data[i:])
		if n == 1 {
			return s.fail(badUTF8, i)
		}
		i += n
	}
	return i
}

var unescaped = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// unicodeEscape reads the \uXXXX at i, or the two that make a surrogate pair.
func (s *Scanner) unicodeEscape(i int) (r rune, end int) {
	data := s.Data
	if r = codeUnit(data, i); r < 0 {
		return 0, s.fail(badEscape, i)
	}
	if !utf16.IsSurrogate(r) {
		return r, i + 6
	}
	if r = utf16.DecodeRune(r, codeUnit(data, i+6)); r == utf8.RuneError {
		return 0, s.fail(loneSurrogate, i)
	}
	return r, i + 12
}

var hexValue = func() (table [256]int8) {
	for c := range table {
		table[c] = -1
	}
	for v := range int8(16) {
		table["0123456789abcdef"[v]], table["0123456789ABCDEF"[v]] = v, v
	}
	return table
}()

// codeUnit returns the value of the \uXXXX escape at i, or a negative number.
func codeUnit(data []byte, i int) rune {
	if i+6 > len(data) {
		return -1
	}
	e := data[i : i+6]
	if e[0] != '\\' || e[1] != 'u' {
		return -1
	}
	return rune(hexValue[e[2]])<<12 | rune(hexValue[e[3]])<<8 | rune(hexValue[e[4]])<<4 | rune(hexValue[e[5]])
}

// AppendQuoted appends text, which must be UTF-8, as a JSON string with the
// fewest escapes: only quotes, backslashes and control characters.
func AppendQuoted(dst, text []byte) []byte {
	dst = append(dst, '"')
	from := 0
	for i := PlainRun(text, 0); i < len(text); i = PlainRun(text, i) {
		c := text[i]
		if c >= utf8.RuneSelf {
			for i++; i < len(text) && text[i] >= utf8.RuneSelf; i++ {
			}
			continue
		}
		dst = append(dst, text[from:i]...)
		if short := shortEscape[c]; short != 0 {
			dst = append(dst, '\\', short)
		} else {
			dst = append(dst, '\\', 'u', '0', '0', '0'+c>>4, "0123456789abcdef"[c&15])
		}
		i++
		from = i
	}
	return append(append(dst, text[from:]...), '"')
}

var shortEscape = [utf8.RuneSelf]byte{'"': '"', '\\': '\\', '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't'}

// Fits reports whether a string of n bytes is within the limit.
func (s *Scanner) Fits(n int) bool { return n <= s.limits.String }
