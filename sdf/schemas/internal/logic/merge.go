package logic

import (
	"encoding/binary"
	"slices"
)

// Finish completes the formulas, and makes one of all those that are built
// alike, recursive ones included. What two schemas have in common then cancels
// out without being searched.
func (s *System) Finish() {
	if s.complete(); !s.Spend(0) {
		s.Doubt = "the schemas are too large to compare"
		return
	}
	// Classes start by label, and split until all in one have parts of the same classes.
	class, count := s.classify(func(key []byte, n *node) []byte { return append(key, n.label...) })
	var codes []int
	for before := 0; count > before; {
		if !s.Spend(0) {
			return // nothing is merged, which costs only time
		}
		previous := class
		before = count
		class, count = s.classify(func(key []byte, n *node) []byte {
			codes = codes[:0]
			for _, f := range n.parts {
				codes = append(codes, 2*previous[f.id]+f.code()%2)
			}
			if n.op == opAnd {
				slices.Sort(codes)
			}
			return appendCodes(binary.AppendUvarint(key, uint64(previous[n.id])), codes)
		})
	}
	first := make([]*node, count)
	for _, n := range s.nodes {
		if first[class[n.id]] == nil {
			first[class[n.id]] = n
		}
		n.same = first[class[n.id]]
	}
	for _, n := range s.nodes {
		for i, f := range n.parts {
			n.parts[i] = f.merged()
		}
	}
}

// classify numbers the nodes so that those with the same key have the same number.
func (s *System) classify(appendKey func([]byte, *node) []byte) (class []int, count int) {
	class = make([]int, len(s.nodes))
	classes := map[string]int{}
	var key []byte
	for i, n := range s.nodes {
		key = appendKey(key[:0], n)
		s.Spend(2*lookupSteps + len(n.parts))
		c, known := classes[string(key)]
		if !known {
			c = len(classes)
			classes[string(key)] = c
		}
		class[i] = c
	}
	return class, len(classes)
}

func appendCodes(key []byte, codes []int) []byte {
	for _, code := range codes {
		key = binary.AppendUvarint(key, uint64(code))
	}
	return key
}

func (f Formula) merged() Formula { return Formula{f.same, f.negated} }

// Same reports whether [System.Finish] found f and other to be built alike.
func (f Formula) Same(other Formula) bool { return f.merged() == other.merged() }
