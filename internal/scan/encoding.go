package scan

import "bytes"

// An Encoding is a way of storing Unicode text.
type Encoding struct {
	Name      string
	Width     int // bytes in a code unit
	BigEndian bool
	Mark      string // the byte order mark
}

// Encodings lists those that [Detect] tells apart, plain UTF-8 first. UTF-32
// comes before UTF-16, whose little-endian mark is a prefix of its own.
var Encodings = [...]Encoding{
	{"UTF-8", 1, false, ""},
	{"UTF-8 with a byte order mark", 1, false, "\xEF\xBB\xBF"},
	{"UTF-32LE", 4, false, "\xFF\xFE\x00\x00"},
	{"UTF-32BE", 4, true, "\x00\x00\xFE\xFF"},
	{"UTF-16LE", 2, false, "\xFF\xFE"},
	{"UTF-16BE", 2, true, "\xFE\xFF"},
}

// Detect returns the index in [Encodings] of the encoding of data. Without a
// byte order mark it goes by the zeros around the first character, which in
// JSON is ASCII (RFC 4627 §3).
func Detect(data []byte) int {
	for i, e := range Encodings {
		if e.Mark != "" && bytes.HasPrefix(data, []byte(e.Mark)) {
			return i
		}
	}
	for i, e := range Encodings {
		if e.Width > 1 && len(data) >= e.Width {
			if r := e.Unit(data); r == '\t' || r == '\n' || r == '\r' || ' ' <= r && r <= '~' {
				return i
			}
		}
	}
	return 0
}

// Unit returns the code unit at the start of data.
func (e Encoding) Unit(data []byte) (unit rune) {
	for i := range e.Width {
		if !e.BigEndian {
			i = e.Width - 1 - i
		}
		unit = unit<<8 | rune(data[i])
	}
	return unit
}
