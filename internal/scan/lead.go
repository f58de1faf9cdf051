package scan

import "encoding/binary"

// The objects of a document mostly repeat one another's names and layout, and
// comparing text is much quicker than scanning it. So [Scanner.Skip] remembers
// the leads that it has scanned.
//
// A lead is the text between two values of an object: a comma, a name and a
// colon with their white space. The first has the brace for a comma, and the
// last is white space and the closing brace. This object has three:
//
//	{"id": 7, "name": "x"}
//	1111111 2222222222   3
//
// Leads form a tree, in which each path from a root spells the start of an
// object that was scanned and found sound. An object that follows such a path
// is therefore sound as far as it follows it, apart from its values: in
// particular it repeats no name, and no set of names need be kept for it. Where
// it leaves the path, recallNames makes that set after all, and the object is
// scanned from there on and becomes a new branch.
type lead struct {
	head        prefix // its first bytes, which settle most comparisons
	start, size int    // where it was scanned
	closes      bool   // it is the object's last
	key         key    // its name, unless it closes

	parent  *lead // the lead before it in the object; nil for a root
	child   *lead // the latest lead that was learnt after it
	sibling *lead // the one that was its parent's child before it
}

// These bound the work and memory that any document can cause.
const (
	maxLeads    = 2048 // in one document
	maxLeadSize = 256
	maxSiblings = 12 // that are tried at one place
)

// leads is the tree of one document.
type leads struct {
	roots [16]lead // by depth, since objects at one depth share their indentation
	store []lead   // the latest block from which leads were taken
	count int
}

// forget empties the tree, so that nothing carries over to the next document.
func (t *leads) forget() {
	if t.count > 0 {
		for i := range t.roots {
			t.roots[i].child = nil
		}
		t.store, t.count = t.store[:0], 0
	}
}

// learn adds the lead from start to end below parent. It returns nil if parent
// is nil or the lead is not worth keeping.
func (t *leads) learn(parent *lead, data []byte, start, end int) *lead {
	if parent == nil || t.count == maxLeads || end-start > maxLeadSize || len(data)-start <= prefixSize {
		return nil
	}
	if len(t.store) == cap(t.store) { // a new block and no copy, since leads point to one another
		t.store = make([]lead, 0, max(16, 2*cap(t.store)))
	}
	t.store, t.count = t.store[:len(t.store)+1], t.count+1
	l := &t.store[len(t.store)-1]
	l.head.set(data[start:], end-start)
	l.start, l.size, l.closes = start, end-start, false
	l.parent, l.child, l.sibling = parent, nil, parent.child
	parent.child = l
	return l
}

// follow returns the child of parent that stands at i, or nil. Unless it closes
// the object, a value starts right after it.
func (parent *lead) follow(data []byte, i int) *lead {
	rest := data[i:]
	if len(rest) <= prefixSize {
		return nil
	}
	for l, tries := parent.child, maxSiblings; l != nil && tries > 0; l, tries = l.sibling, tries-1 {
		// If white space follows, the lead here is a longer one that only starts like l.
		if l.head.starts(rest) && l.size < len(rest) && (rest[l.size] > ' ' || l.closes) && l.sameEnd(data, rest) {
			return l
		}
	}
	return nil
}

// sameEnd reports whether text agrees with the part of l past its head. It goes
// backwards by words, so the last may overlap the head but none passes the end.
func (l *lead) sameEnd(data, text []byte) bool {
	for end := l.size; end > prefixSize; end -= 8 {
		if word(text, end-8) != word(data, l.start+end-8) {
			return false
		}
	}
	return true
}

// recallNames adds the names on the path to l to a new set, and counts them.
func (s *Scanner) recallNames(names *Names, l *lead) (n int) {
	for ; l.parent != nil; l = l.parent {
		s.keys = append(s.keys, l.key)
		names.note(l.key.hash)
		n++
	}
	return n
}

// A prefix is the first bytes of a text, in a form that is compared without a
// call or a branch.
type prefix struct{ words, masks [prefixSize / 8]uint64 }

const prefixSize = 32

// set takes the first n bytes of text, which must have prefixSize or more.
func (p *prefix) set(text []byte, n int) {
	for i := range p.words {
		unused := 8 - min(max(n-8*i, 0), 8)
		p.masks[i] = ^uint64(0) >> (8 * unused)
		p.words[i] = word(text, 8*i) & p.masks[i]
	}
}

// starts reports whether text, which must have prefixSize bytes or more, starts
// with p. Each term is zero if a word agrees in the bytes that its mask keeps.
func (p *prefix) starts(text []byte) bool {
	return (le.Uint64(text)&p.masks[0]^p.words[0])|(le.Uint64(text[8:])&p.masks[1]^p.words[1])|
		(le.Uint64(text[16:])&p.masks[2]^p.words[2])|(le.Uint64(text[24:])&p.masks[3]^p.words[3]) == 0
}

var le = binary.LittleEndian
