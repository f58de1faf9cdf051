package strictjson

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/internal/structs"
)

// fields describes the JSON members of a struct type.
type fields struct {
	list     []field
	byName   map[string]int // positions in list
	required []int          // positions in list
	extra    []int          // the index of the Extra field, or nil
}

// A field is a field of the struct, or of one that it embeds.
type field struct {
	known scan.Known // the name as it is written
	name  string
	index []int // as for reflect.Value.FieldByIndex
	plan  *plan

	required  bool
	omitEmpty bool
	omitZero  bool
	inString  bool // the "string" option: the value's JSON stands inside a string
	hasIsZero bool // the type, or a pointer to it, has an IsZero method
}

// fields plans the members of the struct t.
func (pl *planner) fields(t reflect.Type) *fields {
	fs := &fields{byName: map[string]int{}}
	for _, sf := range structs.Fields(t, extraType) {
		if err := checkTag(sf.Tag); err != nil {
			pl.err = fmt.Errorf("strictjson: field %s of %v: %w", sf.Name, t, err)
		}
		if sf.Role == structs.Extra && (fs.extra == nil || len(sf.Index) < len(fs.extra)) {
			fs.extra = sf.Index // the shallowest is used
		}
		if sf.Role != structs.Member {
			continue
		}
		f := newField(sf, pl.plan(sf.Type))
		if f.required {
			fs.required = append(fs.required, len(fs.list))
		}
		fs.byName[f.name] = len(fs.list)
		fs.list = append(fs.list, f)
	}
	return fs
}

func newField(sf structs.Field, p *plan) field {
	return field{
		known: scan.NewKnown(sf.Key), name: sf.Key, index: sf.Index, plan: p,
		required:  sf.Tag.Get("strictjson") == "required",
		omitEmpty: sf.Has("omitempty"),
		omitZero:  sf.Has("omitzero"),
		inString:  sf.Has("string") && fitsInString(sf.Base()),
		hasIsZero: sf.Type.Implements(zeroerType) || reflect.PointerTo(sf.Type).Implements(zeroerType),
	}
}

// fitsInString reports whether the "string" option applies to t.
func fitsInString(t reflect.Type) bool {
	scalar := t.Kind() <= reflect.Float64 || t.Kind() == reflect.String // bool and the numbers come first
	methods := reflect.PointerTo(t)
	return scalar && !methods.Implements(jsonMarshaler) && !methods.Implements(textMarshaler)
}

// checkTag refuses a strictjson tag that would be ignored, since the member
// would then be optional without a word.
func checkTag(tag reflect.StructTag) error {
	const right = `strictjson:"required"`
	if value, ok := tag.Lookup("strictjson"); ok {
		if value != "" && value != "required" {
			return fmt.Errorf("unknown option %q in the strictjson tag; the only one is %s", value, right)
		}
		return nil
	}
	// Lookup also misses a key in another case, or without its colon or quotes.
	// The even parts of the tag are those outside quotes.
	for i, part := range strings.Split(strings.ReplaceAll(string(tag), `\"`, ""), `"`) {
		letters := strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(part))
		if i%2 == 0 && strings.Contains(letters, "strictjson") {
			return fmt.Errorf("the tag `%s` is malformed; write %s, set off by a space", tag, right)
		}
	}
	return nil
}

// omits reports whether the field has an option that can leave it out.
func (f *field) omits() bool { return f.omitEmpty || f.omitZero }

// omitted reports whether the field is left out when its value is v.
func (f *field) omitted(v reflect.Value) bool {
	return f.omitEmpty && isEmpty(v) || f.omitZero && f.isZero(v)
}

// isEmpty is the test of omitempty, under which no struct is empty.
func isEmpty(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.String, reflect.Slice, reflect.Map, reflect.Array:
		return v.Len() == 0
	case reflect.Struct:
		return false
	}
	return v.IsZero()
}

type zeroer interface{ IsZero() bool }

var zeroerType = reflect.TypeFor[zeroer]()

// isZero asks the value's IsZero method if there is one, but never through a nil pointer.
func (f *field) isZero(v reflect.Value) bool {
	if !f.hasIsZero || !v.CanInterface() {
		return v.IsZero()
	}
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return true
	}
	return receiver[zeroer](v).IsZero()
}

// receiver returns v as an I, which v or a pointer to it implements. It takes
// the address of a copy if it must.
func receiver[I any](v reflect.Value) I {
	if v.CanAddr() && v.Kind() != reflect.Pointer {
		v = v.Addr() // a pointer goes into an interface without a copy
	}
	if r, ok := reflect.TypeAssert[I](v); ok {
		return r
	}
	ptr := reflect.New(v.Type())
	ptr.Elem().Set(v)
	return ptr.Interface().(I)
}
