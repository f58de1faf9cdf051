package detect

import (
	"bytes"
	"iter"
)

// A Token is a member name or a scalar.
type Token struct {
	Text   []byte // as written, without quotes
	Offset int    // of Text
	Depth  int    // the containers around it
	IsName bool
}

// Tokens yields the names and scalars of text that is meant to be JSON. It
// never fails: it passes comments, and takes single quotes and bare words.
func Tokens(text []byte) iter.Seq[Token] {
	return func(yield func(Token) bool) {
		depth := 0
		for i := 0; i < len(text); {
			rest := text[i:]
			t := Token{Offset: i, Depth: depth}
			switch c := rest[0]; {
			case c == '{' || c == '[':
				depth++
				i++
			case c == '}' || c == ']':
				depth--
				i++
			case c <= ' ' || c == ',' || c == ':':
				i++
			case c == '#' || bytes.HasPrefix(rest, []byte("//")):
				i += through(rest, "\n")
			case bytes.HasPrefix(rest, []byte("/*")):
				i += through(rest, "*/")
			case c == '"' || c == '\'':
				t.Text, t.Offset = rest[1:closingQuote(rest)], i+1
				i += len(t.Text) + 2
			default:
				end := bytes.IndexAny(rest, "{}[],:\"\n")
				if end < 0 {
					end = len(rest)
				}
				t.Text = bytes.TrimRight(rest[:end], " \t\r")
				i += end
			}
			if t.Text == nil {
				continue
			}
			t.IsName = bytes.HasPrefix(bytes.TrimLeft(text[min(i, len(text)):], " \t\r\n"), []byte(":"))
			if !yield(t) {
				return
			}
		}
	}
}

// through returns the length of text up to the end of its first mark.
func through(text []byte, mark string) int {
	_, rest, _ := bytes.Cut(text, []byte(mark))
	return len(text) - len(rest)
}

// closingQuote returns where the string at the start of text ends, at the
// latest with its line.
func closingQuote(text []byte) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case text[0], '\n':
			return i
		case '\\':
			i++
		}
	}
	return len(text)
}
