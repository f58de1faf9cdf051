package scan

// Number reads the number at i, and reports whether it is written as an
// integer: with neither fraction nor exponent. The grammar of RFC 8259 §6 is this,
// with no zero before another digit at the start:
//
//	[-] digits [. digits] [(e | E) [+ | -] digits]
func (s *Scanner) Number(start int) (end int, integer bool) {
	data, i := s.Data, start
	if data[i] == '-' {
		i++
	}
	end = digits(data, i)
	switch {
	case end == start: // not even a minus sign, so no number was meant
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
	if end < len(data) && isExponent(data[end]) {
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

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isExponent(c byte) bool { return c|0x20 == 'e' }

// notDigits flags the bytes of w that are not decimal digits; run.go explains
// words and flags. The XOR turns the digits into 0 to 9, and the addition then
// sets the high bit of anything from 10 on.
func notDigits(w uint64) uint64 {
	w ^= '0' * ones
	return (w | (w + (0x80-10)*ones)) & highs
}

// digits returns the first offset from i on that holds no digit.
func digits(data []byte, i int) int {
	for ; i+8 <= len(data); i += 8 {
		if flags := notDigits(word(data, i)); flags != 0 {
			return i + firstFlag(flags)
		}
	}
	for i < len(data) && isDigit(data[i]) {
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
