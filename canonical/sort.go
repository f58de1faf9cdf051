package canonical

import (
	"cmp"
	"encoding/binary"
)

// key returns the text of a member's name. Its span counts through the input,
// and then on through w.keys.
func (w *writer) key(m *member) []byte {
	if n := len(w.Data); m.key.start >= n {
		return w.keys[m.key.start-n : m.key.end-n]
	}
	return w.Data[m.key.start:m.key.end]
}

// rank gives the place of a key's byte in the form's order. UTF-8 sorts by code
// point. In UTF-16, U+E000 to U+FFFF sort after the supplementary planes, so for
// JCS their leading bytes move past 0xF4 (RFC 8785 §3.2.3).
func (w *writer) rank(c byte) byte {
	if (c == 0xEE || c == 0xEF) && w.form == formJCS {
		return c + 0x10
	}
	return c
}

// prefix packs the ranks of the first eight bytes of key, with zeros past its end.
func (w *writer) prefix(key []byte) (packed uint64) {
	n := min(len(key), 8)
	if cap(key) >= 8 {
		if packed = binary.BigEndian.Uint64(key[:8]) &^ (^uint64(0) >> (8 * n)); packed&highBits == 0 {
			return packed
		}
	}
	packed = 0
	for i, c := range key[:n] {
		packed |= uint64(w.rank(c)) << (56 - 8*i)
	}
	return packed
}

func (w *writer) compare(a, b *member) int {
	if a.prefix != b.prefix {
		return cmp.Compare(a.prefix, b.prefix)
	}
	x, y := w.key(a), w.key(b)
	for i := 8; i < len(x) && i < len(y); i++ {
		if x[i] != y[i] {
			return cmp.Compare(w.rank(x[i]), w.rank(y[i]))
		}
	}
	return cmp.Compare(len(x), len(y))
}

// sort orders members whose keys agree in their first depth bytes. Many are
// sorted by radix, so that the time is linear in the size of their keys.
func (w *writer) sort(members []member, depth int) {
	const few = 24
	for len(members) > few {
		// Bucket 0 is for the keys that end here, which are all the same.
		var next, end [257]int
		for i := range members {
			end[w.bucket(&members[i], depth)]++
		}
		largest := 1
		for b, size := range end {
			if b > 0 && size > end[largest] {
				largest = b
			}
		}
		for b := 1; b < len(end); b++ {
			next[b] = end[b-1]
			end[b] += end[b-1]
		}
		for b := range next {
			for next[b] < end[b] {
				m := &members[next[b]]
				home := w.bucket(m, depth)
				if home != b {
					*m, members[next[home]] = members[next[home]], *m
				}
				next[home]++
			}
		}
		// Leaving the largest bucket to the loop keeps the recursion shallow.
		depth++
		for b := 1; b < len(end); b++ {
			if b != largest && end[b]-end[b-1] > 1 {
				w.sort(members[end[b-1]:end[b]], depth)
			}
		}
		members = members[end[largest-1]:end[largest]]
	}

	// An insertion sort, which needs no call for most comparisons.
	for i := 1; i < len(members); i++ {
		m, j := members[i], i
		for ; j > 0; j-- {
			if before := &members[j-1]; before.prefix < m.prefix || before.prefix == m.prefix && w.compare(before, &m) < 0 {
				break
			}
			members[j] = members[j-1]
		}
		members[j] = m
	}
}

func (w *writer) bucket(m *member, depth int) int {
	if key := w.key(m); depth < len(key) {
		return 1 + int(w.rank(key[depth]))
	}
	return 0
}
