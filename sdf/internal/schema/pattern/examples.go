package pattern

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"unicode"
	"unicode/utf16"
)

// A Query describes a set of texts.
type Query struct {
	Want, Avoid []*Pattern // all of the first must match, and none of the second
	Min, Max    int        // the length, in characters
}

// Examples offers texts to try, shortest first, until that returns true or
// Spend refuses. If it offers none and Spend never refused, no text fits q.
//
// It runs all the patterns at once over every character that they tell apart.
// Lookaround and back references are left out of that, so a text that is
// offered may not fit a pattern which has them.
func (m *Matcher) Examples(q Query, try func(string) bool) {
	e := explorer{Matcher: m, wanted: len(q.Want)}
	for _, p := range q.Want {
		e.patterns = append(e.patterns, p.widened())
	}
	for _, p := range q.Avoid {
		if !p.backtrack {
			e.patterns = append(e.patterns, p)
		}
	}
	start := &prefix{}
	for _, p := range e.patterns {
		start.pending = append(start.pending, []int32{0})
		if len(m.visited) < len(p.program) {
			m.visited = make([]uint64, len(p.program))
		}
	}
	offer := func(at *prefix) bool {
		return at.length >= q.Min && e.accepts(at) && (!m.Spend(at.length) || try(at.text()))
	}
	if offer(start) {
		return
	}
	alphabet, seen := e.alphabet(slices.Concat(q.Want, q.Avoid)), map[string]bool{}
	for queue := []*prefix{start}; len(queue) > 0 && queue[0].length < q.Max; queue = queue[1:] {
		for _, r := range alphabet {
			next := e.extend(queue[0], r)
			if !m.Spend(prefixSteps) || next != nil && offer(next) {
				return
			}
			if next == nil {
				continue
			}
			if key := next.key(q.Min); !seen[key] {
				seen[key], queue = true, append(queue, next)
			}
		}
	}
}

// prefixSteps is the cost of making and remembering a prefix.
const prefixSteps = 50

// widened returns a pattern that needs no backtracking, and matches all that p does.
func (p *Pattern) widened() *Pattern {
	if !p.backtrack {
		return p
	}
	wide := &Pattern{program: slices.Clone(p.program), sets: append(slices.Clip(p.sets), set{{0, unicode.MaxRune}})}
	for pc, in := range p.program {
		next := int32(pc + 1)
		switch in.op {
		case opLook, opLookNot:
			next = in.x
		case opBackReference: // any text
			loop := int32(len(wide.program))
			wide.program = append(wide.program,
				instruction{op: opSplit, x: loop + 1, y: next},
				instruction{op: opSet, x: int32(len(p.sets))},
				instruction{op: opJump, x: loop})
			next = loop
		case opSave, opClear, opAdvanced:
		default:
			continue
		}
		wide.program[pc] = instruction{op: opJump, x: next}
	}
	return wide
}

// Split takes apart a pattern such as ^(?=a)(?!ab).+ whose only need for
// backtracking is the lookahead at its start. It matches a text exactly if all
// of want do and none of avoid. Any other pattern is returned as it is.
func (p *Pattern) Split() (want, avoid []*Pattern) {
	isLook := func(in instruction) bool { return in.op == opLook || in.op == opLookNot }
	var looks []int32
	rest := int32(1)
	for ; p.anchored() && isLook(p.program[rest]); rest = p.program[rest].x {
		looks = append(looks, rest)
	}
	if len(looks) == 0 || len(looks) > maxLooks {
		return []*Pattern{p}, nil
	}
	for pc, in := range p.program {
		otherLook := isLook(in) && !slices.Contains(looks, int32(pc))
		if otherLook || in.backward || in.op == opBackReference {
			return []*Pattern{p}, nil
		}
	}
	from := func(pc int32) *Pattern {
		part := p.widened()
		part.source, part.program[1].x = fmt.Sprintf("(?from %d)%s", pc, p.source), pc
		return part
	}
	for _, pc := range looks {
		if p.program[pc].op == opLook {
			want = append(want, from(pc+1))
		} else {
			avoid = append(avoid, from(pc+1))
		}
	}
	return append(want, from(rest)), avoid
}

// maxLooks limits the copies of a program that [Pattern.Split] makes.
const maxLooks = 8

type explorer struct {
	*Matcher
	patterns []*Pattern
	wanted   int // how many of them, from the first, must match
}

// A prefix is the start of a text, and where it leaves each pattern.
type prefix struct {
	parent *prefix
	last   rune
	length int
	// pending holds the instructions that wait for the next character. For a
	// wanted pattern, none means that it has matched; for another, that it cannot.
	pending [][]int32
}

func (p *prefix) text() string {
	runes := make([]rune, p.length)
	for ; p.parent != nil; p = p.parent {
		runes[p.length-1] = p.last
	}
	return string(runes)
}

// key is the same for two prefixes that the same endings complete.
func (p *prefix) key(minLength int) string {
	length := uint64(min(p.length, minLength)) << 1
	if wordRunes.has(p.last) {
		length++
	}
	key := binary.AppendUvarint(nil, length)
	for _, pending := range p.pending {
		key = binary.AppendUvarint(key, uint64(len(pending)))
		for _, pc := range pending {
			key = binary.AppendUvarint(key, uint64(pc))
		}
	}
	return string(key)
}

// matches runs pattern i up to the next character, which is "" at the end.
func (e *explorer) matches(at *prefix, i int, next string) bool {
	last := ""
	if at.length > 0 {
		last = string(at.last)
	}
	e.pending = append(e.pending[:0], at.pending[i]...)
	matched, steps := e.advance(e.patterns[i], last+next, len(last))
	e.Spend(5 + 2*steps)
	return matched
}

func (e *explorer) accepts(at *prefix) bool {
	for i, pending := range at.pending {
		if len(pending) > 0 && e.matches(at, i, "") != (i < e.wanted) {
			return false
		}
	}
	return true
}

// extend returns nil if no text that goes on with r can fit.
func (e *explorer) extend(at *prefix, r rune) *prefix {
	next := &prefix{parent: at, last: r, length: at.length + 1, pending: make([][]int32, len(e.patterns))}
	for i, p := range e.patterns {
		if len(at.pending[i]) == 0 {
			continue
		}
		if e.matches(at, i, string(r)) {
			if i >= e.wanted {
				return nil
			}
			continue
		}
		var pending []int32
		for _, pc := range e.reading {
			if p.reads(p.program[pc], r) {
				pending = append(pending, pc+1)
			}
		}
		if !p.anchored() {
			pending = append(pending, 0)
		}
		if pending == nil && i < e.wanted {
			return nil
		}
		slices.Sort(pending)
		next.pending[i] = pending
	}
	return next
}

// plainest lists the characters that an example is made of where it has a choice.
const plainest = "xabcdefghijklmnopqrstuvwyz1023456789XABCDEFGHIJKLMNOPQRSTUVWYZ-_.:/@+ !#$%&'()*,;<=>?[]^`{|}~é"

// alphabet returns one character for each class that the patterns treat alike.
// Surrogates are left out, as no JSON text that is accepted holds one.
func (e *explorer) alphabet(patterns []*Pattern) []rune {
	sets, literal := []set{wordRunes}, map[rune]bool{}
	edges := map[rune]bool{0: true, 0xE000: true}
	for _, p := range patterns {
		sets = append(sets, p.sets...)
		e.Spend(len(p.program))
		for _, in := range p.program {
			if in.op == opRune {
				literal[in.x], edges[in.x], edges[in.x+1] = true, true, true
			}
		}
	}
	for _, s := range sets {
		e.Spend(4 * len(s))
		for _, r := range s {
			edges[r.lo], edges[r.hi+1] = true, true
		}
	}
	var alphabet []rune
	seen, class := map[string]bool{}, make([]byte, len(sets))
	for _, r := range append([]rune(plainest), slices.Sorted(maps.Keys(edges))...) {
		if r > unicode.MaxRune || utf16.IsSurrogate(r) || !e.Spend(2+len(sets)) {
			continue
		}
		for i, s := range sets {
			if class[i] = 0; s.has(r) {
				class[i] = 1
			}
		}
		key := string(class)
		if literal[r] {
			key += string(r)
		}
		if !seen[key] {
			seen[key], alphabet = true, append(alphabet, r)
		}
	}
	return alphabet
}

// OneOf returns a pattern that matches the given texts, whole, and no other.
// There must be at least one.
func OneOf(texts []string) *Pattern {
	a := assembler{Pattern: &Pattern{}}
	a.emit(instruction{op: opStart})
	for i, text := range texts {
		split := a.emit(instruction{op: opSplit, x: a.here() + 1, y: a.here() + 1})
		for _, r := range text {
			a.emit(instruction{op: opRune, x: r})
		}
		a.emit(instruction{op: opEnd})
		a.emit(instruction{op: opMatch})
		if i+1 < len(texts) {
			a.program[split].y = a.here()
		}
	}
	return a.Pattern
}
