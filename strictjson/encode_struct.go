package strictjson

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"

	"github.com/packspec/packspec/internal/scan"
)

// structure writes the fields in their order, and then the unknown members of an Extra.
func (e *encoder) structure(out []byte, p *plan, parent reflect.Value) (_ []byte, err error) {
	if !e.enter() {
		return nil, tooDeep()
	}
	fs := p.fields
	var extra Extra
	if fs.extra != nil {
		if v := fieldOf(parent, fs.extra); v.IsValid() && !v.IsNil() {
			extra, _ = reflect.TypeAssert[Extra](v)
		}
	}
	out = append(out, '{')
	for i := range fs.list {
		f := &fs.list[i]
		var v reflect.Value
		if len(f.index) == 1 { // not embedded, as most are not
			v = parent.Field(f.index[0])
		} else {
			v = fieldOf(parent, f.index)
		}
		omitted := !v.IsValid() || f.omits() && f.omitted(v)
		switch {
		case extra != nil && f.prefersKept(extra, v, omitted):
			out, err = e.kept(append(out, f.known.Text...), extra[f.name])
		case omitted:
			continue
		case f.inString:
			out, err = e.inString(append(out, f.known.Text...), f.plan, v)
		default:
			out, err = f.plan.encode(e, append(out, f.known.Text...), f.plan, v)
		}
		if err != nil {
			return nil, inMember(f.name, err)
		}
		out = append(out, ',')
	}
	if extra != nil {
		if out, err = e.unknown(out, fs, extra); err != nil {
			return nil, err
		}
	}
	return e.leave(out, '}'), nil
}

// fieldOf returns the zero Value if a nil embedded pointer is in the way.
func fieldOf(parent reflect.Value, index []int) reflect.Value {
	v, _ := parent.FieldByIndexErr(index)
	return v
}

// inString writes a field with the "string" option. It opens the quotes, writes
// the value, and then looks at its first byte to see whether that was right.
func (e *encoder) inString(out []byte, p *plan, v reflect.Value) ([]byte, error) {
	quote := len(out)
	out, err := p.encode(e, append(out, '"'), p, v)
	switch {
	case err != nil:
		return nil, err
	case out[quote+1] == 'n': // a nil pointer is a plain null
		return append(out[:quote], "null"...), nil
	case out[quote+1] == '"': // only a string needs escaping again
		return scan.AppendQuoted(out[:quote], bytes.Clone(out[quote+1:])), nil // a copy, as it is written over
	}
	return append(out, '"'), nil
}

// prefersKept reports whether the member is written from extra, and not from
// the field's value v.
//
// What is kept for a known member is of two sorts. The spelling of an integer,
// such as 1.0, holds only while the field has that value. Anything else stands
// for the field while that is omitted.
func (f *field) prefersKept(extra Extra, v reflect.Value, omitted bool) bool {
	text, ok := extra[f.name]
	if !ok {
		return false
	}
	spelled := f.respelled(text)
	if !spelled.IsValid() {
		return omitted
	}
	return v.IsValid() && !f.inString && spelled.Equal(behindPointers(v))
}

// respelled returns the integer that text spells with a fraction or exponent,
// or the zero Value if it does not, or if the field could not hold it.
func (f *field) respelled(text json.RawMessage) reflect.Value {
	t := pointee(f.plan.typ)
	if t == nil || !isInteger(t.Kind()) || !bytes.ContainsAny(text, ".eE") || !scan.IsNumber(text) {
		return reflect.Value{}
	}
	read := reflect.New(t)
	if err := (Options{WholeFloats: true}).Unmarshal(text, read.Interface()); err != nil {
		return reflect.Value{}
	}
	return read.Elem()
}

// behindPointers returns the zero Value if one of the pointers is nil.
func behindPointers(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer {
		v = v.Elem()
	}
	return v
}

// unknown writes the members of extra that have no field, in the order of their names.
func (e *encoder) unknown(out []byte, fs *fields, extra Extra) (_ []byte, err error) {
	names := make([]string, 0, 8)
	for name := range extra {
		if _, known := fs.byName[name]; !known {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		if out, err = checkText(scan.AppendString(out, name)); err == nil {
			out, err = e.kept(append(out, ':'), extra[name])
		}
		if err != nil {
			return nil, inMember(name, err)
		}
		out = append(out, ',')
	}
	return out, nil
}

// kept writes a value of an Extra.
func (e *encoder) kept(out []byte, text json.RawMessage) ([]byte, error) {
	if text == nil {
		return append(out, "null"...), nil
	}
	return e.foreign(out, text)
}
