package scan

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
)

// Numbers are converted in two ways. ShortInteger and ShortFloat check and
// convert the usual spellings in one pass, and decline all else, faults
// included. Those go to [Scanner.Number], and then to Decimal or Float.

// maxDigits is how many decimal digits always fit in a uint64.
const maxDigits = 19

// ShortInteger reads the number at i if it is at most 19 digits and nothing
// else, not even a sign. Otherwise end is 0.
func ShortInteger(data []byte, i int) (n uint64, end int) {
	n, end = accumulate(0, data, i)
	if count := end - i; count == 0 || count > maxDigits || count > 1 && data[i] == '0' {
		return 0, 0
	}
	if end < len(data) && (data[end] == '.' || isExponent(data[end])) {
		return 0, 0
	}
	return n, end
}

// ShortFloat reads the number at i if it has no exponent and at most 19
// significant digits, and rounds it to the nearest float64. Otherwise end is 0.
func ShortFloat(data []byte, i int) (f float64, end int) {
	negative := data[i] == '-'
	if negative {
		i++
	}
	n, end := accumulate(0, data, i)
	count, places := end-i, 0 // count+places will be the significant digits
	if count == 0 || count > 1 && data[i] == '0' {
		return 0, 0
	}
	if end < len(data) && data[end] == '.' {
		fraction := end + 1
		if data[i] == '0' { // the zeros of 0.001 are not significant
			count = 0
			for j := fraction; j < len(data) && data[j] == '0'; j++ {
				count--
			}
		}
		if n, end = accumulate(n, data, fraction); end == fraction {
			return 0, 0
		}
		places = end - fraction
	}
	// With more digits n has overflowed, and with more places the divisor would.
	if count+places > maxDigits || places >= len(powersOf5) || end < len(data) && isExponent(data[end]) {
		return 0, 0
	}
	if f = quotient(n, places); negative {
		f = -f
	}
	return f, end
}

// quotient returns the float64 nearest to n / 10^places.
//
// That is n / 5^places, scaled by a power of two. An integer division gives 62
// or 63 bits of it, of which a float64 takes 53. Setting the last bit if there
// is a remainder keeps a value just above a tie from being rounded as one.
func quotient(n uint64, places int) float64 {
	if n == 0 {
		return 0
	}
	// Both are shifted until their top bit is set, which puts their ratio between
	// 1/2 and 2. The dividend is n times 2^62, in two halves.
	divisor := powersOf5[places]
	up, down := bits.LeadingZeros64(n), bits.LeadingZeros64(divisor)
	n <<= up
	q, remainder := bits.Div64(n>>2, n<<62, divisor<<down)
	if remainder != 0 {
		q |= 1
	}
	// Converting q does the one rounding. The scale undoes the shifts and divides
	// by 2^places; it is a power of two, so that multiplying by it is exact.
	const bias, fractionBits = 1023, 52
	scale := math.Float64frombits(uint64(bias+down-up-62-places) << fractionBits)
	return float64(int64(q)) * scale
}

// powersOf5 holds all that fit in a uint64.
var powersOf5 = func() (powers [28]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// accumulate appends the digits at i to n, without regard to overflow, and
// returns the offset after them.
func accumulate(n uint64, data []byte, i int) (uint64, int) {
	for ; i+8 <= len(data); i += 8 {
		w := word(data, i)
		count := firstFlag(notDigits(w))
		if count < 8 {
			// Shifting drops what follows the digits, and puts zeros before them.
			// 5^count shifted by count is 10^count.
			return n*powersOf5[count]<<count + eightDigits(w<<(64-8*count)), i + count
		}
		n = n*1e8 + eightDigits(w)
	}
	for ; i < len(data) && isDigit(data[i]); i++ {
		n = n*10 + uint64(data[i]-'0')
	}
	return n, i
}

// eightDigits converts a word of digits, by joining neighbours three times over:
//
//	1 2 3 4 5 6 7 8  →  12 34 56 78  →  1234 5678  →  12345678
//
// One multiplication adds ten times each digit to the next, in all places at
// once. The next mask keeps every other sum; then the same with 100 and 10000.
func eightDigits(w uint64) uint64 {
	w = (w & 0x0F0F0F0F0F0F0F0F) * (10<<8 + 1) >> 8
	w = (w & 0x00FF00FF00FF00FF) * (100<<16 + 1) >> 16
	return (w & 0x0000FFFF0000FFFF) * (10000<<32 + 1) >> 32
}

// Decimal splits a well-formed number into its significant digits and a power
// of ten, dropping the sign: -12.50 is 125 and -1. Zero has no digits.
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
	exp += int64(len(significand))
	f, err := strconv.ParseFloat("0."+string(significand)+"0e"+strconv.FormatInt(exp, 10), bitSize)
	if number[0] == '-' {
		f = math.Copysign(f, -1)
	}
	return f, err == nil
}
