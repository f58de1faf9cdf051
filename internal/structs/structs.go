// Package structs says which fields of a struct are its JSON members, by the
// rules of encoding/json. The codec and the schema of a type both go by it.
package structs

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
)

// A Role is what JSON makes of a field.
type Role uint8

// The roles.
const (
	Member     Role = iota
	Hidden          // by another field of the same name
	Embedded        // a struct whose own fields follow
	Extra           // the place for unknown members
	Omitted         // by the tag "-"
	Unexported      // and no struct that could lend exported fields
)

// A Field is one of a struct, or of a struct that it embeds. Its Index leads
// from the outermost struct, as for [reflect.Value.FieldByIndex].
type Field struct {
	reflect.StructField
	Role Role

	Key     string   // the name in JSON
	Options []string // of the json tag
	tagged  bool     // the tag gives the name

	// Indirect says that it lies behind an embedded pointer, and is left out when that is nil.
	Indirect bool
}

// Has reports whether the json tag has the option.
func (f Field) Has(option string) bool { return slices.Contains(f.Options, option) }

// Base returns the field's type, or what that points to.
func (f Field) Base() reflect.Type {
	if f.Type.Kind() == reflect.Pointer {
		return f.Type.Elem()
	}
	return f.Type
}

// Fields lists all fields of the struct t in order. Those of the type extra
// have the role [Extra], whatever their tags.
func Fields(t, extra reflect.Type) []Field {
	all := gather(nil, Field{}, []reflect.Type{t}, extra)
	candidates := slices.DeleteFunc(slices.Clone(all), func(f Field) bool { return f.Role != Member })
	for i, f := range all {
		if f.Role == Member && slices.ContainsFunc(candidates, f.hiddenBy) {
			all[i].Role = Hidden
		}
	}
	return all
}

// gather appends the fields of the last struct in within, which parent embeds.
func gather(all []Field, parent Field, within []reflect.Type, extra reflect.Type) []Field {
	for sf := range within[len(within)-1].Fields() {
		sf.Index = slices.Concat(parent.Index, sf.Index)
		tag := strings.Split(strings.ToValidUTF8(sf.Tag.Get("json"), ""), ",")
		f := Field{
			StructField: sf, Key: cmp.Or(tag[0], sf.Name), Options: tag[1:], tagged: tag[0] != "",
			Indirect: parent.Indirect || parent.Anonymous && parent.Type.Kind() == reflect.Pointer,
		}
		f.Role = f.role(extra)
		all = append(all, f)
		if f.Role == Embedded && !slices.Contains(within, f.Base()) { // a struct may embed a pointer to itself
			all = gather(all, f, append(slices.Clip(within), f.Base()), extra)
		}
	}
	return all
}

func (f Field) role(extra reflect.Type) Role {
	embedded := f.Anonymous && f.Base().Kind() == reflect.Struct
	switch {
	case f.Type == extra && f.IsExported():
		return Extra
	case f.Tag.Get("json") == "-":
		return Omitted
	case embedded && !f.tagged:
		return Embedded
	case !embedded && !f.IsExported():
		return Unexported
	}
	return Member
}

// hiddenBy reports whether g keeps f from being a member. Of several fields with
// one name the shallowest wins, then the only tagged one, and otherwise none.
func (f Field) hiddenBy(g Field) bool {
	switch {
	case g.Key != f.Key || slices.Equal(g.Index, f.Index):
		return false
	case len(g.Index) != len(f.Index):
		return len(g.Index) < len(f.Index)
	}
	return g.tagged || !f.tagged
}
