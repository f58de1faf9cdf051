package logic

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/packspec/packspec/sdf/internal/tree"
)

// The limits on a value that is found.
const (
	maxSize  = 1 << 20 // bytes, roughly
	maxDepth = 500
)

// An Outcome is the result of a search. The zero Outcome says that there is
// provably no value.
type Outcome struct {
	// Value meets the conditions, unless there is a Doubt. Then it is a guess.
	Value *tree.Value
	// Doubt says what kept the search from a verdict.
	Doubt string

	size int
}

// Impossible reports whether no value meets the conditions.
func (o Outcome) Impossible() bool { return o.Value == nil }

func (o Outcome) found() bool { return o.Value != nil && o.Doubt == "" }

// improve keeps the more useful of o and other, and reports whether that is a sure value.
func (o *Outcome) improve(other Outcome) bool {
	if o.Impossible() || other.found() {
		*o = other
	}
	return o.found()
}

// include accounts for a child of o's value, and reports whether there is room for more.
func (o *Outcome) include(child Outcome) bool {
	o.Doubt = cmp.Or(o.Doubt, child.Doubt)
	if o.size += child.size + 4; o.size > maxSize {
		*o = tooLarge(o.Value.Kind)
		return false
	}
	return true
}

func scalar(kind tree.Kind, text string) Outcome {
	return Outcome{Value: &tree.Value{Kind: kind, Text: text}, size: len(text)}
}

func undecided(kind tree.Kind, doubt string) Outcome {
	guess := scalar(kind, map[tree.Kind]string{tree.Number: "0", tree.Null: "null"}[kind])
	guess.Doubt = doubt
	return guess
}

func tooLarge(kind tree.Kind) Outcome {
	return undecided(kind, "a document that shows the difference would be too large")
}

// Solve looks, for at most so many steps, for a value of which all the
// conditions are true.
func (s *System) Solve(steps int64, conditions ...Formula) Outcome {
	s.left, s.check = steps, steps
	goal := make([]Formula, len(conditions))
	for i, f := range conditions {
		goal[i] = f.merged()
	}
	search := func(thorough bool) Outcome {
		return (&solver{System: s, thorough: thorough, goals: map[string]*attempt{}, failures: map[*node]int{}}).solve(goal)
	}
	o := search(false)
	// Once the steps run out every branch is cut, which proves nothing.
	if !s.Spend(0) {
		return undecided(tree.Null, fmt.Sprintf("the comparison needs more than %d steps of work", steps))
	}
	if o.Doubt != "" {
		if second := search(true); s.Spend(0) {
			o = second
		}
	}
	if o.Impossible() && s.Doubt != "" {
		return undecided(tree.Null, s.Doubt)
	}
	return o
}

type solver struct {
	*System
	goals    map[string]*attempt
	refuted  []string      // the goals that were found impossible, in order
	failures map[*node]int // how often each choice had no way out
	depth    int

	// thorough makes the search take every open choice where it has only a guess.
	// That can settle a doubt, but can also use up the steps on one hopeless branch.
	thorough bool
}

type attempt struct {
	Outcome
	open, assumed bool
}

// kinds lists the kinds in the order in which they are tried.
var kinds = []tree.Kind{tree.String, tree.Number, tree.Boolean, tree.Null, tree.Object, tree.Array}

// solve looks for a value that meets all of a goal.
//
// A goal that comes up again inside itself is taken to be impossible, since the
// smallest value that meets it holds no other that does. If it then turns out
// to be possible, what was refuted meanwhile is forgotten.
func (s *solver) solve(goal []Formula) Outcome {
	if !s.Spend(nodeSteps + lookupSteps*len(goal)) {
		return Outcome{}
	}
	codes := make([]int, len(goal))
	for i, f := range goal {
		codes[i] = f.code()
	}
	slices.Sort(codes)
	key := string(appendCodes(nil, slices.Compact(codes)))
	if a := s.goals[key]; a != nil {
		a.assumed = a.assumed || a.open
		return a.Outcome
	}
	if s.depth == maxDepth {
		return tooLarge(tree.Null)
	}
	a, mark := &attempt{open: true}, len(s.refuted)
	s.goals[key] = a
	s.depth++
	var best Outcome
	for _, kind := range kinds {
		b := branch{solver: s, kind: kind, assigned: map[*node]bool{}}
		if s.Spend(nodeSteps) && b.assertAll(goal) && best.improve(b.explore()) {
			break
		}
	}
	s.depth--
	a.Outcome, a.open = best, false
	if best.Impossible() {
		s.refuted = append(s.refuted, key)
	} else if a.assumed {
		for _, key := range s.refuted[mark:] {
			delete(s.goals, key)
		}
		s.refuted = s.refuted[:mark]
	}
	return best
}

// with returns a goal that has further conditions.
func with(goal []Formula, more ...Formula) []Formula { return slices.Concat(goal, more) }

// A branch searches the values of one kind. It takes formulas apart into atoms,
// which must all hold, and choices, of which one option must.
type branch struct {
	*solver
	kind     tree.Kind
	assigned map[*node]bool
	trail    []Formula // what has been asserted, in order
}

// A choice is a conjunction that must be false, and the ways that are left for that.
type choice struct {
	Formula
	options []Formula
}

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
			if c.op != opAnd || !c.negated || b.isMade(&c, known) {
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
	built := b.build(slices.DeleteFunc(slices.Clone(b.trail), func(f Formula) bool { return f.op == opAnd }))
	if built.Impossible() {
		return built
	}
	// The choice that has failed most often is the likeliest to end this branch too.
	var next *choice
	for i, c := range slices.Backward(open) {
		if next != nil && b.failures[c.node] <= b.failures[next.node] {
			continue
		}
		if b.thorough && !built.found() || !b.holds(c.Formula, built.Value) {
			next = &open[i]
		}
	}
	if next == nil {
		return built
	}
	var best Outcome
	mark := len(b.trail)
	for _, option := range next.options {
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

// build looks for a value that meets atoms, all of which are of the branch's kind.
func (b *branch) build(atoms []Formula) Outcome {
	b.Spend(lookupSteps * len(atoms))
	for _, f := range atoms {
		if f.op == opAmong && !f.negated {
			return b.firstOf(atoms, f.values...)
		}
	}
	switch b.kind {
	case tree.Null:
		return b.firstOf(atoms, &tree.Value{Kind: tree.Null, Text: "null"})
	case tree.Boolean:
		return b.firstOf(atoms, &tree.Value{Kind: tree.Boolean, Text: "true"}, &tree.Value{Kind: tree.Boolean, Text: "false"})
	case tree.Number:
		return b.buildNumber(atoms)
	}
	size := sizeOf(atoms)
	switch {
	case size.min > size.max:
		return Outcome{}
	case b.kind == tree.String:
		return b.buildString(atoms, size)
	case b.kind == tree.Array:
		return b.buildArray(atoms, size)
	}
	return b.buildObject(atoms, size)
}

// firstOf returns the first of the scalars that meets the atoms.
func (s *System) firstOf(atoms []Formula, values ...*tree.Value) Outcome {
	for _, v := range values {
		if s.allHold(atoms, v) {
			return scalar(v.Kind, v.Text)
		}
	}
	return Outcome{}
}

// MaxCount is more than any string, array or object of a JSON text can hold.
const MaxCount = 1 << 30

type interval struct{ min, max int }

func sizeOf(atoms []Formula) interval {
	size := interval{0, MaxCount}
	for _, f := range atoms {
		switch {
		case f.op != opSize:
		case f.negated:
			size.max = min(size.max, f.count-1)
		default:
			size.min = max(size.min, f.count)
		}
	}
	return size
}
