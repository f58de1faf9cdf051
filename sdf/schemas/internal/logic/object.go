package logic

import (
	"slices"

	"github.com/packspec/packspec/sdf/internal/tree"
)

// An objectPlan finds a member for each condition that calls for one.
type objectPlan struct {
	*solver
	size interval

	named  []*slot // the members that the atoms name
	others []*slot // the members whose names are yet to be chosen
	bans   []*node // conditions that no member may meet
}

// A slot is a member that the object has, or may have.
type slot struct {
	name    string
	present bool
	value   []Formula // the conditions on the value
	naming  []Formula // those on a name that is yet to be chosen
}

func (s *solver) buildObject(atoms []Formula, size interval) Outcome {
	p := objectPlan{solver: s, size: size}
	var needs []*node
	slots := map[string]*slot{}
	for _, f := range atoms {
		switch {
		case f.op == opSomeMember && f.negated:
			p.bans = append(p.bans, f.node)
		case f.op == opSomeMember:
			needs = append(needs, f.node)
		case f.op == opMember:
			s.Spend(5*lookupSteps + len(f.name)/8)
			m := slots[f.name]
			if m == nil {
				m = &slot{name: f.name}
				slots[f.name], p.named = m, append(p.named, m)
			}
			m.value, m.present = append(m.value, f.child()), m.present || !f.negated
		}
	}
	if slices.ContainsFunc(p.named, func(m *slot) bool { return m.present && p.valueOf(m).Impossible() }) {
		return Outcome{}
	}
	return p.place(needs)
}

// valueOf looks for the value of a named member.
func (p *objectPlan) valueOf(m *slot) Outcome {
	goal, name := slices.Clone(m.value), tree.NewString(m.name)
	for _, ban := range p.bans {
		if p.holds(ban.parts[1], name) {
			goal = append(goal, ban.parts[0].Not())
		}
	}
	return p.solve(goal)
}

// place tries each member for the first need: a new one, another whose name is
// open, and a named one.
func (p *objectPlan) place(needs []*node) Outcome {
	if len(needs) == 0 {
		return p.fill()
	}
	value, name := needs[0].parts[0], needs[0].parts[1]
	best := p.newSlot(namesOf(p.named), name, value, func(m *slot) Outcome {
		p.others = append(p.others, m)
		defer func() { p.others = p.others[:len(p.others)-1] }()
		return p.place(needs[1:])
	})
	for _, m := range p.others {
		before := *m
		m.value, m.naming = with(m.value, value), with(m.naming, name)
		if !best.found() && p.isPossible(m) {
			best.improve(p.place(needs[1:]))
		}
		*m = before
	}
	for _, m := range p.named {
		if best.found() || !p.holds(name, tree.NewString(m.name)) {
			continue
		}
		before := *m
		m.value, m.present = with(m.value, value), true
		if !p.valueOf(m).Impossible() {
			best.improve(p.place(needs[1:]))
		}
		*m = before
	}
	return best
}

func namesOf(slots []*slot) []string {
	names := make([]string, len(slots))
	for i, m := range slots {
		names[i] = m.name
	}
	return names
}

func (p *objectPlan) isPossible(m *slot) bool {
	return !p.solve(m.value).Impossible() && !p.solve(m.naming).Impossible()
}

// newSlot calls use with a member that has none of the names taken, once for
// each set of bans that may apply to its name.
func (p *objectPlan) newSlot(taken []string, name, value Formula, use func(*slot) Outcome) Outcome {
	var divide func(m *slot, bans []*node) Outcome
	divide = func(m *slot, bans []*node) Outcome {
		if !p.isPossible(m) {
			return Outcome{}
		}
		if len(bans) == 0 {
			return use(m)
		}
		banned, applies := bans[0].parts[0], bans[0].parts[1]
		best := divide(&slot{value: m.value, naming: with(m.naming, applies.Not())}, bans[1:])
		if !best.found() {
			best.improve(divide(&slot{value: with(m.value, banned.Not()), naming: with(m.naming, applies)}, bans[1:]))
		}
		return best
	}
	naming := []Formula{p.Kind(tree.String), name, p.Named(taken...).Not()}
	return divide(&slot{value: []Formula{value}, naming: naming}, p.bans)
}

// fill makes the object, with as many further members as its size calls for.
func (p *objectPlan) fill() Outcome {
	count := len(p.others)
	for _, m := range p.named {
		if m.present {
			count++
		}
	}
	if count > p.size.max || !p.Spend(len(p.named)) {
		return Outcome{}
	}
	object := Outcome{Value: tree.NewObject()}
	add := func(name string, value Outcome) bool {
		object.Value.Members = append(object.Value.Members, tree.Member{Name: name, Value: value.Value})
		value.size += len(name)
		return object.include(value)
	}
	for _, m := range p.named {
		if !m.present && count >= p.size.min {
			continue
		}
		value := p.valueOf(m)
		switch {
		case value.Impossible() && m.present:
			return value
		case value.Impossible():
			continue
		case !m.present:
			count++
		}
		if !add(m.name, value) {
			return object
		}
	}
	taken := namesOf(p.named)
	for i := 0; i < len(p.others) || count < p.size.min; i++ {
		var member Outcome
		if i < len(p.others) {
			if member = p.choose(p.others[i], taken[len(p.named):]); member.Impossible() {
				return undecided(tree.Object, "too few names were found for the members that an object needs")
			}
		} else {
			count++
			member = p.newSlot(taken, p.True, p.True, func(m *slot) Outcome { return p.choose(m, nil) })
			if member.Impossible() {
				return member
			}
		}
		m := member.Value.Members[0]
		member.Value, taken = m.Value, append(taken, m.Name)
		if !add(m.Name, member) {
			break
		}
	}
	return object
}

// choose gives a slot a name that is not taken, and returns it as an object of one member.
func (p *objectPlan) choose(m *slot, taken []string) Outcome {
	name, value := p.solve(with(m.naming, p.Named(taken...).Not())), p.solve(m.value)
	if name.Impossible() || value.Impossible() {
		return Outcome{}
	}
	if name.Doubt != "" {
		value.Doubt = name.Doubt
	}
	value.Value = tree.Holding(name.Value.Text, value.Value)
	return value
}
