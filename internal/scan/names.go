package scan

import (
	"bytes"
	"hash/maphash"
)

// Names is the set of member names seen so far in one object.
//
// A small object needs only a filter of 256 bits and, when that is hit, a short
// search. Past fewNames the set moves to a hash table with a random seed, so
// that no choice of names makes it slow.
//
// The names themselves lie on a stack in the Scanner, those of an inner object
// above those of the outer, so a set allocates nothing of its own. Sets must
// therefore be closed in the reverse of the order in which they were opened.
type Names struct {
	base   int       // where the object's keys start in Scanner.keys
	filter [4]uint64 // one bit for each name
	hashed bool      // the set has moved to the topmost of Scanner.tables
}

const fewNames = 64

// A key stands for a member name without holding a pointer into the document.
type key struct {
	hash   uint64 // from Sample, or from maphash once the set is hashed
	offset int    // of the name's opening quote
}

var seed = maphash.MakeSeed()

// OpenNames returns an empty set, for the object about to be read.
func (s *Scanner) OpenNames() Names { return Names{base: len(s.keys)} }

// CloseNames frees the set once its object has been read.
func (s *Scanner) CloseNames(n *Names) {
	s.keys = s.keys[:n.base]
	if n.hashed {
		s.openTables--
	}
}

// Unique adds the name read at offset to the set, and fails if it is there.
func (s *Scanner) Unique(n *Names, name []byte, offset int) bool {
	if len(s.keys)-n.base >= fewNames {
		return s.uniqueAmongMany(n, name, offset)
	}
	h := Sample(name)
	if n.note(h) {
		for _, k := range s.keys[n.base:] {
			if k.hash == h && s.repeats(k, name, offset) {
				return false
			}
		}
	}
	s.keys = append(s.keys, key{h, offset})
	return true
}

// note sets the filter's bit for the hash h, and reports whether it was set
// before. The top two bits of h choose the word, and the next six the bit.
func (n *Names) note(h uint64) bool {
	bits, bit := &n.filter[h>>62], uint64(1)<<(h>>56%64)
	before := *bits
	*bits |= bit
	return before&bit != 0
}

// Sample is a quick hash of a name's length and ends. Its high bits are the best.
func Sample(name []byte) uint64 {
	n := len(name)
	h := uint64(n)
	switch {
	case n >= 8:
		h += word(name, 0)*31 + word(name, n-8)
	case n >= 4:
		h += uint64(le.Uint32(name))<<32 | uint64(le.Uint32(name[n-4:]))
	case n > 0:
		h |= uint64(name[0])<<8 | uint64(name[n/2])<<16 | uint64(name[n-1])<<24
	}
	return h * 0x9E3779B97F4A7C15 // 2^64 over the golden ratio, which carries each bit upwards
}

// repeats fails if k is the same name as that at offset. It reads k again, into
// s.text; name is safe, since Name unescapes into a buffer of its own.
func (s *Scanner) repeats(k key, name []byte, offset int) bool {
	if earlier, _ := s.Text(k.offset); !bytes.Equal(earlier, name) {
		return false
	}
	s.Duplicate(offset)
	return true
}

// Duplicate fails because the member name at offset occurred before.
func (s *Scanner) Duplicate(offset int) int { return s.fail(duplicate, offset) }

// uniqueAmongMany is Unique by a hash table with linear probing, which is kept at
// most half full. A slot holds a position in keys plus one, or 0 if it is free.
func (s *Scanner) uniqueAmongMany(n *Names, name []byte, offset int) bool {
	keys := s.keys[n.base:]
	if !n.hashed {
		n.hashed = true
		for i := range keys {
			text, _ := s.Text(keys[i].offset)
			keys[i].hash = maphash.Bytes(seed, text)
		}
		if s.openTables++; s.openTables > len(s.tables) {
			s.tables = append(s.tables, nil)
		}
		s.tables[s.openTables-1] = s.tables[s.openTables-1][:0]
	}
	table := &s.tables[s.openTables-1]
	if 2*len(keys) >= len(*table) {
		rebuild(table, keys)
	}
	h := maphash.Bytes(seed, name)
	slots, mask := *table, uint64(len(*table)-1)
	i := h & mask
	for ; slots[i] != 0; i = (i + 1) & mask {
		if k := keys[slots[i]-1]; k.hash == h && s.repeats(k, name, offset) {
			return false
		}
	}
	slots[i] = uint32(len(keys) + 1)
	s.keys = append(Room(s.keys, 1), key{h, offset})
	return true
}

// rebuild makes the table four times as large as keys. It is called at fewNames
// keys and at each doubling, so the size is a power of two and a mask finds a slot.
func rebuild(table *[]uint32, keys []key) {
	size := 4 * len(keys)
	if cap(*table) < size {
		*table = make([]uint32, size)
	}
	slots, mask := (*table)[:size], uint64(size-1)
	clear(slots)
	for n, k := range keys {
		i := k.hash & mask
		for slots[i] != 0 {
			i = (i + 1) & mask
		}
		slots[i] = uint32(n + 1)
	}
	*table = slots
}
