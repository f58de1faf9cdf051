package pattern

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// maxTrail bounds a backtracker's memory.
const maxTrail = 1 << 20

// unset is the position in a register whose group has not matched.
const unset = -1

// A backtracker tries the ways through a program one by one, in the order
// that ECMA-262 §22.2.2 gives them.
type backtracker struct {
	pattern   *Pattern
	text      string
	spend     func(int) bool
	stopped   bool
	registers []int
	trail     []crumb
}

// A crumb is a choice left open, or a register's value to restore on the way
// back to one.
type crumb struct {
	choice bool
	index  int32 // an instruction, or a register
	pos    int
}

func (b *backtracker) search(p *Pattern, text string, spend func(int) bool) (matched, finished bool) {
	b.pattern, b.text, b.spend, b.trail = p, text, spend, b.trail[:0]
	b.registers = slices.Grow(b.registers[:0], p.registers)[:p.registers]
	for i := range b.registers {
		b.registers[i] = unset
	}
	b.stopped = !spend(p.registers / 8)
	for pos := 0; ; {
		matched := b.run(0, pos)
		if b.stopped {
			return false, false
		}
		if matched || pos == len(text) || p.anchored() {
			return matched, true
		}
		_, width := utf8.DecodeRuneInString(text[pos:])
		pos += width
	}
}

// charge counts work, and reports whether the search may go on.
func (b *backtracker) charge(steps int) bool {
	b.stopped = b.stopped || !b.spend(steps) || len(b.trail) > maxTrail
	return !b.stopped
}

// run reports whether the program reaches an opMatch from pc. If not, it
// leaves the trail and the registers as it found them.
func (b *backtracker) run(pc int32, pos int) bool {
	base := len(b.trail)
	for b.charge(1) {
		in, ok := b.pattern.program[pc], true
		pc++
		switch in.op {
		case opMatch:
			return true
		case opRune, opSet:
			pos, ok = b.read(in, pos)
		case opBackReference:
			pos, ok = b.readAgain(in, pos)
		case opSplit:
			b.trail = append(b.trail, crumb{choice: true, index: in.y, pos: pos})
			pc = in.x
		case opJump:
			pc = in.x
		case opLook, opLookNot:
			// If a negative look matches, failing here undoes its captures.
			pc, ok = in.x, b.look(pc, pos) == (in.op == opLook)
		case opSave:
			b.set(in.x, pos)
		case opClear:
			for register := in.x; register < in.y && b.charge(1); register++ {
				b.set(register, unset)
			}
		case opAdvanced:
			ok = b.registers[in.x] != pos
		default:
			ok = holds(in.op, b.text, pos)
		}
		if !ok {
			if pc, pos, ok = b.retreat(base); !ok {
				break
			}
		}
	}
	return false
}

// retreat goes back to the last open choice above base.
func (b *backtracker) retreat(base int) (pc int32, pos int, found bool) {
	for len(b.trail) > base {
		last := b.trail[len(b.trail)-1]
		b.trail = b.trail[:len(b.trail)-1]
		if last.choice {
			return last.index, last.pos, true
		}
		b.registers[last.index] = last.pos
	}
	return 0, 0, false
}

// look runs a lookaround. Its captures stay, but its choices are final.
func (b *backtracker) look(pc int32, pos int) bool {
	base := len(b.trail)
	matched := b.run(pc, pos)
	b.charge((len(b.trail) - base) / 4)
	kept := slices.DeleteFunc(b.trail[base:], func(c crumb) bool { return c.choice })
	b.trail = b.trail[:base+len(kept)]
	return matched
}

func (b *backtracker) set(register int32, pos int) {
	b.trail = append(b.trail, crumb{index: register, pos: b.registers[register]})
	b.registers[register] = pos
}

func (b *backtracker) read(in instruction, pos int) (next int, ok bool) {
	if in.backward {
		r, width := utf8.DecodeLastRuneInString(b.text[:pos])
		return pos - width, width > 0 && b.pattern.reads(in, r)
	}
	r, width := utf8.DecodeRuneInString(b.text[pos:])
	return pos + width, width > 0 && b.pattern.reads(in, r)
}

// readAgain matches a back reference. One to an unset group matches nothing,
// successfully.
func (b *backtracker) readAgain(in instruction, pos int) (next int, ok bool) {
	from, to := b.registers[in.x], b.registers[in.x+1]
	if from == unset || to == unset {
		return pos, true
	}
	captured := b.text[from:to]
	b.charge(len(captured) / 64)
	if in.backward {
		return pos - len(captured), strings.HasSuffix(b.text[:pos], captured)
	}
	return pos + len(captured), strings.HasPrefix(b.text[pos:], captured)
}
