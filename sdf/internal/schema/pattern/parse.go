package pattern

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A term is a node of the syntax tree.
type term struct {
	kind     termKind
	leaf     instruction // termLeaf; for termLook, the op alone
	parts    []*term
	min, max int  // termRepeat; max is unbounded for * and +
	lazy     bool // termRepeat
	behind   bool // termLook
	from, to int  // the groups in a termRepeat; from is the number of a termGroup
}

type termKind uint8

const (
	termLeaf termKind = iota
	termSequence
	termChoice
	termGroup
	termLook
	termRepeat
)

const unbounded = -1

func leaf(op op, x int32) *term { return &term{leaf: instruction{op: op, x: x}} }

// A reference is a back reference, resolved once all the groups are known.
type reference struct {
	term   *term
	name   string
	number int // from 1, if name is empty
}

// A parser reads ECMA-262 §22.2.1. Its first error empties rest, which ends
// every loop.
type parser struct {
	source, rest string
	room         int // what is left of the size limit
	depth        int
	inClass      bool
	groups       int
	names        map[string]int
	references   []reference
	looks        bool
	sets         []set
	edits        []edit // what the "u" flag needs changed
	err          error
}

func (p *parser) parse() (*term, error) {
	if p.room < 0 {
		return nil, ErrTooLarge
	}
	tree := p.choice()
	if p.rest != "" {
		p.rest = p.rest[1:]
		p.failf("a ) closes no group")
	}
	if p.err != nil {
		return nil, p.err
	}
	for _, r := range p.references {
		if r.name != "" {
			r.number = p.names[r.name]
		}
		if r.number < 1 || r.number > p.groups {
			return nil, fmt.Errorf("a back reference names none of the %d groups", p.groups)
		}
		r.term.leaf.x = int32(2 * (r.number - 1))
	}
	return tree, nil
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err, p.rest = err, ""
	}
}

func (p *parser) failf(format string, args ...any) {
	if p.err == nil {
		place := utf8.RuneCountInString(p.source[:len(p.source)-len(p.rest)])
		p.fail(fmt.Errorf("%s, at character %d", fmt.Sprintf(format, args...), place))
	}
}

// take skips prefix if the rest starts with it.
func (p *parser) take(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}

func (p *parser) next() rune {
	r, n := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[n:]
	return r
}

func (p *parser) choice() *term {
	parts := []*term{p.sequence()}
	for p.take("|") {
		parts = append(parts, p.sequence())
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return &term{kind: termChoice, parts: parts}
}

// sequence reads one alternative. Wrappings that assemble to nothing, such as
// (?:), {0} and {1}, are left out of the tree, so that the assembler's work is
// bounded by what it emits.
func (p *parser) sequence() *term {
	seq := &term{kind: termSequence}
	for p.rest != "" && p.rest[0] != '|' && p.rest[0] != ')' {
		t := p.assertion()
		if t == nil {
			t = p.repeatedAtom()
		}
		if !t.empty() {
			seq.parts = append(seq.parts, t)
		}
	}
	if len(seq.parts) == 1 {
		return seq.parts[0]
	}
	return seq
}

func (p *parser) repeatedAtom() *term {
	from := p.groups
	t := p.atom()
	least, most, ok := p.quantifier()
	lazy := ok && p.take("?")
	if !ok || least == 1 && most == 1 {
		return t
	}
	return &term{kind: termRepeat, parts: []*term{t}, min: least, max: most, lazy: lazy, from: from, to: p.groups}
}

func (t *term) empty() bool {
	if t.kind == termRepeat {
		return t.max == 0 || t.parts[0].empty()
	}
	return t.kind == termSequence && len(t.parts) == 0
}

// assertion reads a term that takes no quantifier, or returns nil.
func (p *parser) assertion() *term {
	switch {
	case p.take("^"):
		return leaf(opStart, 0)
	case p.take("$"):
		return leaf(opEnd, 0)
	case p.take(`\b`):
		return leaf(opBoundary, 0)
	case p.take(`\B`):
		return leaf(opNoBoundary, 0)
	case p.take("(?="):
		return p.look(opLook, false)
	case p.take("(?!"):
		return p.look(opLookNot, false)
	case p.take("(?<="):
		return p.look(opLook, true)
	case p.take("(?<!"):
		return p.look(opLookNot, true)
	}
	return nil
}

func (p *parser) look(op op, behind bool) *term {
	p.looks = true
	return &term{kind: termLook, leaf: instruction{op: op}, behind: behind, parts: []*term{p.enclosed()}}
}

// enclosed reads the inside of a group and its closing parenthesis.
func (p *parser) enclosed() *term {
	if p.depth++; p.depth > MaxDepth {
		p.fail(ErrTooLarge)
	}
	t := p.choice()
	p.depth--
	if !p.take(")") {
		p.failf("a ( is not closed")
	}
	return t
}

func (p *parser) atom() *term {
	if _, _, ok := p.quantifier(); ok {
		p.failf("there is nothing to repeat")
	}
	switch {
	case p.take("(?:"):
		return p.enclosed()
	case p.take("(?<"):
		name := p.groupName()
		if p.names[name] != 0 {
			p.failf("two groups have the same name")
		}
		if p.names == nil {
			p.names = map[string]int{}
		}
		p.names[name] = p.groups + 1
		return p.group()
	case p.take("(?"):
		p.failf("inline flags and groups such as (?i) and (?P<name>) are not supported")
	case p.take("("):
		return p.group()
	case p.take("["):
		return p.setTerm(p.class())
	case p.take("."):
		return p.setTerm(lineEnds.negated())
	case p.take(`\k<`):
		return p.backReference(reference{name: p.groupName()})
	case p.take(`\`):
		return p.atomEscape()
	case p.rest != "" && strings.Contains("{}]", p.rest[:1]):
		p.replace(p.offset(), p.offset(), `\`)
	}
	return leaf(opRune, p.next())
}

func (p *parser) atomEscape() *term {
	if !strings.HasPrefix(p.rest, "0") {
		if number, ok := p.number(); ok {
			return p.backReference(reference{number: number})
		}
	}
	if s, ok := p.classEscape(); ok {
		return p.setTerm(s)
	}
	return leaf(opRune, p.runeEscape())
}

func (p *parser) group() *term {
	t := &term{kind: termGroup, from: p.groups}
	p.groups++
	t.parts = []*term{p.enclosed()}
	return t
}

// groupName reads a name and the > after it.
func (p *parser) groupName() string {
	name := p.rest[:len(p.rest)-len(strings.TrimLeftFunc(p.rest, func(r rune) bool {
		return r == '_' || r == '$' || unicode.In(r, unicode.L, unicode.Nl, unicode.Nd, unicode.Mn, unicode.Mc)
	}))]
	p.rest = p.rest[len(name):]
	if name == "" || name[0] >= '0' && name[0] <= '9' || !p.take(">") {
		p.failf("a group name must be an identifier between < and >")
	}
	return name
}

func (p *parser) backReference(r reference) *term {
	r.term = leaf(opBackReference, 0)
	p.references = append(p.references, r)
	return r.term
}

func (p *parser) setTerm(s set) *term {
	p.sets = append(p.sets, s)
	return leaf(opSet, int32(len(p.sets)-1))
}

// quantifier reads *, +, ? or counts in braces, if one of them comes next.
func (p *parser) quantifier() (least, most int, ok bool) {
	start := p.rest
	switch {
	case p.take("*"):
		return 0, unbounded, true
	case p.take("+"):
		return 1, unbounded, true
	case p.take("?"):
		return 0, 1, true
	case !p.take("{"):
		return 0, 0, false
	}
	least, ok = p.number()
	most = least
	if p.take(",") {
		var bounded bool
		if most, bounded = p.number(); !bounded {
			most = unbounded
		} else if !ok && p.take("}") {
			// Python reads this as a repeat and annex B as text: take neither side.
			p.failf("a repeat needs a lower count, as in {0,%d}", most)
		}
	}
	if p.err != nil {
		return 0, 0, false
	}
	if !ok || !p.take("}") {
		p.rest = start
		return 0, 0, false
	}
	if most != unbounded && most < least {
		p.failf("the counts of a repeat are out of order")
	}
	return least, most, true
}

// number reads decimal digits. A huge value is cut to one that is still past
// any size limit.
func (p *parser) number() (n int, ok bool) {
	digits := p.rest[:len(p.rest)-len(strings.TrimLeft(p.rest, "0123456789"))]
	p.rest = p.rest[len(digits):]
	n, err := strconv.Atoi(digits)
	if err != nil {
		n = math.MaxInt32
	}
	return n, digits != ""
}
