package fair

import (
	"encoding/json"
	"maps"
	"net/url"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// A checker applies the rules to typed values, for reading or for Validate.
type checker struct {
	list    *report.List
	letter  bool    // hold to the letter of the specification
	faulted *faults // the values that did not decode, if any
}

// validate holds a document to the letter of the specification.
func validate(check func(*checker)) error {
	var list report.List
	check(&checker{list: &list, letter: true})
	return list.Err()
}

// after reports the faults of d, and returns a checker that keeps quiet about
// those values: a version of the wrong type is not also missing.
func (c *checker) after(d *decoder) *checker {
	problems := d.faults.Problems()
	if len(problems) == 0 {
		return c
	}
	c.list.Add(problems...)
	quiet := &checker{list: c.list, letter: c.letter, faulted: new(faults)}
	for _, p := range problems {
		// The mark that ends a capped list has the root's path, so it silences all
		// rules: there is no telling which other values did not decode.
		quiet.faulted.add(p.Path)
	}
	return quiet
}

// faults is a set of paths, as a tree. Keys are cut short so that a huge one
// does not make every look-up slow.
type faults struct {
	here  bool
	below map[packspec.Step]*faults
}

func (f *faults) add(at packspec.Path) {
	for _, step := range at {
		step.Key = report.Clip(step.Key)
		if f.below == nil {
			f.below = map[packspec.Step]*faults{}
		}
		if f.below[step] == nil {
			f.below[step] = new(faults)
		}
		f = f.below[step]
	}
	f.here = true
}

// cover reports whether at lies at or below a path of the set.
func (f *faults) cover(at packspec.Path) bool {
	for ; f != nil && !f.here && len(at) > 0; at = at[1:] {
		step := at[0]
		step.Key = report.Clip(step.Key)
		f = f.below[step]
	}
	return f != nil && f.here
}

// fail reports what makes a document or a release unusable.
func (c *checker) fail(code packspec.Code, at *place, format string, args ...any) {
	if path := at.path(); !c.faulted.cover(path) {
		c.list.Errorf(code, path, format, args...)
	}
}

// advise reports what the specification only advises against.
func (c *checker) advise(code packspec.Code, at *place, format string, args ...any) {
	if path := at.path(); !c.faulted.cover(path) {
		c.list.Warnf(code, path, format, args...)
	}
}

// tolerate reports what the specification forbids but real tools write.
func (c *checker) tolerate(code packspec.Code, at *place, format string, args ...any) {
	if c.letter {
		c.fail(code, at, format, args...)
	} else {
		c.advise(code, at, format, args...)
	}
}

// members is the Extra of an object. Besides unknown members it holds the
// known ones that were written as "", null or [].
type members = map[string]json.RawMessage

// present reports whether a string member was written, even if as "".
func present(extra members, name, value string) bool {
	return value != "" || string(extra[name]) == `""`
}

// require reports whether a string member is present, and fails if it is not.
func (c *checker) require(at *place, extra members, name, value string) bool {
	ok := present(extra, name, value)
	if !ok {
		c.missing(at, name)
	}
	return ok
}

func (c *checker) missing(at *place, name string) {
	c.fail(strictjson.ErrMissing, at.Key(name), "the required member %q is missing", name)
}

// An optional is an optional member, and whether its field holds a value. If
// it does, the value is what gets written, whatever Extra still remembers.
type optional struct {
	name string
	set  bool
}

// notNull reports the members that were written as null.
func (c *checker) notNull(at *place, extra members, list ...optional) {
	for _, m := range list {
		if !m.set && isNull(extra[m.name]) {
			c.tolerate(ErrNullMember, at.Key(m.name), "an optional member must be left out, not null")
		}
	}
}

// objects reports the members that were written as null or [] in place of an object.
func (c *checker) objects(at *place, extra members, list ...optional) {
	c.notNull(at, extra, list...)
	for _, m := range list {
		if !m.set && isEmpty(extra[m.name], '[') {
			c.tolerate(ErrEmptyArray, at.Key(m.name), "must be an object, not an empty array; write {} or leave it out")
		}
	}
}

// formatted checks an optional string member that has a syntax of its own.
func (c *checker) formatted(at *place, extra members, name, value string, f format) {
	c.notNull(at, extra, optional{name, value != ""})
	switch {
	case !present(extra, name, value) || f.valid(value):
	case value == "":
		c.tolerate(ErrEmptyString, at.Key(name), "must be %s, not empty", f.name)
	default:
		c.tolerate(f.code, at.Key(name), "%s is not %s", report.Quote(value), f.name)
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
