package schema

import (
	"strconv"

	"github.com/google/jsonschema-go/jsonschema"
)

// What jsonschema-go is given. It counts no steps, searches an enum from the
// start, and prints both enum and value when it refuses, so these bound its work.
// The walker gives the same verdicts on the rest.
const (
	maxEngineChoices = 16     // strings in an enum
	maxEngineChoice  = 64     // bytes in one of them
	maxEngineText    = 1024   // bytes in a value
	maxEngineCalls   = 20_000 // values in one validation
)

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
			if len(doc.scalar(item)) > maxEngineChoice {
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

// engineAccepts reports whether jsonschema-go passes the value. False means only
// that the walker must look: the engine cannot take every value, and when it
// refuses one it names just one keyword, in prose. It is left out of probes,
// where refusals are routine and that prose would be most of the work.
func (w *walker) engineAccepts(e *engine, v value) bool {
	if e == nil || w.probing || w.engineCalls == 0 || w.doc.kind(v)&(kindString|kindNumber) == 0 {
		return false
	}
	text := w.doc.scalar(v)
	if len(text) > maxEngineText {
		return false
	}
	w.engineCalls--
	if w.doc.kind(v) == kindString {
		return e.resolved.Validate(text) == nil
	}
	f, err := strconv.ParseFloat(text, 64)
	return err == nil && w.decimal(text).fitsFloat() && e.resolved.Validate(f) == nil
}
