package schemas

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// A linker makes one document of a graph whose keywords have been rewritten.
//
// Every reference becomes a pointer from the root, the form that all tools
// follow. Only where a dynamic reference has several possible targets do the
// resources keep URIs, since those decide which target it is.
type linker struct {
	*graph
	root   *tree.Value
	uris   map[*tree.Value]string // of the resources that are kept
	places map[*tree.Value]place
}

// A place is the position of a value in the result.
type place struct {
	parent *tree.Value
	name   string
}

func (g *graph) relink() {
	k := linker{graph: g, root: g.main.root, places: map[*tree.Value]place{}}
	if g.isDynamic() {
		k.nameResources()
	}
	for _, s := range g.reached {
		k.identify(s)
	}
	for _, l := range g.links {
		k.rename(l)
	}
	k.gather()
	for _, l := range g.links {
		l.text.Text = k.reference(l)
		if g.byteRoom -= len(l.text.Text); g.byteRoom < 0 {
			g.tooCostly(l.text, tooLargeMessage)
			return
		}
	}
}

// isDynamic reports whether the target of some reference depends on the way by
// which it is reached.
func (g *graph) isDynamic() bool {
	definers := map[string]int{}
	for _, f := range g.files {
		for _, r := range f.resources {
			for name := range r.dynamic {
				definers[name]++
			}
		}
	}
	return slices.ContainsFunc(g.links, func(l *link) bool { return definers[l.anchor] > 1 })
}

// nameResources gives each resource an absolute URI of its own.
func (k *linker) nameResources() {
	k.uris = map[*tree.Value]string{}
	taken := names{}
	for _, s := range k.reached {
		if r := k.scopes[s].resource; r.root == s {
			uri := *r.uri
			if uri.Scheme == localScheme {
				// The domain is reserved for names that lead nowhere (RFC 2606).
				uri.Scheme, uri.Host = "https", "bundle.invalid"
				uri.Path = strings.Replace(uri.Path, schema.Nameless, "/", 1)
			}
			k.uris[s] = taken.claim(uri.String())
		}
	}
}

// identify leaves s with only the identifiers that the result needs.
func (k *linker) identify(s *tree.Value) {
	if !s.Is(tree.Object) {
		return
	}
	in := k.scopes[s]
	uri := k.uris[s]
	id := idOf(s, in.draft, s == in.resource.file.root)
	if s == k.root && uri == "" && id != nil {
		uri, _ = schema.SplitReference(id.Text)
	}
	if id != nil && id == s.Get("id") {
		s.Delete("$id")
		s.Rename("id", "$id")
	}
	if uri == "" {
		s.Delete("$id")
	} else {
		setFirst(s, "$id", uri)
	}
	if s == k.root {
		setFirst(s, "$schema", schema.Dialect)
	} else {
		s.Delete("$schema")
	}
	s.Delete("$anchor")
	s.Delete("$recursiveAnchor")
	if k.uris == nil || in.draft < undeclared {
		s.Delete("$dynamicAnchor")
	}
	if k.uris != nil && in.resource.dynamic[recursiveAnchor] == s {
		setFirst(s, "$dynamicAnchor", recursiveAnchor)
	}
}

// setFirst sets a member in its place, or adds it at the top, below any $schema.
func setFirst(s *tree.Value, name, text string) {
	if s.Get(name) != nil {
		s.Set(name, tree.NewString(text))
		return
	}
	s.Members = slices.Insert(s.Members, s.Index("$schema")+1, tree.Member{Name: name, Value: tree.NewString(text)})
}

// rename gives l the keyword that it needs in the result.
func (k *linker) rename(l *link) {
	keyword := "$dynamicRef"
	if k.uris == nil || l.anchor == "" {
		keyword, l.anchor = "$ref", ""
	}
	switch {
	case keyword == l.keyword:
	case l.from.Get(keyword) == nil:
		l.from.Rename(l.keyword, keyword)
	default:
		alsoApply(l.from, tree.Holding(keyword, l.from.Delete(l.keyword)))
	}
}

// gather moves into $defs the targets that are not in the document: those of
// other files, and those whose keyword was left out.
func (k *linker) gather() {
	var wanted []*tree.Value
	labels := map[*tree.Value]string{}
	want := func(v *tree.Value, label string) {
		if _, listed := labels[v]; !listed && v != k.root {
			wanted, labels[v] = append(wanted, v), label
		}
	}
	for _, f := range k.files {
		if k.isIn[f.root] {
			want(f.root, stem(f.name))
		}
	}
	for _, l := range k.links {
		_, fragment := schema.SplitReference(l.text.Text)
		lastStep := fragment[strings.LastIndexByte(fragment, '/')+1:]
		want(l.target, cmp.Or(schema.UnescapeName(lastStep), "schema"))
	}
	k.settle(k.root)
	for _, v := range wanted {
		k.settle(v)
	}
	defs := cmp.Or(k.root.Get("$defs"), tree.NewObject())
	taken := namesOf(defs)
	for _, v := range wanted {
		if _, placed := k.places[v]; !placed {
			name := taken.claim(labels[v])
			defs.Members = append(defs.Members, tree.Member{Name: name, Value: v})
			k.places[v] = place{defs, name}
		}
	}
	if len(defs.Members) > 0 {
		k.root.Set("$defs", defs)
		k.places[defs] = place{k.root, "$defs"}
	}
}

// stem returns a file's name without directory and extensions.
func stem(name string) string {
	return strings.TrimSuffix(strings.TrimSuffix(path.Base(name), ".json"), ".schema")
}

// settle records the place of all that is inside v.
func (k *linker) settle(v *tree.Value) {
	for name, child := range v.Children {
		if _, done := k.places[child]; !done && child.Is(schemaKinds|tree.Array) {
			k.places[child] = place{v, name}
			k.settle(child)
		}
	}
}

// reference returns the text of l in the result.
func (k *linker) reference(l *link) string {
	home, way := k.home(l.target)
	fragment := cmp.Or(l.anchor, schema.Fragment(way))
	if own, _ := k.home(l.from); own == home {
		return "#" + fragment
	}
	return k.uris[home] + "#" + fragment
}

// home returns the root of the resource that holds v in the result, and the way
// from there to v. The root is nil if v was moved into a misshapen keyword,
// for which the result will not compile.
func (k *linker) home(v *tree.Value) (root *tree.Value, way packspec.Path) {
	for v != nil && v != k.root && (k.uris[v] == "" || !v.Is(tree.Object)) {
		at := k.places[v]
		v, way = at.parent, append(way, packspec.Step{Key: at.name})
	}
	slices.Reverse(way)
	return v, way
}
