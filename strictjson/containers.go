package strictjson

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
)

// These are the decodeFuncs of slices, arrays and maps.

// slice decodes into the room that v has, and grows it as need be.
func (d *decoder) slice(p *plan, v reflect.Value, i int) int {
	if d.Data[i] == '"' && p.elem.kind == reflect.Uint8 {
		return d.base64(v, i)
	}
	if d.Data[i] != '[' {
		return d.mismatch(p, i)
	}
	i, more := d.Open(i)
	if !more {
		v.Set(p.empty)
		return i
	}
	// The slice is kept at its full capacity until the end. Of what was in it,
	// only the part within its length can have been prepared by the caller. The
	// rest of its capacity may hold old values, and what is added is zero already.
	given, used := v.Len(), v.Cap()
	n := 0
	for ; more; n++ {
		if n >= v.Len() {
			extend(v, n, p.elem)
		}
		elem := v.Index(n)
		if n < given {
			reset(elem)
		} else if n < used {
			elem.SetZero()
		}
		i, more = d.NextElement(d.value(p.elem, elem, i), n+1)
	}
	v.SetLen(min(n, v.Len())) // it is shorter only if an element pointed back at it
	return i
}

// extend makes the slice v as long as its capacity, and longer than n.
func extend(v reflect.Value, n int, elem *plan) {
	const firstBytes = 64 // the room that a new slice starts with
	if n >= v.Cap() {
		first := firstBytes / max(int(elem.typ.Size()), 1)
		v.Grow(n - v.Len() + max(scan.Growth(n), first, 1))
	}
	v.SetLen(v.Cap())
}

// array counts on past the end of v, so that the fault can name the true length.
func (d *decoder) array(p *plan, v reflect.Value, start int) int {
	if d.Data[start] != '[' {
		return d.wrongType("array", start)
	}
	if !v.IsZero() {
		for n := range v.Len() {
			reset(v.Index(n))
		}
	}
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
		d.unexpected(ErrType, start, fmt.Sprintf("%d elements", v.Len()), strconv.Itoa(n))
	}
	return i
}

// mapping adds to the map. Each value starts from zero, whatever its key held.
func (d *decoder) mapping(p *plan, v reflect.Value, i int) int {
	if d.Data[i] != '{' {
		return d.mismatch(p, i)
	}
	fresh := v.Len() == 0 // so any key found in it comes from this object
	if v.IsNil() {
		v.Set(reflect.MakeMap(p.typ))
	}
	i, more := d.Open(i)
	if !more {
		return i
	}
	// One key and one value serve all members, since the map copies them.
	key, elem := reflect.New(p.typ.Key()).Elem(), reflect.New(p.elem.typ).Elem()
	parser, _ := reflect.TypeAssert[encoding.TextUnmarshaler](key.Addr())
	names := d.OpenNames()
	for n := 1; more; n++ {
		name, value := d.Name(i)
		if value < 0 || !d.Unique(&names, name, i) {
			return scan.Failed
		}
		text := d.texts.keep(name)
		err := setKey(key, parser, text)
		// Names that differ can be parsed to one key, as "::1" and "0::1" are.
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
	digits, negative := strings.CutPrefix(name, "-")
	n, err := strconv.ParseUint(digits, 10, 64)
	if err != nil || digits[0] == '0' && name != "0" || !setInteger(key, n, negative) {
		return errors.New("the member's name must be " + integerRange(key.Type()))
	}
	return nil
}
