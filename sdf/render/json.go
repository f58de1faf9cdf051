package render

import (
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/strictjson"
)

// A node is a JSON value whose members keep their order and whose numbers keep
// their spelling. A nil node is an absent value.
type node struct {
	key   string // in its object
	first byte   // of its JSON text, which tells its type
	text  string // of a string, or the literal of another scalar
	items []node
	index map[string]int // of a large object's members, once one has been looked up
}

func (n *node) isObject() bool { return n != nil && n.first == '{' }
func (n *node) isArray() bool  { return n != nil && n.first == '[' }
func (n *node) isString() bool { return n != nil && n.first == '"' }
func (n *node) isNumber() bool { return n.first == '-' || '0' <= n.first && n.first <= '9' }

// position returns where an object has the named member, or -1.
func (n *node) position(key string) int {
	const few = 16
	switch {
	case !n.isObject():
	case len(n.items) <= few:
		for i := range n.items {
			if n.items[i].key == key {
				return i
			}
		}
	default:
		if n.index == nil {
			n.index = make(map[string]int, len(n.items))
			for i := range n.items {
				n.index[n.items[i].key] = i
			}
		}
		if i, ok := n.index[key]; ok {
			return i
		}
	}
	return -1
}

func (n *node) get(key string) *node {
	if i := n.position(key); i >= 0 {
		return &n.items[i]
	}
	return nil
}

// textOf returns the named member if it is a string.
func (n *node) textOf(key string) string {
	if member := n.get(key); member.isString() {
		return member.text
	}
	return ""
}

func parse(data []byte, limits strictjson.Options) (*node, error) {
	if err := limits.Validate(data); err != nil {
		return nil, err
	}
	p := parser{keys: map[string]string{}}
	root, _ := p.value(p.Start(data, scan.Limits{Size: limits.MaxSize}))
	if p.values > maxValues {
		return nil, report.Errorf(strictjson.ErrLimit, "there are more than %d values, which is too many to draw", maxValues)
	}
	return &root, nil
}

// A parser reads JSON that is known to be valid.
type parser struct {
	scan.Scanner
	keys   map[string]string // so that the rows of a table share theirs
	open   []node            // the items of the containers being read
	values int
}

func (p *parser) value(i int) (n node, end int) {
	n.first = p.Data[i]
	if p.values++; p.values > maxValues {
		return n, p.Skip(i)
	}
	switch n.first {
	case '{', '[':
		n.items, end = p.container(i)
	case '"':
		var text []byte
		text, end = p.Text(i)
		n.text = string(text)
	default:
		end = p.Skip(i)
		n.text = string(p.Data[i:end])
	}
	return n, end
}

func (p *parser) container(start int) (items []node, end int) {
	isObject, base := p.Data[start] == '{', len(p.open)
	i, more := p.Open(start)
	for count := 1; more; count++ {
		var item node
		if isObject {
			name, at := p.Name(i)
			key, known := p.keys[string(name)]
			if !known {
				key = string(name)
				p.keys[key] = key
			}
			item, i = p.value(at)
			item.key = key
			i, more = p.NextMember(i, count)
		} else {
			item, i = p.value(i)
			i, more = p.NextElement(i, count)
		}
		if p.values <= maxValues {
			p.open = append(p.open, item)
		}
	}
	items = append(items, p.open[base:]...)
	p.open = p.open[:base]
	return items, i
}
