package scan

import (
	"bytes"
	"math"
	"strconv"
)

// Number reads the number at i, and reports whether it is written as an
// integer: with neither fraction nor exponent.
func (s *Scanner) Number(start int) (end int, integer bool) {
	data, i := s.Data, start
	if data[i] == '-' {
		i++
	}
	end = digits(data, i)
	switch {
	case end == start:
		return s.fail(wantValue, start), false
	case end == i || data[i] == '0' && end > i+1:
		return s.fail(badNumber, start), false
	}
	integer = true
	if end < len(data) && data[end] == '.' {
		i, integer = end+1, false
		if end = digits(data, i); end == i {
			return s.fail(badNumber, start), false
		}
	}
	if end < len(data) && data[end]|0x20 == 'e' {
		i, integer = end+1, false
		if i < len(data) && (data[i] == '+' || data[i] == '-') {
			i++
		}
		if end = digits(data, i); end == i {
			return s.fail(badNumber, start), false
		}
	}
	return end, integer
}

func digits(data []byte, i int) int {
	for i < len(data) && data[i]-'0' <= 9 {
		i++
	}
	return i
}

// IsNumber reports whether text is exactly one JSON number.
func IsNumber(text []byte) bool {
	if len(text) == 0 {
		return false
	}
	s := Scanner{Data: text}
	end, _ := s.Number(0)
	return end == len(text)
}

// Decimal splits a well-formed number into its significant digits and a power
// of ten, dropping the sign. Zero has no digits.
func Decimal(number []byte) (significand []byte, exp int64) {
	number = bytes.TrimPrefix(number, []byte("-"))
	if e := bytes.IndexAny(number, "eE"); e >= 0 {
		// Out of range, ParseInt gives the nearest value, which is as good.
		exp, _ = strconv.ParseInt(string(number[e+1:]), 10, 48)
		number = number[:e]
	}
	whole, fraction, _ := bytes.Cut(number, []byte("."))
	all := append(bytes.Clone(whole), fraction...)
	significand = bytes.TrimRight(all, "0")
	return bytes.TrimLeft(significand, "0"), exp + int64(len(all)-len(significand)-len(fraction))
}

// Float converts a well-formed number, and reports whether it is in range.
func Float(number []byte, bitSize int) (float64, bool) {
	if len(number) <= 700 {
		f, err := strconv.ParseFloat(string(number), bitSize)
		return f, err == nil
	}
	// ParseFloat misplaces the point in numbers with very many digits.
	significand, exp := Decimal(number)
	f, err := strconv.ParseFloat("0."+string(significand)+"0e"+strconv.FormatInt(exp+int64(len(significand)), 10), bitSize)
	if number[0] == '-' {
		f = math.Copysign(f, -1)
	}
	return f, err == nil
}

// AppendFloat appends a finite f as ECMAScript and encoding/json write it.
func AppendFloat(dst []byte, f float64, bitSize int) []byte {
	abs, small, large := math.Abs(f), 1e-6, 1e21
	if bitSize == 32 {
		small, large = float64(float32(small)), float64(float32(large))
	}
	if abs == 0 || small <= abs && abs < large {
		return strconv.AppendFloat(dst, f, 'f', -1, bitSize)
	}
	dst = strconv.AppendFloat(dst, f, 'e', -1, bitSize)
	if n := len(dst); dst[n-3] == '-' && dst[n-2] == '0' { // e-07 is written e-7
		dst = append(dst[:n-2], dst[n-1])
	}
	return dst
}
