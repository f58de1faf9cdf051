package wordpress

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "")

// decode returns the text of a file, however it was saved, with \n between lines.
func decode(data []byte) string {
	if order, ok := utf16Order(data); ok {
		// The decoder cannot fail: it replaces what is malformed.
		data, _ = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	return lineEnds.Replace(toUTF8(strings.TrimPrefix(string(data), "\ufeff")))
}

// utf16Order knows UTF-16 by its mark, or by the zero half of an ASCII character.
func utf16Order(data []byte) (unicode.Endianness, bool) {
	switch {
	case len(data) < 2:
	case data[1] == 0, bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		return unicode.LittleEndian, true
	case data[0] == 0, bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		return unicode.BigEndian, true
	}
	return unicode.BigEndian, false
}

// toUTF8 takes each byte that is not UTF-8 as Windows-1252, which is what old
// editors wrote. Files that have been through several editors mix the two.
func toUTF8(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var b strings.Builder
	for s != "" {
		r, n := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		b.WriteRune(r)
		s = s[n:]
	}
	return b.String()
}

// shorten cuts s to at most limit characters, at the end of a word if it has one.
func shorten(s string, limit int) string {
	runes := []rune(s)
	if len(runes) <= limit {
		return s
	}
	s = string(runes[:limit-1])
	if i := strings.LastIndexByte(s, ' '); i > 0 && runes[limit-1] != ' ' {
		s = s[:i]
	}
	return s + "…"
}
