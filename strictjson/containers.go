package strictjson

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
)

func (d *decoder) slice(p *plan, v reflect.Value, i int) int {
	if d.Data[i] == '"' && p.elem.typ.Kind() == reflect.Uint8 {
		return d.base64(v, i)
	}
	if d.Data[i] != '[' {
		return d.mismatch(p, i)
	}
	i, more := d.Open(i)
	if !more {
		v.Set(reflect.MakeSlice(p.typ, 0, 0))
	}
	stale := v.Cap()
	v.SetLen(0)
	for n := 0; more; n++ {
		if n == v.Cap() {
			v.Grow(max(scan.Growth(n), 1, 64/max(int(p.elem.typ.Size()), 1)))
		}
		v.SetLen(n + 1)
		elem := v.Index(n)
		if n < stale {
			elem.SetZero()
		}
		i, more = d.NextElement(d.value(p.elem, elem, i), n+1)
	}
	return i
}

func (d *decoder) array(p *plan, v reflect.Value, start int) int {
	if d.Data[start] != '[' {
		return d.wrongType("array", start)
	}
	v.SetZero()
	i, more := d.Open(start)
	n := 0
	for ; more; n++ {
		if n < v.Len() {
			i = d.value(p.elem, v.Index(n), i)
		} else {
			i = d.Skip(i)
		}
		i, more = d.NextElement(i, n+1)
	}
	if n != v.Len() {
		want, found := fmt.Sprintf("%d elements", v.Len()), fmt.Sprint(n)
		d.report(start, packspec.Problem{Code: ErrType, Expected: want, Actual: found, Message: "expected " + want + ", found " + found})
	}
	return i
}

func (d *decoder) mapping(p *plan, v reflect.Value, i int) int {
	if d.Data[i] != '{' {
		return d.mismatch(p, i)
	}
	fresh := v.Len() == 0
	if v.IsNil() {
		v.Set(reflect.MakeMap(p.typ))
	}
	i, more := d.Open(i)
	if !more {
		return i
	}
	key, elem := reflect.New(p.typ.Key()).Elem(), reflect.New(p.elem.typ).Elem()
	parser, _ := reflect.TypeAssert[encoding.TextUnmarshaler](key.Addr())
	names := d.OpenNames()
	for n := 1; more; n++ {
		name, value := d.Name(i)
		if value < 0 || !d.Unique(&names, name, i) {
			return scan.Failed
		}
		text := d.keep(name, i)
		err := setKey(key, parser, text)
		if err == nil && parser != nil && fresh && v.MapIndex(key).IsValid() {
			err = errors.New("an earlier member's name has the same meaning")
		}
		if err != nil {
			d.refused(i, packspec.Path{}.Key(text), err)
			i = d.Skip(value)
		} else {
			elem.SetZero()
			i = d.value(p.elem, elem, value)
			v.SetMapIndex(key, elem)
		}
		i, more = d.NextMember(i, n)
	}
	d.CloseNames(&names)
	return i
}

// setKey converts a member name. An integer has one spelling only, so that two
// names never give one key.
func setKey(key reflect.Value, parser encoding.TextUnmarshaler, name string) error {
	switch {
	case parser != nil:
		key.SetZero()
		return parser.UnmarshalText([]byte(name))
	case key.Kind() == reflect.String:
		key.SetString(name)
		return nil
	}
	digits, negative := []byte(name), len(name) > 1 && name[0] == '-'
	if negative {
		digits = digits[1:]
	}
	if n, ok := magnitude(digits); !ok || fmt.Sprint(n) != string(digits) || negative && n == 0 || !setInteger(key, n, negative) {
		return errors.New("the member's name must be " + integerRange(key.Type()))
	}
	return nil
}
