package schema

import (
	"iter"
	"strings"

	"github.com/packspec/packspec/internal/prose"
	"github.com/packspec/packspec/internal/report"
)

// A document is JSON text with an index of its values. Unlike a tree of maps,
// it keeps the members in order and the numbers as written, and takes twelve
// bytes a value.
type document struct {
	text      string
	tokens    []token  // in the order of the text; a member is its name, then its value
	unescaped []string // the strings that have escapes
	content   int      // the bytes of all names and scalars
}

// A value is a position in a document's tokens.
type value int32

const root value = 0

// A token's from and to are offsets in the text. For a container they are the
// number of its items or members and the value that follows its last; for an escaped
// string, from is a position in unescaped and to is where its text starts.
type token struct {
	kind     kind
	escaped  bool
	from, to int32
}

// A kind is a JSON type, or a set of them.
type kind uint8

const (
	kindNull kind = 1 << iota
	kindBoolean
	kindObject
	kindArray
	kindNumber
	kindString
	kindInteger // only in a set
)

var kindNames = []string{"null", "boolean", "object", "array", "number", "string", "integer"}

func (k kind) String() string {
	var names []string
	for i, name := range kindNames {
		if k&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " or ")
}

// withArticle returns the name as a sentence needs it: "a string or null".
func (k kind) withArticle() string {
	switch name := k.String(); {
	case k&kindNull != 0 && k != kindNull:
		return (k &^ kindNull).withArticle() + " or null"
	case k == kindNull:
		return name
	case strings.ContainsAny(name[:1], "aio"):
		return "an " + name
	default:
		return "a " + name
	}
}

func (d *document) kind(v value) kind { return d.tokens[v].kind }

// scalar returns the content of a string, or the literal of another scalar.
func (d *document) scalar(v value) string {
	t := d.tokens[v]
	if t.escaped {
		return d.unescaped[t.from]
	}
	return d.text[t.from:t.to]
}

// length returns the number of items or members of a container.
func (d *document) length(v value) int { return int(d.tokens[v].from) }

// after returns the position that follows v and all that it holds.
func (d *document) after(v value) value {
	if t := d.tokens[v]; t.kind&(kindArray|kindObject) != 0 {
		return value(t.to)
	}
	return v + 1
}

// items yields each item of an array, with its index.
func (d *document) items(array value) iter.Seq2[int, value] {
	return func(yield func(int, value) bool) {
		for i, v, end := 0, array+1, d.after(array); v < end && yield(i, v); {
			i, v = i+1, d.after(v)
		}
	}
}

// members yields the value of each member of an object, with its index.
func (d *document) members(object value) iter.Seq2[int, value] {
	return func(yield func(int, value) bool) {
		for i, v, end := 0, object+2, d.after(object); v < end && yield(i, v); {
			i, v = i+1, d.after(v)+1
		}
	}
}

// name returns the name of the member whose value is v.
func (d *document) name(v value) string { return d.scalar(v - 1) }

// member returns the value of an object's named member.
func (d *document) member(object value, name string) (v value, found bool) {
	for _, v := range d.members(object) {
		if d.name(v) == name {
			return v, true
		}
	}
	return 0, false
}

// show describes a value briefly, for a message.
func (d *document) show(v value) string {
	switch d.kind(v) {
	case kindString:
		return report.Quote(d.scalar(v))
	case kindArray:
		return "an array of " + prose.Count(d.length(v), "item")
	case kindObject:
		return "an object with " + prose.Count(d.length(v), "member")
	default:
		return report.Clip(d.scalar(v))
	}
}

// plain is like show, but leaves a string unquoted.
func (d *document) plain(v value) string {
	if d.kind(v) == kindString {
		return report.Clip(d.scalar(v))
	}
	return d.show(v)
}
