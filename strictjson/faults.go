package strictjson

import (
	"cmp"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// A fault is a problem whose place is so far only an offset. Its Path goes on
// from the value there.
type fault struct {
	packspec.Problem
	offset int
	inside bool // the place lies further in, at the end of Path
}

// full reports whether further faults would go unlisted. One more than the limit
// is kept, so that the list can end by saying that there are more.
func (d *decoder) full() bool { return len(d.faults) > packspec.MaxProblems }

// report notes a fault in the value at offset. Decoding goes on.
func (d *decoder) report(offset int, p packspec.Problem) {
	if !d.full() {
		d.faults = append(d.faults, fault{Problem: p, offset: offset})
	}
}

// mismatch reports that the value at i does not suit the type, and skips it.
func (d *decoder) mismatch(p *plan, i int) int {
	if d.full() {
		return d.Skip(i)
	}
	return d.wrongType(p.expected(), i)
}

// wrongType names the kind of value found, never the value, which may be a secret.
func (d *decoder) wrongType(want string, i int) int {
	found := "number"
	switch d.Data[i] {
	case '"':
		found = "string"
	case '{':
		found = "object"
	case '[':
		found = "array"
	case 't', 'f':
		found = "boolean"
	case 'n':
		found = "null"
	}
	message := "expected " + article(want) + ", found " + article(found)
	d.report(i, packspec.Problem{Code: ErrType, Expected: want, Actual: found, Message: message})
	return d.Skip(i)
}

// unexpected reports a value that is of the right kind, and so can be described.
func (d *decoder) unexpected(code packspec.Code, i int, want, found string) {
	message := "expected " + want + ", found " + found
	d.report(i, packspec.Problem{Code: code, Expected: want, Actual: found, Message: message})
}

// article puts "a" or "an" before the name of a kind of value.
func article(kind string) string {
	switch kind[0] {
	case 'a', 'i', 'o':
		return "an " + kind
	}
	if kind == "null" {
		return kind
	}
	return "a " + kind
}

// refused reports the error, if any, of an unmarshaler called for offset i.
// Problems of its own keep their codes.
func (d *decoder) refused(i int, path packspec.Path, err error) {
	if err == nil || d.full() {
		return
	}
	inner := report.Of(err)
	if len(inner) == 0 {
		d.report(i, packspec.Problem{Code: ErrValue, Path: path, Message: report.Clip(err.Error()), Err: err})
	}
	_, bare := err.(packspec.Problems) //nolint:errorlint // the question is whether it is wrapped
	for n, p := range inner {
		if n == 0 && !bare {
			p.Err = err // what the method wrapped around its problems is a cause too
		}
		// The method saw only its own value, so its positions are found anew from the paths.
		p.Path, p.Line, p.Column = slices.Concat(path, p.Path), 0, 0
		d.faults = append(d.faults, fault{p, i, len(p.Path) > 0})
	}
}

// problems gives the faults their paths and positions, in one pass over the document.
func (d *decoder) problems() packspec.Problems {
	// A cursor only goes forward, but a missing member is found after its object was read.
	slices.SortStableFunc(d.faults, func(a, b fault) int { return cmp.Compare(a.offset, b.offset) })
	c := scan.Cursor{Data: d.Data}
	var list report.List
	for _, f := range d.faults {
		f.Path = append(c.Path(f.offset), f.Path...)
		if !f.inside {
			f.Line, f.Column = c.Position(f.offset)
		}
		list.Add(f.Problem)
	}
	problems := list.Problems()
	Locate(d.Data, problems) // for those that lie inside
	return problems
}
