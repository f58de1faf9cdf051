package render

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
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

// A subschema is an object in a decoded schema.
type subschema = map[string]any

// A schemaIndex resolves a schema's references. One that it cannot resolve costs
// only a title, so it knows just the usual forms: a pointer or anchor from the
// root, and the $id of an embedded schema.
type schemaIndex struct {
	root  subschema
	id    string
	named map[string]subschema // by "#anchor" and by $id
	uses  map[string]int       // by reference
}

func (x *schemaIndex) scan(v any) {
	switch v := v.(type) {
	case []any:
		for _, item := range v {
			x.scan(item)
		}
	case subschema:
		if anchor, ok := v["$anchor"].(string); ok {
			x.name("#"+anchor, v)
		}
		if id, ok := v["$id"].(string); ok {
			x.name(id, v)
		}
		if ref, ok := v["$ref"].(string); ok {
			x.uses[x.local(ref)]++
		}
		for _, member := range v {
			x.scan(member)
		}
	}
}

// name records s. A name that occurs twice leads nowhere, whichever came first.
func (x *schemaIndex) name(name string, s subschema) {
	if _, taken := x.named[name]; taken {
		s = nil
	}
	x.named[name] = s
}

// local drops the schema's own $id from the front of a reference.
func (x *schemaIndex) local(ref string) string {
	if rest, ok := strings.CutPrefix(ref, x.id); ok && strings.HasPrefix(rest, "#") {
		return rest
	}
	return ref
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

func (x *schemaIndex) resolve(ref string) any {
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
	var at any = x.root
	for token := range strings.SplitSeq(pointer, "/") {
		if i, err := strconv.Atoi(token); err == nil && 0 <= i && i < len(items(at)) {
			at = items(at)[i]
		} else {
			at = members(at)[pointerEscapes.Replace(token)]
		}
	}
	return at
}

func members(v any) subschema { s, _ := v.(subschema); return s }
func items(v any) []any       { s, _ := v.([]any); return s }

// A guide is what the schema says about one place in the data.
type guide struct {
	index   *schemaIndex
	title   string
	label   string // the title made drawable, once it has been used
	applied []subschema

	// The guides to what lies below, made when first asked for.
	members     map[string]*guide
	other, item *guide
}

func newGuide(schema any) *guide {
	x := &schemaIndex{root: members(schema), named: map[string]subschema{}, uses: map[string]int{}}
	id, _ := x.root["$id"].(string)
	x.id = strings.TrimSuffix(id, "#")
	x.scan(schema)
	g := &guide{index: x}
	g.apply(schema, true)
	return g
}

// apply adds a subschema and those that it brings in. The title of one of
// several alternatives, or of a definition that several fields share, names a
// kind of value ("Address") and not the field ("Ship to"), so is not taken.
func (g *guide) apply(v any, takeTitle bool) {
	s := members(v)
	if s == nil || len(g.applied) == maxApplied {
		return
	}
	g.applied = append(g.applied, s)
	if title, _ := s["title"].(string); takeTitle && g.title == "" && len(title) <= utf8.UTFMax*maxTitle && utf8.RuneCountInString(title) <= maxTitle {
		g.title = strings.Join(strings.Fields(title), " ")
	}
	if ref, ok := s["$ref"].(string); ok && len(ref) <= maxReference {
		ref = g.index.local(ref)
		g.apply(g.index.resolve(ref), takeTitle && g.index.uses[ref] == 1)
	}
	for _, keyword := range []string{"allOf", "anyOf", "oneOf"} {
		branches := items(s[keyword])
		for _, branch := range branches[:min(len(branches), maxApplied)] {
			g.apply(branch, takeTitle && keyword == "allOf")
		}
	}
	g.apply(s["then"], false)
	g.apply(s["else"], false)
}

// member returns the guide to a member of the object here.
func (g *guide) member(key string) *guide {
	if known := g.members[key]; known != nil {
		return known
	}
	declares := func(s subschema) bool { return members(s["properties"])[key] != nil }
	if !slices.ContainsFunc(g.applied, declares) {
		return g.below(&g.other, "additionalProperties")
	}
	m := &guide{index: g.index}
	for _, s := range g.applied {
		m.apply(members(s["properties"])[key], true)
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
		*slot = &guide{index: g.index}
		for _, s := range g.applied {
			(*slot).apply(s[keyword], false)
		}
	}
	return *slot
}

// abbreviations are written in capitals when they are a word of a field's name.
var abbreviations = []string{"bic", "ean", "gln", "gtin", "hs", "iban", "id", "po", "sku", "uri", "url", "uuid", "vat"}

// humanize makes a label of a name in snake_case or camelCase. Any other name,
// such as a date or a file name used as a key, is data and stays as it is.
func humanize(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) ||
		!strings.ContainsFunc(name, unicode.IsLower) {
		return name
	}
	var spaced strings.Builder
	previous := '_'
	for _, r := range name {
		if r == '_' || unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		if previous = r; r != '_' {
			spaced.WriteRune(r)
		}
	}
	words := strings.Fields(spaced.String())
	for i, word := range words {
		first, size := utf8.DecodeRuneInString(word)
		switch rest := word[size:]; {
		case slices.Contains(abbreviations, strings.ToLower(word)):
			words[i] = strings.ToUpper(word)
		case i == 0:
			words[i] = string(unicode.ToUpper(first)) + rest
		case rest != strings.ToUpper(rest):
			words[i] = string(unicode.ToLower(first)) + rest
		}
	}
	return strings.Join(words, " ")
}
