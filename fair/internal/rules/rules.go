// Package rules reports what the rules of a FAIR document find, so that one set of
// rules serves both for reading and for Validate.
package rules

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// A Checker adds the findings of rules to a list.
type Checker struct {
	List   *report.List
	Letter bool // hold to the letter of the specification

	faulted *faults // the values that did not decode, if any
}

// Validate applies rules to the letter of the specification, and returns the errors.
func Validate(check func(Checker)) error {
	var list report.List
	check(Checker{List: &list, Letter: true})
	return list.Err()
}

// After reports the faults of decoding, and returns a checker that keeps quiet about
// those values: a version of the wrong type is not also missing.
func (c Checker) After(decoding packspec.Problems) Checker {
	if len(decoding) == 0 {
		return c
	}
	c.List.Add(decoding...)
	c.faulted = new(faults)
	for _, p := range decoding {
		// The mark that ends a capped list has the root's path, so it silences all
		// rules: there is no telling which other values did not decode.
		c.faulted.add(p.Path)
	}
	return c
}

// Fail reports what makes a document, or a release in one, unusable.
func (c Checker) Fail(code packspec.Code, at *Place, format string, args ...any) {
	if path := at.Path(); !c.faulted.cover(path) {
		c.List.Errorf(code, path, format, args...)
	}
}

// Advise reports what the specification only advises against.
func (c Checker) Advise(code packspec.Code, at *Place, format string, args ...any) {
	if path := at.Path(); !c.faulted.cover(path) {
		c.List.Warnf(code, path, format, args...)
	}
}

// Tolerate reports what the specification forbids, but a reader can do with.
func (c Checker) Tolerate(code packspec.Code, at *Place, format string, args ...any) {
	if c.Letter {
		c.Fail(code, at, format, args...)
	} else {
		c.Advise(code, at, format, args...)
	}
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
