package pattern

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// A set is a list of code point ranges, in order and apart from one another.
type set []span

type span struct{ lo, hi rune }

// ECMA-262 §22.2.2.9, §12.2 and §12.3.
var (
	digits    = set{{'0', '9'}}
	wordRunes = set{{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}}
	lineEnds  = set{{'\n', '\n'}, {'\r', '\r'}, {0x2028, 0x2029}}
	spaces    = slices.Concat(setOf(unicode.Zs), lineEnds, set{{'\t', '\r'}, {0xFEFF, 0xFEFF}}).sorted()
)

func (s set) has(r rune) bool {
	for len(s) > 0 {
		switch mid := len(s) / 2; {
		case r < s[mid].lo:
			s = s[:mid]
		case r > s[mid].hi:
			s = s[mid+1:]
		default:
			return true
		}
	}
	return false
}

// sorted makes a set of any list of ranges, in place.
func (s set) sorted() set {
	slices.SortFunc(s, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	merged := s[:0]
	for _, next := range s {
		if last := len(merged) - 1; last >= 0 && next.lo <= merged[last].hi+1 {
			merged[last].hi = max(merged[last].hi, next.hi)
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}

func (s set) negated() set {
	gaps := make(set, 0, len(s)+1)
	var lo rune
	for _, next := range s {
		if lo < next.lo {
			gaps = append(gaps, span{lo, next.lo - 1})
		}
		lo = next.hi + 1
	}
	if lo <= unicode.MaxRune {
		gaps = append(gaps, span{lo, unicode.MaxRune})
	}
	return gaps
}

// setOf returns the union of Unicode tables, or nil if one of them is nil.
func setOf(tables ...*unicode.RangeTable) set {
	var s set
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			s = append(s, span{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			s = append(s, span{r, r})
		}
	}
	for _, t := range tables {
		if t == nil {
			return nil
		}
		for _, r := range t.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range t.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return s.sorted()
}

// propertySet returns the characters of \p{name}, or nil for a property that
// package unicode has no table for.
func propertySet(name string) set {
	if key, value, ok := strings.Cut(name, "="); ok {
		switch key {
		case "General_Category", "gc":
			return setOf(category(value))
		case "Script", "sc":
			return setOf(unicode.Scripts[value])
		}
		return nil
	}
	switch name {
	case "Any":
		return set{{0, unicode.MaxRune}}
	case "ASCII":
		return set{{0, unicode.MaxASCII}}
	case "Assigned":
		return setOf(unicode.Cn).negated()
	case "Alphabetic", "Alpha":
		return setOf(unicode.L, unicode.Nl, unicode.Other_Alphabetic, unicode.Other_Lowercase, unicode.Other_Uppercase)
	case "Lowercase", "Lower":
		return setOf(unicode.Ll, unicode.Other_Lowercase)
	case "Uppercase", "Upper":
		return setOf(unicode.Lu, unicode.Other_Uppercase)
	}
	return setOf(cmp.Or(category(name), unicode.Properties[name]))
}

func category(name string) *unicode.RangeTable {
	return unicode.Categories[cmp.Or(unicode.CategoryAliases[name], name)]
}
