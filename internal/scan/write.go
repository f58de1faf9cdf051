package scan

import (
	"math"
	"strconv"
)

// AppendString appends s as a JSON string with the fewest escapes: only quotes,
// backslashes and control characters. It reports whether s is UTF-8.
func AppendString(dst []byte, s string) (_ []byte, ok bool) { return appendQuoted(dst, bytesOf(s)) }

func appendQuoted(dst, text []byte) (_ []byte, ok bool) {
	dst = append(dst, '"')
	for from := 0; ; {
		i := run(text, from)
		dst = append(dst, text[from:i]...)
		if i == len(text) {
			return append(dst, '"'), true
		}
		switch c := text[i]; {
		case !mustEscape[c]: // the only other thing that ends a run is malformed UTF-8
			return dst, false
		case shortEscape[c] != 0:
			dst = append(dst, '\\', shortEscape[c])
		default:
			dst = append(dst, '\\', 'u', '0', '0', '0'+c>>4, "0123456789abcdef"[c&15])
		}
		from = i + 1
	}
}

// AppendQuoted is [AppendString] for text that is known to be UTF-8.
func AppendQuoted(dst, text []byte) []byte {
	dst, _ = appendQuoted(dst, text)
	return dst
}

var shortEscape = [256]byte{'"': '"', '\\': '\\', '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't'}

// AppendCompact appends a sound document without its white space. It checks nothing.
func AppendCompact(dst, data []byte) []byte {
	from := 0 // the start of what is yet to be appended
	for i := 0; i < len(data); {
		switch c := data[i]; {
		case c == '"':
			for i = run(data, i+1); data[i] == '\\'; {
				i = run(data, i+2)
			}
			i++
		case c <= ' ':
			dst = append(dst, data[from:i]...)
			i = space(data, i)
			from = i
		default:
			i++
		}
	}
	return append(dst, data[from:]...)
}

// AppendFloat appends a finite f as ECMAScript and encoding/json write it.
func AppendFloat(dst []byte, f float64, bitSize int) []byte {
	abs, small, large := math.Abs(f), 1e-6, 1e21
	if bitSize == 32 { // the bounds must be rounded as f was
		small, large = float64(float32(small)), float64(float32(large))
	}
	if abs == 0 || small <= abs && abs < large {
		return strconv.AppendFloat(dst, f, 'f', -1, bitSize)
	}
	dst = strconv.AppendFloat(dst, f, 'e', -1, bitSize)
	if n := len(dst); dst[n-3] == '-' && dst[n-2] == '0' { // e-07 is written e-7
		dst = append(dst[:n-2], dst[n-1])
	}
	return dst
}
