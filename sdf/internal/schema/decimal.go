package schema

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// maxExponent keeps arithmetic on exponents far from overflow.
const maxExponent = 999_999_999_999_999

// A decimal is the exact number sign × digits × 10^exponent. The digits have no
// zero at either end, so equal numbers are equal decimals. The exponent is
// never written out, so 1e999999 costs no more than 1.
type decimal struct {
	sign     int
	digits   string
	exponent int64
}

// decimal reads a JSON number. It stops the work if the exponent is absurd.
func (b *budget) decimal(literal string) decimal {
	b.spendOn(literal, 4)
	d := decimal{sign: 1}
	literal, negative := strings.CutPrefix(literal, "-")
	if negative {
		d.sign = -1
	}
	if i := max(strings.IndexByte(literal, 'e'), strings.IndexByte(literal, 'E')); i >= 0 {
		e, err := strconv.ParseInt(literal[i+1:], 10, 64)
		if err != nil || e > maxExponent || e < -maxExponent {
			b.refuse("a number has an exponent of more than 15 digits")
			return decimal{}
		}
		literal, d.exponent = literal[:i], e
	}
	whole, fraction, _ := strings.Cut(literal, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return decimal{}
	}
	d.digits = strings.TrimRight(digits, "0")
	d.exponent += int64(len(digits) - len(d.digits) - len(fraction))
	return d
}

func (d decimal) isInteger() bool { return d.exponent >= 0 }

// magnitude returns the number of digits before the decimal point.
func (d decimal) magnitude() int64 { return int64(len(d.digits)) + d.exponent }

func (d decimal) compare(other decimal) int {
	if d.sign != other.sign {
		return cmp.Compare(d.sign, other.sign)
	}
	return d.sign * cmp.Or(cmp.Compare(d.magnitude(), other.magnitude()), strings.Compare(d.digits, other.digits))
}

// fitsFloat reports whether d is among the decimals that all have different
// float64 values, and that therefore compare correctly as floats.
func (d decimal) fitsFloat() bool {
	return len(d.digits) <= 15 && -300 < d.magnitude() && d.magnitude() < 300
}

// count returns a whole d that is not negative. A huge one becomes a number
// that no length reaches.
func (d decimal) count() int {
	if d.magnitude() > 9 {
		return math.MaxInt32
	}
	n, _ := strconv.Atoi("0" + d.digits + strings.Repeat("0", int(d.exponent)))
	return n
}

// isMultiple reports whether d is a whole multiple of the positive step.
func (d decimal) isMultiple(step decimal, b *budget) bool {
	if d.sign == 0 {
		return true
	}
	// The digits of d end in no zero, so no power of ten divides them.
	if d.exponent < step.exponent {
		return false
	}
	if step.digits == "1" {
		return true
	}
	// Zeros only supply twos and fives, and step has at most four of either for
	// each of its digits.
	zeros := min(d.exponent-step.exponent, 4*int64(len(step.digits)))
	length := int64(len(d.digits)+len(step.digits)) + zeros
	if !b.spend(int(min(50+length+length/64*(length/64), math.MaxInt32))) {
		return false
	}
	var dividend, divisor big.Int
	dividend.SetString(d.digits+strings.Repeat("0", int(zeros)), 10)
	divisor.SetString(step.digits, 10)
	return dividend.Rem(&dividend, &divisor).Sign() == 0
}
