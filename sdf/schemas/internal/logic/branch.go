package logic

import (
	"slices"

	"github.com/packspec/packspec/sdf/internal/tree"
)

// A branch searches the values of one kind. It takes formulas apart into atoms,
// which must all hold, and choices, of which one option must.
type branch struct {
	*solver
	kind     tree.Kind
	aim      Formula // the last of the goal's formulas that is a choice
	assigned map[*node]bool
	trail    []Formula // what has been asserted, in order
}

// A choice is a conjunction that must be false, and the ways that are left for that.
type choice struct {
	Formula
	options []Formula
}

func (f Formula) isChoice() bool { return f.op == opAnd && f.negated }

// A truth is what follows for a formula from the assertions so far.
type truth int8

const (
	isFalse truth = iota - 1
	isOpen
	isTrue
)

func truthOf(b bool) truth {
	if b {
		return isTrue
	}
	return isFalse
}

// given returns what is known of n without looking at its parts.
func (b *branch) given(n *node) truth {
	if n.op == opKind || n.op != opAnd && n.kind != b.kind {
		return truthOf(n.kind&b.kind != 0)
	}
	if value, ok := b.assigned[n]; ok {
		return truthOf(value)
	}
	return isOpen
}

func (b *branch) truth(f Formula, known map[*node]truth) truth {
	b.Spend(lookupSteps)
	t := b.given(f.node)
	if t == isOpen && f.op == opAnd {
		var done bool
		if t, done = known[f.node]; !done {
			t = isTrue
			for i := 0; i < len(f.parts) && t != isFalse; i++ {
				t = min(t, b.truth(f.parts[i], known))
			}
			known[f.node] = t
		}
	}
	if f.negated {
		return -t
	}
	return t
}

// assert reports false if f contradicts what was asserted before.
func (b *branch) assert(f Formula) bool {
	if !b.Spend(2 * lookupSteps) {
		return false
	}
	if t := b.given(f.node); t != isOpen {
		return t == truthOf(!f.negated)
	}
	b.assigned[f.node], b.trail = !f.negated, append(b.trail, f)
	return f.op != opAnd || f.negated || b.assertAll(f.parts)
}

func (b *branch) assertAll(all []Formula) bool {
	return !slices.ContainsFunc(all, func(f Formula) bool { return !b.assert(f) })
}

// propagate takes every choice that has one option left, and returns those that
// have more. It reports false if one has none.
func (b *branch) propagate() (open []choice, ok bool) {
	for before := -1; before < len(b.trail); {
		before, open = len(b.trail), nil
		known := map[*node]truth{}
		for i := 0; i < len(b.trail); i++ { // the trail grows
			c := choice{Formula: b.trail[i]}
			if !c.isChoice() || b.isMade(&c, known) {
				continue
			}
			if len(c.options) > 1 {
				open = append(open, c)
			} else if len(c.options) == 0 || !b.assert(c.options[0]) {
				return nil, false
			}
		}
	}
	return open, b.Spend(nodeSteps + len(b.trail))
}

// isMade reports whether an option of c is true. If not, it lists those that may be.
func (b *branch) isMade(c *choice, known map[*node]truth) bool {
	for _, part := range c.parts {
		switch b.truth(part, known) {
		case isFalse:
			return true
		case isOpen:
			c.options = append(c.options, part.Not())
		}
	}
	return false
}

// explore builds a value from the atoms, and branches only on a choice which
// that value fails.
func (b *branch) explore() Outcome {
	open, ok := b.propagate()
	if !ok {
		return Outcome{}
	}
	built := b.build(b.kind, slices.DeleteFunc(slices.Clone(b.trail), func(f Formula) bool { return f.op == opAnd }))
	if built.Impossible() {
		return built
	}
	next := b.choose(open, built)
	if next == nil {
		return built
	}
	var best Outcome
	mark, members := len(b.trail), b.memberGoals()
	for _, option := range next.options {
		// Among many members that differ, each is tried without building the object again.
		if option.op == opMember && !option.negated && b.solve(with(members[option.name], option.parts[0])).Impossible() {
			continue
		}
		if b.assert(option) && best.improve(b.explore()) {
			return best
		}
		for _, f := range b.trail[mark:] {
			delete(b.assigned, f.node)
		}
		b.trail = b.trail[:mark]
	}
	b.failures[next.node]++
	return best
}

// choose returns the choice to branch on, or nil if the value needs no other.
func (b *branch) choose(open []choice, built Outcome) (next *choice) {
	// The choice that has failed most often is the likeliest to end this branch too.
	for i, c := range slices.Backward(open) {
		if next != nil && b.failures[c.node] <= b.failures[next.node] {
			continue
		}
		if b.thorough && !built.found() || !b.holds(c.Formula, built.Value) {
			next = &open[i]
		}
	}
	// But where one schema must hold and another fail, the way in which it fails
	// decides which of the other choices matter.
	if i := slices.IndexFunc(open, func(c choice) bool { return c.Formula == b.aim }); next != nil && i >= 0 {
		return &open[i]
	}
	return next
}

// memberGoals returns what has been asserted of each member's value.
func (b *branch) memberGoals() map[string][]Formula {
	goals := map[string][]Formula{}
	for _, f := range b.trail {
		if f.op == opMember && b.Spend(2*lookupSteps) {
			goals[f.name] = append(goals[f.name], f.child())
		}
	}
	return goals
}

// child returns what a member or item atom says of the child, should that exist.
func (f Formula) child() Formula {
	if f.negated {
		return f.parts[0].Not()
	}
	return f.parts[0]
}
