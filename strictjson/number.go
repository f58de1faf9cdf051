package strictjson

import (
	"bytes"
	"fmt"
	"math"
	"reflect"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

func startsNumber(c byte) bool { return '0' <= c && c <= '9' || c == '-' }

// numberText decodes a json.Number.
func (d *decoder) numberText(p *plan, v reflect.Value, i int) int {
	if !startsNumber(d.Data[i]) {
		return d.mismatch(p, i)
	}
	end, _ := d.Number(i)
	if end >= 0 {
		v.SetString(d.texts.keep(d.Data[i:end]))
	}
	return end
}

// The next three take the usual spellings in one pass, and leave the rest, and
// all faults, to float and integer.

func (d *decoder) float64(p *plan, v reflect.Value, i int) int {
	if f, end := scan.ShortFloat(d.Data, i); end > 0 {
		v.SetFloat(f)
		return end
	}
	return d.float(p, v, i)
}

func (d *decoder) signed(p *plan, v reflect.Value, i int) int {
	if n, end := scan.ShortInteger(d.Data, i); end > 0 && n <= p.largest {
		v.SetInt(int64(n))
		return end
	}
	return d.integer(p, v, i)
}

func (d *decoder) unsigned(p *plan, v reflect.Value, i int) int {
	if n, end := scan.ShortInteger(d.Data, i); end > 0 && n <= p.largest {
		v.SetUint(n)
		return end
	}
	return d.integer(p, v, i)
}

func (d *decoder) float(p *plan, v reflect.Value, i int) int {
	if !startsNumber(d.Data[i]) {
		return d.mismatch(p, i)
	}
	end, _ := d.Number(i)
	if end < 0 {
		return end
	}
	if f, ok := scan.Float(d.Data[i:end], p.typ.Bits()); ok {
		v.SetFloat(f)
	} else {
		d.badNumber(ErrRange, i, end, fmt.Sprintf("a number that fits in %d bits", p.typ.Bits()))
	}
	return end
}

// integer takes any spelling. It works on the decimal digits and never through a
// float, so that 9007199254740993.0 is exact and 1e999999 is cheap.
func (d *decoder) integer(p *plan, v reflect.Value, i int) int {
	if !startsNumber(d.Data[i]) {
		return d.mismatch(p, i)
	}
	end, plain := d.Number(i)
	if end < 0 {
		return end
	}
	digits, negative := d.Data[i:end], d.Data[i] == '-'
	if negative {
		digits = digits[1:]
	}
	if !plain {
		// The number is digits times 10^exp, and digits ends in no zero. So it is
		// whole unless exp is negative.
		var exp int64
		switch digits, exp = scan.Decimal(digits); {
		case len(digits) > 0 && exp < 0:
			d.badNumber(ErrType, i, end, "an integer")
			return end
		case !d.opts.WholeFloats:
			d.badNumber(ErrType, i, end, "an integer in plain digits")
			return end
		case len(digits) > 0: // 20 zeros are enough to overflow any type
			digits = append(digits, bytes.Repeat([]byte{'0'}, int(min(exp, 20)))...)
		}
	}
	n, ok := magnitude(digits)
	if n == 0 && d.opts.WholeFloats {
		negative = false // -0.0 is a whole number, and suits an unsigned type
	}
	if !ok || !setInteger(v, n, negative) {
		d.badNumber(ErrRange, i, end, integerRange(p.typ))
	} else if !plain {
		d.respelled = i
	}
	return end
}

// magnitude converts decimal digits, and reports whether they fit.
func magnitude(digits []byte) (n uint64, ok bool) {
	// Digits of one length compare as text just as they do as numbers.
	if len(digits) > 20 || len(digits) == 20 && string(digits) > "18446744073709551615" {
		return 0, false
	}
	for _, c := range digits {
		n = n*10 + uint64(c-'0')
	}
	return n, true
}

// setInteger stores n or -n in v, and reports whether it fits.
func setInteger(v reflect.Value, n uint64, negative bool) bool {
	if isUnsigned(v.Kind()) {
		if negative || v.OverflowUint(n) {
			return false
		}
		v.SetUint(n)
		return true
	}
	signed, limit := int64(n), uint64(math.MaxInt64)
	if negative {
		signed, limit = -signed, limit+1 // right for -2^63 too, which is its own negation
	}
	if n > limit || v.OverflowInt(signed) {
		return false
	}
	v.SetInt(signed)
	return true
}

// largest returns the greatest value of an integer type.
func largest(t reflect.Type) uint64 {
	if isSigned(t.Kind()) {
		return math.MaxInt64 >> (64 - t.Bits())
	}
	return math.MaxUint64 >> (64 - t.Bits())
}

func integerRange(t reflect.Type) string {
	top := largest(t)
	if isUnsigned(t.Kind()) {
		return fmt.Sprintf("an integer from 0 to %d", top)
	}
	return fmt.Sprintf("an integer from -%d to %d", top+1, top)
}

func (d *decoder) badNumber(code packspec.Code, i, end int, want string) {
	const enough = 200 // more than Clip keeps
	d.unexpected(code, i, want, report.Clip(string(d.Data[i:min(end, i+enough)])))
}
