package fair

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/packspec/packspec/internal/report"
)

// MaxVersionLength is the most bytes that a version may have.
const MaxVersionLength = 256

// A Version is a version as it was written, such as "1.2", "1.9.17.2" or
// "2.0.0-beta.1+5": numbers joined by dots, then an optional pre-release and
// optional build metadata. Use [Version.Compare], not ==, to compare two.
type Version string

// versionParts is a version without its build metadata.
type versionParts struct{ numbers, pre string }

func (v Version) parse() (p versionParts, ok bool) {
	if len(v) > MaxVersionLength {
		return p, false
	}
	rest, build, hasBuild := strings.Cut(string(v), "+")
	numbers, pre, hasPre := strings.Cut(rest, "-")
	if !dotted(numbers, isDigit) || hasPre && !dotted(pre, isAlphaHyphen) || hasBuild && !dotted(build, isAlphaHyphen) {
		return p, false
	}
	return versionParts{numbers, pre}, true
}

// String returns the version as it was written.
func (v Version) String() string { return string(v) }

// IsValid reports whether v can be read as a version. That allows any count of
// numbers, though the specification allows only three to be written.
func (v Version) IsValid() bool {
	_, ok := v.parse()
	return ok
}

// IsPrerelease reports whether v is a valid version with a pre-release part.
func (v Version) IsPrerelease() bool {
	p, _ := v.parse()
	return p.pre != ""
}

// Compare returns -1, 0 or +1 as v has lower, the same or higher precedence
// than w. Missing numbers count as zero, pre-releases follow SemVer, and build
// metadata is ignored. Invalid versions are equal, and below all valid ones.
func (v Version) Compare(w Version) int {
	a, aOK := v.parse()
	b, bOK := w.parse()
	switch {
	case aOK && !bOK:
		return 1
	case bOK && !aOK:
		return -1
	}
	return a.compare(b)
}

// Canonical returns the one spelling that all versions of v's precedence
// share, such as "1.2.0" for "01.2+5". It is empty if v is not valid.
func (v Version) Canonical() Version {
	p, ok := v.parse()
	if !ok {
		return ""
	}
	numbers := identifiers(p.numbers)
	for len(numbers) < 3 {
		numbers = append(numbers, "0")
	}
	for len(numbers) > 3 && numbers[len(numbers)-1] == "0" {
		numbers = numbers[:len(numbers)-1]
	}
	s := strings.Join(numbers, ".")
	if p.pre != "" {
		s += "-" + strings.Join(identifiers(p.pre), ".")
	}
	return Version(s)
}

// identifiers splits s at its dots and drops the leading zeros of numbers.
func identifiers(s string) []string {
	ids := strings.Split(s, ".")
	for i, id := range ids {
		if all(id, isDigit) {
			ids[i] = cmp.Or(strings.TrimLeft(id, "0"), "0")
		}
	}
	return ids
}

// complaint says why v is not valid.
func (v Version) complaint() string {
	quoted := report.Quote(string(v))
	if len(v) > MaxVersionLength {
		return fmt.Sprintf("the version %s is longer than %d bytes", quoted, MaxVersionLength)
	}
	if bare := Version(strings.TrimLeft(strings.TrimSpace(string(v)), "vV")); bare.IsValid() {
		return fmt.Sprintf("%s is not a version; write %q", quoted, bare)
	}
	return quoted + " is not a version such as 1.2.3 or 2.0-beta.1"
}

func (p versionParts) compare(q versionParts) int {
	for a, b := p.numbers, q.numbers; a != "" || b != ""; {
		var x, y string
		x, a, _ = strings.Cut(a, ".")
		y, b, _ = strings.Cut(b, ".")
		if c := compareNumbers(x, y); c != 0 {
			return c
		}
	}
	if p.pre == "" || q.pre == "" {
		return cmp.Compare(len(q.pre), len(p.pre)) // a release outranks its pre-releases
	}
	a, b := p.pre, q.pre
	for a != "" && b != "" {
		var x, y string
		x, a, _ = strings.Cut(a, ".")
		y, b, _ = strings.Cut(b, ".")
		if c := compareIdentifiers(x, y); c != 0 {
			return c
		}
	}
	return cmp.Compare(len(a), len(b))
}

// compareNumbers compares runs of digits of any length; "" is zero.
func compareNumbers(x, y string) int {
	x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
	return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
}

// compareIdentifiers follows SemVer 2.0.0 §11.4.
func compareIdentifiers(x, y string) int {
	switch xNumeric, yNumeric := all(x, isDigit), all(y, isDigit); {
	case xNumeric && yNumeric:
		return compareNumbers(x, y)
	case xNumeric:
		return -1
	case yNumeric:
		return 1
	}
	return strings.Compare(x, y)
}

// dotted reports whether s is one or more runs of a class, joined by dots.
func dotted(s string, class func(byte) bool) bool {
	for part := range strings.SplitSeq(s, ".") {
		if !all(part, class) {
			return false
		}
	}
	return true
}

// all reports whether s is one or more bytes of a class.
func all(s string, class func(byte) bool) bool {
	for i := range len(s) {
		if !class(s[i]) {
			return false
		}
	}
	return s != ""
}

func isDigit(b byte) bool       { return '0' <= b && b <= '9' }
func isAlpha(b byte) bool       { return 'a' <= b|0x20 && b|0x20 <= 'z' }
func isAlphaHyphen(b byte) bool { return isAlpha(b) || isDigit(b) || b == '-' }
