package peios

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// Validate checks that data is one JSON value within the profile. The rule on
// integers binds only known fields, so it is left to [Unmarshal].
func Validate(data []byte) error { return Options{}.Validate(data) }

// Unmarshal decodes data into the value that v points to, as
// [strictjson.Unmarshal] does but within the profile.
//
// The Go type must suit the profile too: its integers are unsigned, and the
// names of its members are in lower case, with underscores between words.
// Any other type is a wrong call, whatever the data.
func Unmarshal(data []byte, v any) error { return Options{}.Unmarshal(data, v) }

// UnmarshalRead is like [Unmarshal] for all of r. It reads at most one byte
// past the size limit. An error from r is returned as it is.
func UnmarshalRead(r io.Reader, v any) error { return Options{}.UnmarshalRead(r, v) }

// Marshal returns v as compact JSON. It refuses the types that [Unmarshal]
// refuses, and a result that [Validate] would. It also refuses what Unmarshal
// could not read back for want of a value: a required member that is nil or
// omitted, and nil in a slice or map. Give such a slice or map an empty value.
func Marshal(v any) ([]byte, error) { return Options{}.Marshal(v) }

func (o Options) profile() strictjson.Options {
	return strictjson.Options{
		Null: strictjson.NullAbsent, MaxDepth: MaxDepth,
		MaxSize: cmp.Or(o.MaxSize, DefaultMaxSize), MaxArray: o.MaxArray,
	}
}

// Validate is like the function [Validate], under the limits of o.
func (o Options) Validate(data []byte) error { return o.profile().Validate(data) }

// Unmarshal is like the function [Unmarshal], under the limits of o.
func (o Options) Unmarshal(data []byte, v any) error {
	if err := checkType(v); err != nil {
		return err
	}
	return o.profile().Unmarshal(data, v)
}

// UnmarshalRead is like the function [UnmarshalRead], under the limits of o.
func (o Options) UnmarshalRead(r io.Reader, v any) error {
	if err := checkType(v); err != nil {
		return err
	}
	return o.profile().UnmarshalRead(r, v)
}

// Marshal is like the function [Marshal], under the limits of o.
func (o Options) Marshal(v any) ([]byte, error) {
	if err := checkType(v); err != nil {
		return nil, err
	}
	data, err := strictjson.Marshal(v)
	if err != nil {
		return nil, err
	}
	if err := o.Validate(data); err != nil {
		return nil, err
	}
	if err := o.checkPresence(data, reflect.TypeOf(v)); err != nil {
		return nil, err
	}
	return data, nil
}

// checkPresence reads data back into a new value of type t, and reports where
// it lacks a value. Other faults do not count, since a type need not be able to
// read what its own method writes.
func (o Options) checkPresence(data []byte, t reflect.Type) error {
	if t == nil {
		return nil
	}
	var list report.List
	for _, p := range report.Of(o.profile().Unmarshal(data, reflect.New(t).Interface())) {
		switch {
		case p.Code != strictjson.ErrMissing && p.Code != strictjson.ErrType:
			continue
		case p.Actual == "null":
			p.Message = "the value is nil, and null is not allowed here; give it a value, even an empty one"
		case p.Code == strictjson.ErrType:
			continue
		}
		p.Line, p.Column = 0, 0 // the caller never saw that text
		list.Add(p)
	}
	return list.Err()
}

// checkType refuses a Go type through which a breach of the profile could pass
// unnoticed: an int would take -1, and a field without a tag would match nothing.
func checkType(v any) error {
	if v == nil {
		return nil
	}
	if err := (typeSet{}).check(reflect.TypeOf(v)); err != nil {
		return fmt.Errorf("peios: cannot use %T: %w", v, err)
	}
	return nil
}

// A typeSet holds the types already checked, which ends recursion.
type typeSet map[reflect.Type]bool

func (seen typeSet) check(t reflect.Type) error {
	if seen[t] || decodesItself(t) {
		return nil
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return fmt.Errorf("%v is signed, and the profile's integers are not; use uint64", t)
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return seen.check(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if err := seen.checkField(field); err != nil {
				return fmt.Errorf("field %s: %w", field.Name, err)
			}
		}
	}
	return nil
}

func (seen typeSet) checkField(field reflect.StructField) error {
	tag := field.Tag.Get("json")
	if tag == "-" || !field.IsExported() && !field.Anonymous {
		return nil
	}
	name, _, _ := strings.Cut(tag, ",")
	if !field.Anonymous {
		name = cmp.Or(name, field.Name)
	}
	if strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_") != "" {
		return fmt.Errorf("the name %q is not in lower case with underscores; give it a json tag that is", name)
	}
	return seen.check(field.Type)
}

func decodesItself(t reflect.Type) bool {
	p := reflect.PointerTo(t)
	return p.Implements(reflect.TypeFor[json.Unmarshaler]()) || p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}
