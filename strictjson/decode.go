package strictjson

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// A decoder fills a Go value in one pass over a document, by following the plan
// of its type. Its methods take the offset of a value and return the offset
// after it.
//
// A fault in the text ends the work: the scanner notes it, and scan.Failed is
// returned all the way up. A value that does not suit its type is only noted in
// faults, and skipped.
type decoder struct {
	scan.Scanner
	opts    Options
	faults  []fault // the values that do not suit their types
	misuse  error   // the Go value cannot take JSON
	texts   texts
	members []member // of the open objects that go into interfaces
	values  []any    // of the open arrays that go into interfaces

	respelled int // the offset of the latest integer not in plain digits, for an Extra
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func newDecoder(o Options) *decoder {
	d := decoders.Get().(*decoder)
	d.opts = o
	return d
}

// release returns d to the pool, with nothing that refers to the document or its values.
func (d *decoder) release() {
	d.Release()
	d.faults, d.misuse, d.respelled = nil, nil, 0
	d.texts.forget()
	abandoned := len(d.members)+len(d.values) > 0 // a fault left values on the stacks
	if abandoned || cap(d.members)+cap(d.values) > 1<<17 {
		d.members, d.values = nil, nil
	}
	decoders.Put(d)
}

// root decodes the document's value into what the caller's pointer points to.
func (d *decoder) root(p *plan, v reflect.Value, i int) int {
	switch {
	case !running(p.embedder.reader): // see embedder
		return d.value(p, v, i)
	case d.Data[i] == 'n':
		return d.plainNull(p, v, i)
	}
	return d.structure(p, v, i)
}

// value decodes any value, null included.
func (d *decoder) value(p *plan, v reflect.Value, i int) int {
	if d.Data[i] == 'n' {
		return d.null(p, v, i)
	}
	return p.decode(d, p, v, i)
}

// null decodes a value that starts with n, and so is null or a fault. Keeping it
// apart spares each decodeFunc the rules of Options.Null.
func (d *decoder) null(p *plan, v reflect.Value, i int) int {
	decidesItself := p.readsItself || p.kind == reflect.Interface
	if p.holdsNull || decidesItself && d.opts.Null == NullZero {
		return p.decode(d, p, v, i)
	}
	return d.plainNull(p, v, i)
}

// plainNull is null for a type that has no say in the matter.
func (d *decoder) plainNull(p *plan, v reflect.Value, i int) int {
	// Null would leave a struct without its required members, as {} would.
	lacksMembers := p.fields != nil && len(p.fields.required) > 0
	if d.opts.Null != NullZero || lacksMembers {
		return d.mismatch(p, i)
	}
	switch p.kind {
	case reflect.Pointer, reflect.Map, reflect.Slice:
		if v.CanSet() {
			v.SetZero()
		}
	}
	return d.Skip(i)
}

// What follows are decodeFuncs. One that finds the wrong kind of value reports
// that and skips it, so that decoding goes on.

func (d *decoder) unsupported(p *plan, _ reflect.Value, _ int) int {
	d.misuse = fmt.Errorf("strictjson: cannot decode into a Go value of type %v", p.typ)
	return scan.Failed
}

func (d *decoder) string(p *plan, v reflect.Value, i int) int {
	if d.Data[i] != '"' {
		return d.mismatch(p, i)
	}
	text, end := d.Text(i)
	v.SetString(d.texts.keep(text))
	return end
}

func (d *decoder) bool(p *plan, v reflect.Value, i int) int {
	c := d.Data[i]
	if c != 't' && c != 'f' {
		return d.mismatch(p, i)
	}
	v.SetBool(c == 't')
	return d.Skip(i)
}

// raw decodes a json.RawMessage or a scan.Span.
func (d *decoder) raw(p *plan, v reflect.Value, i int) int {
	end := d.Skip(i)
	switch {
	case end < 0:
	case p.typ == spanType:
		v.SetBytes(d.Data[i:end:end])
	default:
		v.SetBytes(bytes.Clone(d.Data[i:end]))
	}
	return end
}

func (d *decoder) base64(v reflect.Value, i int) int {
	text, end := d.Text(i)
	b, err := base64.StdEncoding.Strict().AppendDecode([]byte{}, text) // "" is empty, and not nil
	if err != nil || bytes.ContainsAny(text, "\r\n") {                 // even Strict passes over line breaks
		const message = "the string is not padded base64 on one line"
		d.report(i, packspec.Problem{Code: ErrValue, Expected: "base64", Message: message})
	} else {
		v.SetBytes(b)
	}
	return end
}

// pointer decodes into what v points to, which it makes if v is nil.
func (d *decoder) pointer(p *plan, v reflect.Value, i int) int {
	if !v.CanSet() && v.IsNil() { // an embedded pointer to an unexported type
		return d.unsupported(p, v, i)
	}
	if !v.IsNil() {
		return p.elem.decode(d, p.elem, v.Elem(), i)
	}
	v.Set(reflect.New(p.elem.typ))
	n := len(d.faults)
	end := p.elem.decode(d, p.elem, v.Elem(), i)
	// A fault at this very offset, and not in a member, means that nothing was stored.
	refusedWhole := len(d.faults) > n && d.faults[n].offset == i && len(d.faults[n].Path) == 0
	if refusedWhole {
		v.SetZero() // do not pass off a zero as its content
	}
	return end
}

// The methods get a copy, so that even a careless one cannot keep the input.

func (d *decoder) byJSONMethod(p *plan, v reflect.Value, i int) int {
	if !v.CanInterface() {
		return d.unsupported(p, v, i)
	}
	end := d.Skip(i)
	if end >= 0 {
		d.refused(i, nil, v.Addr().Interface().(json.Unmarshaler).UnmarshalJSON(bytes.Clone(d.Data[i:end])))
	}
	return end
}

func (d *decoder) byTextMethod(p *plan, v reflect.Value, i int) int {
	if !v.CanInterface() {
		return d.unsupported(p, v, i)
	}
	if d.Data[i] != '"' {
		return d.mismatch(p, i)
	}
	text, end := d.Text(i)
	if end >= 0 {
		d.refused(i, nil, v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText(bytes.Clone(text)))
	}
	return end
}

// inString decodes a field with the "string" option, whose JSON stands inside a
// string. That text is a document of its own, for a second decoder; its faults
// become one, since their positions would mean nothing in the outer text.
func (d *decoder) inString(p *plan, v reflect.Value, i int) int {
	if d.Data[i] != '"' {
		return d.wrongType("string", i)
	}
	text, end := d.Text(i)
	var cause error
	if len(bytes.TrimSpace(text)) == len(text) { // a document may have space around it, but this may not
		err := d.opts.Unmarshal(text, v.Addr().Interface())
		if err == nil {
			return end
		}
		if inner := report.Of(err); len(inner) > 0 {
			cause = inner[0].Err
		}
	}
	want := article(p.expected()) + " inside a string"
	d.report(i, packspec.Problem{Code: ErrValue, Expected: want, Message: "expected " + want, Err: cause})
	return end
}
