package logic

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec/sdf/internal/tree"
)

// maxDigits limits the length of a number and the size of its exponent. Every
// float64 is within it.
const maxDigits = 400

var one = big.NewRat(1, 1)

// number returns the value of a JSON number, or 1 and a doubt if it is too long.
func (s *System) number(literal string) *big.Rat {
	s.Spend(20 + len(literal))
	if n := s.numbers[literal]; n != nil {
		return n
	}
	_, exponent, _ := strings.Cut(strings.ToLower(literal), "e")
	if e, _ := strconv.Atoi(exponent); len(literal) > maxDigits || e > maxDigits || e < -maxDigits {
		s.Doubt = fmt.Sprintf("a number in a schema has more than %d digits", maxDigits)
		return one
	}
	n, _ := new(big.Rat).SetString(literal)
	s.numbers[literal] = n
	return n
}

// Count returns the value of a whole number that is not negative, up to [MaxCount].
func (s *System) Count(literal string) int {
	if n := s.number(literal); n.Cmp(big.NewRat(MaxCount, 1)) < 0 {
		return int(n.Num().Int64())
	}
	return MaxCount
}

// A span is the numbers between two ends, which it includes. A nil end is open.
type span struct{ low, high *big.Rat }

func (r span) has(n *big.Rat) bool {
	return (r.low == nil || n.Cmp(r.low) >= 0) && (r.high == nil || n.Cmp(r.high) <= 0)
}

func (s *solver) buildNumber(atoms []Formula) Outcome {
	var within span
	var step *big.Rat // what the number must be a multiple of
	tries := 64
	for _, f := range atoms {
		switch {
		case f.op == opAmong:
			tries += len(f.values)
		case f.op == opMultiple:
			if !f.negated {
				step = s.commonMultiple(step, f.number)
			}
		case f.negated && (within.high == nil || f.number.Cmp(within.high) < 0):
			within.high = f.number
		case !f.negated && (within.low == nil || f.number.Cmp(within.low) > 0):
			within.low = f.number
		}
	}
	if within.low != nil && within.high != nil && within.low.Cmp(within.high) >= 0 {
		return s.firstOf(atoms, s.numberValue(within.low))
	}
	// onGrid tries the multiples of a step, unless none of them can do.
	onGrid := func(step *big.Rat) (o Outcome, triedAll bool) {
		rulesOut := func(f Formula) bool { return f.op == opMultiple && f.negated && s.quotient(step, f.number).IsInt() }
		if slices.ContainsFunc(atoms, rulesOut) {
			return Outcome{}, true
		}
		return s.tryMultiples(atoms, within, step, tries)
	}
	if step != nil {
		if o, triedAll := onGrid(step); triedAll || o.found() {
			return o
		}
	} else {
		step = one
		for range 3 * maxDigits {
			if o, _ := onGrid(step); o.found() || !s.Spend(0) {
				return o
			}
			step = s.quotient(step, big.NewRat(10, 1))
		}
	}
	return undecided(tree.Number, `no number was found for a combination of "multipleOf"`)
}

// commonMultiple returns the least one of a, which may be nil, and b.
func (s *solver) commonMultiple(a, b *big.Rat) *big.Rat {
	if a == nil || !s.Spend(0) {
		return b
	}
	return new(big.Rat).Mul(a, new(big.Rat).SetInt(s.quotient(a, b).Denom()))
}

// tryMultiples goes both ways from the multiple in the span that is nearest to zero.
func (s *solver) tryMultiples(atoms []Formula, within span, step *big.Rat, tries int) (o Outcome, triedAll bool) {
	start := new(big.Rat)
	switch {
	case within.low != nil && within.low.Sign() > 0:
		start = within.low
	case within.high != nil && within.high.Sign() < 0:
		start = within.high
	}
	steps := s.quotient(start, step)
	down := new(big.Rat).SetInt(new(big.Int).Div(steps.Num(), steps.Denom()))
	down.Mul(down, step)
	up := new(big.Rat).Add(down, step)
	for ; tries > 0 && s.Spend(4*nodeSteps); tries-- {
		if !within.has(down) && !within.has(up) {
			return Outcome{}, true
		}
		for _, n := range []*big.Rat{down, up} {
			if o := s.firstOf(atoms, s.numberValue(n)); o.found() {
				return o, false
			}
		}
		down, up = new(big.Rat).Sub(down, step), new(big.Rat).Add(up, step)
	}
	return Outcome{}, false
}

// numberValue writes out n, which is a finite decimal.
func (s *System) numberValue(n *big.Rat) *tree.Value {
	digits, _ := n.FloatPrec()
	literal := n.FloatString(digits)
	s.Spend(nodeSteps + 4*len(literal))
	s.numbers[literal] = n
	return tree.NewNumber(literal)
}
