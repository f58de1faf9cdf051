package tree

import (
	"errors"

	"github.com/packspec/packspec/internal/scan"
)

// A Source is a named JSON text.
type Source struct {
	Name string
	Text []byte
}

// ErrNoRoom is returned by [Parse] for a text with too many values.
var ErrNoRoom = errors.New("too many values")

// Parse reads strict JSON, and takes the number of its values from room. A
// fault in the text is a [packspec.Problems].
func Parse(source *Source, room *int) (*Value, error) {
	p := parser{source: source, room: room}
	i := p.Start(source.Text, scan.Limits{})
	if i < 0 {
		return nil, p.Err()
	}
	v, end := p.value(i)
	switch {
	case !p.Finish(end):
		return nil, p.Err()
	case *room < 0:
		return nil, ErrNoRoom
	}
	return v, nil
}

// A parser's methods, like the scanner's, take the offset of a value and return
// the offset after it.
type parser struct {
	scan.Scanner
	source *Source
	room   *int
}

func (p *parser) value(i int) (*Value, int) {
	if *p.room--; *p.room < 0 {
		return nil, p.Skip(i)
	}
	v := &Value{Kind: Number, Source: p.source, Offset: i}
	switch p.Data[i] {
	case '{':
		return v, p.object(v, i)
	case '[':
		return v, p.array(v, i)
	case '"':
		text, end := p.Text(i)
		v.Kind, v.Text = String, string(text)
		return v, end
	case 't', 'f':
		v.Kind = Boolean
	case 'n':
		v.Kind = Null
	}
	end := p.Skip(i)
	if end >= 0 {
		v.Text = string(p.Data[i:end])
	}
	return v, end
}

func (p *parser) array(v *Value, i int) int {
	v.Kind = Array
	i, more := p.Open(i)
	for n := 1; more; n++ {
		item, end := p.value(i)
		if item != nil {
			v.Items = append(v.Items, item)
		}
		i, more = p.NextElement(end, n)
	}
	return i
}

func (p *parser) object(v *Value, i int) int {
	v.Kind = Object
	names := p.OpenNames()
	i, more := p.Open(i)
	for n := 1; more; n++ {
		name, start := p.Name(i)
		if start < 0 || !p.Unique(&names, name, i) {
			return scan.Failed
		}
		m := Member{Name: string(name)}
		if m.Value, i = p.value(start); m.Value != nil {
			v.Members = append(v.Members, m)
		}
		i, more = p.NextMember(i, n)
	}
	p.CloseNames(&names)
	return i
}

// maxIndent is the depth past which values stay on one line, so that the text
// grows no faster than the tree.
const maxIndent = 32

// Indented returns v as JSON that is indented by two, with a final newline.
func (v *Value) Indented() []byte { return append(v.append(nil, 0), '\n') }

// Compact returns v as JSON without white space.
func (v *Value) Compact() []byte { return v.append(nil, maxIndent) }

func (v *Value) append(b []byte, depth int) []byte {
	switch v.Kind {
	case String:
		return scan.AppendQuoted(b, []byte(v.Text))
	case Array:
		return appendList(b, "[]", len(v.Items), depth, func(b []byte, i int) []byte {
			return v.Items[i].append(b, depth+1)
		})
	case Object:
		return appendList(b, "{}", len(v.Members), depth, func(b []byte, i int) []byte {
			b = append(scan.AppendQuoted(b, []byte(v.Members[i].Name)), ':')
			if depth < maxIndent {
				b = append(b, ' ')
			}
			return v.Members[i].Value.append(b, depth+1)
		})
	default:
		return append(b, v.Text...)
	}
}

func appendList(b []byte, brackets string, n, depth int, entry func([]byte, int) []byte) []byte {
	newline := func(indent int) {
		if depth < maxIndent && n > 0 {
			b = append(b, '\n')
			for range indent {
				b = append(b, "  "...)
			}
		}
	}
	b = append(b, brackets[0])
	for i := range n {
		if i > 0 {
			b = append(b, ',')
		}
		newline(depth + 1)
		b = entry(b, i)
	}
	newline(depth)
	return append(b, brackets[1])
}
