package describe

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/packspec/packspec/internal/structs"
	"github.com/packspec/packspec/strictjson"
)

var extraType = reflect.TypeFor[strictjson.Extra]()

// hasExtra reports whether t is a struct that keeps unknown members.
func hasExtra(t reflect.Type) bool {
	isExtra := func(f reflect.StructField) bool { return f.Type == extraType && f.IsExported() }
	return t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), isExtra)
}

// fieldsOf returns the fields that the encoder writes for t, and those named _,
// the outermost of them last.
func fieldsOf(t reflect.Type) (members, blanks []structs.Field, err error) {
	for _, f := range structs.Fields(t, extraType) {
		switch {
		case f.Name == "_":
			blanks = append(blanks, f)
		case f.Role == structs.Member:
			members = append(members, f)
		case f.Role == structs.Embedded:
			err = cmp.Or(err, refuseTags(f, "an embedded struct; give it a json name"))
		case f.Role == structs.Unexported:
			err = cmp.Or(err, refuseTags(f, "a field that is not exported"))
		}
	}
	slices.SortStableFunc(blanks, func(a, b structs.Field) int { return len(b.Index) - len(a.Index) })
	return members, blanks, err
}

// isOptional reports whether the encoder may leave a member out.
func isOptional(f structs.Field) bool { return f.Indirect || f.Has("omitempty") || f.Has("omitzero") }

// refuseTags is for a field that is no member, which what describes.
func refuseTags(sf structs.Field, what string) error {
	for _, r := range rules {
		if sf.Tag.Get(r.tag) != "" {
			return fmt.Errorf("%s: the tag %s cannot apply to %s", sf.Name, r.tag, what)
		}
	}
	return nil
}
