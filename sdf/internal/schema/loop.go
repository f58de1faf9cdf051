package schema

import (
	"maps"
	"slices"
)

// refuseLoops reports a chain of references that comes back to its start
// without moving into the data (core §9.4.1). A loop that depends on the
// dynamic scope is left to the walker's depth limit.
func (c *compiler) refuseLoops() {
	if c.err != nil {
		return
	}
	search := loopSearch{done: map[*node]bool{}}
	for _, ref := range c.references {
		loop := search.from(ref.from)
		if loop == nil {
			continue
		}
		next := map[*node]*node{}
		for i, n := range loop {
			next[n] = loop[(i+1)%len(loop)]
		}
		// Nesting alone cannot loop, so one of the links is a reference.
		for _, link := range c.references {
			target, keyword := link.from.dynamicRef, link.at.step.Key
			if keyword == "$ref" {
				target = link.from.ref
			}
			if target != nil && target == next[link.from] {
				c.invalid(link.at, keyword, "a reference that ends",
					"%s leads back to itself without moving into the data, so validation would never end", c.doc.show(link.at.value))
				return
			}
		}
	}
}

// A loopSearch is a depth-first search over subschemas.
type loopSearch struct {
	done  map[*node]bool // false for those on the trail
	trail []*node
}

// from returns the subschemas of a loop that can be reached from n, if any.
func (s *loopSearch) from(n *node) []*node {
	done, seen := s.done[n]
	if n == nil || done {
		return nil
	}
	if seen {
		return s.trail[slices.Index(s.trail, n):]
	}
	s.done[n], s.trail = false, append(s.trail, n)
	for _, next := range n.inPlace() {
		if loop := s.from(next); loop != nil {
			return loop
		}
	}
	s.done[n], s.trail = true, s.trail[:len(s.trail)-1]
	return nil
}

// inPlace lists the subschemas that n may apply to the value that it is given.
// Some of them may be nil.
func (n *node) inPlace() []*node {
	list := slices.Concat([]*node{n.ref, n.not}, n.allOf, n.anyOf, n.oneOf)
	if n.when != nil {
		list = append(list, n.when, n.then, n.otherwise)
	}
	if n.dynamicAnchor == "" {
		list = append(list, n.dynamicRef)
	}
	for _, name := range slices.Sorted(maps.Keys(n.dependents)) {
		for _, d := range n.dependents[name] {
			list = append(list, d.schema)
		}
	}
	return list
}
