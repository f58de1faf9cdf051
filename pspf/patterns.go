package pspf

import "strings"

// A pattern is a regular expression of FEP-0002 §4 with a hand-written matcher
// for it, which is many times faster. The whole string must match, and digits
// are ASCII.
type pattern struct {
	source string
	hint   string // completes "must be ..."
	match  func(string) bool
}

var (
	formatVersionPattern = pattern{
		source: `^\d{4}\.\d+\.\d+$`,
		hint:   "a year and two numbers, as in 2025.0.0",
		match: func(s string) bool {
			year, rest, _ := strings.Cut(s, ".")
			minor, patch, _ := strings.Cut(rest, ".")
			return len(year) == 4 && digit.spells(year) && digit.spells(minor) && digit.spells(patch)
		},
	}
	packageNamePattern = pattern{
		source: `^[a-z0-9][a-z0-9_-]*$`,
		hint:   "lower-case letters, digits, _ and -, starting with a letter or digit",
		match: func(s string) bool {
			return (lower | digit | dash).spells(s) && (lower | digit).spells(s[:1])
		},
	}
	versionPattern = pattern{
		source: `^[0-9]+(\.[0-9]+)*([+-].+)?$`,
		hint:   "numbers joined by dots, with an optional suffix after - or +",
		match: func(s string) bool {
			if i := strings.IndexAny(s, "+-"); i >= 0 {
				if i == len(s)-1 || strings.Contains(s[i:], "\n") {
					return false
				}
				s = s[:i]
			}
			return digit.spellsEach(s, ".")
		},
	}
	slotNamePattern = pattern{
		source: `^[a-zA-Z0-9][a-zA-Z0-9_.-]*$`,
		hint:   "letters, digits, _, . and -, starting with a letter or digit",
		match: func(s string) bool {
			return (lower | upper | digit | dash | dot).spells(s) && (lower | upper | digit).spells(s[:1])
		},
	}
	checksumPattern = pattern{
		source: `^[a-f0-9]{16}$`,
		hint:   "16 lower-case hex digits, the start of the data's SHA-256",
		match:  func(s string) bool { return len(s) == 16 && hexDigit.spells(s) },
	}
	permissionsPattern = pattern{
		source: `^[0-7]{3,4}$`,
		hint:   "three or four octal digits",
		match:  func(s string) bool { return (len(s) == 3 || len(s) == 4) && octalDigit.spells(s) },
	}
	// §4.4.2 allows one underscore, which would refuse its own linux_x86_64.
	platformPattern = pattern{
		source: `^[a-z]+_[a-z0-9]+(_[a-z0-9]+)*$`,
		hint:   "a system and an architecture in lower case, as in linux_x86_64",
		match: func(s string) bool {
			system, arch, _ := strings.Cut(s, "_")
			return lower.spells(system) && (lower|digit).spellsEach(arch, "_")
		},
	}
	sourceHashPattern = pattern{
		source: `^[a-f0-9]{64}$`,
		hint:   "64 lower-case hex digits",
		match:  func(s string) bool { return len(s) == 64 && hexDigit.spells(s) },
	}
)

// A class is a set of ASCII characters.
type class uint8

const (
	lower class = 1 << iota
	upper
	digit
	hexDigit
	octalDigit
	dash // and the underscore
	dot
)

var classes = func() (table [256]class) {
	for c, members := range map[class]string{
		lower: "abcdefghijklmnopqrstuvwxyz", upper: "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
		digit: "0123456789", hexDigit: "0123456789abcdef", octalDigit: "01234567", dash: "-_", dot: ".",
	} {
		for _, b := range []byte(members) {
			table[b] |= c
		}
	}
	return table
}()

// spells reports whether s is one or more characters of c.
func (c class) spells(s string) bool {
	for i := range len(s) {
		if classes[s[i]]&c == 0 {
			return false
		}
	}
	return s != ""
}

// spellsEach reports whether c spells every part of s between separators.
func (c class) spellsEach(s, separator string) bool {
	for part := range strings.SplitSeq(s, separator) {
		if !c.spells(part) {
			return false
		}
	}
	return true
}
