package scan

// A Framer finds the end of one value in a stream that arrives in pieces, so
// that a [Scanner] can be given all of that value and nothing else.
//
// It counts brackets outside strings, and leaves the checking to the Scanner.
// But it stops at the first sign that a value was cut short and others follow,
// where counting would go on through the rest of the stream.
type Framer struct {
	MaxDepth int

	depth    int
	last     byte // the latest byte outside strings that is not white space
	inString bool
	escaped  bool // the latest byte is the backslash of an escape
}

// Feed takes the next piece of a value, whose first byte is not white space. It
// returns how much of the piece belongs to the value, and whether that is all.
func (f *Framer) Feed(piece []byte) (n int, done bool) {
	for i := 0; i < len(piece); i++ {
		if f.inString && !f.escaped {
			if i = run(piece, i); i == len(piece) {
				break
			}
		}
		switch c := piece[i]; {
		case f.inString:
			done = f.stringByte(c)
		case isSpace(c):
			if f.depth == 0 {
				return i, true
			}
		case f.depth > 0 || f.last == 0:
			done = f.tokenByte(c)
		}
		if done {
			return i + 1, true
		}
	}
	return len(piece), false
}

func (f *Framer) stringByte(c byte) (done bool) {
	if c == '"' && !f.escaped {
		f.inString = false
		return f.depth == 0
	}
	f.escaped = c == '\\' && !f.escaped
	return c < ' ' // as a rule, the end of a line that was cut short
}

// tokenByte takes the first byte of the value, or one within its brackets. Any
// value but a string or a container goes on to the next white space.
func (f *Framer) tokenByte(c byte) (done bool) {
	switch c {
	case '"':
		f.inString = true
	case '{', '[':
		// Anywhere else, a bracket starts the next value of the stream.
		expected := f.depth == 0 || f.last == '[' || f.last == ',' || f.last == ':'
		f.depth++
		done = !expected || f.depth > f.MaxDepth
	case '}', ']':
		f.depth--
		done = f.depth <= 0
	case 0: // padding, or UTF-16, in which counting brackets would mislead
		done = true
	}
	f.last = c
	return done
}

// Space returns the length of the white space that text starts with.
func Space(text []byte) int { return space(text, 0) }
