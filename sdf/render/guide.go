package render

import (
	"cmp"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	// maxTitle is the length, in characters, past which a title is a
	// description and no use as a label.
	maxTitle = 100
	// maxApplied bounds the subschemas that are looked at for one place in the data.
	maxApplied = 64
	// maxReference is the length of the longest reference that is followed.
	maxReference = 1000
)

// A schemaIndex resolves a schema's references. One that it cannot resolve costs
// only a title, so it knows just the usual forms: a pointer or anchor from the
// root, and the $id of an embedded schema.
type schemaIndex struct {
	root   *node
	id     string
	named  map[string]*node // by "#anchor" and by $id
	shared map[*node]bool   // properties that have the title of a sibling
}

func (x *schemaIndex) scan(n *node) {
	if anchor := n.textOf("$anchor"); anchor != "" {
		x.name("#"+anchor, n)
	}
	if id := n.textOf("$id"); id != "" {
		x.name(id, n)
	}
	var titled map[string]*node
	if n.key == "properties" {
		titled = map[string]*node{}
	}
	for i := range n.items {
		item := &n.items[i]
		if title := item.textOf("title"); title != "" && titled != nil {
			if sibling := titled[title]; sibling != nil {
				x.shared[sibling], x.shared[item] = true, true
			}
			titled[title] = item
		}
		x.scan(item)
	}
}

// name records s. A name that occurs twice leads nowhere.
func (x *schemaIndex) name(name string, s *node) {
	if _, taken := x.named[name]; taken {
		s = nil
	}
	x.named[name] = s
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

func (x *schemaIndex) resolve(ref string) *node {
	if rest, ok := strings.CutPrefix(ref, x.id); ok && strings.HasPrefix(rest, "#") {
		ref = rest
	}
	if ref == "#" {
		return x.root
	}
	pointer, ok := strings.CutPrefix(ref, "#/")
	if !ok {
		return x.named[ref]
	}
	if unescaped, err := url.PathUnescape(pointer); err == nil {
		pointer = unescaped
	}
	at := x.root
	for token := range strings.SplitSeq(pointer, "/") {
		if i, err := strconv.Atoi(token); err == nil && at.isArray() && 0 <= i && i < len(at.items) {
			at = &at.items[i]
		} else {
			at = at.get(pointerEscapes.Replace(token))
		}
	}
	return at
}

// A guide is what the schema says about one place in the data.
type guide struct {
	index   *schemaIndex
	key     string // of a member that the schema declares
	isRoot  bool
	rank    int // of such a member, in the schema's order
	title   string
	label   string // the title made drawable, once it has been used
	applied []*node

	// The guides to what lies below, made when first asked for.
	members     map[string]*guide
	other, item *guide
}

func newGuide(schema *node) *guide {
	x := &schemaIndex{root: schema, named: map[string]*node{}, shared: map[*node]bool{}}
	x.id = strings.TrimSuffix(schema.textOf("$id"), "#")
	if schema != nil {
		x.scan(schema)
	}
	g := &guide{index: x, isRoot: true}
	g.apply(schema, true)
	if isTypeName(g.title) {
		g.title = humanize(g.title)
	}
	return g
}

// apply adds a subschema and those that it brings in. The title of one of
// several alternatives, or of a definition, names a kind of value ("Address")
// and not the field ("Ship to"). It is taken only from a definition that is
// named after the field.
func (g *guide) apply(s *node, takeTitle bool) {
	if !s.isObject() || len(g.applied) == maxApplied {
		return
	}
	g.applied = append(g.applied, s)
	if takeTitle && g.title == "" {
		g.title = g.titleIn(s)
	}
	if ref := s.textOf("$ref"); ref != "" && len(ref) <= maxReference {
		target := g.index.resolve(ref)
		namedAfterField := target != nil && target.key == g.key && target.textOf("title") != g.key
		g.apply(target, takeTitle && (g.isRoot || namedAfterField))
	}
	for _, keyword := range []string{"allOf", "anyOf", "oneOf"} {
		if branches := s.get(keyword); branches.isArray() {
			for i := range min(len(branches.items), maxApplied) {
				g.apply(&branches.items[i], takeTitle && keyword == "allOf")
			}
		}
	}
	g.apply(s.get("then"), false)
	g.apply(s.get("else"), false)
}

// titleIn returns the title of s if it can serve as a label. A schema whose
// definitions were copied into place has types' names as its titles.
func (g *guide) titleIn(s *node) string {
	title := s.textOf("title")
	if len(title) > utf8.UTFMax*maxTitle || utf8.RuneCountInString(title) > maxTitle || g.index.shared[s] {
		return ""
	}
	isType := s.get("properties") != nil || s.get("enum") != nil || s.textOf("type") == "object"
	if !g.isRoot && isType && isTypeName(title) {
		return ""
	}
	return strings.Join(strings.Fields(title), " ")
}

// member returns the guide to a member of the object here.
func (g *guide) member(key string) *guide {
	if known := g.members[key]; known != nil {
		return known
	}
	var m *guide
	before := 0
	for _, s := range g.applied {
		properties := s.get("properties")
		if i := properties.position(key); i >= 0 {
			if m == nil {
				m = &guide{index: g.index, key: key, rank: before + i}
			}
			m.apply(&properties.items[i], true)
		}
		if properties != nil {
			before += len(properties.items)
		}
	}
	if m == nil {
		return g.below(&g.other, "additionalProperties")
	}
	if g.members == nil {
		g.members = map[string]*guide{}
	}
	g.members[key] = m
	return m
}

// element returns the guide to the elements of the array here.
func (g *guide) element() *guide { return g.below(&g.item, "items") }

// below returns the guide that a keyword gives to many values, and keeps it in slot.
func (g *guide) below(slot **guide, keyword string) *guide {
	if *slot == nil {
		*slot = &guide{index: g.index, rank: math.MaxInt}
		for _, s := range g.applied {
			(*slot).apply(s.get(keyword), false)
		}
	}
	return *slot
}

// order puts the members of an object in the schema's order if their own is
// that of a sorted map, and so says nothing.
func (g *guide) order(object *node) {
	if slices.IsSortedFunc(object.items, func(a, b node) int { return cmp.Compare(a.key, b.key) }) {
		byRank := func(a, b node) int { return cmp.Compare(g.member(a.key).rank, g.member(b.key).rank) }
		slices.SortStableFunc(object.items, byRank)
		object.index = nil
	}
}
