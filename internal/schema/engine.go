package schema

import (
	"strconv"

	"github.com/google/jsonschema-go/jsonschema"
)

// maxEngineChoices is the longest enum for jsonschema-go, which searches it
// from the start for each value.
const maxEngineChoices = 16

// An engine is the enum, bounds and lengths of one subschema, compiled by
// jsonschema-go. It never holds a reference or a subschema: on those,
// jsonschema-go can take exponential time or overflow the stack.
type engine struct{ resolved *jsonschema.Resolved }

// newEngine returns the engine for the subschema n at v. It returns nil if n
// has none of the keywords, or one that jsonschema-go would not judge exactly
// and quickly.
func newEngine(n *node, doc *document, v value) *engine {
	if n.enum == nil && n.bounds == nil && n.length == (interval{}) {
		return nil
	}
	var s jsonschema.Schema
	if n.enum != nil {
		list, _ := doc.member(v, "enum")
		if n.enum.kinds != kindString || doc.length(list) > maxEngineChoices {
			return nil
		}
		for _, item := range doc.items(list) {
			// A failure prints the whole list, which must stay cheap.
			if len(doc.scalar(item)) > 64 {
				return nil
			}
			s.Enum = append(s.Enum, doc.scalar(item))
		}
	}
	for _, b := range n.bounds {
		limit, err := strconv.ParseFloat(b.literal, 64)
		if err != nil || !b.limit.fitsFloat() {
			return nil
		}
		switch b.keyword {
		case "minimum":
			s.Minimum = &limit
		case "maximum":
			s.Maximum = &limit
		case "exclusiveMinimum":
			s.ExclusiveMinimum = &limit
		case "exclusiveMaximum":
			s.ExclusiveMaximum = &limit
		}
	}
	if n.length.hasMin {
		s.MinLength = &n.length.min
	}
	if n.length.hasMax {
		s.MaxLength = &n.length.max
	}
	resolved, err := s.Resolve(nil)
	if err != nil {
		return nil
	}
	return &engine{resolved}
}

// accepts reports whether jsonschema-go passes the value. False means only
// that the walker must look: the engine cannot take every value, and when it
// refuses one it names just one keyword, in prose.
func (e *engine) accepts(doc *document, v value, b *budget) bool {
	if e == nil || doc.kind(v)&(kindString|kindNumber) == 0 {
		return false
	}
	// The engine copies a string that it refuses into its message.
	text := doc.scalar(v)
	if !b.spend(engineSteps + len(text)) {
		return false
	}
	var instance any = text
	if doc.kind(v) == kindNumber {
		f, err := strconv.ParseFloat(text, 64)
		if err != nil || !b.decimal(text).fitsFloat() {
			return false
		}
		instance = f
	}
	if e.resolved.Validate(instance) != nil {
		b.spend(5 * engineSteps)
		return false
	}
	return true
}
