// Package logic states conditions on a JSON value as formulas, and looks for a
// value that meets them.
//
// The search has three outcomes: a value, a proof that there is none, or
// neither. Only the second is relied on without a further check, so every
// shortcut here errs toward finding a value that does not fit, never toward
// missing one that does.
package logic

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strconv"

	"github.com/packspec/packspec/sdf/internal/schema/pattern"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// A Formula is true or false of each JSON value.
type Formula struct {
	*node
	negated bool
}

// Not returns the opposite of f.
func (f Formula) Not() Formula { return Formula{f.node, !f.negated} }

// code identifies f among the formulas of its [System].
func (f Formula) code() int {
	if f.negated {
		return 2*f.id + 1
	}
	return 2 * f.id
}

// A node is a conjunction, or an atom. An atom is false of every value that is
// not of its kind.
type node struct {
	id    int
	op    op
	kind  tree.Kind
	label string    // all that defines the node, apart from its parts
	parts []Formula // the operands; or the condition on a child, then that on its name
	same  *node     // the node that stands for all with this meaning

	name         string
	index, count int
	number       *big.Rat
	pattern      *pattern.Pattern
	test         func(string) bool
	values       []*tree.Value
	keys         map[string]bool // of the values
}

type op uint8

const (
	opAnd        op = iota
	opKind          // the value is of one of the kinds
	opAmong         // it is one of the values, which are scalars
	opAtLeast       // it is number or more
	opAbove         // it is more than number
	opMultiple      // it is a multiple of number
	opSize          // it has count or more characters, items or members
	opMatches       // pattern matches it
	opPasses        // test accepts it, as it does the values
	opItem          // the item at index meets parts[0]
	opItems         // count or more of the items from index on meet parts[0]
	opRepeats       // two items are equal
	opMember        // the member called name meets parts[0]
	opSomeMember    // a member meets parts[0], and its name parts[1]
)

// A System holds formulas. Make them, call [System.Finish], then [System.Solve].
type System struct {
	True, False Formula

	// Doubt, if set, says why some formula does not state exactly what was meant.
	Doubt string

	ctx     context.Context
	left    int64 // steps of roughly ten nanoseconds
	check   int64 // the count at which to look at the context again
	nodes   []*node
	leaves  map[string]*node // the atoms without parts, by label
	later   []func()
	numbers map[string]*big.Rat // by literal
	matcher pattern.Matcher
}

// New returns a system that may spend so many steps on making its formulas.
func New(ctx context.Context, steps int64) *System {
	s := &System{ctx: ctx, left: steps, check: steps, leaves: map[string]*node{}, numbers: map[string]*big.Rat{}}
	s.matcher.Spend = s.Spend
	s.True = s.add(&node{op: opAnd})
	s.False = s.True.Not()
	return s
}

// What work costs, in steps.
const (
	nodeSteps   = 60
	lookupSteps = 4
)

// Spend counts steps, and reports whether the work may go on.
func (s *System) Spend(steps int) bool {
	if s.left -= int64(steps); s.left < s.check {
		if s.check = s.left - 1<<16; s.ctx.Err() != nil {
			s.left = -1
		}
	}
	return s.left >= 0
}

func (s *System) add(n *node) Formula {
	s.Spend(4*nodeSteps + len(n.parts) + len(n.label))
	n.id, n.same, s.nodes = len(s.nodes), n, append(s.nodes, n)
	return Formula{node: n}
}

// leaf returns the one atom like n. Detail is what sets it apart from others of
// its op and kind.
func (s *System) leaf(n *node, detail string) Formula {
	n.label = fmt.Sprintf("%d %d %s", n.op, n.kind, detail)
	if s.leaves[n.label] == nil {
		s.leaves[n.label] = s.add(n).node
	}
	return Formula{node: s.leaves[n.label]}
}

// A Later gives the condition on a child. It is called by [System.Finish], so a
// formula may be a condition on its own children.
type Later func() Formula

// Now returns f as a [Later].
func Now(f Formula) Later { return func() Formula { return f } }

func (s *System) parent(n *node, parts ...Later) Formula {
	n.label = fmt.Sprintf("%d %d %d %s", n.op, n.index, n.count, n.name)
	for i, part := range parts {
		n.parts = append(n.parts, s.True)
		s.later = append(s.later, func() { n.parts[i] = part() })
	}
	return s.add(n)
}

// Deferred stands for f. It may be used only within a condition on a child.
func (s *System) Deferred(f Later) Formula { return s.parent(&node{op: opAnd}, f) }

// And is true if all the parts are.
func (s *System) And(parts ...Formula) Formula {
	parts = slices.DeleteFunc(slices.Clone(parts), func(f Formula) bool { return f == s.True })
	switch {
	case len(parts) == 0:
		return s.True
	case len(parts) == 1:
		return parts[0]
	case slices.Contains(parts, s.False):
		return s.False
	}
	return s.add(&node{op: opAnd, parts: parts})
}

// Or is true if any of the parts is.
func (s *System) Or(parts ...Formula) Formula {
	opposites := make([]Formula, len(parts))
	for i, f := range parts {
		opposites[i] = f.Not()
	}
	return s.And(opposites...).Not()
}

// If is then where when is true, and otherwise elsewhere.
func (s *System) If(when, then, otherwise Formula) Formula {
	return s.And(s.Or(when.Not(), then), s.Or(when, otherwise))
}

// One is true if exactly one of the parts is. There must be some.
func (s *System) One(parts ...Formula) Formula {
	if len(parts) == 1 {
		return parts[0]
	}
	// Halving keeps the size of the formula near that of the list.
	left, right := parts[:len(parts)/2], parts[len(parts)/2:]
	return s.Or(s.And(s.One(left...), s.Or(right...).Not()), s.And(s.One(right...), s.Or(left...).Not()))
}

// Kind is true of a value of one of the kinds.
func (s *System) Kind(kinds tree.Kind) Formula { return s.leaf(&node{op: opKind, kind: kinds}, "") }

// Size is true of a string, array or object with n or more characters, items or members.
func (s *System) Size(kind tree.Kind, n int) Formula {
	if n == 0 {
		return s.Kind(kind)
	}
	return s.leaf(&node{op: opSize, kind: kind, count: n}, strconv.Itoa(n))
}

// AtLeast is true of a number that is no less than the literal.
func (s *System) AtLeast(literal string) Formula { return s.numeric(opAtLeast, literal) }

// Above is true of a number that is more than the literal.
func (s *System) Above(literal string) Formula { return s.numeric(opAbove, literal) }

// Multiple is true of a whole multiple of the literal, which is above zero.
func (s *System) Multiple(literal string) Formula { return s.numeric(opMultiple, literal) }

func (s *System) numeric(op op, literal string) Formula {
	n := s.number(literal)
	return s.leaf(&node{op: op, kind: tree.Number, number: n}, n.RatString())
}

// Matches is true of a string that p matches.
func (s *System) Matches(p *pattern.Pattern) Formula {
	return s.leaf(&node{op: opMatches, kind: tree.String, pattern: p}, p.String())
}

// Passes is true of a string that the named test accepts, as it does the sample.
func (s *System) Passes(name string, test func(string) bool, sample string) Formula {
	values := []*tree.Value{tree.NewString(sample)}
	return s.leaf(&node{op: opPasses, kind: tree.String, test: test, values: values}, name)
}

// Item is true of an array that has an item at index, which meets f.
func (s *System) Item(index int, f Later) Formula {
	return s.parent(&node{op: opItem, kind: tree.Array, index: index}, f)
}

// Items is true of an array in which n or more items, from an index on, meet f.
func (s *System) Items(n, from int, f Later) Formula {
	if n == 0 {
		return s.Kind(tree.Array)
	}
	return s.parent(&node{op: opItems, kind: tree.Array, index: from, count: n}, f)
}

// Repeats is true of an array with two equal items.
func (s *System) Repeats() Formula { return s.leaf(&node{op: opRepeats, kind: tree.Array}, "") }

// Member is true of an object that has the named member, which meets f.
func (s *System) Member(name string, f Later) Formula {
	return s.parent(&node{op: opMember, kind: tree.Object, name: name}, f)
}

// SomeMember is true of an object with a member that meets f, and whose name meets name.
func (s *System) SomeMember(name, f Later) Formula {
	return s.parent(&node{op: opSomeMember, kind: tree.Object}, f, name)
}

// Named is true of each of the strings.
func (s *System) Named(names ...string) Formula {
	values := make([]*tree.Value, len(names))
	for i, name := range names {
		values[i] = tree.NewString(name)
	}
	return s.Among(values...)
}

// Among is true of a value that equals one of the given ones.
func (s *System) Among(values ...*tree.Value) Formula {
	var options []Formula
	scalars := map[tree.Kind][]*tree.Value{}
	for _, v := range values {
		if v.Is(tree.Array | tree.Object) {
			options = append(options, s.equal(v))
		} else {
			scalars[v.Kind] = append(scalars[v.Kind], v)
		}
	}
	for _, kind := range tree.Kinds {
		if scalars[kind] == nil {
			continue
		}
		n := &node{op: opAmong, kind: kind, values: scalars[kind], keys: map[string]bool{}}
		keys := make([]string, len(n.values))
		for i, v := range n.values {
			keys[i] = s.key(v)
			n.keys[keys[i]] = true
		}
		slices.Sort(keys)
		s.Spend(nodeSteps * len(keys))
		options = append(options, s.leaf(n, fmt.Sprintf("%q", keys)))
	}
	return s.Or(options...)
}

// equal spells an array or object out as conditions on its children.
func (s *System) equal(v *tree.Value) Formula {
	parts := []Formula{s.Kind(v.Kind), s.Size(v.Kind, len(v.Items)+len(v.Members)+1).Not()}
	for i, item := range v.Items {
		parts = append(parts, s.Item(i, func() Formula { return s.Among(item) }))
	}
	for _, m := range v.Members {
		parts = append(parts, s.Member(m.Name, func() Formula { return s.Among(m.Value) }))
	}
	return s.And(parts...)
}

// complete makes the conditions that were left for later.
func (s *System) complete() {
	for len(s.later) > 0 && s.Spend(1) {
		next := s.later[0]
		s.later = s.later[1:]
		next()
	}
	s.later = nil
}
