package pspf

import (
	"encoding/json"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// surelyValid is the fast path of Validate. A value is valid if a reader accepts
// its JSON, and only writing and reading that JSON gives a reader's very problems.
// But most values would be read back just as they are, and for those it is enough
// that the rules pass. False means only that the long way must be taken.
func surelyValid[T Metadata | FlavorMetadata](v *T, profile Profile, rules func(*report.List)) bool {
	w := roundTrip{profile: profile}
	if !w.survives(reflect.ValueOf(v).Elem()) || w.size > DefaultMaxSize {
		return false
	}
	var list report.List
	rules(&list)
	return list.Errors() == 0
}

// A roundTrip tells whether a value would come back from JSON unchanged, and
// within the default limits.
type roundTrip struct {
	profile Profile
	size    int64 // at least that of the JSON
}

const (
	// valueSize is more than a member's name, its punctuation and a number take.
	valueSize = 48
	// escapeSize is the most that one byte of a string takes, as in \u0000.
	escapeSize = 6
	// typedDepth is more than the nesting of the types, below which raw JSON starts.
	typedDepth = 8
)

func (w *roundTrip) survives(v reflect.Value) bool {
	w.size += valueSize
	switch v.Kind() {
	case reflect.String:
		return w.text(v.String())
	case reflect.Bool, reflect.Int, reflect.Int64, reflect.Uint32:
		return true
	case reflect.Pointer:
		return v.IsNil() || w.survives(v.Elem())
	case reflect.Struct:
		return w.object(v)
	case reflect.Slice:
		if v.Type() == reflect.TypeFor[json.RawMessage]() {
			return w.raw(v.Bytes())
		}
		ok := v.Len() <= DefaultMaxArray
		for i := 0; ok && i < v.Len(); i++ {
			ok = w.survives(v.Index(i))
		}
		return ok
	case reflect.Map:
		ok := v.Len() <= DefaultMaxMembers
		for members := v.MapRange(); ok && members.Next(); {
			ok = w.text(members.Key().String()) && w.survives(members.Value())
		}
		return ok
	}
	return false
}

func (w *roundTrip) text(s string) bool {
	w.size += escapeSize * int64(len(s))
	return utf8.ValidString(s)
}

func (w *roundTrip) raw(text []byte) bool {
	w.size += int64(len(text))
	opts := Options{MaxDepth: DefaultMaxDepth - typedDepth}.json()
	return opts.Validate(text) == nil
}

// object walks one of this package's structs, all of which end with Extra.
func (w *roundTrip) object(v reflect.Value) bool {
	last := v.NumField() - 1
	for i := range last {
		if !w.survives(v.Field(i)) {
			return false
		}
	}
	if v.Field(last).IsNil() {
		return true
	}
	extra, ok := v.Field(last).Interface().(strictjson.Extra)
	if !ok || last+len(extra) > DefaultMaxMembers {
		return false
	}
	for name, text := range extra {
		w.size += valueSize
		if !w.text(name) || !w.kept(memberKind(v.Type(), name), text) {
			return false
		}
	}
	return true
}

// kept reports whether a member of Extra leaves the fields as they are when it
// is read. It does if it is unknown and allowed, or spells its field's zero.
func (w *roundTrip) kept(field reflect.Kind, text []byte) bool {
	switch {
	case field == reflect.Invalid:
		return w.profile == ProfileFlavor && w.raw(text)
	case string(text) == "null":
		return w.profile == ProfileFlavor
	case field == reflect.String:
		return string(text) == `""`
	case field == reflect.Bool:
		return string(text) == "false"
	}
	return (field == reflect.Int || field == reflect.Int64) && string(text) == "0"
}

// memberKind returns the kind of the field with that name in JSON, if there is one.
func memberKind(t reflect.Type, name string) reflect.Kind {
	for i := range t.NumField() - 1 {
		f := t.Field(i)
		if member, _, _ := strings.Cut(f.Tag.Get("json"), ","); member == name {
			return f.Type.Kind()
		}
	}
	return reflect.Invalid
}
