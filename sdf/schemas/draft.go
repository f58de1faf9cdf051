package schemas

import (
	"iter"
	"strings"

	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// A draft is an edition of JSON Schema. Later ones are greater.
type draft int

const (
	draft4 draft = iota + 1
	draft6
	draft7
	draft2019
	// undeclared is a schema without $schema. It is read as 2020-12, and older
	// forms that mean nothing there, such as those of OpenAPI 3.0, as in their day.
	undeclared
	draft2020
)

func (d draft) String() string {
	return [...]string{"", "draft-04", "draft-06", "draft-07", "2019-09", "", "2020-12"}[d]
}

// draftNamed returns the draft that a $schema names, or 0. People write these
// URIs with either scheme, and with or without the final #.
func draftNamed(uri string) draft {
	_, uri, _ = strings.Cut(strings.TrimSuffix(uri, "#"), "://")
	switch uri {
	case "json-schema.org/draft-04/schema", "json-schema.org/draft-05/schema":
		return draft4
	case "json-schema.org/draft-06/schema":
		return draft6
	case "json-schema.org/draft-07/schema":
		return draft7
	case "json-schema.org/draft/2019-09/schema":
		return draft2019
	case "json-schema.org/schema":
		return undeclared
	case strings.TrimPrefix(schema.Dialect, "https://"), "spec.openapis.org/oas/3.1/dialect/base":
		return draft2020
	}
	return 0
}

// A shape says where a keyword's value holds subschemas.
type shape uint8

const (
	noSchemas    shape = iota
	inValue            // the value, or each item of it
	inEachMember       // the value of each member
)

// A keyword is one that can refuse data, or that holds subschemas.
type keyword struct {
	since draft
	shape shape
	inert bool // whether it refuses nothing itself
}

var keywords = map[string]keyword{
	"$defs": {draft4, inEachMember, true}, "definitions": {draft4, inEachMember, true},
	"contentSchema": {draft4, inValue, true},

	"$ref": {since: draft4}, "$recursiveRef": {since: draft2019}, "$dynamicRef": {since: undeclared},

	"allOf": {since: draft4, shape: inValue}, "anyOf": {since: draft4, shape: inValue},
	"oneOf": {since: draft4, shape: inValue}, "not": {since: draft4, shape: inValue},
	"if": {since: draft7, shape: inValue}, "then": {since: draft7, shape: inValue}, "else": {since: draft7, shape: inValue},

	"type": {since: draft4}, "enum": {since: draft4}, "const": {since: draft6},

	"minimum": {since: draft4}, "exclusiveMinimum": {since: draft4}, "multipleOf": {since: draft4},
	"maximum": {since: draft4}, "exclusiveMaximum": {since: draft4},

	"minLength": {since: draft4}, "maxLength": {since: draft4}, "pattern": {since: draft4}, "format": {since: draft4},

	"items": {since: draft4, shape: inValue}, "additionalItems": {since: draft4, shape: inValue},
	"prefixItems": {since: undeclared, shape: inValue}, "unevaluatedItems": {since: draft2019, shape: inValue},
	"contains": {since: draft6, shape: inValue}, "minContains": {since: draft2019}, "maxContains": {since: draft2019},
	"minItems": {since: draft4}, "maxItems": {since: draft4}, "uniqueItems": {since: draft4},

	"properties": {since: draft4, shape: inEachMember}, "patternProperties": {since: draft4, shape: inEachMember},
	"additionalProperties": {since: draft4, shape: inValue}, "unevaluatedProperties": {since: draft2019, shape: inValue},
	"propertyNames": {since: draft6, shape: inValue}, "required": {since: draft4},
	"minProperties": {since: draft4}, "maxProperties": {since: draft4},
	"dependencies": {since: draft4, shape: inEachMember}, "dependentRequired": {since: draft2019},
	"dependentSchemas": {since: draft2019, shape: inEachMember},
}

const schemaKinds = tree.Object | tree.Boolean

// A reading tells which keywords of one subschema have an effect.
type reading struct {
	draft draft
	alone bool // whether a $ref silences the keywords beside it
	tuple bool // whether items is a list
}

func (d draft) reading(s *tree.Value) reading {
	return reading{
		draft: d,
		alone: d <= draft7 && s.Get("$ref").Is(tree.String),
		tuple: d < draft2020 && s.Get("items").Is(tree.Array),
	}
}

// ignores reports whether name is a keyword that has no effect here, although
// it has one elsewhere.
func (r reading) ignores(name string) bool {
	k, known := keywords[name]
	switch {
	case !known || k.inert || name == "$ref":
		return false
	case name == "additionalItems" && !r.tuple, name == "$recursiveRef" && r.draft == draft2020:
		return true
	}
	return r.alone || r.draft < k.since
}

// subschemas yields the schemas directly inside s that count in draft d.
func (d draft) subschemas(s *tree.Value) iter.Seq[*tree.Value] {
	return func(yield func(*tree.Value) bool) {
		r := d.reading(s)
		for _, m := range s.Fields() {
			shape := keywords[m.Name].shape
			switch {
			case shape == noSchemas || r.ignores(m.Name):
			case shape == inValue && m.Value.Is(schemaKinds):
				if !yield(m.Value) {
					return
				}
			default:
				for _, child := range m.Value.Children {
					if child.Is(schemaKinds) && !yield(child) {
						return
					}
				}
			}
		}
	}
}
