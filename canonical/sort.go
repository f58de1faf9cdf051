package canonical

import (
	"bytes"
	"cmp"
)

func (w *writer) compare(a, b *member) int {
	if a.prefix != b.prefix {
		return cmp.Compare(a.prefix, b.prefix)
	}
	return bytes.Compare(w.keys[a.key.start:a.key.end], w.keys[b.key.start:b.key.end])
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
	if at := m.key.start + depth; at < m.key.end {
		return 1 + int(w.keys[at])
	}
	return 0
}
