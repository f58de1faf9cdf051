package strictjson

import (
	"encoding/json"
	"reflect"

	"github.com/packspec/packspec/internal/scan"
)

// This file decodes into interfaces. What goes there is always one of a few types,
// so it is built without reflect or a plan.

// A member belongs to an open object that goes into an interface.
type member struct {
	name   string
	value  any
	offset int // of the name
}

// iface decodes into an interface: through the pointer that it holds, if it holds
// one, and otherwise by replacing its value.
func (d *decoder) iface(p *plan, v reflect.Value, i int) int {
	// As in encoding/json, null clears the interface unless it can clear a
	// pointer further in.
	if held, ok := heldPointer(v); ok && (d.Data[i] != 'n' || held.Elem().Kind() == reflect.Pointer) {
		return d.held(held.Elem(), i)
	}
	if !p.holdsNull { // an interface with methods, which nothing decoded would have
		if d.Data[i] == 'n' {
			v.SetZero()
			return d.Skip(i)
		}
		return d.unsupported(p, v, i)
	}
	value, end := d.anyValue(i)
	if value == nil {
		v.SetZero()
	} else {
		v.Set(reflect.ValueOf(value))
	}
	return end
}

// held decodes into what a pointer in an interface points to.
func (d *decoder) held(v reflect.Value, i int) int {
	p, err := planFor(v.Type())
	switch {
	case err != nil:
		d.misuse = err
		return scan.Failed
	case d.Data[i] == 'n':
		v.SetZero()
		return d.Skip(i)
	}
	return p.decode(d, p, v, i)
}

// anyValue decodes the value at i as it goes into an empty interface.
func (d *decoder) anyValue(i int) (value any, end int) {
	switch c := d.Data[i]; c {
	case '"':
		text, end := d.Text(i)
		return boxed[string](&d.texts, text), end
	case '{':
		return d.anyObject(i)
	case '[':
		return d.anyArray(i)
	case 't', 'f':
		return c == 't', d.Skip(i)
	case 'n':
		return nil, d.Skip(i)
	}
	if end, _ = d.Number(i); end < 0 {
		return nil, end
	}
	return boxed[json.Number](&d.texts, d.Data[i:end]), end
}

// Containers are gathered on a stack first, so that each is made at its final
// size. An inner one works above base, and leaves the stack as it found it.

func (d *decoder) anyObject(i int) (any, int) {
	base := len(d.members)
	i, more := d.Open(i)
	for n := 1; more; n++ {
		name, value := d.Name(i)
		if value < 0 {
			return nil, scan.Failed
		}
		m := member{name: d.texts.keep(name), offset: i}
		m.value, i = d.anyValue(value)
		d.members = append(scan.Room(d.members, 1), m)
		i, more = d.NextMember(i, n)
	}
	if i < 0 {
		return nil, scan.Failed
	}
	members := d.members[base:]
	object := make(map[string]any, len(members))
	for n, m := range members {
		// The map itself finds a repeated name: it fails to grow.
		if object[m.name] = m.value; len(object) == n {
			return nil, d.Duplicate(m.offset)
		}
	}
	clear(members) // the pool must not keep the values alive
	d.members = d.members[:base]
	return object, i
}

// noElements can be shared, since an empty slice with no room cannot be changed.
var noElements any = []any{}

func (d *decoder) anyArray(i int) (any, int) {
	base := len(d.values)
	i, more := d.Open(i)
	if !more {
		return noElements, i
	}
	for n := 1; more; n++ {
		value, end := d.anyValue(i)
		d.values = append(scan.Room(d.values, 1), value)
		i, more = d.NextElement(end, n)
	}
	array := make([]any, len(d.values)-base)
	copy(array, d.values[base:])
	clear(d.values[base:])
	d.values = d.values[:base]
	return array, i
}
