package schema

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema/pattern"
)

// What the parts of a compiled schema hold, in bytes, for [Schema.Size].
const (
	nodeBytes        = 640
	engineBytes      = 1800
	entryBytes       = 48 // an entry of a map or a list
	patternUnitBytes = 16
)

// upgradeCure is what the author of a schema in an older form can do.
const upgradeCure = `schemas.Upgrade, or the command "sdf upgrade", converts a schema`

// A compiler turns a schema document into nodes. It checks each keyword's
// shape on the way, as the meta-schema would.
type compiler struct {
	*budget
	linker
	speller
	doc         *document
	opts        Options
	problems    faults
	nodes       map[value]*node
	patterns    map[string]*pattern.Pattern
	patternSize int
	size        int
}

// A place is a value of the schema document, and the way to it from the root.
type place struct {
	value  value
	step   packspec.Step
	parent *place
}

func (p *place) path() packspec.Path {
	var path packspec.Path
	for ; p.parent != nil; p = p.parent {
		path = append(path, p.step)
	}
	slices.Reverse(path)
	return path
}

func (c *compiler) memberAt(object *place, v value) *place {
	return &place{v, packspec.Step{Key: c.doc.name(v)}, object}
}

func itemAt(array *place, i int, v value) *place {
	return &place{v, packspec.Step{Index: i, IsIndex: true}, array}
}

func newCompiler(doc *document, opts Options, b *budget) *compiler {
	return &compiler{
		budget: b, linker: newLinker(), doc: doc, opts: opts,
		nodes: map[value]*node{}, patterns: map[string]*pattern.Pattern{},
	}
}

// compile returns a schema that is of use only if no problem was found.
func (c *compiler) compile() *Schema {
	s, top := &Schema{maxSteps: c.opts.MaxSteps}, &place{value: root}
	if c.doc.kind(root) == kindObject {
		v, found := c.doc.member(root, "$schema")
		if s.declared = found; !found {
			const msg = `the schema has no "$schema", and is read as draft 2020-12; set it to %q`
			c.problems.Warnf(ErrNoDialect, nil, msg, Dialect)
		} else if !c.dialect(c.memberAt(top, v)) {
			return s // faults by the rules of another dialect would only mislead
		}
		if v, found := c.doc.member(root, "$id"); found && c.doc.kind(v) == kindString {
			s.id = c.doc.scalar(v)
		}
	}
	s.root = c.subschema(top, "", c.defaultResource(top))
	c.link()
	c.refuseLoops()
	s.edits = c.edits()
	s.size = c.size + len(c.doc.text) + c.doc.content + c.patternSize*patternUnitBytes
	return s
}

// subschema compiles the schema at a place, once.
func (c *compiler) subschema(at *place, keyword string, within *resource) *node {
	if n := c.nodes[at.value]; n != nil {
		return n
	}
	n := &node{keyword: keyword, resource: within}
	if len(c.nodes) >= c.opts.MaxSubschemas {
		c.refuse("the schema has more than %d subschemas", c.opts.MaxSubschemas)
	}
	if !c.spend(insertSteps) {
		return n
	}
	c.nodes[at.value] = n
	c.size += nodeBytes
	switch c.doc.kind(at.value) {
	case kindBoolean:
		n.never = c.doc.scalar(at.value) == "false"
	case kindObject:
		c.keywords(n, at)
	default:
		if keyword == "items" && c.doc.kind(at.value) == kindArray {
			const msg = `must be one schema; since draft 2020-12 a list of them is called "prefixItems"; %s that declares its draft`
			c.invalid(at, keyword, "a schema", msg, upgradeCure)
		} else {
			c.misshapen(at, keyword, "a schema (an object or a boolean)")
		}
	}
	return n
}

func (c *compiler) keywords(n *node, at *place) {
	if v, found := c.doc.member(at.value, "$id"); found {
		c.identify(n, c.memberAt(at, v))
	}
	for _, v := range c.doc.members(at.value) {
		if !c.spend(insertSteps) {
			return
		}
		c.keyword(n, c.memberAt(at, v))
	}
	n.combines = n.combines || n.allOf != nil || n.anyOf != nil || n.oneOf != nil || n.not != nil || n.when != nil
	if c.problems.Errors() > 0 {
		return
	}
	c.respellKeywords(n, at)
	if n.engine = newEngine(n, c.doc, at.value); n.engine != nil {
		c.size += engineBytes
	}
}

func (c *compiler) dialect(at *place) bool {
	uri, ok := c.text(at, "$schema")
	if ok && strings.TrimSuffix(uri, "#") != Dialect {
		const msg = "the dialect %s is not supported, only %q; %s from draft-04 or later"
		c.invalid(at, "$schema", Dialect, msg, report.Quote(uri), Dialect, upgradeCure)
		return false
	}
	return ok
}

// regexp compiles a pattern once, however often it appears. It returns nil
// after a fault.
func (c *compiler) regexp(source string, at *place, keyword string) *pattern.Pattern {
	if p := c.patterns[source]; p != nil || !c.spend(10*len(source)) {
		return p
	}
	p, err := pattern.Compile(source, c.opts.MaxPatternSize-c.patternSize)
	switch {
	case errors.Is(err, pattern.ErrTooLarge):
		c.where = at.path
		const msg = "the patterns are too large: with their repeats written out they pass %d instructions, " +
			"or groups nest more than %d deep"
		c.refuse(msg, c.opts.MaxPatternSize, pattern.MaxDepth)
	case err != nil:
		// A faulty pattern takes no room, but may have expanded many properties.
		c.spend(20_000 * min(strings.Count(strings.ToLower(source), `\p`), 10_000))
		const msg = "%s is not an ECMA-262 regular expression: %v"
		c.invalid(at, keyword, "a regular expression", msg, report.Quote(source), err)
	default:
		c.patterns[source] = p
		c.patternSize += p.Size()
	}
	return p
}

func (c *compiler) invalid(at *place, keyword, expected, format string, args ...any) {
	if !c.problems.Full() {
		c.problems.Add(packspec.Problem{
			Code: ErrInvalid, Path: at.path(), Keyword: keyword,
			Expected: expected, Actual: c.doc.plain(at.value), Message: fmt.Sprintf(format, args...),
		})
	}
}

func (c *compiler) misshapen(at *place, keyword, expected string) {
	if !c.problems.Full() {
		c.invalid(at, keyword, expected, "must be %s, not %s", expected, c.doc.show(at.value))
	}
}
