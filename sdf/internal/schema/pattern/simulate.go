package pattern

import "unicode/utf8"

// A simulation follows every way through a program at once, so that it visits
// no instruction twice for one character (Thompson's method).
type simulation struct {
	visited          []uint64 // by instruction: the last round that reached it
	round            uint64
	pending, reading []int32
}

func (s *simulation) simulate(p *Pattern, text string, spend func(int) bool) (matched, finished bool) {
	if len(s.visited) < len(p.program) {
		s.visited = make([]uint64, len(p.program))
	}
	s.pending = append(s.pending[:0], 0)
	for pos := 0; len(s.pending) > 0; {
		matched, steps := s.advance(p, text, pos)
		if !spend(steps) {
			return false, false
		}
		if matched || pos == len(text) {
			return matched, true
		}
		r, width := utf8.DecodeRuneInString(text[pos:])
		pos += width
		for _, pc := range s.reading {
			if p.reads(p.program[pc], r) {
				s.pending = append(s.pending, pc+1)
			}
		}
		if !p.anchored() {
			s.pending = append(s.pending, 0)
		}
	}
	return false, true
}

// advance runs the pending instructions up to those that read a character,
// which it leaves in s.reading.
func (s *simulation) advance(p *Pattern, text string, pos int) (matched bool, steps int) {
	s.round++
	s.reading = s.reading[:0]
	for len(s.pending) > 0 {
		pc := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		if s.visited[pc] == s.round {
			continue
		}
		s.visited[pc] = s.round
		steps++
		switch in := p.program[pc]; in.op {
		case opMatch:
			return true, steps
		case opRune, opSet:
			s.reading = append(s.reading, pc)
		case opSplit:
			s.pending = append(s.pending, in.x, in.y)
		case opJump:
			s.pending = append(s.pending, in.x)
		default:
			if holds(in.op, text, pos) {
				s.pending = append(s.pending, pc+1)
			}
		}
	}
	return false, steps
}
