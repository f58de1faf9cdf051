package strictjson

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
)

// A decoder fills a Go value in one pass over a document.
type decoder struct {
	scan.Scanner
	opts    Options
	faults  []fault
	misuse  error           // the Go value cannot take JSON
	block   strings.Builder // backs short strings
	members []member        // of the open objects that go into interfaces
	values  []any           // of the open arrays that go into interfaces

	respelled int // the offset of the latest integer not in plain digits
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func newDecoder(o Options) *decoder {
	d := decoders.Get().(*decoder)
	d.opts = o
	return d
}

func (d *decoder) release() {
	d.Release()
	d.faults, d.misuse, d.respelled = nil, nil, 0
	d.block.Reset()
	if len(d.members)+len(d.values) > 0 || cap(d.members)+cap(d.values) > 1<<17 {
		d.members, d.values = nil, nil
	}
	decoders.Put(d)
}

// keep copies text, found at offset i, into a string. Short strings are cut
// from a shared block, which saves most of a document's allocations.
func (d *decoder) keep(text []byte, i int) string {
	const blockSize = 4096
	if len(text) > d.block.Cap()-d.block.Len() {
		if len(text) > blockSize/8 {
			return string(text)
		}
		d.block.Reset()
		d.block.Grow(min(blockSize, len(d.Data)-i))
	}
	start := d.block.Len()
	d.block.Write(text)
	return d.block.String()[start:]
}

func (d *decoder) value(p *plan, v reflect.Value, i int) int {
	if d.Data[i] == 'n' {
		return d.null(p, v, i)
	}
	return p.decode(d, p, v, i)
}

func (d *decoder) null(p *plan, v reflect.Value, i int) int {
	switch {
	case p.holdsNull:
		return p.decode(d, p, v, i)
	case d.opts.Null != NullZero:
		return d.mismatch(p, i)
	case p.custom:
		return p.decode(d, p, v, i)
	case p.fields != nil && len(p.fields.required) > 0:
		return d.mismatch(p, i)
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Map, reflect.Slice, reflect.Interface:
		if v.CanSet() {
			v.SetZero()
		}
	}
	return d.Skip(i)
}

func (d *decoder) unsupported(p *plan, _ reflect.Value, _ int) int {
	d.misuse = fmt.Errorf("strictjson: cannot decode into a Go value of type %v", p.typ)
	return scan.Failed
}

func (d *decoder) string(p *plan, v reflect.Value, i int) int {
	if d.Data[i] != '"' {
		return d.mismatch(p, i)
	}
	text, end := d.Text(i)
	v.SetString(d.keep(text, i))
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

func (d *decoder) raw(_ *plan, v reflect.Value, i int) int {
	end := d.Skip(i)
	if end >= 0 {
		v.SetBytes(bytes.Clone(d.Data[i:end]))
	}
	return end
}

func (d *decoder) base64(v reflect.Value, i int) int {
	text, end := d.Text(i)
	b, err := base64.StdEncoding.Strict().AppendDecode([]byte{}, text)
	if err != nil || bytes.ContainsAny(text, "\r\n") {
		d.report(i, packspec.Problem{Code: ErrValue, Expected: "base64", Message: "the string is not padded base64 on one line"})
	} else {
		v.SetBytes(b)
	}
	return end
}

func (d *decoder) pointer(p *plan, v reflect.Value, i int) int {
	if p.elem == p || !v.CanSet() && v.IsNil() {
		return d.unsupported(p, v, i)
	}
	if !v.IsNil() {
		return p.elem.decode(d, p.elem, v.Elem(), i)
	}
	v.Set(reflect.New(p.elem.typ))
	n := len(d.faults)
	end := p.elem.decode(d, p.elem, v.Elem(), i)
	if len(d.faults) > n && d.faults[n].offset == i && len(d.faults[n].Path) == 0 {
		v.SetZero() // the value was refused whole: do not pass off a zero as its content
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

// inString decodes a field with the "string" option, whose JSON stands inside a string.
func (d *decoder) inString(p *plan, v reflect.Value, i int) int {
	if d.Data[i] != '"' {
		return d.wrongType("string", i)
	}
	text, end := d.Text(i)
	if len(bytes.TrimSpace(text)) != len(text) || d.opts.Unmarshal(text, v.Addr().Interface()) != nil {
		want := article(p.expected()) + " inside a string"
		d.report(i, packspec.Problem{Code: ErrValue, Expected: want, Message: "expected " + want})
	}
	return end
}
