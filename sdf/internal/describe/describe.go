// Package describe writes the JSON Schema of a Go type, as strictjson encodes it.
package describe

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/packspec/packspec/internal/structs"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// Type returns the schema of t, which must encode as an object. Known holds the
// schemas, as JSON text, of types that encode themselves.
func Type(t reflect.Type, known map[reflect.Type]string) ([]byte, error) {
	d := describer{
		root: indirect(t), known: known,
		open: map[reflect.Type]bool{}, names: map[reflect.Type]string{}, defs: tree.NewObject(),
	}
	root, err := d.body(d.root)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(root.types, "object") {
		return nil, errors.New("it does not encode as a JSON object")
	}
	root.types = []string{"object"}
	root.Set("$schema", tree.NewString(schema.Dialect))
	if len(d.defs.Members) > 0 {
		root.Set("$defs", d.defs)
	}
	return root.finish().Compact(), nil
}

type describer struct {
	root  reflect.Type
	known map[reflect.Type]string
	open  map[reflect.Type]bool   // the named types that are being described
	names map[reflect.Type]string // of those that contain themselves, in defs
	defs  *tree.Value
	depth int
}

// A draft is a subschema to which tags may still add keywords.
type draft struct {
	*tree.Value
	types   []string // nil for any value; null comes first
	isRef   bool     // whether a reference states the types
	element *draft   // for a slice, an array or a map
	nilable bool     // whether null is how an empty one may be written: a slice or a map, but no pointer
}

func ofTypes(types ...string) *draft { return &draft{Value: tree.NewObject(), types: types} }

// parse reads one of the package's own schemas, or one that jsonschema-go made.
func parse(text []byte) (*draft, error) {
	room := len(text)
	v, err := tree.Parse(&tree.Source{Text: text}, &room)
	if err != nil {
		return nil, err
	}
	return &draft{Value: v, types: []string{v.Delete("type").Text}}, nil
}

// order is that of the keywords in a subschema.
var order = strings.Fields(`type properties items $id $schema $ref $defs title description enum
	multipleOf minimum maximum exclusiveMinimum exclusiveMaximum minLength maxLength pattern
	minItems maxItems uniqueItems minProperties maxProperties required additionalProperties anyOf contentEncoding format`)

func (s *draft) finish() *tree.Value {
	if s.element != nil && slices.Contains(s.types, "array") {
		s.Set("items", s.element.finish())
	} else if s.element != nil {
		s.Set("additionalProperties", s.element.finish())
	}
	switch {
	case s.isRef && slices.Contains(s.types, "null"):
		null := tree.Holding("type", tree.NewString("null"))
		s.Set("anyOf", tree.NewArray(tree.Holding("$ref", s.Delete("$ref")), null))
	case s.isRef:
	case len(s.types) == 1:
		s.Set("type", tree.NewString(s.types[0]))
	case len(s.types) > 1:
		s.Set("type", stringList(s.types))
	case len(s.Members) == 0:
		return tree.NewBoolean(true)
	}
	rank := func(m tree.Member) int { return slices.Index(order, m.Name) }
	slices.SortFunc(s.Members, func(a, b tree.Member) int { return rank(a) - rank(b) })
	return s.Value
}

func stringList(texts []string) *tree.Value {
	list := tree.NewArray()
	for _, text := range texts {
		list.Items = append(list.Items, tree.NewString(text))
	}
	return list
}

// indirect returns what a pointer leads to, or a pointer if it leads only to itself.
func indirect(t reflect.Type) reflect.Type {
	for i := 0; t.Kind() == reflect.Pointer && i < 100; i++ {
		t = t.Elem()
	}
	return t
}

// value describes a field or an element.
func (d *describer) value(t reflect.Type) (*draft, error) {
	// A named pointer type can hold itself with no other name on the way, to which a reference could lead.
	const maxDepth = 1000
	if d.depth++; d.depth > maxDepth {
		return nil, fmt.Errorf("the type %v is nested without end", t)
	}
	defer func() { d.depth-- }()
	s, err := d.named(indirect(t))
	if err != nil {
		return nil, err
	}
	if t.Kind() == reflect.Pointer && s.types != nil && !slices.Contains(s.types, "null") {
		s.types = slices.Insert(s.types, 0, "null")
	}
	s.nilable = (t.Kind() == reflect.Slice || t.Kind() == reflect.Map) && !encodesItself(t)
	return s, nil
}

// named describes t in place, or by a reference if t contains itself.
func (d *describer) named(t reflect.Type) (*draft, error) {
	switch {
	case t.Name() == "":
		return d.body(t)
	case t == d.root || d.names[t] != "":
		return d.reference(t), nil
	case d.open[t]:
		d.names[t] = d.freeName(t)
		d.defs.Set(d.names[t], nil)
		return d.reference(t), nil
	}
	d.open[t] = true
	s, err := d.body(t)
	delete(d.open, t)
	if err != nil || d.names[t] == "" {
		return s, err
	}
	d.defs.Set(d.names[t], s.finish())
	return d.reference(t), nil
}

// freeName returns a name for t in $defs that needs no escaping in a reference.
func (d *describer) freeName(t reflect.Type) string {
	base, _, _ := strings.Cut(t.Name(), "[")
	if strings.ContainsFunc(base, func(r rune) bool { return r > unicode.MaxASCII }) {
		base = "Type"
	}
	name := base
	for n := 2; d.defs.Index(name) >= 0; n++ {
		name = base + strconv.Itoa(n)
	}
	return name
}

func (d *describer) reference(t reflect.Type) *draft {
	s, target := ofTypes("object"), "#/$defs/"+d.names[t]
	switch t.Kind() {
	case reflect.Map:
		s.types = []string{"null", "object"}
	case reflect.Slice, reflect.Array:
		s.types = []string{"array"}
	}
	if t == d.root {
		target = "#"
	}
	s.isRef = true
	s.Set("$ref", tree.NewString(target))
	return s
}

var (
	jsonMarshaler = reflect.TypeFor[json.Marshaler]()
	textMarshaler = reflect.TypeFor[encoding.TextMarshaler]()
)

// body describes t, which is no pointer.
func (d *describer) body(t reflect.Type) (*draft, error) {
	switch kind, methods := t.Kind(), reflect.PointerTo(t); {
	case d.known[t] != "":
		return parse([]byte(d.known[t]))
	case methods.Implements(jsonMarshaler) && !hasExtra(t):
		return ofTypes("null", "boolean", "number", "string", "array", "object"), nil
	case methods.Implements(textMarshaler):
		return ofTypes("string"), nil
	case kind == reflect.Interface:
		return ofTypes(), nil
	case kind == reflect.Struct:
		return d.structure(t)
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && !encodesItself(t.Elem()):
		s := ofTypes("null", "string")
		s.Set("contentEncoding", tree.NewString("base64"))
		return s, nil
	case kind == reflect.Slice || kind == reflect.Array || kind == reflect.Map:
		return d.container(t)
	case !isScalar(t):
		return nil, fmt.Errorf("the type %v is unsupported in JSON", t)
	}
	// jsonschema-go knows the range of each kind of number.
	s, err := jsonschema.ForType(t, nil)
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	return parse(text)
}

func encodesItself(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(jsonMarshaler) || reflect.PointerTo(t).Implements(textMarshaler)
}

func isScalar(t reflect.Type) bool { return t.Kind() <= reflect.Float64 || t.Kind() == reflect.String }

func (d *describer) container(t reflect.Type) (s *draft, err error) {
	switch t.Kind() {
	case reflect.Slice:
		s = ofTypes("null", "array")
	case reflect.Array:
		s = ofTypes("array")
		s.Set("minItems", tree.NewNumber(strconv.Itoa(t.Len())))
		s.Set("maxItems", tree.NewNumber(strconv.Itoa(t.Len())))
	default:
		key := t.Key().Kind()
		if key != reflect.String && (key < reflect.Int || key > reflect.Uintptr) && !t.Key().Implements(textMarshaler) {
			return nil, fmt.Errorf("a map with keys of type %v is unsupported in JSON", t.Key())
		}
		s = ofTypes("null", "object")
	}
	s.element, err = d.value(t.Elem())
	return s, err
}

func (d *describer) structure(t reflect.Type) (*draft, error) {
	s, properties := ofTypes("object"), tree.NewObject()
	members, blanks, err := fieldsOf(t)
	if err != nil {
		return nil, err
	}
	var required []string
	for _, f := range members {
		member, err := d.member(f)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		if properties.Set(f.Key, member.finish()); !isOptional(f) {
			required = append(required, f.Key)
		}
	}
	if t.NumField() > 0 {
		s.Set("properties", properties)
	}
	if required != nil {
		s.Set("required", stringList(required))
	}
	if !hasExtra(t) {
		s.Set("additionalProperties", tree.NewBoolean(false))
	}
	for _, f := range blanks {
		if err := s.applyOwn(f.Tag, t == d.root); err != nil {
			return nil, fmt.Errorf("the field _ of %v: %w", t, err)
		}
	}
	return s, nil
}

func (d *describer) member(f structs.Field) (s *draft, err error) {
	if base := indirect(f.Type); f.Has("string") && isScalar(base) && !encodesItself(base) {
		s = ofTypes("null", "string")
	} else if s, err = d.value(f.Type); err != nil {
		return nil, err
	}
	return s, s.apply(f.Tag)
}
