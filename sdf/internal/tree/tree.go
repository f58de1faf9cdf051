// Package tree holds JSON that can be edited. Members keep their order, numbers
// their spelling, and values the place that they were read from.
package tree

import (
	"math/bits"
	"slices"
	"strconv"
)

// A Kind is a JSON type. Kinds can be joined with | into a set.
type Kind uint8

// The kinds.
const (
	Null Kind = 1 << iota
	Boolean
	Number
	String
	Array
	Object
)

// Kinds lists the kinds, those with the simplest values first.
var Kinds = []Kind{String, Number, Boolean, Null, Object, Array}

// String returns the name that JSON Schema has for one kind.
func (k Kind) String() string {
	return [...]string{"null", "boolean", "number", "string", "array", "object"}[bits.TrailingZeros8(uint8(k))]
}

// A Value is a JSON value. The methods that only read accept a nil Value, which
// stands for an absent one.
type Value struct {
	Kind    Kind
	Text    string // the content of a string, or the literal of another scalar
	Items   []*Value
	Members []Member

	// Source is nil for a value that was made in code.
	Source *Source
	Offset int
}

// A Member is a name and its value.
type Member struct {
	Name  string
	Value *Value
}

// NewNull returns null.
func NewNull() *Value { return &Value{Kind: Null, Text: "null"} }

// NewBoolean returns true or false.
func NewBoolean(b bool) *Value { return &Value{Kind: Boolean, Text: strconv.FormatBool(b)} }

// NewNumber returns the number that literal spells.
func NewNumber(literal string) *Value { return &Value{Kind: Number, Text: literal} }

// NewString returns a string.
func NewString(s string) *Value { return &Value{Kind: String, Text: s} }

// NewArray returns an array.
func NewArray(items ...*Value) *Value { return &Value{Kind: Array, Items: items} }

// NewObject returns an empty object.
func NewObject() *Value { return &Value{Kind: Object} }

// Holding returns an object with one member.
func Holding(name string, v *Value) *Value { return &Value{Kind: Object, Members: []Member{{name, v}}} }

// Is reports whether v is of one of the kinds.
func (v *Value) Is(kinds Kind) bool { return v != nil && v.Kind&kinds != 0 }

// IsTrue reports whether v is the boolean true.
func (v *Value) IsTrue() bool { return v.Is(Boolean) && v.Text == "true" }

// IsFalse reports whether v is the boolean false.
func (v *Value) IsFalse() bool { return v.Is(Boolean) && v.Text == "false" }

// Elements returns the items of an array, or nil.
func (v *Value) Elements() []*Value {
	if v == nil {
		return nil
	}
	return v.Items
}

// Fields returns the members of an object, or nil.
func (v *Value) Fields() []Member {
	if v == nil {
		return nil
	}
	return v.Members
}

// Index returns the position of the named member, or -1.
func (v *Value) Index(name string) int {
	return slices.IndexFunc(v.Fields(), func(m Member) bool { return m.Name == name })
}

// Get returns the value of the named member, or nil.
func (v *Value) Get(name string) *Value {
	if i := v.Index(name); i >= 0 {
		return v.Members[i].Value
	}
	return nil
}

// Set replaces the value of the named member, or adds the member at the end.
func (v *Value) Set(name string, value *Value) {
	if i := v.Index(name); i >= 0 {
		v.Members[i].Value = value
		return
	}
	v.Members = append(v.Members, Member{name, value})
}

// Delete removes the named member and returns its value, or nil.
func (v *Value) Delete(name string) *Value {
	i := v.Index(name)
	if i < 0 {
		return nil
	}
	value := v.Members[i].Value
	v.Members = slices.Delete(v.Members, i, i+1)
	return value
}

// Rename gives a member, if it is there, a name that no other has. It keeps its place.
func (v *Value) Rename(from, to string) {
	if i := v.Index(from); i >= 0 {
		v.Members[i].Name = to
	}
}

// Children yields the items or members of v, each with its name in a JSON Pointer.
func (v *Value) Children(yield func(string, *Value) bool) {
	for i, item := range v.Elements() {
		if !yield(strconv.Itoa(i), item) {
			return
		}
	}
	for _, m := range v.Fields() {
		if !yield(m.Name, m.Value) {
			return
		}
	}
}

// Clone returns a deep copy of v, and takes the number of its values from room.
func (v *Value) Clone(room *int) *Value {
	*room--
	c := *v
	c.Items, c.Members = slices.Clone(v.Items), slices.Clone(v.Members)
	for i, item := range c.Items {
		c.Items[i] = item.Clone(room)
	}
	for i, m := range c.Members {
		c.Members[i].Value = m.Value.Clone(room)
	}
	return &c
}
