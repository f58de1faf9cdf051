package fair

import (
	"encoding/json"
	"maps"
	"net/url"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/internal/rules"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// A checker adds to the shared one the rules for an object's members.
type checker struct{ rules.Checker }

type place = rules.Place

// root is the place of a whole document.
var root *place

// reading returns a checker that tolerates what real tools write.
func reading(list *report.List) checker { return checker{rules.Checker{List: list}} }

// validate holds a document to the letter of the specification.
func validate(check func(checker)) error {
	return rules.Validate(func(c rules.Checker) { check(checker{c}) })
}

// after reports the faults of d, and returns a checker that keeps quiet about those values.
func (c checker) after(d *decoder) checker { return checker{c.After(d.faults.Problems())} }

// members is the Extra of an object. Besides unknown members it holds the
// known ones that were written as "", null or [].
type members = map[string]json.RawMessage

// present reports whether a string member was written, even if as "".
func present(extra members, name, value string) bool {
	return value != "" || string(extra[name]) == `""`
}

// require reports whether a string member is present, and fails if it is not.
func (c checker) require(at *place, extra members, name, value string) bool {
	ok := present(extra, name, value)
	if !ok {
		c.missing(at, name)
	}
	return ok
}

func (c checker) missing(at *place, name string) {
	c.Fail(strictjson.ErrMissing, at.Key(name), "the required member %q is missing", name)
}

// An optional is an optional member, and whether its field holds a value. If
// it does, the value is what gets written, whatever Extra still remembers.
type optional struct {
	name string
	set  bool
}

// notNull reports the members that were written as null.
func (c checker) notNull(at *place, extra members, list ...optional) {
	for _, m := range list {
		if !m.set && isNull(extra[m.name]) {
			c.Tolerate(ErrNullMember, at.Key(m.name), "an optional member must be left out, not null")
		}
	}
}

// objects reports the members that were written as null or [] in place of an object.
func (c checker) objects(at *place, extra members, list ...optional) {
	c.notNull(at, extra, list...)
	for _, m := range list {
		if !m.set && isEmpty(extra[m.name], '[') {
			c.Tolerate(ErrEmptyArray, at.Key(m.name), "must be an object, not an empty array; write {} or leave it out")
		}
	}
}

// formatted checks an optional string member that has a syntax of its own.
func (c checker) formatted(at *place, extra members, name, value string, f format) {
	c.notNull(at, extra, optional{name, value != ""})
	switch {
	case !present(extra, name, value) || f.valid(value):
	case value == "":
		c.Tolerate(ErrEmptyString, at.Key(name), "must be %s, not empty", f.name)
	default:
		c.Tolerate(f.code, at.Key(name), "%s is not %s", report.Quote(value), f.name)
	}
}

// A format is a syntax for strings.
type format struct {
	name  string
	code  packspec.Code
	valid func(string) bool
}

var (
	urlFormat     = format{"an absolute URL", ErrURL, syntax.URI}
	httpURLFormat = format{"an HTTP or HTTPS URL", ErrURL, isHTTPURL}
	emailFormat   = format{"an e-mail address", ErrEmail, syntax.Email}
)

func isHTTPURL(s string) bool {
	u, err := url.Parse(s)
	return err == nil && syntax.URI(s) && u.Host != "" && (u.Scheme == "https" || u.Scheme == "http")
}

// sortedKeys gives rules and decoding one order, whatever the map's.
func sortedKeys[V any](m map[string]V) []string {
	keys := slices.AppendSeq(make([]string, 0, len(m)), maps.Keys(m))
	slices.Sort(keys)
	return keys
}
