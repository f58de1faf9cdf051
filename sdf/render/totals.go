package render

import (
	"slices"
	"strings"
	"unicode"
)

// isTotal reports whether f, if it follows a table, sums something up. Money
// whose name is in a script that the vocabulary lacks is taken to.
func isTotal(f *field) bool {
	unread := func() bool {
		return !strings.ContainsFunc(f.name.key, func(r rune) bool { return unicode.Is(unicode.Latin, r) })
	}
	return f.kind == amount && (f.is(total) || unread()) || f.kind == figure && f.is(total) && f.is(money)
}

// countTotals returns how many of the fields after a table are its totals: up
// to the last total in the run of amounts and rates that stands there.
func countTotals(fields []*field) int {
	n := leading(fields, func(f *field) bool { return f.kind == amount || f.kind == figure && f.is(measure|total) })
	for n > 0 && !isTotal(fields[n-1]) {
		n--
	}
	return n
}

// holdsTotals reports whether f is a group of totals.
func holdsTotals(f *field, afterTable bool) bool {
	if !f.isCard() || !every(f.fields, (*field).isValue) || !slices.ContainsFunc(f.fields, isTotal) {
		return false
	}
	return totalWords.has(f.name.folded) || afterTable && countTotals(f.fields) == len(f.fields)
}

// totals sets values against the far edge, below the amounts of a table.
func (l *layout) totals(b box, label string, values []*field) {
	grand, widest := -1, 0.0
	for i, f := range values {
		if f.is(grandTotal) && f.isNumeric() {
			grand = i
		}
		widest = max(widest, l.natural(valueStyle, f.text))
	}
	if grand >= 0 {
		widest = max(widest, l.natural(totalStyle, values[grand].text))
	}
	if _, half := b.halves(); widest < 0.6*half.width() {
		b = half
	}
	inside := box{b.left + cellPadding, b.right - cellPadding}
	split := inside.right - min(widest, 0.7*inside.width())
	left, right := box{inside.left, split - labelGap}, box{split, inside.right}

	var bands []band
	if label != "" {
		bands = append(l.lines(inside, l.headingStyle, atStart, label), rule(b, 2, 0.5, faint), space(4))
	}
	for i, f := range values {
		name, value := labelStyle, valueStyle
		if i == grand {
			name, value = totalStyle, totalStyle
		}
		row := beside(l.lines(left, name, atStart, f.label), l.lines(right, value, atRight, f.text))
		if i == grand {
			row = slices.Concat([]band{space(4)}, shaded(b, l.shade, row), []band{space(2)})
		}
		bands = append(bands, row...)
	}
	l.emit(together(bands)...)
}
