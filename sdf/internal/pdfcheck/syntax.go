package pdfcheck

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/lazy"
)

const (
	spaces     = "\x00\t\n\f\r "
	delimiters = spaces + "()<>[]{}/%"
)

var reference = lazy.Regexp(`^(\d{1,10})\s{1,9}(\d{1,5})\s{1,9}R`)

// A dictionary holds the text of each value (§7.3.7).
type dictionary map[string][]byte

func (d dictionary) number(key string) int64 {
	n, _ := strconv.ParseInt(string(d[key]), 10, 64)
	return n
}

// readDictionary reads as much of a dictionary as text starts with.
func readDictionary(text []byte) dictionary {
	const maxEntries = 100
	text, ok := bytes.CutPrefix(skipSpace(text), []byte("<<"))
	d := dictionary{}
	for i := 0; ok && i < maxEntries; i++ {
		var key []byte
		key, text = nextValue(text)
		if key, ok = bytes.CutPrefix(key, []byte("/")); ok {
			d[string(key)], text = nextValue(text)
		}
	}
	return d
}

// skipSpace skips white space and comments.
func skipSpace(text []byte) []byte {
	for {
		if text = bytes.TrimLeft(text, spaces); len(text) == 0 || text[0] != '%' {
			return text
		}
		end := bytes.IndexAny(text, "\r\n")
		if end < 0 {
			return nil
		}
		text = text[end:]
	}
}

// nextValue splits off one object, or a reference to one.
func nextValue(text []byte) (value, rest []byte) {
	text = skipSpace(text)
	if ref := reference().Find(text[:min(len(text), 40)]); ref != nil {
		return ref, text[len(ref):]
	}
	rest = text
	for depth := 0; len(rest) > 0; rest = skipSpace(rest) {
		n := tokenLength(rest)
		switch string(rest[:n]) {
		case "<<", "[":
			depth++
		case ">>", "]":
			depth--
		}
		if rest = rest[n:]; depth <= 0 {
			break
		}
	}
	return text[:len(text)-len(rest)], rest
}

func tokenLength(text []byte) int {
	switch {
	case bytes.HasPrefix(text, []byte("<<")), bytes.HasPrefix(text, []byte(">>")):
		return 2
	case text[0] == '<':
		if i := bytes.IndexByte(text, '>'); i >= 0 {
			return i + 1
		}
	case text[0] == '(':
		for i, depth := 0, 0; i < len(text); i++ {
			switch text[i] {
			case '\\':
				i++
			case '(':
				depth++
			case ')':
				if depth--; depth == 0 {
					return i + 1
				}
			}
		}
	case text[0] != '/' && strings.IndexByte(delimiters, text[0]) >= 0:
		return 1
	default:
		if i := bytes.IndexAny(text[1:], delimiters); i >= 0 {
			return i + 1
		}
	}
	return len(text)
}

// readString returns the bytes of a string in either of its forms (§7.3.4).
func readString(value []byte) (s []byte) {
	if len(value) < 2 {
		return nil
	}
	text := value[1 : len(value)-1]
	if value[0] == '<' {
		s, _ = hex.AppendDecode(nil, bytes.Join(bytes.Fields(text), nil))
		return s
	}
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '\\' && i+1 < len(text) {
			i++
			digits := text[i:min(i+3, len(text))]
			digits = digits[:len(digits)-len(bytes.TrimLeft(digits, "01234567"))]
			if code, err := strconv.ParseUint(string(digits), 8, 8); err == nil {
				c, i = byte(code), i+len(digits)-1
			} else if j := strings.IndexByte("nrtbf", text[i]); j >= 0 {
				c = "\n\r\t\b\f"[j]
			} else if c = text[i]; c == '\n' {
				continue
			}
		}
		s = append(s, c)
	}
	return s
}
