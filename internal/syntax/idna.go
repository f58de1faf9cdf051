package syntax

import (
	"slices"
	"strings"
	"unicode"
)

// decodePunycode decodes lower-case text by RFC 3492 §6.2. It returns nil if
// the text is malformed.
func decodePunycode(s string) []rune {
	const base, tMin, tMax, skew = 36, 1, 26, 38
	var out []rune
	if i := strings.LastIndexByte(s, '-'); i > 0 {
		out, s = []rune(s[:i]), s[i+1:]
	}
	var code, place, bias, damping int64 = 0x80, 0, 72, 700
	for s != "" {
		var delta, weight int64 = 0, 1
		for k := int64(base); ; k += base {
			if s == "" || s[0] == '-' || weight > 1<<31 {
				return nil
			}
			digit := int64(strings.IndexByte("abcdefghijklmnopqrstuvwxyz0123456789", s[0]))
			s, delta = s[1:], delta+digit*weight
			threshold := min(max(k-bias, tMin), tMax)
			if digit < threshold {
				break
			}
			weight *= base - threshold
		}
		length := int64(len(out) + 1)
		if code += (place + delta) / length; code > unicode.MaxRune {
			return nil
		}
		place = (place + delta) % length
		out = slices.Insert(out, int(place), rune(code))
		place++

		// §6.1: adapt the bias.
		delta, damping = delta/damping, 2
		delta += delta / length
		for bias = 0; delta > (base-tMin)*tMax/2; bias += base {
			delta /= base - tMin
		}
		bias += (base - tMin + 1) * delta / (delta + skew)
	}
	return out
}

// unicodeLabel checks a decoded label by RFC 5891 §4.2.3, and by the
// categories, exceptions and contextual rules of RFC 5892. It leaves out the
// rules on normalisation and direction, so it errs toward accepting.
func unicodeLabel(label []rune) bool {
	n := len(label)
	if n == 0 || label[0] == '-' || label[n-1] == '-' || unicode.IsMark(label[0]) ||
		n >= 4 && label[2] == '-' && label[3] == '-' {
		return false
	}
	padded := slices.Concat([]rune{0}, label, []rune{0})
	for i, r := range label {
		if !allowedInLabel(r, padded[i], padded[i+2], label) {
			return false
		}
	}
	return true
}

func allowedInLabel(r, before, after rune, label []rune) bool {
	const zeroWidthNonJoiner, zeroWidthJoiner = 0x200C, 0x200D
	switch r {
	case '-', 0x06FD, 0x06FE, 0x0F0B, 0x3007: // RFC 5892 §2.6: always allowed
		return true
	case 0x0640, 0x07FA, 0x302E, 0x302F, 0x3031, 0x3032, 0x3033, 0x3034, 0x3035, 0x303B: // never allowed
		return false
	case zeroWidthJoiner: // appendix A.2: after a virama, which is a mark
		return unicode.IsMark(before)
	case zeroWidthNonJoiner: // A.1: the same, or inside a word of a joining script
		return unicode.IsMark(before) || after != 0 &&
			unicode.In(before, unicode.Arabic, unicode.Syriac, unicode.Nko, unicode.Mongolian)
	case 0x00B7: // A.3: the Catalan middle dot
		return before == 'l' && after == 'l'
	case 0x0375: // A.4: keraia
		return unicode.Is(unicode.Greek, after)
	case 0x05F3, 0x05F4: // A.5, A.6: geresh and gershayim
		return unicode.Is(unicode.Hebrew, before)
	case 0x30FB: // A.7: the katakana middle dot
		return slices.ContainsFunc(label, func(r rune) bool {
			return unicode.In(r, unicode.Hiragana, unicode.Katakana, unicode.Han)
		})
	}
	if 0x0660 <= r && r <= 0x0669 { // A.8, A.9: the two sets of Arabic digits do not mix
		return !slices.ContainsFunc(label, func(r rune) bool { return 0x06F0 <= r && r <= 0x06F9 })
	}
	// §2.1. Cherokee is the one script whose capitals are the folded form.
	return unicode.In(r, unicode.Ll, unicode.Lo, unicode.Lm, unicode.Mn, unicode.Mc, unicode.Nd, unicode.Cherokee)
}
