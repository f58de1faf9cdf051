package schema

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/scan"
)

// Portable returns data, the text that s was compiled from, in a form that
// means the same and that Ajv, the validator of sdf-kit, compiles too. It has
// $schema, its patterns suit the "u" flag, and members that are ignored here
// but refused there have "x-" before their names. All else stays byte for byte.
// Past maxRespelling, only $schema is added.
func (s *Schema) Portable(data []byte) []byte {
	var text []byte
	done := 0
	for _, e := range s.edits {
		text = scan.AppendQuoted(append(text, data[done:e.from]...), []byte(e.text))
		done = e.to
	}
	text = append(text, data[done:]...)
	before, members, isObject := bytes.Cut(text, []byte("{"))
	if s.declared || !isObject || len(bytes.TrimSpace(before)) > 0 {
		return text
	}
	separator := ","
	if bytes.TrimSpace(members)[0] == '}' {
		separator = "\n"
	}
	return fmt.Appendf(nil, "{\n  %q: %q%s%s", "$schema", Dialect, separator, members)
}

// Respelled reports whether [Schema.Portable] does more than add $schema.
func (s *Schema) Respelled() bool { return len(s.edits) > 0 }

// An edit replaces a JSON string of the text.
type edit struct {
	from, to int
	text     string
}

// maxRespelling limits the bytes of new text that are tried for one schema. A
// spelling can be hundreds of times longer than its source, and every reference
// through a changed name repeats it. Reading needs none, so this refuses nothing.
const maxRespelling = 4 << 20

// A speller gathers what [Schema.Portable] changes.
type speller struct {
	respelled map[value]string // strings and names
	pointers  []pointerUse
	spelled   int // bytes, toward maxRespelling
}

// maySpell counts text, and reports whether there is room for it.
func (s *speller) maySpell(text string) bool {
	s.spelled = min(s.spelled+len(text), maxRespelling+1)
	return s.spelled <= maxRespelling
}

// A pointerUse is a reference whose fragment is a JSON Pointer.
type pointerUse struct {
	text          value
	start, target *place
}

func (c *compiler) respell(v value, text string) {
	if !c.maySpell(text) {
		return
	}
	if c.respelled == nil {
		c.respelled = map[value]string{}
	}
	c.respelled[v] = text
	c.size += entryBytes + len(text)
}

// respellKeywords looks at the subschema n, which is free of faults.
func (c *compiler) respellKeywords(n *node, at *place) {
	if c.err != nil {
		return
	}
	for _, v := range c.doc.members(at.value) {
		switch name := c.doc.name(v); {
		case name == "pattern" && n.pattern.Portable() != n.pattern.String():
			c.respell(v, n.pattern.Portable())
		case name == "patternProperties":
			c.rename(v, "(?:)", func(source string) string { return c.patterns[source].Portable() })
		case name == "id", name == "nullable" && !c.nullableFits(n, v):
			c.rename(at.value, "_", func(other string) string {
				if other == name {
					return "x-" + name
				}
				return other
			})
		}
	}
}

// nullableFits reports whether Ajv, which heeds OpenAPI's keyword, takes it.
func (c *compiler) nullableFits(n *node, v value) bool {
	return c.doc.kind(v) == kindBoolean && n.types != 0 && (c.doc.scalar(v) == "true" || n.types&kindNull == 0)
}

// rename respells the names of an object's members. Padding keeps them distinct.
func (c *compiler) rename(object value, padding string, spell func(string) string) {
	var taken map[string]bool
	for _, v := range c.doc.members(object) {
		name := spell(c.doc.name(v))
		if name == c.doc.name(v) {
			continue
		}
		if taken == nil {
			taken = map[string]bool{}
			for _, other := range c.doc.members(object) {
				taken[c.doc.name(other)] = true
			}
		}
		for c.maySpell(name) && taken[name] {
			name += padding
		}
		taken[name] = true
		c.respell(v-1, name)
	}
}

// edits returns the changes in the order of the text, with those to the
// references that pass through a changed name.
func (c *compiler) edits() []edit {
	if c.respelled == nil {
		return nil
	}
	for _, use := range c.pointers {
		var path packspec.Path
		changed := false
		for at := use.target; at.value != use.start.value; at = at.parent {
			step := at.step
			if name, found := c.respelled[at.value-1]; found && !step.IsIndex {
				step.Key, changed = name, true
			}
			path = append(path, step)
		}
		if changed && c.spelled <= maxRespelling {
			slices.Reverse(path)
			address, _ := SplitReference(c.doc.scalar(use.text))
			c.respell(use.text, address+"#"+Fragment(path))
		}
	}
	// Only some of the changes would leave references that lead nowhere.
	if c.spelled > maxRespelling {
		return nil
	}
	var edits []edit
	for _, v := range slices.Sorted(maps.Keys(c.respelled)) {
		from, to := c.doc.span(v)
		edits = append(edits, edit{from, to, c.respelled[v]})
	}
	return edits
}

// span returns the offsets of a string's opening quote and after its closing one.
func (d *document) span(v value) (from, to int) {
	t := d.tokens[v]
	if !t.escaped {
		return int(t.from) - 1, int(t.to) + 1
	}
	for to = int(t.to); d.text[to] != '"'; to++ {
		if d.text[to] == '\\' {
			to++
		}
	}
	return int(t.to) - 1, to + 1
}
