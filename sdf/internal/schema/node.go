package schema

import "github.com/packspec/packspec/sdf/internal/schema/pattern"

// A node is a compiled subschema. A keyword that is absent leaves its field zero.
type node struct {
	keyword  string // the keyword that holds this subschema
	never    bool   // the schema is false
	resource *resource

	// Keywords about the value itself.
	types      kind
	enum       *choices
	constant   *choices
	bounds     []bound
	multipleOf *bound
	length     interval
	pattern    *pattern.Pattern
	format     *format
	engine     *engine

	// Keywords that apply other subschemas to the same value.
	combines              bool // whether there is any of them
	ref, dynamicRef       *node
	dynamicAnchor         string // set if dynamicRef may be overridden
	allOf, anyOf, oneOf   []*node
	not                   *node
	when, then, otherwise *node

	// Keywords about arrays.
	itemCount        interval
	uniqueItems      bool
	prefixItems      []*node
	items, contains  *node
	containsCount    interval
	unevaluatedItems *node

	// Keywords about objects.
	memberCount           interval
	required              []string
	dependents            map[string][]dependent
	properties            map[string]*node
	patternProperties     []patternProperty
	additionalProperties  *node
	propertyNames         *node
	unevaluatedProperties *node
}

// An interval is a pair of keywords such as minItems and maxItems.
type interval struct {
	min, max       int
	hasMin, hasMax bool
}

// choices are the values of an enum, or the value of a const.
type choices struct {
	keyword string
	kinds   kind
	keys    map[string]struct{} // by appendKey
	shown   string
}

// A bound is a keyword whose value is a number.
type bound struct {
	keyword string
	limit   decimal
	literal string
}

// A dependent is what the presence of a member calls for.
type dependent struct {
	keyword  string
	required []string
	schema   *node
}

type patternProperty struct {
	pattern *pattern.Pattern
	schema  *node
}
