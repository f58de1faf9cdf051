// Package pattern matches the regular expressions of ECMA-262, as JSON Schema
// uses them: by code point, unanchored, and without flags.
//
// The standard library's regexp lacks lookaround and back references, and
// reads \s and . differently. Engines that have them bound their work by the
// clock, so their verdict depends on the machine's load. Here the work is
// counted in steps, and the caller decides when to stop.
//
// A pattern without lookaround or back references takes time linear in the
// text. Any other is matched by backtracking.
//
// The syntax is that of the "u" flag, with the harmless leniencies of annex B:
// any punctuation may be escaped, a brace or bracket that opens nothing is
// literal, and so is a hyphen beside a class escape. Inline modifiers are not
// supported.
package pattern

import "errors"

// ErrTooLarge is returned for a pattern that is past the size limit once its
// counted repeats are written out, or whose groups nest past [MaxDepth].
var ErrTooLarge = errors.New("pattern is too large")

// MaxDepth is how deeply groups may nest.
const MaxDepth = 200

// A Pattern is a compiled expression. It is safe for concurrent use.
type Pattern struct {
	source    string
	program   []instruction
	sets      []set
	registers int  // two for each group, then one for each repeat
	backtrack bool // whether it has lookaround or back references
	size      int
	portable  string
}

// Compile parses source. It stops with [ErrTooLarge] as soon as the pattern's
// [Pattern.Size] would pass maxSize.
func Compile(source string, maxSize int) (*Pattern, error) {
	p := parser{source: source, rest: source, room: maxSize - len(source)}
	tree, err := p.parse()
	if err != nil {
		return nil, err
	}
	a := assembler{
		Pattern:  &Pattern{source: source, sets: p.sets, registers: 2 * p.groups, backtrack: p.looks || len(p.references) > 0},
		captures: len(p.references) > 0,
		room:     p.room,
	}
	a.term(tree, false)
	a.emit(instruction{op: opMatch})
	if a.room < 0 {
		return nil, ErrTooLarge
	}
	a.size, a.portable = maxSize-a.room, p.edited()
	return a.Pattern, nil
}

// String returns the source of the pattern.
func (p *Pattern) String() string { return p.source }

// Size is the sum of the pattern's bytes, instructions and character ranges.
func (p *Pattern) Size() int { return p.size }

// A Matcher runs patterns, and keeps its scratch space from one to the next.
// It is not safe for concurrent use.
type Matcher struct {
	// Spend is told of each batch of steps, and returns false to stop the match.
	Spend func(steps int) bool

	simulation
	backtracker
}

// Match reports whether p matches some part of text. If finished is false
// there is no verdict: Spend refused, or too many choices were left open.
func (m *Matcher) Match(p *Pattern, text string) (matched, finished bool) {
	if p.backtrack {
		return m.search(p, text, m.Spend)
	}
	return m.simulate(p, text, m.Spend)
}
