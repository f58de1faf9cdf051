package pattern

// An instruction is one step of a compiled pattern. Unless it says otherwise,
// it goes on to the next.
type instruction struct {
	op       op
	backward bool // read the text before the position, inside a lookbehind
	x, y     int32
}

type op uint8

const (
	opMatch         op = iota // succeed
	opRune                    // read the character x
	opSet                     // read a character of set x
	opSplit                   // go to x, or else to y
	opJump                    // go to x
	opStart                   // ^
	opEnd                     // $
	opBoundary                // \b
	opNoBoundary              // \B
	opLook                    // run what follows up to its opMatch, then go to x
	opLookNot                 // the same, but it must fail
	opSave                    // put the position in register x
	opClear                   // unset registers x to y, y excluded
	opAdvanced                // fail if the position is still that in register x
	opBackReference           // read again the text between registers x and x+1
)

// reads reports whether an opRune or opSet takes r.
func (p *Pattern) reads(in instruction, r rune) bool {
	if in.op == opRune {
		return r == in.x
	}
	return p.sets[in.x].has(r)
}

// anchored reports whether a match can only begin at the start of the text.
func (p *Pattern) anchored() bool { return p.program[0].op == opStart }

// holds reports whether the assertion ^, $, \b or \B is true at pos.
func holds(assertion op, text string, pos int) bool {
	switch assertion {
	case opStart:
		return pos == 0
	case opEnd:
		return pos == len(text)
	default:
		before := pos > 0 && wordRunes.has(rune(text[pos-1]))
		after := pos < len(text) && wordRunes.has(rune(text[pos]))
		return (before != after) == (assertion == opBoundary)
	}
}

// An assembler turns a syntax tree into instructions. Once room is negative
// its loops stop, and the program is of no use.
type assembler struct {
	*Pattern
	captures bool // whether any back reference needs the groups
	room     int
}

func (a *assembler) here() int32 { return int32(len(a.program)) }

func (a *assembler) emit(in instruction) int32 {
	a.room--
	a.program = append(a.program, in)
	return a.here() - 1
}

func (a *assembler) term(t *term, backward bool) {
	if a.room < 0 {
		return
	}
	switch t.kind {
	case termLeaf:
		a.emit(instruction{op: t.leaf.op, x: t.leaf.x, backward: backward})
	case termSequence:
		for i := range t.parts {
			if backward {
				i = len(t.parts) - 1 - i
			}
			a.term(t.parts[i], backward)
		}
	case termChoice:
		a.choice(t.parts, backward)
	case termGroup:
		first, second := int32(2*t.from), int32(2*t.from+1)
		if backward {
			first, second = second, first
		}
		a.save(first)
		a.term(t.parts[0], backward)
		a.save(second)
	case termLook:
		look := a.emit(t.leaf)
		a.term(t.parts[0], t.behind)
		a.emit(instruction{op: opMatch})
		a.program[look].x = a.here()
	case termRepeat:
		a.repeat(t, backward)
	}
}

// save records one end of a group. It takes room even when nothing needs it,
// so that repeating an empty group is not free.
func (a *assembler) save(register int32) {
	if a.captures {
		a.emit(instruction{op: opSave, x: register})
	} else {
		a.room--
	}
}

func (a *assembler) choice(parts []*term, backward bool) {
	var jumps []int32
	for _, part := range parts[:len(parts)-1] {
		split := a.emit(instruction{op: opSplit, x: a.here() + 1})
		a.term(part, backward)
		jumps = append(jumps, a.emit(instruction{op: opJump}))
		a.program[split].y = a.here()
	}
	a.term(parts[len(parts)-1], backward)
	for _, jump := range jumps {
		a.program[jump].x = a.here()
	}
}

// repeat writes out the required rounds, then the optional ones or a loop.
// ECMA-262 §22.2.2.3.1: each round forgets its groups, and an optional round
// must read something.
func (a *assembler) repeat(t *term, backward bool) {
	body := t.parts[0]
	round := func() {
		if a.captures && t.from < t.to {
			a.emit(instruction{op: opClear, x: int32(2 * t.from), y: int32(2 * t.to)})
		}
		a.term(body, backward)
	}
	for i := 0; i < t.min && a.room >= 0; i++ {
		round()
	}
	optional, start := t.max-t.min, int32(a.registers)
	if t.max == unbounded {
		optional = 1
	}
	alwaysReads := body.kind == termLeaf && (body.leaf.op == opRune || body.leaf.op == opSet)
	guarded := a.backtrack && !alwaysReads
	if guarded {
		a.registers++
	}
	var splits []int32
	for i := 0; i < optional && a.room >= 0; i++ {
		splits = append(splits, a.emit(instruction{op: opSplit}))
		if guarded {
			a.emit(instruction{op: opSave, x: start})
		}
		round()
		if guarded {
			a.emit(instruction{op: opAdvanced, x: start})
		}
		if t.max == unbounded {
			a.emit(instruction{op: opJump, x: splits[0]})
		}
	}
	for _, split := range splits {
		in := &a.program[split]
		if in.x, in.y = split+1, a.here(); t.lazy {
			in.x, in.y = in.y, in.x
		}
	}
}
