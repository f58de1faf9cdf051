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
	var aim Formula
	for _, f := range goal {
		if f.isChoice() {
			aim = f
		}
	}
	for _, kind := range tree.Kinds {
		b := branch{solver: s, kind: kind, aim: aim, assigned: map[*node]bool{}}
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

// build looks for a value that meets atoms, all of which are of the given kind.
func (s *solver) build(kind tree.Kind, atoms []Formula) Outcome {
	s.Spend(lookupSteps * len(atoms))
	for _, f := range atoms {
		if f.op == opAmong && !f.negated {
			return s.firstOf(atoms, f.values...)
		}
	}
	switch kind {
	case tree.Null:
		return s.firstOf(atoms, tree.NewNull())
	case tree.Boolean:
		return s.firstOf(atoms, tree.NewBoolean(true), tree.NewBoolean(false))
	case tree.Number:
		return s.buildNumber(atoms)
	}
	size := sizeOf(atoms)
	switch {
	case size.min > size.max:
		return Outcome{}
	case kind == tree.String:
		return s.buildString(atoms, size)
	case kind == tree.Array:
		return s.buildArray(atoms, size)
	}
	return s.buildObject(atoms, size)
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
