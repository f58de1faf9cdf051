package schemas

import (
	"slices"

	"github.com/packspec/packspec/sdf/internal/tree"
	"github.com/packspec/packspec/sdf/schemas/internal/logic"
)

// An evaluator is a subschema whose keywords count for an unevaluatedItems or
// unevaluatedProperties, provided that a condition holds (core §11).
type evaluator struct {
	schema *tree.Value
	when   logic.Formula
}

// evaluators lists s and all that it applies to the same value.
func (t *translator) evaluators(s *tree.Value) []evaluator {
	list := []evaluator{{s, t.True}}
	for i := 0; i < len(list) && t.Spend(100+10*len(list[i].schema.Fields())); i++ { // the list grows
		e := list[i]
		add := func(s *tree.Value, when logic.Formula) {
			if s.Is(tree.Object) && t.Spend(10) {
				list = append(list, evaluator{s, t.And(e.when, when)})
			}
		}
		for _, m := range e.schema.Fields() {
			switch m.Name {
			case "$ref", "$dynamicRef":
				add(t.targets[m.Value], t.True)
			case "allOf":
				for _, part := range m.Value.Items {
					add(part, t.True)
				}
			case "anyOf", "oneOf":
				for _, option := range m.Value.Items {
					add(option, t.formula(option))
				}
			case "if":
				add(m.Value, t.formula(m.Value))
				add(e.schema.Get("then"), t.formula(m.Value))
				add(e.schema.Get("else"), t.formula(m.Value).Not())
			case "dependentSchemas", "dependencies":
				for _, d := range m.Value.Members {
					add(d.Value, t.has(d.Name))
				}
			}
		}
	}
	return list
}

// A cover is a set of children that are evaluated when a condition holds.
type cover struct{ when, children logic.Formula }

// byCases states rule for each set of covers that may hold. It gives rule the
// children that those cover, together with the ones given.
func (t *translator) byCases(covers []cover, covered logic.Formula, rule func(covered logic.Formula) logic.Formula) logic.Formula {
	switch {
	case covered == t.True || !t.Spend(10):
		return t.True
	case len(covers) == 0:
		return rule(covered)
	}
	c := covers[0]
	if c.children == t.False {
		return t.byCases(covers[1:], covered, rule)
	}
	then := t.byCases(covers[1:], t.Or(covered, c.children), rule)
	if c.when == t.True {
		return then
	}
	return t.If(c.when, then, t.byCases(covers[1:], covered, rule))
}

func (t *translator) unevaluatedProperties(s *tree.Value) logic.Formula {
	var names []string
	var covers []cover // by name
	listedWhen := map[string][]logic.Formula{}
	for i, e := range t.evaluators(s) {
		for _, name := range memberNames(e.schema.Get("properties")) {
			if !t.Spend(10) {
				return t.True
			}
			if listedWhen[name] == nil {
				names = append(names, name)
			}
			listedWhen[name] = append(listedWhen[name], e.when)
		}
		c := cover{e.when, t.matchesAny(e.schema.Get("patternProperties"))}
		if e.schema.Get("additionalProperties") != nil || i > 0 && e.schema.Get("unevaluatedProperties") != nil {
			c.children = t.True
		}
		covers = append(covers, c)
	}
	breaks := t.breaks(s.Get("unevaluatedProperties"))
	return t.byCases(covers, t.False, func(covered logic.Formula) logic.Formula {
		refuse := func(names logic.Formula) logic.Formula {
			return t.SomeMember(logic.Now(t.And(names, covered.Not())), breaks).Not()
		}
		parts := []logic.Formula{refuse(t.Named(names...).Not())}
		for _, name := range names {
			if listed := t.Or(listedWhen[name]...); listed != t.True {
				parts = append(parts, t.Or(listed, refuse(t.Named(name))))
			}
		}
		return t.And(parts...)
	})
}

func (t *translator) unevaluatedItems(s *tree.Value) logic.Formula {
	var covers []cover // by value
	lengths, prefixWhen := []int{0}, map[int][]logic.Formula{}
	for i, e := range t.evaluators(s) {
		if n := len(e.schema.Get("prefixItems").Elements()); n > 0 {
			lengths, prefixWhen[n] = append(lengths, n), append(prefixWhen[n], e.when)
		}
		switch contains := e.schema.Get("contains"); {
		case e.schema.Get("items") != nil || i > 0 && e.schema.Get("unevaluatedItems") != nil:
			covers = append(covers, cover{e.when, t.True})
		case contains != nil:
			covers = append(covers, cover{e.when, t.Deferred(func() logic.Formula { return t.formula(contains) })})
		}
	}
	slices.Sort(lengths)
	lengths = slices.Compact(lengths)
	breaks := t.breaks(s.Get("unevaluatedItems"))
	return t.byCases(covers, t.False, func(covered logic.Formula) logic.Formula {
		// The items from each length on are left over, unless a longer prefix applies.
		var parts []logic.Formula
		longer := t.False
		for _, n := range slices.Backward(lengths) {
			refused := t.Items(1, n, func() logic.Formula { return t.And(covered.Not(), breaks()) })
			parts = append(parts, t.Or(longer, refused.Not()))
			longer = t.Or(longer, t.Or(prefixWhen[n]...))
		}
		return t.And(parts...)
	})
}
