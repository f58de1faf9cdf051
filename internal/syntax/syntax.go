// Package syntax recognises the string formats that the specifications name:
// dates, times, URIs, addresses, UUIDs and versions.
//
// Each function holds to the grammar of its RFC. The whole string must match,
// only ASCII is accepted, and the time taken is linear in the length.
package syntax

import "strings"

// UUID reports whether s is an RFC 9562 UUID of any version, in either letter
// case and without a "urn:uuid:" prefix.
func UUID(s string) bool {
	if len(s) != 36 {
		return false
	}
	for i := range len(s) {
		if dash := i == 8 || i == 13 || i == 18 || i == 23; dash && s[i] != '-' || !dash && !hexDigits[s[i]] {
			return false
		}
	}
	return true
}

// SemVer reports whether s is a version by Semantic Versioning 2.0.0, such as
// 1.0.0 or 2.1.0-rc.1+5.
func SemVer(s string) bool {
	s, build, hasBuild := strings.Cut(s, "+")
	core, pre, hasPre := strings.Cut(s, "-")
	return strings.Count(core, ".") == 2 && identifiers(core, digits, false) &&
		(!hasPre || identifiers(pre, labelBytes, false)) && (!hasBuild || identifiers(build, labelBytes, true))
}

// identifiers reports whether s is runs of a class, joined by dots. Only with
// padded may a number among them have a leading zero.
func identifiers(s string, c *class, padded bool) bool {
	for id := range strings.SplitSeq(s, ".") {
		if !c.spells(id) || !padded && len(id) > 1 && id[0] == '0' && digits.spells(id) {
			return false
		}
	}
	return true
}

// A class is a set of bytes.
type class [256]bool

const (
	digitChars  = "0123456789"
	letterChars = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

var (
	digits    = classOf(digitChars)
	hexDigits = classOf(digitChars + "abcdefABCDEF")
	letters   = classOf(letterChars)
)

func classOf(chars string) *class {
	var c class
	for i := range len(chars) {
		c[chars[i]] = true
	}
	return &c
}

// span returns the length of the longest prefix of s that lies in the class.
func (c *class) span(s string) int {
	for i := range len(s) {
		if !c[s[i]] {
			return i
		}
	}
	return len(s)
}

// spells reports whether s is one or more bytes of the class.
func (c *class) spells(s string) bool { return s != "" && c.span(s) == len(s) }

// CutPrefixFold is strings.CutPrefix for an ASCII prefix in either letter case.
func CutPrefixFold(s, prefix string) (rest string, found bool) {
	if len(s) < len(prefix) || !strings.EqualFold(s[:len(prefix)], prefix) {
		return s, false
	}
	return s[len(prefix):], true
}
