package strictjson

import (
	"encoding"
	"encoding/base64"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// Each member and element is written with a comma after it, and the closing
// bracket then takes the place of the last comma.

// enter counts a container as open, and reports whether the depth allows that.
func (e *encoder) enter() bool {
	e.depth++
	return e.depth <= DefaultMaxDepth
}

// leave ends a container.
func (e *encoder) leave(out []byte, closer byte) []byte {
	e.depth--
	if last := len(out) - 1; out[last] == ',' {
		out[last] = closer
		return out
	}
	return append(out, closer)
}

func (e *encoder) slice(out []byte, p *plan, v reflect.Value) ([]byte, error) {
	switch {
	case v.IsNil():
		return append(out, "null"...), nil
	case p.elem.kind == reflect.Uint8 && !p.elem.writesItself:
		out = base64.StdEncoding.AppendEncode(append(out, '"'), v.Bytes())
		return append(out, '"'), nil
	}
	return e.array(out, p, v)
}

func (e *encoder) array(out []byte, p *plan, v reflect.Value) (_ []byte, err error) {
	if !e.enter() {
		return nil, tooDeep()
	}
	out = append(out, '[')
	for i := range v.Len() {
		if out, err = p.elem.encode(e, out, p.elem, v.Index(i)); err != nil {
			return nil, inElement(i, err)
		}
		out = append(out, ',')
	}
	return e.leave(out, ']'), nil
}

func (e *encoder) anyArray(out []byte, array []any) (_ []byte, err error) {
	if array == nil {
		return append(out, "null"...), nil
	}
	if !e.enter() {
		return nil, tooDeep()
	}
	out = append(out, '[')
	for i, value := range array {
		if out, err = e.anyValue(out, value); err != nil {
			return nil, inElement(i, err)
		}
		out = append(out, ',')
	}
	return e.leave(out, ']'), nil
}

// An entry is a member of a map, waiting to be put in order.
type entry struct {
	name  string
	value any // from a map[string]any
	index int // from any other map: where its value was copied to
}

func (e *encoder) anyObject(out []byte, object map[string]any) ([]byte, error) {
	if object == nil {
		return append(out, "null"...), nil
	}
	base := len(e.entries)
	for name, value := range object {
		e.entries = append(e.entries, entry{name: name, value: value})
	}
	return e.sorted(out, base, func(out []byte, m *entry) ([]byte, error) { return e.anyValue(out, m.value) })
}

func (e *encoder) mapping(out []byte, p *plan, v reflect.Value) ([]byte, error) {
	if v.IsNil() {
		return append(out, "null"...), nil
	}
	// Copying all values to one slice saves an allocation for each.
	key, values := reflect.New(p.typ.Key()).Elem(), reflect.MakeSlice(p.values, v.Len(), v.Len())
	base := len(e.entries)
	for i, iter := 0, v.MapRange(); iter.Next(); i++ {
		key.SetIterKey(iter)
		values.Index(i).SetIterValue(iter)
		name, err := keyName(key)
		if err != nil {
			return nil, refusedBy(err)
		}
		e.entries = append(e.entries, entry{name: name, index: i})
	}
	return e.sorted(out, base, func(out []byte, m *entry) ([]byte, error) {
		return p.elem.encode(e, out, p.elem, values.Index(m.index))
	})
}

// sorted writes the entries from base on as an object, in the order of their
// names, and removes them.
func (e *encoder) sorted(out []byte, base int, value func([]byte, *entry) ([]byte, error)) (_ []byte, err error) {
	if !e.enter() {
		return nil, tooDeep()
	}
	// An inner map stacks its entries above these. If that moves the stack, this
	// slice still holds them.
	entries := e.entries[base:]
	slices.SortFunc(entries, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	out = append(out, '{')
	for i := range entries {
		m := &entries[i]
		if i > 0 && m.name == entries[i-1].name { // MarshalText may give two keys one text
			return nil, fail(ErrDuplicateKey, nil, "two keys of the map are both written "+report.Quote(m.name))
		}
		if out, err = checkText(scan.AppendString(out, m.name)); err == nil {
			out, err = value(append(out, ':'), m)
		}
		if err != nil {
			return nil, inMember(m.name, err)
		}
		out = append(out, ',')
	}
	clear(e.entries[base:]) // the pool must not keep the caller's values alive
	e.entries = e.entries[:base]
	return e.leave(out, '}'), nil
}

// keyName gives the member name for a key, of a type that forMap has allowed.
func keyName(key reflect.Value) (string, error) {
	switch k := key.Kind(); {
	case k == reflect.String:
		return key.String(), nil
	case k == reflect.Interface && !key.IsNil() && key.Elem().Kind() == reflect.Pointer:
		return keyName(key.Elem())
	case (k == reflect.Pointer || k == reflect.Interface) && key.IsNil():
		return "", nil
	case key.Type().Implements(textMarshaler):
		text, err := key.Interface().(encoding.TextMarshaler).MarshalText()
		return string(text), err
	case isSigned(k):
		return strconv.FormatInt(key.Int(), 10), nil
	}
	return strconv.FormatUint(key.Uint(), 10), nil
}
