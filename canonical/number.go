package canonical

import (
	"bytes"
	"math"
	"strconv"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// exactDigits is how many decimal digits always survive a float64.
const exactDigits = 15

func (w *writer) number(i int) int {
	end, integer := w.Number(i)
	if end < 0 {
		return end
	}
	text := w.Data[i:end]
	switch {
	case string(text) == "-0":
		w.out = append(w.out, '0')
		return end
	case integer && (w.form == formPSPF || len(text) <= exactDigits), isShortDecimal(text):
		w.out = append(w.out, text...)
		return end
	}
	f, short := scan.ShortFloat(w.Data, i)
	ok := short > 0
	if !ok {
		f, ok = scan.Float(text, 64)
	}
	start := len(w.out)
	switch {
	case !ok:
		return w.fail(i, packspec.Problem{
			Code: ErrNumber, Expected: "a number that fits in a float64", Actual: report.Clip(string(text)),
			Message: "the number is too large for a float64, so it has no canonical form",
		})
	case w.form == formPSPF:
		w.out = appendPythonFloat(w.out, f)
	case f == 0:
		w.out = append(w.out, '0')
	default:
		w.out = scan.AppendFloat(w.out, f, 64)
	}
	if written := w.out[start:]; (w.exact || w.warns()) && !bytes.Equal(text, written) {
		return w.respelled(i, end, written)
	}
	return end
}

// respelled judges the number from i to end, which was written in another way.
//
// The two are compared as decimals. It is not enough that a float64 holds the
// number: it holds 2^60, for which JCS writes 1152921504606847000.
func (w *writer) respelled(i, end int, written []byte) int {
	digits, exp := scan.Decimal(w.Data[i:end])
	newDigits, newExp := scan.Decimal(written)
	switch {
	case bytes.Equal(digits, newDigits) && (exp == newExp || len(digits) == 0):
	case w.exact && exp >= 0 && !bytes.ContainsAny(w.Data[i:end], "eE"):
		found := report.Clip(string(w.Data[i:end]))
		return w.fail(i, packspec.Problem{
			Code: ErrNumber, Expected: "an integer that the form keeps", Actual: found,
			Message: "the integer " + found + " would be rounded to " + string(written) + "; write it as a string",
		})
	default:
		w.changed(i, "the number was rounded to "+string(written))
	}
	return end
}

// isShortDecimal reports whether text, such as 19.99, is already the shortest
// spelling of its float64 and in the range that both forms write plainly.
func isShortDecimal(text []byte) bool {
	if len(text) > exactDigits || text[len(text)-1] == '0' {
		return false
	}
	for _, c := range text {
		if c > '9' { // an exponent
			return false
		}
	}
	return !bytes.HasPrefix(bytes.TrimPrefix(text, []byte("-")), []byte("0.0000"))
}

// appendPythonFloat appends f as Python's repr writes it.
func appendPythonFloat(dst []byte, f float64) []byte {
	if abs := math.Abs(f); abs != 0 && (abs < 1e-4 || abs >= 1e16) {
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	}
	dst = strconv.AppendFloat(dst, f, 'f', -1, 64)
	if f == math.Trunc(f) {
		dst = append(dst, ".0"...)
	}
	return dst
}
