package canonical

import (
	"cmp"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

type span struct{ start, end int }

type member struct {
	prefix uint64 // the ranks of the key's first eight bytes, which settle most comparisons
	key    span   // the name's text; see writer.key
	out    span   // name, colon and value, in writer.out
	offset int    // of the name, in the input
}

// A move is an object whose members stand in writer.out in the wrong order.
type move struct {
	body    span // in writer.out, without the braces
	members span // in writer.spans, in the right order
}

// smallObject is the most bytes that are reordered on the spot. Larger objects
// wait for assemble, or else each level of nesting would copy them again.
const smallObject = 1024

// addMember starts a member whose name was read at offset and written at start.
// The name is verbatim if it stands in the input as it is.
func (w *writer) addMember(name []byte, verbatim bool, offset, start int) {
	key := offset + 1
	if !verbatim {
		key = len(w.Data) + len(w.keys)
		w.keys = append(scan.Room(w.keys, len(name)), name...)
	}
	// Filling it in place is much quicker than building it and then copying.
	w.members = scan.Room(w.members, 1)[:len(w.members)+1]
	m := &w.members[len(w.members)-1]
	m.prefix, m.offset, m.out.start = w.prefix(name), offset, start
	m.key.start, m.key.end = key, key+len(name)
}

// order sorts the members just written, and reports whether their keys differ.
func (w *writer) order(members []member) bool {
	sorted := true
	for i := 1; i < len(members) && sorted; i++ {
		sorted = w.compare(&members[i-1], &members[i]) < 0
	}
	if sorted {
		return true
	}
	body := span{members[0].out.start, len(w.out)}
	w.sort(members, 0)
	for i := 1; i < len(members); i++ {
		if a, b := &members[i-1], &members[i]; a.prefix == b.prefix && w.compare(a, b) == 0 {
			w.collision(max(a.offset, b.offset))
			return false
		}
	}
	if body.end-body.start > smallObject {
		w.moves = append(w.moves, move{body, span{len(w.spans), len(w.spans) + len(members)}})
		w.spans = scan.Room(w.spans, len(members))
		for _, m := range members {
			w.spans = append(w.spans, m.out)
		}
		return true
	}
	ordered := w.scratch[:0]
	for i := range members {
		ordered = append(append(ordered, w.out[members[i].out.start:members[i].out.end]...), ',')
	}
	copy(w.out[body.start:], ordered)
	w.scratch = ordered
	return true
}

func (w *writer) collision(offset int) {
	name := scan.TextAt(w.Data, offset)
	w.fail(offset, packspec.Problem{
		Code: ErrKeyCollision, Path: packspec.Path{}.Key(name),
		Message: "the key " + report.Quote(name) + " and an earlier one are the same once normalised to NFC; keep only one",
	})
}

// assemble returns a copy of the output with the pending moves made.
func (w *writer) assemble() []byte {
	slices.SortFunc(w.moves, func(a, b move) int { return startsAt(a, b.body.start) })
	return w.appendSpan(make([]byte, 0, len(w.out)), span{0, len(w.out)})
}

func startsAt(m move, offset int) int { return cmp.Compare(m.body.start, offset) }

// appendSpan appends a part of the output, with the moves within it made.
func (w *writer) appendSpan(dst []byte, s span) []byte {
	// An object's first member starts where its move does, so the search is
	// for moves that start later.
	for s.end-s.start > smallObject {
		i, _ := slices.BinarySearchFunc(w.moves, s.start+1, startsAt)
		if i == len(w.moves) || w.moves[i].body.start >= s.end {
			break
		}
		m := w.moves[i]
		dst = append(dst, w.out[s.start:m.body.start]...)
		for n, member := range w.spans[m.members.start:m.members.end] {
			if n > 0 {
				dst = append(dst, ',')
			}
			dst = w.appendSpan(dst, member)
		}
		s.start = m.body.end
	}
	return append(dst, w.out[s.start:s.end]...)
}
