package describe

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/packspec/packspec/strictjson"
)

// A field is one of a struct, or of a struct that it embeds.
type field struct {
	reflect.StructField
	member                     string // its name in JSON
	depth                      int
	tagged, optional, inString bool
}

var extraType = reflect.TypeFor[strictjson.Extra]()

// hasExtra reports whether t is a struct that keeps unknown members.
func hasExtra(t reflect.Type) bool {
	isExtra := func(f reflect.StructField) bool { return f.Type == extraType && f.IsExported() }
	return t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), isExtra)
}

// fieldsOf returns the fields that the encoder writes for t, and those named _,
// the outermost of them last.
func fieldsOf(t reflect.Type) (members, blanks []field, err error) {
	var all []field
	var gather func(within []reflect.Type, optional bool)
	gather = func(within []reflect.Type, optional bool) {
		for sf := range within[len(within)-1].Fields() {
			f, base := newField(sf, len(within), optional), indirect(sf.Type)
			embedded := sf.Anonymous && base.Kind() == reflect.Struct
			switch {
			case sf.Name == "_":
				blanks = append(blanks, f)
			case sf.Tag.Get("json") == "-" || sf.Type == extraType:
			case embedded && !f.tagged:
				err = cmp.Or(err, refuseTags(sf, "an embedded struct; give it a json name"))
				if !slices.Contains(within, base) {
					// The fields of an embedded pointer are left out when it is nil.
					gather(append(slices.Clip(within), base), optional || sf.Type.Kind() == reflect.Pointer)
				}
			case !sf.IsExported() && !embedded:
				err = cmp.Or(err, refuseTags(sf, "a field that is not exported"))
			default:
				all = append(all, f)
			}
		}
	}
	gather([]reflect.Type{t}, false)

	// Of several fields with one name the shallowest wins, then the only tagged one, else none.
	for i, f := range all {
		hides := func(g field) bool {
			return g.member == f.member && (g.depth < f.depth || g.depth == f.depth && (g.tagged || !f.tagged))
		}
		if !slices.ContainsFunc(all[:i], hides) && !slices.ContainsFunc(all[i+1:], hides) {
			members = append(members, f)
		}
	}
	slices.SortStableFunc(blanks, func(a, b field) int { return b.depth - a.depth })
	return members, blanks, err
}

func newField(sf reflect.StructField, depth int, optional bool) field {
	tag := strings.Split(sf.Tag.Get("json"), ",")
	return field{
		StructField: sf, member: cmp.Or(tag[0], sf.Name), depth: depth, tagged: tag[0] != "",
		optional: optional || slices.Contains(tag[1:], "omitempty") || slices.Contains(tag[1:], "omitzero"),
		inString: slices.Contains(tag[1:], "string"),
	}
}

// refuseTags is for a field that is no member, which what describes.
func refuseTags(sf reflect.StructField, what string) error {
	for _, r := range rules {
		if sf.Tag.Get(r.tag) != "" {
			return fmt.Errorf("%s: the tag %s cannot apply to %s", sf.Name, r.tag, what)
		}
	}
	return nil
}
