package strictjson

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// structure decodes an object into a struct. Fields whose members are absent keep their values.
func (d *decoder) structure(p *plan, v reflect.Value, start int) int {
	if d.Data[start] != '{' {
		return d.mismatch(p, start)
	}
	fs := p.fields
	// A repeated name is found by its field being seen twice, or else in the set
	// of unknown names.
	var few [128]bool // on the stack
	seen := few[:]
	if len(fs.list) > len(few) {
		seen = make([]bool, len(fs.list))
	}
	unknown := d.OpenNames()
	i, more := d.Open(start)
	// n counts the members, for the limit. next is the field after the latest, as a guess.
	for n, next := 1, 0; more; n++ {
		at, name, value := d.lookUp(fs, next, i)
		switch {
		case value < 0:
			return scan.Failed
		case at < 0:
			if !d.Unique(&unknown, name, i) {
				return scan.Failed
			}
			i = d.unknown(fs, v, name, i, value)
		case seen[at]:
			return d.Duplicate(i)
		default:
			seen[at], next = true, at+1
			i = d.field(fs, &fs.list[at], v, value)
		}
		i, more = d.NextMember(i, n)
	}
	d.CloseNames(&unknown)
	for _, at := range fs.required {
		if !seen[at] && i >= 0 {
			d.missing(start, &fs.list[at])
		}
	}
	return i
}

// lookUp reads the member name at i. It returns the position of its field, or
// else -1 and the name, and the offset of the value.
func (d *decoder) lookUp(fs *fields, next, i int) (at int, name []byte, value int) {
	// Members usually come in the order of the fields, with some left out.
	const guesses = 4
	rest := d.Data[i:]
	for at = next; at < min(next+guesses, len(fs.list)); at++ {
		if known := &fs.list[at].known; known.Starts(rest) {
			if value = d.KnownName(known, i); value > 0 {
				return at, nil, value
			}
		}
	}
	name, value = d.Name(i)
	if at, ok := fs.byName[string(name)]; ok {
		return at, nil, value
	}
	return -1, name, value
}

// field decodes the value at i into a field of parent.
func (d *decoder) field(fs *fields, f *field, parent reflect.Value, i int) (end int) {
	v := parent.Field(f.index[0])
	if len(f.index) > 1 {
		if v = d.embedded(parent, f.index); !v.IsValid() {
			return scan.Failed
		}
	}
	switch {
	case d.Data[i] == 'n':
		end = d.nullMember(f, v, i)
	case f.inString:
		end = d.inString(f.plan, v, i)
	default:
		end = f.plan.decode(d, f.plan, v, i)
	}
	if fs.extra == nil || end < 0 {
		return end
	}
	// The member is kept too if the field alone would write it differently, or not at all.
	if d.respelled == i || f.omits() && f.omitted(v) {
		return d.keepExtra(fs, parent, f.name, i, end)
	}
	return end
}

// nullMember decodes null for a struct's member, where it can count as absence.
func (d *decoder) nullMember(f *field, v reflect.Value, i int) int {
	// Under NullZero a required member would otherwise be satisfied by null.
	absent := d.opts.Null == NullAbsent || d.opts.Null == NullZero && f.required
	if !absent || f.plan.holdsNull {
		return d.null(f.plan, v, i)
	}
	if f.required {
		d.report(i, packspec.Problem{
			Code: ErrMissing, Expected: f.plan.expected(), Actual: "null",
			Message: "the member is required, and cannot be null",
		})
	}
	return d.Skip(i)
}

// embedded returns a field of an embedded struct, making the structs on the way.
// If it cannot, it sets d.misuse and returns the zero Value.
func (d *decoder) embedded(v reflect.Value, index []int) reflect.Value {
	for _, i := range index {
		if v.Kind() == reflect.Pointer {
			if v.IsNil() {
				if !v.CanSet() {
					d.misuse = fmt.Errorf("strictjson: cannot set an embedded pointer to the unexported type %v", v.Type().Elem())
					return reflect.Value{}
				}
				v.Set(reflect.New(v.Type().Elem()))
			}
			v = v.Elem()
		}
		v = v.Field(i)
	}
	return v
}

// unknown handles a member that has no field, given the offsets of its name and value.
func (d *decoder) unknown(fs *fields, v reflect.Value, name []byte, i, value int) int {
	if !d.opts.RejectUnknown && fs.extra == nil {
		return d.Skip(value)
	}
	key := d.texts.keep(name) // skipping the value may write over name
	if d.opts.RejectUnknown && !d.full() {
		p := packspec.Problem{
			Code: ErrUnknown, Path: packspec.Path{}.Key(key), Expected: "a known member", Actual: key,
			Message: "unknown member " + report.Quote(key),
		}
		for _, f := range fs.list {
			if strings.EqualFold(f.name, strings.TrimSpace(key)) {
				p.Message += fmt.Sprintf("; names must match exactly: did you mean %q?", f.name)
			}
		}
		d.report(i, p)
	}
	end := d.Skip(value)
	if end < 0 || fs.extra == nil {
		return end
	}
	return d.keepExtra(fs, v, key, value, end)
}

// keepExtra copies the text from i to end into the Extra of the struct v.
func (d *decoder) keepExtra(fs *fields, v reflect.Value, name string, i, end int) int {
	if v = d.embedded(v, fs.extra); !v.IsValid() {
		return scan.Failed
	}
	extra := v.Addr().Interface().(*Extra)
	if *extra == nil {
		*extra = Extra{}
	}
	(*extra)[name] = bytes.Clone(d.Data[i:end])
	return end
}

// missing reports a required member, at the opening brace of the object that lacks it.
func (d *decoder) missing(object int, f *field) {
	if !d.full() {
		d.report(object, packspec.Problem{
			Code: ErrMissing, Path: packspec.Path{}.Key(f.name), Expected: f.plan.expected(), Actual: "nothing",
			Message: "the required member " + strings.TrimSuffix(f.known.Text, ":") + " is missing",
		})
	}
}
