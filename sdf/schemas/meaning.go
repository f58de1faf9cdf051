package schemas

import (
	"github.com/packspec/packspec/sdf/internal/tree"
	"github.com/packspec/packspec/sdf/schemas/internal/logic"
)

// A translator states what subschemas of 2020-12 accept as formulas. It must
// read every keyword as the validator does.
type translator struct {
	*logic.System
	targets  map[*tree.Value]*tree.Value // by the text of a reference
	formulas map[*tree.Value]logic.Formula
	patterns map[string]logic.Formula
}

// formula returns the condition that s states. An absent s accepts anything.
func (t *translator) formula(s *tree.Value) logic.Formula {
	if s.IsFalse() {
		return t.False
	}
	f, begun := t.formulas[s]
	switch {
	case begun && f == (logic.Formula{}):
		// The validator refuses every other loop when it compiles.
		t.Doubt = `a "$dynamicRef" leads back to itself`
		return t.True
	case begun:
		return f
	}
	t.formulas[s] = logic.Formula{}
	var parts []logic.Formula
	for _, m := range s.Fields() {
		if _, known := keywords[m.Name]; known && t.Spend(len(s.Members)) {
			parts = append(parts, t.applicator(s, m), t.scalarKeyword(m), t.arrayKeyword(s, m), t.objectKeyword(s, m))
		}
	}
	t.formulas[s] = t.And(parts...)
	return t.formulas[s]
}

func (t *translator) each(list *tree.Value) []logic.Formula {
	all := make([]logic.Formula, len(list.Items))
	for i, s := range list.Items {
		all[i] = t.formula(s)
	}
	return all
}

// breaks is the condition on a child that s refuses it.
func (t *translator) breaks(s *tree.Value) logic.Later {
	return func() logic.Formula { return t.formula(s).Not() }
}

// only applies f to values of one kind, and lets all others pass.
func (t *translator) only(kind tree.Kind, f logic.Formula) logic.Formula {
	return t.Or(t.Kind(kind).Not(), f)
}

func (t *translator) has(name string) logic.Formula { return t.Member(name, logic.Now(t.True)) }

func (t *translator) applicator(s *tree.Value, m tree.Member) logic.Formula {
	switch m.Name {
	case "$ref", "$dynamicRef":
		return t.formula(t.targets[m.Value])
	case "allOf":
		return t.And(t.each(m.Value)...)
	case "anyOf":
		return t.Or(t.each(m.Value)...)
	case "oneOf":
		return t.One(t.each(m.Value)...)
	case "not":
		return t.formula(m.Value).Not()
	case "if":
		return t.If(t.formula(m.Value), t.formula(s.Get("then")), t.formula(s.Get("else")))
	}
	return t.True
}

func (t *translator) scalarKeyword(m tree.Member) logic.Formula {
	switch v := m.Value; m.Name {
	case "type":
		var kinds tree.Kind
		for _, kind := range tree.Kinds {
			if allows(v, kind.String()) {
				kinds |= kind
			}
		}
		if allows(v, "integer") {
			return t.Or(t.Kind(kinds), t.Multiple("1"))
		}
		return t.Kind(kinds)
	case "enum":
		return t.Among(v.Items...)
	case "const":
		return t.Among(v)
	case "minimum":
		return t.only(tree.Number, t.AtLeast(v.Text))
	case "exclusiveMinimum":
		return t.only(tree.Number, t.Above(v.Text))
	case "maximum":
		return t.Above(v.Text).Not()
	case "exclusiveMaximum":
		return t.AtLeast(v.Text).Not()
	case "multipleOf":
		return t.only(tree.Number, t.Multiple(v.Text))
	case "minLength":
		return t.atLeast(tree.String, v)
	case "maxLength":
		return t.atMost(tree.String, v)
	case "pattern":
		return t.only(tree.String, t.matches(v.Text))
	case "format":
		return t.format(v.Text)
	}
	return t.True
}

func (t *translator) atLeast(kind tree.Kind, count *tree.Value) logic.Formula {
	return t.only(kind, t.Size(kind, t.Count(count.Text)))
}

func (t *translator) atMost(kind tree.Kind, count *tree.Value) logic.Formula {
	return t.Size(kind, t.Count(count.Text)+1).Not()
}

func (t *translator) arrayKeyword(s *tree.Value, m tree.Member) logic.Formula {
	var parts []logic.Formula
	switch v := m.Value; m.Name {
	case "minItems":
		return t.atLeast(tree.Array, v)
	case "maxItems":
		return t.atMost(tree.Array, v)
	case "uniqueItems":
		if v.IsTrue() {
			return t.Repeats().Not()
		}
	case "prefixItems":
		for i, item := range v.Items {
			parts = append(parts, t.Item(i, t.breaks(item)).Not())
		}
	case "items":
		return t.Items(1, len(s.Get("prefixItems").Elements()), t.breaks(v)).Not()
	case "contains":
		least, meets := 1, func() logic.Formula { return t.formula(v) }
		if count := s.Get("minContains"); count != nil {
			least = t.Count(count.Text)
		}
		parts = append(parts, t.only(tree.Array, t.Items(least, 0, meets)))
		if count := s.Get("maxContains"); count != nil {
			most := t.Count(count.Text)
			// A short array is within the limit whatever it holds; saying so helps the search.
			parts = append(parts, t.And(t.Size(tree.Array, most+1), t.Items(most+1, 0, meets)).Not())
		}
	case "unevaluatedItems":
		return t.unevaluatedItems(s)
	}
	return t.And(parts...)
}

func (t *translator) objectKeyword(s *tree.Value, m tree.Member) logic.Formula {
	var parts []logic.Formula
	switch v := m.Value; m.Name {
	case "minProperties":
		return t.atLeast(tree.Object, v)
	case "maxProperties":
		return t.atMost(tree.Object, v)
	case "required":
		return t.required(v)
	case "properties":
		for _, p := range v.Members {
			parts = append(parts, t.Member(p.Name, t.breaks(p.Value)).Not())
		}
	case "patternProperties":
		for _, p := range v.Members {
			parts = append(parts, t.SomeMember(logic.Now(t.matches(p.Name)), t.breaks(p.Value)).Not())
		}
	case "additionalProperties":
		listed := t.Or(t.Named(memberNames(s.Get("properties"))...), t.matchesAny(s.Get("patternProperties")))
		return t.SomeMember(logic.Now(listed.Not()), t.breaks(v)).Not()
	case "propertyNames":
		return t.SomeMember(t.breaks(v), logic.Now(t.True)).Not()
	case "dependentRequired", "dependentSchemas", "dependencies":
		for _, d := range v.Members {
			if d.Value.Is(tree.Array) {
				parts = append(parts, t.Or(t.has(d.Name).Not(), t.required(d.Value)))
			} else {
				parts = append(parts, t.Or(t.has(d.Name).Not(), t.formula(d.Value)))
			}
		}
	case "unevaluatedProperties":
		return t.unevaluatedProperties(s)
	}
	return t.And(parts...)
}

func (t *translator) required(names *tree.Value) logic.Formula {
	var parts []logic.Formula
	for _, name := range names.Items {
		parts = append(parts, t.only(tree.Object, t.has(name.Text)))
	}
	return t.And(parts...)
}

// matchesAny is true of a string that matches the name of a member of patterns.
func (t *translator) matchesAny(patterns *tree.Value) logic.Formula {
	var options []logic.Formula
	for _, p := range patterns.Fields() {
		options = append(options, t.matches(p.Name))
	}
	return t.Or(options...)
}

func memberNames(object *tree.Value) []string {
	var names []string
	for _, m := range object.Fields() {
		names = append(names, m.Name)
	}
	return names
}
