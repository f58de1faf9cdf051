package schemas

import (
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec/sdf/internal/tree"
)

// rewrite gives each subschema the keywords of 2020-12. References and
// identifiers are left to relink.
func (g *graph) rewrite() {
	closesArrays := slices.ContainsFunc(g.reached, func(s *tree.Value) bool { return s.Get("unevaluatedItems") != nil })
	warned := map[*file]bool{}
	for _, s := range g.reached {
		in := g.scopes[s]
		if in.draft < undeclared {
			g.dropIgnored(s, in.draft)
			setAsideAnnotations(s)
			splitDependencies(s)
			mergeDefinitions(s)
		}
		if in.draft < draft2020 {
			upgradeBound(s, "minimum", "exclusiveMinimum")
			upgradeBound(s, "maximum", "exclusiveMaximum")
			upgradeTuple(s)
		}
		if in.draft < undeclared && closesArrays {
			hideContains(s)
		}
		// This comes before nullable, which puts in a type that has no place in the source.
		types := s.Get("type")
		if in.draft == draft4 && allows(types, "integer") && !allows(types, "number") && !warned[in.resource.file] {
			warned[in.resource.file] = true
			const msg = "in draft-04 a number written as 1.0 is not an integer; " +
				"in 2020-12 it is, here and wherever else the file has this type"
			g.warnf(ErrMeaningChanged, types, msg)
		}
		g.upgradeNullable(s)
	}
}

// dropIgnored removes the keywords that had no effect, and would gain one.
func (g *graph) dropIgnored(s *tree.Value, d draft) {
	r := d.reading(s)
	var beside []string
	s.Members = slices.DeleteFunc(s.Members, func(m tree.Member) bool {
		switch {
		case !r.ignores(m.Name):
			return false
		case r.alone:
			beside = append(beside, strconv.Quote(m.Name))
		case m.Name != "additionalItems": // which no draft heeds without a list of items
			const msg = "%v has no keyword %q, so it had no effect and is left out; to apply it, declare a later draft"
			g.warnf(ErrIgnoredKeyword, m.Value, msg, d, m.Name)
		}
		return true
	})
	if beside != nil {
		const msg = `%v ignores what stands beside "$ref", so the result leaves out %s`
		g.warnf(ErrIgnoredKeyword, s, msg, d, strings.Join(beside, ", "))
	}
}

// annotationKinds are the kinds that 2020-12 demands of keywords which an older
// schema was free to use in its own way.
var annotationKinds = map[string]tree.Kind{
	"$comment": tree.String, "contentEncoding": tree.String, "contentMediaType": tree.String, "contentSchema": schemaKinds,
	"deprecated": tree.Boolean, "readOnly": tree.Boolean, "writeOnly": tree.Boolean, "examples": tree.Array,
	"$vocabulary": tree.Object, "$defs": tree.Object,
}

// setAsideAnnotations renames the members that 2020-12 would find misshapen.
func setAsideAnnotations(s *tree.Value) {
	for i, m := range s.Members {
		want, known := annotationKinds[m.Name]
		if known && !m.Value.Is(want) || m.Name == "$defs" && slices.ContainsFunc(m.Value.Members, isNoSchema) {
			s.Members[i].Name = namesOf(s).claim("x-" + m.Name)
		}
	}
}

func isNoSchema(m tree.Member) bool { return !m.Value.Is(schemaKinds) }

// names are those that the members of an object have, each with the number of
// times that it was asked for.
type names map[string]int

func namesOf(object *tree.Value) names {
	taken := names{}
	for _, m := range object.Fields() {
		taken[m.Name] = 1
	}
	return taken
}

// claim takes name, with a number added if need be.
func (taken names) claim(name string) string {
	free := name
	for taken[free] > 0 {
		taken[name]++
		free = name + "-" + strconv.Itoa(taken[name])
	}
	taken[free] = 1
	return free
}

func mergeDefinitions(s *tree.Value) {
	old, defs := s.Get("definitions"), s.Get("$defs")
	switch {
	case !old.Is(tree.Object):
	case defs == nil:
		s.Rename("definitions", "$defs")
	default:
		taken := namesOf(defs)
		for _, m := range s.Delete("definitions").Members {
			defs.Members = append(defs.Members, tree.Member{Name: taken.claim(m.Name), Value: m.Value})
		}
	}
}

// splitDependencies parts the lists of names from the schemas.
func splitDependencies(s *tree.Value) {
	old := s.Get("dependencies")
	if !old.Is(tree.Object) {
		return
	}
	for _, keyword := range []string{"dependentRequired", "dependentSchemas"} {
		part := *old
		part.Members = slices.DeleteFunc(slices.Clone(old.Members), func(m tree.Member) bool {
			return m.Value.Is(tree.Array) != (keyword == "dependentRequired")
		})
		switch {
		case len(part.Members) == 0:
		case s.Get(keyword) != nil:
			alsoApply(s, tree.Holding(keyword, &part))
		default:
			s.Members = slices.Insert(s.Members, s.Index("dependencies"), tree.Member{Name: keyword, Value: &part})
		}
	}
	s.Delete("dependencies")
}

// alsoApply adds a subschema to the allOf of s.
func alsoApply(s, other *tree.Value) {
	if s.Get("allOf") == nil {
		s.Set("allOf", tree.NewArray())
	}
	all := s.Get("allOf")
	all.Items = append(all.Items, other)
}

// upgradeBound turns the boolean of draft-04 and OpenAPI 3.0 into a number.
func upgradeBound(s *tree.Value, bound, exclusive string) {
	if s.Get(exclusive).Is(tree.Boolean) && s.Delete(exclusive).IsTrue() {
		s.Rename(bound, exclusive)
	}
}

func upgradeTuple(s *tree.Value) {
	items := s.Get("items")
	switch {
	case !items.Is(tree.Array) || s.Get("prefixItems") != nil:
		return
	case len(items.Items) == 0:
		s.Delete("items")
	default:
		s.Rename("items", "prefixItems")
	}
	s.Rename("additionalItems", "items")
}

// hideContains keeps what contains matches from counting as evaluated, which it
// does only since 2020-12. Nothing is evaluated through a not.
func hideContains(s *tree.Value) {
	if s.Get("contains") == nil {
		return
	}
	inner := tree.NewObject()
	for _, name := range []string{"contains", "minContains", "maxContains"} {
		if v := s.Delete(name); v != nil {
			inner.Set(name, v)
		}
	}
	alsoApply(s, tree.Holding("not", tree.Holding("not", inner)))
}

// upgradeNullable follows OpenAPI 3.0.3: nullable widens the type that stands
// beside it, and overrides no other keyword.
func (g *graph) upgradeNullable(s *tree.Value) {
	if !s.Get("nullable").Is(tree.Boolean) {
		return
	}
	nullable, types, enum := s.Delete("nullable"), s.Get("type"), s.Get("enum")
	switch {
	case !nullable.IsTrue():
		return
	case types == nil:
		const msg = `"nullable" has no effect without "type" beside it, and is left out; ` +
			`to allow null, use "anyOf" with {"type": "null"}`
		g.warnf(ErrIgnoredKeyword, nullable, msg)
		return
	case allows(types, "null"):
	case types.Is(tree.Array):
		types.Items = append(types.Items, tree.NewString("null"))
	default:
		s.Set("type", tree.NewArray(types, tree.NewString("null")))
	}
	if enum != nil && !slices.ContainsFunc(enum.Items, func(v *tree.Value) bool { return v.Is(tree.Null) }) {
		const msg = `"nullable" does not override "enum", so null is still refused; to allow it, list it there`
		g.warnf(ErrIgnoredKeyword, nullable, msg)
	}
}

// allows reports whether the value of a type keyword names a type.
func allows(types *tree.Value, name string) bool {
	names := func(v *tree.Value) bool { return v.Is(tree.String) && v.Text == name }
	return names(types) || slices.ContainsFunc(types.Elements(), names)
}
