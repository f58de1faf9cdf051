package packspec

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/packspec/packspec/internal/prose"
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
// requires["env:php"]. Very long names are cut short, and a very long path
// loses its middle.
func (p Path) String() string {
	const headSize, tailSize = 120, 120
	var head strings.Builder
	i := 0
	for ; i < len(p) && head.Len() < headSize; i++ {
		head.WriteString(p[i].text(i == 0))
	}
	tail, j := "", len(p)
	for ; j > i && len(tail) < tailSize; j-- {
		tail = p[j-1].text(false) + tail
	}
	if j > i {
		head.WriteString("[…]")
	}
	return head.String() + tail
}

func (s Step) text(first bool) string {
	key := prose.Cut(s.Key, 100)
	switch {
	case s.isLost():
		return s.Key
	case s.IsIndex:
		return "[" + strconv.Itoa(s.Index) + "]"
	case key == "" || strings.ContainsFunc(key, needsQuotes):
		return "[" + strconv.Quote(key) + "]"
	case first:
		return key
	}
	return "." + key
}

// isLost reports whether s stands for a whole path of which a report kept only
// the text for people.
func (s Step) isLost() bool { return !s.IsIndex && s.Index == lostIndex }

const lostIndex = -1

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

// pointerWithin is like Pointer, but empty if the names have more than limit bytes.
func (p Path) pointerWithin(limit int) string {
	for _, s := range p {
		if limit -= 1 + len(s.Key); limit < 0 || s.isLost() {
			return ""
		}
	}
	return p.Pointer()
}

// parsePath undoes Pointer. The text of String tells an index from a name that
// is a number.
func parsePath(pointer, text string) (p Path) {
	if pointer == "" && text != "" {
		return Path{{Key: text, Index: lostIndex}}
	}
	for i, token := range strings.Split(pointer, "/")[1:] {
		s := Step{Key: strings.ReplaceAll(strings.ReplaceAll(token, "~1", "/"), "~0", "~")}
		n, err := strconv.Atoi(token)
		if err == nil && n >= 0 && strconv.Itoa(n) == token && !strings.HasPrefix(text, s.text(i == 0)) {
			s = Step{Index: n, IsIndex: true}
		}
		p, text = append(p, s), strings.TrimPrefix(text, s.text(i == 0))
	}
	return p
}
