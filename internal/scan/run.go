package scan

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf8"
)

// Most of a JSON document is text that stands for itself: well-formed UTF-8
// with no quote, backslash or control character. A stretch of it is a "run".
// This file finds the end of a run, for reading and for writing.

// vectorSize is the number of bytes that vectorRun looks at in one step.
const vectorSize = 32

// run returns the end of the run that starts at i: the offset of a quote, a
// backslash, a control character or a malformed character, or else len(data).
func run(data []byte, i int) int {
	if hasVector && len(data)-i >= vectorSize {
		i += vectorRun(data[i:])
		if i < len(data) && mustEscape[data[i]] {
			return i
		}
		// The vector code stopped short of the end, or before a malformed character.
	}
	return portableRun(data, i)
}

// shortRun passes the start of a run: a few words of ASCII at most. It is small
// enough to be inlined, and most strings end there.
func shortRun(data []byte, i int) int {
	for last := min(i+16, len(data)-8); i <= last; i += 8 {
		if flags := special(word(data, i)); flags != 0 {
			return i + bits.TrailingZeros64(flags)>>3
		}
	}
	return i
}

// portableRun is run in plain Go.
func portableRun(data []byte, i int) int {
	for i = asciiRun(data, i); i < len(data) && data[i] >= utf8.RuneSelf; i = asciiRun(data, i) {
		for i < len(data) && data[i] >= utf8.RuneSelf {
			size := characterSize(data[i:])
			if size == 0 {
				return i
			}
			i += size
		}
	}
	return i
}

// characterSize returns the length of the character that text starts with,
// which is not ASCII, or 0 if it is malformed.
func characterSize(text []byte) int {
	// These leading bytes take any continuation bytes, and cover most scripts.
	switch c := text[0]; {
	case 0xC2 <= c && c <= 0xDF && len(text) >= 2 && text[1]&0xC0 == 0x80:
		return 2
	case 0xE1 <= c && c <= 0xEC && len(text) >= 3 && text[1]&0xC0 == 0x80 && text[2]&0xC0 == 0x80:
		return 3
	}
	if _, size := utf8.DecodeRune(text); size > 1 {
		return size
	}
	return 0
}

// asciiRun returns the first offset from i on that holds a quote, a backslash,
// a control character or a byte that is not ASCII, or else len(data).
func asciiRun(data []byte, i int) int {
	for ; i+8 <= len(data); i += 8 {
		if flags := special(word(data, i)); flags != 0 {
			return i + firstFlag(flags)
		}
	}
	for i < len(data) && data[i] < utf8.RuneSelf && !mustEscape[data[i]] {
		i++
	}
	return i
}

// mustEscape tells the bytes that cannot stand for themselves in a string.
var mustEscape = func() (table [256]bool) {
	for c := range table {
		table[c] = c < ' ' || c == '"' || c == '\\'
	}
	return table
}()

// Eight bytes are tested at once as a word, the first of them lowest. A test
// "flags" a byte by setting its high bit. A borrow or carry can flag the bytes
// above a flagged one falsely, so only the first flag is used.
const (
	ones  = 0x0101010101010101 // c*ones has c in every byte
	highs = 0x8080808080808080
)

// word returns the eight bytes at i.
func word(data []byte, i int) uint64 { return binary.LittleEndian.Uint64(data[i : i+8 : i+8]) }

// firstFlag returns the position of the first byte that is not zero, or 8.
func firstFlag(flags uint64) int { return bits.TrailingZeros64(flags) >> 3 }

// special flags the bytes at which asciiRun stops. Flipping bit 1 moves the
// quote next to the control characters, so that one subtraction finds both: it
// borrows, and so sets the high bit, in a byte below 0x21. The second term does
// the same for the zero that a backslash becomes. A byte that is not ASCII keeps
// its high bit in at least one of the two.
func special(w uint64) uint64 {
	return (((w ^ 0x02*ones) - 0x21*ones) | ((w ^ '\\'*ones) - ones)) & highs
}
