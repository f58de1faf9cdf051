package strictjson

import (
	"encoding"
	"encoding/json"
	"reflect"
	"sync"
	"time"

	"github.com/packspec/packspec/internal/scan"
)

// Where to read. Package scan knows the grammar, and this one the Go types:
//
//	plan.go, fields.go, methods.go      what is worked out once for a type
//	decode.go                           reading: the decoder, null, and the simple kinds
//	struct.go, containers.go            reading structs, slices, arrays and maps
//	any.go, number.go                   reading interfaces and numbers
//	target.go, texts.go                 pointers that the caller prepared; making strings
//	faults.go, locate.go                from offsets to paths, lines and columns
//	marshal.go, encode*.go              writing
//	stream.go                           one value after another

// A plan holds all that is worked out once for a Go type: above all, the two
// functions that read and write it. The plan of a container points to those of
// its parts, so a value is handled without asking reflect what it is.
type plan struct {
	typ    reflect.Type
	kind   reflect.Kind
	decode decodeFunc // for any value but null; see decoder.null
	encode encodeFunc
	elem   *plan   // of a pointer, slice, array or map
	fields *fields // of a struct

	// empty is a slice of the type with no elements, which saves making one for each [].
	empty reflect.Value
	// largest is the greatest value of an integer type.
	largest uint64
	// values is the type of a slice of a map's values.
	values reflect.Type

	holdsNull    bool // null is a value like any other
	readsItself  bool // with UnmarshalJSON
	writesItself bool // with MarshalJSON or MarshalText

	// embedder names the JSON methods of a struct that embeds an Extra; see methods.go.
	embedder embedder
}

// A decodeFunc decodes the value at offset i into v. Like the scanner's
// methods, it returns the offset after the value, or scan.Failed.
type decodeFunc func(d *decoder, p *plan, v reflect.Value, i int) int

// An encodeFunc appends v to out.
type encodeFunc func(e *encoder, out []byte, p *plan, v reflect.Value) ([]byte, error)

var (
	rawType    = reflect.TypeFor[json.RawMessage]()
	spanType   = reflect.TypeFor[scan.Span]()
	numberType = reflect.TypeFor[json.Number]()
	timeType   = reflect.TypeFor[time.Time]()
	extraType  = reflect.TypeFor[Extra]()

	jsonUnmarshaler = reflect.TypeFor[json.Unmarshaler]()
	textUnmarshaler = reflect.TypeFor[encoding.TextUnmarshaler]()
	jsonMarshaler   = reflect.TypeFor[json.Marshaler]()
	textMarshaler   = reflect.TypeFor[encoding.TextMarshaler]()
)

var plans sync.Map // reflect.Type to *plan

// planFor fails if a struct tag is wrong anywhere within t, so that the mistake
// shows whatever the data.
func planFor(t reflect.Type) (*plan, error) {
	if p, ok := plans.Load(t); ok {
		return p.(*plan), nil
	}
	// Plans refer to one another, so none is shared until all are complete.
	pl := planner{made: map[reflect.Type]*plan{}}
	p := pl.plan(t)
	if pl.err != nil {
		return nil, pl.err
	}
	for t, p := range pl.made {
		plans.LoadOrStore(t, p)
	}
	return p, nil
}

// A planner makes the plans for one type and all that it contains.
type planner struct {
	made map[reflect.Type]*plan // finished or not, which ends recursive types
	err  error
}

// plan returns the plan of t. For a type that contains itself, that is one which
// is still being filled in, so nothing may be read from a part's plan here.
func (pl *planner) plan(t reflect.Type) *plan {
	if p, ok := plans.Load(t); ok {
		return p.(*plan)
	}
	if p := pl.made[t]; p != nil {
		return p
	}
	p := &plan{typ: t, kind: t.Kind()}
	pl.made[t] = p
	switch t.Kind() {
	case reflect.Pointer, reflect.Array:
		p.elem = pl.plan(t.Elem())
	case reflect.Map:
		p.elem, p.values = pl.plan(t.Elem()), reflect.SliceOf(t.Elem())
	case reflect.Slice:
		p.elem, p.empty = pl.plan(t.Elem()), reflect.MakeSlice(t, 0, 0)
	case reflect.Struct:
		p.fields = pl.fields(t)
	}
	if isInteger(p.kind) {
		p.largest = largest(t)
	}
	p.holdsNull = t == rawType || t == spanType || t.Kind() == reflect.Interface && t.NumMethod() == 0
	p.decode, p.encode = byKind(t)
	p.useMethods()
	return p
}

// byKind returns the functions for a type that has no methods for JSON.
func byKind(t reflect.Type) (decodeFunc, encodeFunc) {
	switch k := t.Kind(); {
	case t == numberType:
		return (*decoder).numberText, (*encoder).numberText
	case k == reflect.String:
		return (*decoder).string, (*encoder).string
	case k == reflect.Bool:
		return (*decoder).bool, (*encoder).bool
	case isSigned(k):
		return (*decoder).signed, (*encoder).signed
	case isUnsigned(k):
		return (*decoder).unsigned, (*encoder).unsigned
	case k == reflect.Float32: // no short path: by way of a float64 it would be rounded twice
		return (*decoder).float, (*encoder).float32
	case k == reflect.Float64:
		return (*decoder).float64, (*encoder).float64
	case k == reflect.Pointer && pointee(t) == nil: // decoding would allocate for ever
		return (*decoder).unsupported, (*encoder).pointer
	case k == reflect.Pointer:
		return (*decoder).pointer, (*encoder).pointer
	case k == reflect.Interface:
		return (*decoder).iface, (*encoder).iface
	case k == reflect.Slice:
		return (*decoder).slice, (*encoder).slice
	case k == reflect.Array:
		return (*decoder).array, (*encoder).array
	case k == reflect.Struct:
		return (*decoder).structure, (*encoder).structure
	case k == reflect.Map:
		return forMap(t.Key())
	}
	return (*decoder).unsupported, (*encoder).unsupported
}

// forMap is byKind for a map, whose keys must be able to serve as member names.
func forMap(key reflect.Type) (decode decodeFunc, encode encodeFunc) {
	decode, encode = (*decoder).unsupported, (*encoder).unsupported
	basic := key.Kind() == reflect.String || isInteger(key.Kind())
	if basic || reflect.PointerTo(key).Implements(textUnmarshaler) {
		decode = (*decoder).mapping
	}
	if basic || key.Implements(textMarshaler) {
		encode = (*encoder).mapping
	}
	return decode, encode
}

func isSigned(k reflect.Kind) bool   { return reflect.Int <= k && k <= reflect.Int64 }
func isUnsigned(k reflect.Kind) bool { return reflect.Uint <= k && k <= reflect.Uintptr }
func isInteger(k reflect.Kind) bool  { return isSigned(k) || isUnsigned(k) }

// maxHops is the longest chain of pointers that is followed to reach one value.
// A longer one is taken for a loop.
const maxHops = 100

// pointee returns the type behind any pointers, or nil for one like "type P *P".
func pointee(t reflect.Type) reflect.Type {
	for range maxHops {
		if t.Kind() != reflect.Pointer {
			return t
		}
		t = t.Elem()
	}
	return nil
}

// expected names the JSON value that the type takes.
func (p *plan) expected() string {
	t := pointee(p.typ)
	if t == nil {
		return "null"
	}
	switch k := t.Kind(); {
	case t == numberType || k == reflect.Float32 || k == reflect.Float64:
		return "number"
	case k == reflect.String || reflect.PointerTo(t).Implements(textUnmarshaler):
		return "string"
	case k == reflect.Bool:
		return "boolean"
	case isInteger(k):
		return "integer"
	case k == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return "string"
	case k == reflect.Slice || k == reflect.Array:
		return "array"
	}
	return "object"
}
