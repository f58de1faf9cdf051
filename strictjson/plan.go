package strictjson

import (
	"encoding"
	"encoding/json"
	"reflect"
	"sync"
)

// A plan holds all that is worked out once for a Go type.
type plan struct {
	typ    reflect.Type
	decode decodeFunc // for any value but null
	elem   *plan      // of a pointer, slice, array or map
	fields *fields    // of a struct

	holdsNull bool // null is a value like any other
	custom    bool // decoded by its own UnmarshalJSON
	marshaler marshaler
}

// A decodeFunc decodes the value at offset i into v and returns the offset after it.
type decodeFunc func(d *decoder, p *plan, v reflect.Value, i int) int

// A marshaler says which method writes a type.
type marshaler struct{ json, text, needsPointer bool }

var (
	rawType         = reflect.TypeFor[json.RawMessage]()
	numberType      = reflect.TypeFor[json.Number]()
	extraType       = reflect.TypeFor[Extra]()
	jsonUnmarshaler = reflect.TypeFor[json.Unmarshaler]()
	textUnmarshaler = reflect.TypeFor[encoding.TextUnmarshaler]()
	jsonMarshaler   = reflect.TypeFor[json.Marshaler]()
	textMarshaler   = reflect.TypeFor[encoding.TextMarshaler]()
)

var plans sync.Map // reflect.Type to *plan

func planFor(t reflect.Type) *plan {
	if p, ok := plans.Load(t); ok {
		return p.(*plan)
	}
	// Plans refer to one another, so none is shared until all are complete.
	made := planner{}
	p := made.plan(t)
	for t, p := range made {
		plans.LoadOrStore(t, p)
	}
	return p
}

// A planner holds the plans under construction, which ends recursive types.
type planner map[reflect.Type]*plan

func (made planner) plan(t reflect.Type) *plan {
	if p, ok := plans.Load(t); ok {
		return p.(*plan)
	}
	if p := made[t]; p != nil {
		return p
	}
	p := &plan{typ: t}
	made[t] = p
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		p.elem = made.plan(t.Elem())
	case reflect.Struct:
		p.fields = made.fields(t)
	}
	p.decode = decoderForKind(t)
	p.holdsNull = t == rawType || t.Kind() == reflect.Interface && t.NumMethod() == 0
	if p.fields != nil && p.fields.extra != nil {
		return p
	}
	ptr := reflect.PointerTo(t)
	switch {
	case t == rawType:
		p.decode = (*decoder).raw
	case ptr.Implements(jsonUnmarshaler):
		p.decode, p.custom = (*decoder).byJSONMethod, true
	case ptr.Implements(textUnmarshaler):
		p.decode = (*decoder).byTextMethod
	}
	switch {
	case ptr.Implements(jsonMarshaler):
		p.marshaler = marshaler{json: true, needsPointer: !t.Implements(jsonMarshaler)}
	case ptr.Implements(textMarshaler):
		p.marshaler = marshaler{text: true, needsPointer: !t.Implements(textMarshaler)}
	}
	return p
}

func decoderForKind(t reflect.Type) decodeFunc {
	switch k := t.Kind(); {
	case t == numberType:
		return (*decoder).numberText
	case k == reflect.String:
		return (*decoder).string
	case k == reflect.Bool:
		return (*decoder).bool
	case isSigned(k) || isUnsigned(k):
		return (*decoder).integer
	case k == reflect.Float32 || k == reflect.Float64:
		return (*decoder).float
	case k == reflect.Pointer:
		return (*decoder).pointer
	case k == reflect.Interface:
		return (*decoder).iface
	case k == reflect.Slice:
		return (*decoder).slice
	case k == reflect.Array:
		return (*decoder).array
	case k == reflect.Struct:
		return (*decoder).structure
	case k == reflect.Map && isKey(t.Key(), reflect.PointerTo(t.Key()).Implements(textUnmarshaler)):
		return (*decoder).mapping
	}
	return (*decoder).unsupported
}

func isSigned(k reflect.Kind) bool   { return reflect.Int <= k && k <= reflect.Int64 }
func isUnsigned(k reflect.Kind) bool { return reflect.Uint <= k && k <= reflect.Uintptr }

func isKey(t reflect.Type, hasTextMethod bool) bool {
	return hasTextMethod || t.Kind() == reflect.String || isSigned(t.Kind()) || isUnsigned(t.Kind())
}

// expected names the JSON value that the type takes.
func (p *plan) expected() string {
	t := p.typ
	for range 8 { // a pointer type can point to itself
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
	}
	switch k := t.Kind(); {
	case t == numberType || k == reflect.Float32 || k == reflect.Float64:
		return "number"
	case k == reflect.String || reflect.PointerTo(t).Implements(textUnmarshaler):
		return "string"
	case k == reflect.Bool:
		return "boolean"
	case isSigned(k) || isUnsigned(k):
		return "integer"
	case k == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return "string"
	case k == reflect.Slice || k == reflect.Array:
		return "array"
	}
	return "object"
}
