package strictjson

import (
	"reflect"
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/scan"
)

// fields describes the JSON members of a struct type.
type fields struct {
	list     []field
	byName   map[string]int
	required []int // positions in list
	extra    []int // the index of the Extra field, or nil
}

type field struct {
	name   string
	quoted string // the name as it is usually written, quotes included
	index  []int
	plan   *plan

	tagged, required, omitEmpty, omitZero, inString bool
}

// fields gathers the members of t, following encoding/json: of several fields
// with one name the shallowest wins, then the only tagged one, else none.
func (made planner) fields(t reflect.Type) *fields {
	fs := &fields{byName: map[string]int{}}
	var all []field
	var gather func(t reflect.Type, index []int, within []reflect.Type)
	gather = func(t reflect.Type, index []int, within []reflect.Type) {
		for i := range t.NumField() {
			sf := t.Field(i)
			index := append(slices.Clip(index), i)
			base := sf.Type
			if base.Kind() == reflect.Pointer {
				base = base.Elem()
			}
			embedded := sf.Anonymous && base.Kind() == reflect.Struct
			switch f := newField(sf, base, index); {
			case !sf.IsExported() && !embedded:
			case sf.Type == extraType:
				if fs.extra == nil || len(index) < len(fs.extra) {
					fs.extra = index
				}
			case sf.Tag.Get("json") == "-":
			case embedded && !f.tagged:
				if !slices.Contains(within, base) {
					gather(base, index, append(slices.Clip(within), base))
				}
			default:
				f.plan = made.plan(sf.Type)
				all = append(all, f)
			}
		}
	}
	gather(t, nil, []reflect.Type{t})

	for _, f := range all {
		hides := func(g field) bool {
			return g.name == f.name && !slices.Equal(g.index, f.index) &&
				(len(g.index) < len(f.index) || len(g.index) == len(f.index) && (g.tagged || !f.tagged))
		}
		if slices.ContainsFunc(all, hides) {
			continue
		}
		if f.required {
			fs.required = append(fs.required, len(fs.list))
		}
		fs.byName[f.name] = len(fs.list)
		fs.list = append(fs.list, f)
	}
	return fs
}

func newField(sf reflect.StructField, base reflect.Type, index []int) field {
	tag := strings.Split(strings.ToValidUTF8(sf.Tag.Get("json"), ""), ",")
	f := field{
		name: tag[0], index: index, tagged: tag[0] != "",
		required:  sf.Tag.Get("strictjson") == "required",
		omitEmpty: slices.Contains(tag[1:], "omitempty"),
		omitZero:  slices.Contains(tag[1:], "omitzero"),
	}
	if !f.tagged {
		f.name = sf.Name
	}
	f.quoted = string(scan.AppendQuoted(nil, []byte(f.name)))
	if k, ptr := base.Kind(), reflect.PointerTo(base); k <= reflect.Float64 || k == reflect.String {
		f.inString = slices.Contains(tag[1:], "string") && !ptr.Implements(jsonMarshaler) && !ptr.Implements(textMarshaler)
	}
	return f
}

// omitted reports whether the field is left out when its value is v.
func (f *field) omitted(v reflect.Value) bool {
	if f.omitEmpty {
		switch v.Kind() {
		case reflect.String, reflect.Slice, reflect.Map, reflect.Array:
			if v.Len() == 0 {
				return true
			}
		case reflect.Struct:
		default:
			if v.IsZero() {
				return true
			}
		}
	}
	return f.omitZero && isZero(v)
}

type zeroer interface{ IsZero() bool }

var zeroerType = reflect.TypeFor[zeroer]()

func isZero(v reflect.Value) bool {
	switch k := v.Kind(); {
	case (k == reflect.Pointer || k == reflect.Interface) && v.IsNil():
		return true
	case !v.CanInterface():
	case v.Type().Implements(zeroerType):
		return v.Interface().(zeroer).IsZero()
	case reflect.PointerTo(v.Type()).Implements(zeroerType):
		return addressOf(v).Interface().(zeroer).IsZero()
	}
	return v.IsZero()
}

// addressOf returns a pointer to v or, if v has no address, to a copy.
func addressOf(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v.Addr()
	}
	ptr := reflect.New(v.Type())
	ptr.Elem().Set(v)
	return ptr
}
