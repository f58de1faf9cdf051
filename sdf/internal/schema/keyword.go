package schema

import (
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/report"
)

// keyword compiles one member of the subschema n. Unknown members are ignored.
func (c *compiler) keyword(n *node, at *place) {
	c.coreKeyword(n, at)
	c.applicatorKeyword(n, at)
	c.validationKeyword(n, at)
}

// coreKeyword covers core §8, and the keywords that only annotate.
func (c *compiler) coreKeyword(n *node, at *place) {
	switch name := at.step.Key; name {
	case "$schema":
		c.dialect(at)
	case "$anchor", "$dynamicAnchor":
		c.anchor(n, at)
	case "$ref", "$dynamicRef":
		c.refer(n, at)
	case "$defs", "definitions":
		c.eachMember(at, func(def *place) { c.subschema(def, "$ref", n.resource) })
	case "$vocabulary":
		c.eachMember(at, func(entry *place) { c.is(entry, name, kindBoolean) })
	case "$comment", "title", "description", "contentEncoding", "contentMediaType":
		c.is(at, name, kindString)
	case "deprecated", "readOnly", "writeOnly":
		c.is(at, name, kindBoolean)
	case "examples":
		c.is(at, name, kindArray)
	case "contentSchema":
		c.child(n, at)
	}
}

// applicatorKeyword covers core §10 and §11.
func (c *compiler) applicatorKeyword(n *node, at *place) {
	switch name := at.step.Key; name {
	case "allOf":
		n.allOf = c.children(n, at)
	case "anyOf":
		n.anyOf = c.children(n, at)
	case "oneOf":
		n.oneOf = c.children(n, at)
	case "not":
		n.not = c.child(n, at)
	case "if":
		n.when = c.child(n, at)
	case "then":
		n.then = c.child(n, at)
	case "else":
		n.otherwise = c.child(n, at)
	case "prefixItems":
		n.prefixItems = c.children(n, at)
	case "items":
		n.items = c.child(n, at)
	case "contains":
		n.contains = c.child(n, at)
	case "unevaluatedItems":
		n.unevaluatedItems = c.child(n, at)
	case "properties":
		n.properties = map[string]*node{}
		c.eachMember(at, func(p *place) { n.properties[p.step.Key] = c.subschema(p, name, n.resource) })
	case "patternProperties":
		c.eachMember(at, func(p *place) {
			names := c.regexp(p.step.Key, p, name)
			n.patternProperties = append(n.patternProperties, patternProperty{names, c.subschema(p, name, n.resource)})
		})
	case "additionalProperties":
		n.additionalProperties = c.child(n, at)
	case "propertyNames":
		n.propertyNames = c.child(n, at)
	case "unevaluatedProperties":
		n.unevaluatedProperties = c.child(n, at)
	case "dependentSchemas", "dependentRequired", "dependencies":
		c.eachMember(at, func(p *place) { c.dependent(n, p, name) })
	}
}

// validationKeyword covers validation §6 and §7.
func (c *compiler) validationKeyword(n *node, at *place) {
	switch name := at.step.Key; name {
	case "type":
		n.types = c.types(at)
	case "enum":
		if c.is(at, name, kindArray) {
			n.enum = c.choices(name, at.value+1, c.doc.after(at.value))
		}
	case "const":
		n.constant = c.choices(name, at.value, c.doc.after(at.value))
	case "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum":
		if b := c.bound(at); b != nil {
			n.bounds = append(n.bounds, *b)
		}
	case "multipleOf":
		if n.multipleOf = c.bound(at); n.multipleOf != nil && n.multipleOf.limit.sign <= 0 {
			c.misshapen(at, name, "a number above 0")
		}
	case "minLength", "maxLength":
		c.count(&n.length, at)
	case "minItems", "maxItems":
		c.count(&n.itemCount, at)
	case "minContains", "maxContains":
		c.count(&n.containsCount, at)
	case "minProperties", "maxProperties":
		c.count(&n.memberCount, at)
	case "pattern":
		if source, ok := c.text(at, name); ok {
			n.pattern = c.regexp(source, at, name)
		}
	case "format":
		if format, ok := c.text(at, name); ok && !c.opts.IgnoreFormats {
			n.format = formatNamed(format)
		}
	case "uniqueItems":
		n.uniqueItems = c.is(at, name, kindBoolean) && c.doc.scalar(at.value) == "true"
	case "required":
		n.required = c.names(at, name)
	}
}

// is reports whether a keyword's value has the kind it must have.
func (c *compiler) is(at *place, keyword string, want kind) bool {
	if c.doc.kind(at.value) != want {
		c.misshapen(at, keyword, want.withArticle())
		return false
	}
	return true
}

func (c *compiler) text(at *place, keyword string) (text string, ok bool) {
	if !c.is(at, keyword, kindString) {
		return "", false
	}
	return c.doc.scalar(at.value), true
}

func (c *compiler) eachMember(at *place, compile func(*place)) {
	if !c.is(at, at.step.Key, kindObject) {
		return
	}
	for _, v := range c.doc.members(at.value) {
		if !c.spend(insertSteps) {
			return
		}
		c.size += entryBytes
		compile(c.memberAt(at, v))
	}
}

func (c *compiler) child(n *node, at *place) *node { return c.subschema(at, at.step.Key, n.resource) }

func (c *compiler) children(n *node, at *place) []*node {
	if c.doc.kind(at.value) != kindArray || c.doc.length(at.value) == 0 {
		c.misshapen(at, at.step.Key, "an array of one or more schemas")
		return nil
	}
	var list []*node
	for i, v := range c.doc.items(at.value) {
		if c.err != nil {
			break
		}
		list = append(list, c.subschema(itemAt(at, i, v), at.step.Key, n.resource))
	}
	return list
}

// dependent compiles one entry of dependentRequired or dependentSchemas, or of
// dependencies, the older keyword for both that the meta-schema still defines.
func (c *compiler) dependent(n *node, at *place, keyword string) {
	d := dependent{keyword: keyword}
	if keyword == "dependentRequired" || keyword == "dependencies" && c.doc.kind(at.value) == kindArray {
		d.required = c.names(at, keyword)
	} else {
		d.schema = c.subschema(at, keyword, n.resource)
	}
	if n.dependents == nil {
		n.dependents = map[string][]dependent{}
	}
	n.dependents[at.step.Key] = append(n.dependents[at.step.Key], d)
	c.size += 2 * entryBytes
}

// names reads an array of distinct strings.
func (c *compiler) names(at *place, keyword string) []string {
	if c.doc.kind(at.value) != kindArray {
		c.misshapen(at, keyword, "an array of names")
		return nil
	}
	var names []string
	seen := map[string]bool{}
	for i, v := range c.doc.items(at.value) {
		item := itemAt(at, i, v)
		name, ok := c.text(item, keyword)
		if !c.spendOn(name, insertSteps) {
			break
		}
		if ok && seen[name] {
			c.invalid(item, keyword, "distinct names", "%s is listed twice", report.Quote(name))
		}
		seen[name], names = ok, append(names, name)
	}
	c.size += len(names) * entryBytes
	return names
}

func (c *compiler) types(at *place) kind {
	named := func(at *place) kind {
		if c.doc.kind(at.value) == kindString {
			if i := slices.Index(kindNames, c.doc.scalar(at.value)); i >= 0 {
				return 1 << i
			}
		}
		c.misshapen(at, "type", "one of "+strings.Join(kindNames, ", "))
		return 0
	}
	if c.doc.kind(at.value) != kindArray || c.doc.length(at.value) == 0 {
		return named(at)
	}
	var types kind
	for i, v := range c.doc.items(at.value) {
		if !c.spend(insertSteps) {
			break
		}
		k := named(itemAt(at, i, v))
		if types&k != 0 {
			c.invalid(itemAt(at, i, v), "type", "distinct types", "%q is listed twice", k)
		}
		types |= k
	}
	return types
}

// choices gathers the sibling values from first up to end.
func (c *compiler) choices(keyword string, first, end value) *choices {
	const mostShown = 8
	set := &choices{keyword: keyword, keys: map[string]struct{}{}}
	var shown []string
	var key []byte
	for v := first; v < end && c.spend(insertSteps); v = c.doc.after(v) {
		key = c.doc.appendKey(key[:0], v, c.budget)
		set.keys[string(key)] = struct{}{}
		set.kinds |= c.doc.kind(v)
		c.size += entryBytes + len(key)
		switch {
		case len(shown) == mostShown:
			shown = append(shown, "…")
		case len(shown) < mostShown && c.doc.kind(v)&(kindArray|kindObject) != 0:
			shown = append(shown, "the "+c.doc.kind(v).String()+" in the schema")
		case len(shown) < mostShown:
			shown = append(shown, c.doc.show(v))
		}
	}
	set.shown = strings.Join(shown, ", ")
	c.size += 4*entryBytes + len(set.shown)
	return set
}

func (c *compiler) bound(at *place) *bound {
	if !c.is(at, at.step.Key, kindNumber) {
		return nil
	}
	literal := c.doc.scalar(at.value)
	c.size += 2 * entryBytes
	return &bound{at.step.Key, c.decimal(literal), literal}
}

// count sets the end of an interval that the keyword's name begins with.
func (c *compiler) count(in *interval, at *place) {
	d := decimal{sign: -1}
	if c.doc.kind(at.value) == kindNumber {
		d = c.decimal(c.doc.scalar(at.value))
	}
	switch {
	case d.sign < 0 || !d.isInteger():
		c.misshapen(at, at.step.Key, "a whole number of 0 or more")
	case strings.HasPrefix(at.step.Key, "min"):
		in.min, in.hasMin = d.count(), true
	default:
		in.max, in.hasMax = d.count(), true
	}
}
