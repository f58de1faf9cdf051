package packspec

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Path leads from the root of a JSON document to one of its values.
// The nil Path is the root.
type Path []Step

// A Step selects a member of an object or an element of an array.
type Step struct {
	Key     string // the member's name, unless IsIndex
	Index   int    // the element's position, if IsIndex
	IsIndex bool
}

// Key returns a new path to the named member of the object at p.
func (p Path) Key(name string) Path { return append(slices.Clip(p), Step{Key: name}) }

// Index returns a new path to element i of the array at p.
func (p Path) Index(i int) Path { return append(slices.Clip(p), Step{Index: i, IsIndex: true}) }

// HasPrefix reports whether p is prefix or lies below it.
func (p Path) HasPrefix(prefix Path) bool {
	return len(p) >= len(prefix) && slices.Equal(p[:len(prefix)], prefix)
}

// String formats the path for people, as in slots[2].checksum or
// requires["env:php"]. Very long names are cut short.
func (p Path) String() string {
	var b strings.Builder
	for i, s := range p {
		key := cut(s.Key, 100)
		switch {
		case s.IsIndex:
			b.WriteString("[" + strconv.Itoa(s.Index) + "]")
		case key == "" || strings.ContainsFunc(key, needsQuotes):
			b.WriteString("[" + strconv.Quote(key) + "]")
		case i > 0:
			b.WriteString("." + key)
		default:
			b.WriteString(key)
		}
	}
	return b.String()
}

func needsQuotes(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-$@", r)
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// Pointer returns the path as an RFC 6901 JSON Pointer, as in /slots/2/checksum.
func (p Path) Pointer() string {
	var b strings.Builder
	for _, s := range p {
		b.WriteByte('/')
		if s.IsIndex {
			b.WriteString(strconv.Itoa(s.Index))
		} else {
			b.WriteString(pointerEscapes.Replace(s.Key))
		}
	}
	return b.String()
}
