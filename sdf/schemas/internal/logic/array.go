package logic

import (
	"slices"

	"github.com/packspec/packspec/sdf/internal/tree"
)

// maxPlaced limits the items that are placed for one condition. Asking for
// fewer than the condition does can only let more arrays through.
const maxPlaced = 200

// An arrayPlan gives a place to each item that must exist.
type arrayPlan struct {
	*solver
	atoms []Formula
	size  interval

	// Items from prefix on are all under the same conditions, so their order is free.
	prefix int
	at     map[int][]Formula // conditions on single items
	bans   []*node           // conditions that no item from their index on may meet
	caps   []*node           // conditions that only so many items may meet
	needs  []need

	unique, repeats bool
}

// A need calls for one item that meets a condition.
type need struct {
	*node
	again bool // whether it must come after the item of the need before it
}

func (s *solver) buildArray(atoms []Formula, size interval) Outcome {
	p := arrayPlan{solver: s, atoms: atoms, size: size, at: map[int][]Formula{}}
	for _, f := range atoms {
		p.take(f)
	}
	for _, c := range p.caps {
		exceeds := func(f Formula) bool {
			return f.op == opItems && !f.negated && f.parts[0] == c.parts[0] && f.index >= c.index && f.count >= c.count
		}
		if !s.Spend(len(atoms)) || slices.ContainsFunc(atoms, exceeds) {
			return Outcome{}
		}
	}
	return p.place(p.needs, -1, 0)
}

func (p *arrayPlan) take(f Formula) {
	switch {
	case f.op == opRepeats:
		p.unique, p.repeats = f.negated, !f.negated
	case f.op == opItem:
		p.prefix, p.at[f.index] = max(p.prefix, f.index+1), append(p.at[f.index], f.child())
		if !f.negated {
			p.size.min = max(p.size.min, f.index+1)
		}
	case f.op != opItems:
	case !f.negated:
		p.prefix, p.size.min = max(p.prefix, f.index), max(p.size.min, f.count)
		for i := range min(f.count, maxPlaced) {
			p.needs = append(p.needs, need{f.node, i > 0})
		}
	case f.count == 1:
		p.prefix, p.bans = max(p.prefix, f.index), append(p.bans, f.node)
	default:
		p.caps = append(p.caps, f.node)
	}
}

func (p *arrayPlan) goal(index int) []Formula {
	goal := slices.Clone(p.at[index])
	p.Spend(len(p.bans))
	for _, ban := range p.bans {
		if ban.index <= index {
			goal = append(goal, ban.parts[0].Not())
		}
	}
	return goal
}

// place tries each index for the first need. The one before it went to last,
// and those so far make the array length items long.
func (p *arrayPlan) place(needs []need, last, length int) Outcome {
	if len(needs) == 0 {
		return p.pair(max(length, p.size.min))
	}
	first := needs[0].index
	if needs[0].again {
		first = last + 1
	}
	var best Outcome
	for i := first; i <= max(p.prefix, length) && i < p.size.max && !best.found() && p.Spend(1); i++ {
		before := p.at[i]
		p.at[i] = with(before, needs[0].parts[0])
		if !p.solve(p.goal(i)).Impossible() {
			best.improve(p.place(needs[1:], i, max(length, i+1)))
		}
		p.at[i] = before
	}
	return best
}

// pair chooses two items to be equal, if the array needs that.
func (p *arrayPlan) pair(length int) Outcome {
	if !p.repeats {
		return p.fill(length)
	}
	var best Outcome
	for j := 1; j <= max(p.prefix, length)+1 && j < p.size.max && p.Spend(1); j++ {
		for i := 0; i < j && p.Spend(1); i++ {
			// The same goal gives the same value.
			first, second, both := p.at[i], p.at[j], with(p.goal(i), p.goal(j)...)
			p.at[i], p.at[j] = both, both
			done := best.improve(p.fill(max(length, j+1)))
			if p.at[i], p.at[j] = first, second; done {
				return best
			}
		}
	}
	return best
}

func (p *arrayPlan) fill(length int) Outcome {
	if length > p.size.max {
		return Outcome{}
	}
	array := Outcome{Value: tree.NewArray()}
	for i := range length {
		item := p.item(i, array.Value.Items)
		if item.Impossible() {
			return item
		}
		if array.Value.Items = append(array.Value.Items, item.Value); !array.include(item) {
			return array
		}
	}
	if array.found() && !p.allHold(p.atoms, array.Value) {
		array.Doubt = `no array was found for "uniqueItems", "minContains" or "maxContains"`
	}
	return array
}

// item looks for the item at an index. Where it has a choice, it takes one that
// differs from those before it and counts toward no cap.
func (p *arrayPlan) item(index int, before []*tree.Value) Outcome {
	goal := p.goal(index)
	item := p.solve(goal)
	prefer := func(f Formula) Outcome {
		better := p.solve(with(goal, f))
		if better.found() {
			item, goal = better, with(goal, f)
		}
		return better
	}
	if p.unique && index > 0 {
		taken := p.Among(before...)
		p.complete()
		// Where all items are alike, running out of values is a proof.
		if prefer(taken.Not()).Impossible() && p.prefix == 0 && p.needs == nil {
			return Outcome{}
		}
	}
	for _, c := range p.caps {
		prefer(c.parts[0].Not())
	}
	return item
}
