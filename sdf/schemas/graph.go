package schemas

import (
	"context"
	"net/url"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// recursiveAnchor is the name of the dynamic anchor that $recursiveAnchor becomes.
const recursiveAnchor = "recursive"

// A graph is a schema with all that it refers to, as the files have it. Unlike
// the validator's compiler it knows every draft, keeps the text editable, and
// checks no keyword, so the values of keywords may be of any kind.
type graph struct {
	ctx context.Context
	shelf
	findings

	main    *file
	scopes  map[*tree.Value]scope
	reached []*tree.Value // the subschemas that the result needs
	isIn    map[*tree.Value]bool
	links   []*link
	indexes map[*tree.Value]map[string]*tree.Value // the children of values that pointers pass through
	copies  map[*tree.Value]*tree.Value
}

// A scope is what a subschema is read in.
type scope struct {
	draft    draft
	resource *resource
}

// A resource is a subschema with a URI of its own (core §9.1).
type resource struct {
	uri     *url.URL
	root    *tree.Value
	file    *file
	anchors map[string]*tree.Value
	dynamic map[string]*tree.Value // those of the anchors that are dynamic
}

// A link is a resolved reference.
type link struct {
	from    *tree.Value // the subschema that has it
	keyword string
	text    *tree.Value
	target  *tree.Value
	anchor  string // set if it names a dynamic anchor
	foreign bool   // whether its address is a file's name or an "id", which 2020-12 does not know
}

func newGraph(ctx context.Context, s shelf) *graph {
	return &graph{
		ctx: ctx, shelf: s,
		scopes: map[*tree.Value]scope{}, isIn: map[*tree.Value]bool{},
		indexes: map[*tree.Value]map[string]*tree.Value{}, copies: map[*tree.Value]*tree.Value{},
	}
}

// build resolves every reference that main leads to. Without a $schema, main is of draft d.
func (g *graph) build(main *file, d draft) error {
	g.main = main
	g.add(main, d)
	g.reach(main.root)
	for i := 0; i < len(g.links) && !g.stopped(); i++ { // the list grows
		if err := g.ctx.Err(); err != nil {
			return err
		}
		if l := g.links[i]; g.resolve(l) {
			g.reach(l.target)
		}
		// A dynamic reference may lead to any part of any file.
		if i == len(g.links)-1 && g.isDynamic() {
			for _, f := range g.files {
				g.reach(f.root)
			}
		}
	}
	return g.err()
}

// add indexes a file, once. Without a $schema it is of the given draft.
func (g *graph) add(f *file, d draft) {
	if f.resources != nil {
		return
	}
	f.resources = map[string]*resource{}
	if named := f.root.Get("$schema"); named.Is(tree.String) {
		if d = draftNamed(named.Text); d == 0 {
			const msg = "the dialect %s is not one that can be upgraded: draft-04, -06, -07, 2019-09 or 2020-12"
			g.errorf(named, msg, report.Quote(named.Text))
			g.stop() // none of the file's keywords can be read
			return
		}
	}
	uri := &url.URL{Scheme: localScheme, Path: "/" + f.name}
	if f.name == "" {
		uri.Path = schema.Nameless
	}
	g.index(f.root, scope{d, f.addResource(uri, f.root)}, true)
}

func (f *file) addResource(uri *url.URL, root *tree.Value) *resource {
	r := &resource{uri: uri, root: root, file: f, anchors: map[string]*tree.Value{}, dynamic: map[string]*tree.Value{}}
	if name := uri.String(); f.resources[name] == nil {
		f.resources[name] = r
	}
	return r
}

// index records the scope of s and of all its subschemas. What only a pointer
// finds is not a true subschema, and defines no URI or anchor.
func (g *graph) index(s *tree.Value, in scope, defines bool) {
	if _, done := g.scopes[s]; done {
		return
	}
	if defines {
		in = g.identify(s, in)
	}
	g.scopes[s] = in
	for child := range in.draft.subschemas(s) {
		g.index(child, in, defines)
	}
}

// idOf returns the value that gives s its URI, or nil.
func idOf(s *tree.Value, d draft, isRoot bool) *tree.Value {
	id := s.Get("$id")
	// At the root, people write either name whatever draft they declare.
	if isRoot && id == nil && d < draft2020 || !isRoot && d == draft4 {
		id = s.Get("id")
	}
	if !id.Is(tree.String) || !isRoot && d.reading(s).alone {
		return nil
	}
	return id
}

// identify records the URI and the anchors that s defines, and returns its scope.
func (g *graph) identify(s *tree.Value, in scope) scope {
	f := in.resource.file
	if named := s.Get("$schema"); named.Is(tree.String) && s != f.root {
		if d := draftNamed(named.Text); d != 0 && idOf(s, d, false) != nil {
			in.draft = d
		}
	}
	if id := idOf(s, in.draft, s == f.root); id != nil {
		address, fragment := schema.SplitReference(id.Text)
		uri := resolveURI(in.resource.uri, address)
		// An older id may only repeat the address of its resource, before a fragment.
		if uri != nil && address != "" && (s == f.root || *uri != *in.resource.uri) {
			in.resource = f.addResource(uri, s)
		}
		if fragment != "" {
			in.resource.anchors[fragment] = s
		}
	}
	r := in.resource
	if name := s.Get("$anchor"); name.Is(tree.String) {
		r.anchors[name.Text] = s
	}
	if name := s.Get("$dynamicAnchor"); name.Is(tree.String) && in.draft >= undeclared {
		r.anchors[name.Text], r.dynamic[name.Text] = s, s
	}
	if s == r.root && s.Get("$recursiveAnchor").IsTrue() && (in.draft == draft2019 || in.draft == undeclared) {
		r.dynamic[recursiveAnchor] = s
	}
	return in
}

// reach takes s and its subschemas into the result, and lists their references.
func (g *graph) reach(s *tree.Value) {
	if g.isIn[s] || g.stopped() {
		return
	}
	g.isIn[s], g.reached = true, append(g.reached, s)
	d := g.scopes[s].draft
	for _, keyword := range []string{"$ref", "$recursiveRef", "$dynamicRef"} {
		if text := s.Get(keyword); text.Is(tree.String) && !d.reading(s).ignores(keyword) {
			g.links = append(g.links, &link{from: s, keyword: keyword, text: text})
		}
	}
	for child := range d.subschemas(s) {
		g.reach(child)
	}
}

// resolveURI returns nil for an address that is malformed or too long.
func resolveURI(base *url.URL, address string) *url.URL {
	uri, err := url.Parse(address)
	if err != nil || len(address) > schema.MaxURI {
		return nil
	}
	if uri = base.ResolveReference(uri); len(uri.String()) > schema.MaxURI {
		return nil
	}
	return uri
}

// resolve finds the target of l, or records why there is none.
func (g *graph) resolve(l *link) bool {
	r := g.scopes[l.from].resource
	address, fragment := schema.SplitReference(l.text.Text)
	if address != "" {
		if r = g.locate(l, address); r == nil {
			return false
		}
	}
	switch {
	case l.keyword == "$recursiveRef" && r.dynamic[recursiveAnchor] != nil:
		l.target, l.anchor = r.root, recursiveAnchor
	case fragment == "" || fragment[0] == '/':
		l.target = g.follow(r, fragment)
	default:
		if l.target = r.anchors[fragment]; l.keyword == "$dynamicRef" && r.dynamic[fragment] != nil {
			l.anchor = fragment
		}
	}
	if l.target == nil {
		g.errorf(l.text, "%s leads to no subschema", report.Quote(l.text.Text))
	}
	return l.target != nil
}

// follow returns the subschema at a JSON Pointer, or nil if there is none.
func (g *graph) follow(r *resource, pointer string) *tree.Value {
	at, in, serves := r.root, g.scopes[r.root], false
	for _, name := range strings.Split(pointer, "/")[1:] {
		name = schema.UnescapeName(name)
		if s, isSchema := g.scopes[at]; isSchema {
			_, serves = keywords[name]
			in = s
		}
		if at = g.child(at, name); at == nil {
			return nil
		}
	}
	if _, isSchema := g.scopes[at]; isSchema {
		return at
	}
	if !at.Is(schemaKinds) {
		return nil
	}
	// A value that serves a keyword as data must not be rewritten as a schema.
	if serves {
		if g.copies[at] == nil {
			g.copies[at] = at.Clone(&g.valueRoom)
		}
		if g.valueRoom < 0 {
			g.tooCostly(at, tooLargeMessage)
		}
		at = g.copies[at]
	}
	g.index(at, in, false)
	return at
}

func (g *graph) child(v *tree.Value, name string) *tree.Value {
	children := g.indexes[v]
	if children == nil {
		children = map[string]*tree.Value{}
		for name, child := range v.Children {
			children[name] = child
		}
		g.indexes[v] = children
	}
	// The file that is referred to may have been upgraded by itself.
	if _, isSchema := g.scopes[v]; isSchema && name == "definitions" && children[name] == nil {
		return children["$defs"]
	}
	return children[name]
}
