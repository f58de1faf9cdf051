package canonical

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

var graphemeJoiner = []byte(norm.GraphemeJoiner)

// nfc returns text in Normalization Form C, using buf if it must change.
func nfc(text []byte, buf *[]byte) (_ []byte, changed bool) {
	if norm.NFC.QuickSpan(text) == len(text) {
		return text, false
	}
	*buf = norm.NFC.Append((*buf)[:0], text...)
	if bytes.Count(*buf, graphemeJoiner) != bytes.Count(text, graphemeJoiner) {
		*buf = appendUnboundedNFC((*buf)[:0], text)
	}
	return *buf, !bytes.Equal(*buf, text)
}

// highBits has the bit of each byte in a word that ASCII leaves clear.
const highBits = 0x8080808080808080

func isASCII(text []byte) bool {
	var all uint64
	if n := len(text); n >= 8 {
		all = binary.LittleEndian.Uint64(text[n-8:]) // with what the loop leaves over
		for ; len(text) > 8; text = text[8:] {
			all |= binary.LittleEndian.Uint64(text)
		}
		return all&highBits == 0
	}
	for _, c := range text {
		all |= uint64(c)
	}
	return all&highBits == 0
}

// appendUnboundedNFC is for text with a run of more than 30 combining marks.
// Package norm would break such a run with U+034F, which alters the text and
// which Python does not do. This takes the steps of Unicode §3.11 itself, and
// asks norm only about single characters and pairs.
func appendUnboundedNFC(dst, text []byte) []byte {
	type char struct {
		r     rune
		class uint8
	}
	var chars []char
	var b []byte
	for _, r := range string(text) {
		b = norm.NFD.AppendString(b[:0], string(r))
		for i, r := range string(b) {
			chars = append(chars, char{r, norm.NFD.Properties(b[i:]).CCC()})
		}
	}

	for start := 0; start < len(chars); start++ {
		end := start
		for end < len(chars) && chars[end].class != 0 {
			end++
		}
		slices.SortStableFunc(chars[start:end], func(a, b char) int { return cmp.Compare(a.class, b.class) })
		start = end
	}

	composed, starter := chars[:0], -1
	for _, c := range chars {
		last := len(composed) - 1
		if starter >= 0 && (last == starter || composed[last].class < c.class) {
			b = norm.NFC.AppendString(b[:0], string(composed[starter].r)+string(c.r))
			if r, size := utf8.DecodeRune(b); size == len(b) {
				composed[starter].r = r
				continue
			}
		}
		if c.class == 0 {
			starter = last + 1
		}
		composed = append(composed, c)
	}
	for _, c := range composed {
		dst = utf8.AppendRune(dst, c.r)
	}
	return dst
}
