package schema

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/report"
)

// A resource is a subschema with a URI of its own, and the scope of the anchors
// below it (core §9.1).
type resource struct {
	uri     *url.URL
	at      *place
	anchors map[string]*node
	dynamic map[string]*node // those of the anchors that are $dynamicAnchor
}

// A reference is a $ref or $dynamicRef of the subschema from.
type reference struct {
	from *node
	at   *place
}

// A linker holds what resolving references needs.
type linker struct {
	resources  map[string]*resource
	references []reference
	indexes    map[value]map[string]*place // the children of containers that pointers pass through

	// linking is set once all true subschemas are known. What a pointer finds
	// in an unknown keyword is compiled too, but defines no URI or anchor.
	linking bool
}

func newLinker() linker {
	return linker{resources: map[string]*resource{}, indexes: map[value]map[string]*place{}}
}

// defaultResource gives a root without $id a URI that no file name resolves to.
func (c *compiler) defaultResource(top *place) *resource {
	return c.addResource(&url.URL{Scheme: "schema", Host: "local", Path: Nameless}, top)
}

func (c *compiler) addResource(uri *url.URL, at *place) *resource {
	r := &resource{uri: uri, at: at}
	name := uri.String()
	c.resources[name] = r
	c.size += nodeBytes + len(name)
	return r
}

// resolve splits the URI reference at a place into an absolute URI and a
// decoded fragment. The URI is nil after a fault.
func (c *compiler) resolve(base *url.URL, at *place) (uri *url.URL, fragment string) {
	keyword := at.step.Key
	text, ok := c.text(at, keyword)
	if !ok {
		return nil, ""
	}
	text, fragment = SplitReference(text)
	if text == "" {
		return base, fragment
	}
	uri, err := url.Parse(text)
	if err != nil {
		c.misshapen(at, keyword, "a URI reference")
		return nil, ""
	}
	if len(text) <= MaxURI {
		uri = base.ResolveReference(uri)
	}
	if len(text) > MaxURI || len(uri.String()) > MaxURI {
		c.where = at.path
		c.refuse("a URI in the schema is longer than %d bytes", MaxURI)
		return nil, ""
	}
	return uri, fragment
}

// identify makes n a resource under its $id (core §8.2.1).
func (c *compiler) identify(n *node, at *place) {
	uri, fragment := c.resolve(n.resource.uri, at)
	switch {
	case uri == nil || c.linking:
	case fragment != "":
		const msg = `must have no fragment; since draft 2019-09 that is the job of "$anchor"`
		c.invalid(at, "$id", "a URI without a fragment", msg)
	case c.resources[uri.String()] != nil && at.parent.parent != nil:
		c.invalid(at, "$id", "a URI of its own", "another subschema already has the URI %s", c.doc.show(at.value))
	default:
		n.resource = c.addResource(uri, at.parent)
	}
}

// anchor records an $anchor or a $dynamicAnchor (core §8.2.2).
func (c *compiler) anchor(n *node, at *place) {
	const first = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
	keyword, r := at.step.Key, n.resource
	name, ok := c.text(at, keyword)
	switch {
	case !ok:
	case name == "" || !strings.Contains(first, name[:1]) || strings.Trim(name, first+"0123456789-.") != "":
		c.misshapen(at, keyword, `a letter or "_" followed by letters, digits, "-", "_" or "."`)
	case c.linking:
	case r.anchors[name] != nil && r.anchors[name] != n:
		c.invalid(at, keyword, "an anchor of its own", "another subschema already has the anchor %s", report.Quote(name))
	default:
		if r.anchors == nil {
			r.anchors, r.dynamic = map[string]*node{}, map[string]*node{}
		}
		r.anchors[name] = n
		if keyword == "$dynamicAnchor" {
			r.dynamic[name] = n
		}
		c.size += 2 * entryBytes
	}
}

func (c *compiler) refer(n *node, at *place) {
	n.combines = true
	c.references = append(c.references, reference{n, at})
}

// link resolves every reference, used or not (core §8.2.3).
func (c *compiler) link() {
	c.linking = true
	for i := 0; i < len(c.references) && c.err == nil; i++ { // the list may grow
		ref := c.references[i]
		target, dynamicAnchor := c.target(ref)
		if ref.at.step.Key == "$ref" {
			ref.from.ref = target
		} else {
			ref.from.dynamicRef, ref.from.dynamicAnchor = target, dynamicAnchor
		}
	}
}

// target returns the subschema that a reference names, or nil after a fault,
// and the name too if it is a $dynamicAnchor.
func (c *compiler) target(ref reference) (target *node, dynamicAnchor string) {
	const expected = "a place in this schema"
	keyword, r := ref.at.step.Key, ref.from.resource
	uri, fragment := c.resolve(r.uri, ref.at)
	if uri == nil {
		return nil, ""
	}
	if uri != r.uri {
		r = c.resources[uri.String()]
	}
	switch {
	case r == nil:
		const msg = "%s is outside this schema, and nothing is ever fetched; " +
			`copy it into "$defs", as schemas.Bundle and the command "sdf upgrade" do`
		c.invalid(ref.at, keyword, expected, msg, c.doc.show(ref.at.value))
		return nil, ""
	case fragment == "" || fragment[0] == '/':
		target = c.follow(r, fragment, ref.at)
	default:
		if target = r.anchors[fragment]; r.dynamic[fragment] != nil {
			dynamicAnchor = fragment
		}
	}
	if target == nil {
		c.invalid(ref.at, keyword, expected, "%s leads to no subschema", c.doc.show(ref.at.value))
	}
	return target, dynamicAnchor
}

// follow returns the subschema at a JSON Pointer, or nil if there is none.
func (c *compiler) follow(r *resource, pointer string, ref *place) *node {
	start, at := r.at, r.at
	if pointer != "" {
		for name := range strings.SplitSeq(pointer[1:], "/") {
			if at = c.index(at)[UnescapeName(name)]; at == nil || !c.spend(insertSteps) {
				return nil
			}
			if n := c.nodes[at.value]; n != nil {
				r = n.resource
			}
		}
	}
	if c.doc.kind(at.value)&(kindObject|kindBoolean) == 0 {
		return nil
	}
	c.pointers = append(c.pointers, pointerUse{ref.value, start, at})
	return c.subschema(at, "$ref", r)
}

// index returns the children of a place by their names in a pointer.
func (c *compiler) index(at *place) map[string]*place {
	children, found := c.indexes[at.value]
	isObject := c.doc.kind(at.value) == kindObject
	if found || !isObject && c.doc.kind(at.value) != kindArray {
		return children
	}
	if !c.spend(min(c.doc.length(at.value), compileSteps) * 2 * insertSteps) {
		return nil
	}
	children = make(map[string]*place, c.doc.length(at.value))
	if isObject {
		for _, v := range c.doc.members(at.value) {
			children[c.doc.name(v)] = c.memberAt(at, v)
		}
	} else {
		for i, v := range c.doc.items(at.value) {
			children[strconv.Itoa(i)] = itemAt(at, i, v)
		}
	}
	c.indexes[at.value] = children
	return children
}
