package render

import (
	"slices"
	"strings"
)

const (
	gutter     = 24 // between blocks that stand side by side
	labelGap   = 10
	indent     = 8
	sectionGap = 14
	// minWidth is the width below which nesting stops indenting.
	minWidth = 180
)

// A layout arranges fields into bands.
type layout struct {
	fonts
	pager
}

// lines sets text in a box, from the left or against the right.
func (l *layout) lines(b box, s style, right bool, phrases ...string) []band {
	wrapped := l.wrap(s, b.width(), phrases...)
	bands := make([]band, len(wrapped))
	for i, text := range wrapped {
		x := b.left
		if right {
			x = b.right - l.width(text, s)
		}
		bands[i] = band{height: s.leading(), spans: []span{{x, text, s}}}
	}
	return bands
}

func (b box) halves() (left, right box) {
	middle := (b.left + b.right) / 2
	return box{b.left, middle - gutter/2}, box{middle + gutter/2, b.right}
}

func (b box) indented() box {
	if b.width() > minWidth {
		b.left += indent
	}
	return b
}

func (l *layout) document(h heading, root *field) {
	split := body.left + 0.6*body.width()
	left, right := box{body.left, split - labelGap}, box{split, body.right}
	// The title shrinks a little before it wraps.
	title := titleStyle
	title.size = max(15, min(title.size, title.size*left.width()/l.natural(title, h.title)))
	l.emit(beside(l.lines(left, title, false, h.title), l.lines(right, issuerStyle, true, h.issuer))...)
	if h.recipient != "" || h.issuerID != "" {
		l.emit(beside(l.lines(left, valueStyle, false, h.recipient), l.lines(right, labelStyle, true, h.issuerID))...)
	}
	l.emit(rule(body, 10, 1.5, accent))
	l.section(body, root.fields)
	l.flush()
}

// section sets fields one below the other, in their order.
func (l *layout) section(b box, fields []*field) {
	afterTable := false
	for len(fields) > 0 && l.err == nil {
		l.emit(space(sectionGap))
		f, n := fields[0], 1
		switch {
		case afterTable && f.kind == figure:
			n = leading(fields, func(f *field) bool { return f.kind == figure })
			l.totals(b, "", fields[:n])
		case afterTable && f.kind == group && leading(f.fields, func(f *field) bool { return f.kind == figure }) == len(f.fields):
			l.totals(b, f.label, f.fields)
		case f.isValue():
			n = leading(fields, (*field).isValue)
			l.values(b, fields[:n])
		case f.kind == table:
			l.table(b, f)
		case f.hasTable || f.leaves > maxRowLeaves:
			l.emit(l.heading(b, f.label)...)
			l.section(b.indented(), f.fields)
		default:
			n = l.cards(b, fields)
		}
		afterTable = f.kind == table
		fields = fields[n:]
	}
}

// leading counts the fields at the front for which ok holds.
func leading(fields []*field, ok func(*field) bool) int {
	if i := slices.IndexFunc(fields, func(f *field) bool { return !ok(f) }); i >= 0 {
		return i
	}
	return len(fields)
}

// heading returns a label over a rule, to stay with what follows.
func (l *layout) heading(b box, label string) []band {
	return append(kept(l.lines(b, headingStyle, false, label)), rule(b, 2, 0.5, faint), space(3))
}

// values sets a run of labelled values, in two columns if it is short and they fit.
func (l *layout) values(b box, fields []*field) {
	left, right := b.halves()
	if n := len(fields); n >= 4 && n <= maxRowLeaves && l.fits(left, fields) {
		first, second := fields[:(n+1)/2], fields[(n+1)/2:]
		l.emit(together(beside(l.pairs(left, first), l.pairs(right, second)))...)
		return
	}
	column := l.valueColumn(b, fields)
	for _, f := range fields {
		if l.err != nil {
			return
		}
		l.emit(together(l.pair(b, column, f))...)
	}
}

// cards sets the first of fields, a small group, with the second beside it if
// that is one too and both fit. It returns how many it set.
func (l *layout) cards(b box, fields []*field) int {
	left, right := b.halves()
	small := func(f *field) bool {
		return f.kind == group && !f.hasTable && f.leaves <= maxRowLeaves && l.fits(left, f.fields) &&
			l.natural(headingStyle, f.label) <= left.width() && !strings.Contains(f.label, "\n")
	}
	card := func(b box, f *field) []band { return append(l.heading(b, f.label), l.pairs(b, f.fields)...) }
	if len(fields) > 1 && small(fields[0]) && small(fields[1]) {
		l.emit(together(beside(card(left, fields[0]), card(right, fields[1])))...)
		return 2
	}
	l.emit(together(card(b, fields[0]))...)
	return 1
}

// valueColumn returns where values start, so that they line up after their labels.
func (l *layout) valueColumn(b box, fields []*field) float64 {
	const least = 72
	return b.left + min(max(least, l.widestLabel(fields)+labelGap), b.width()*0.48)
}

func (l *layout) widestLabel(fields []*field) float64 {
	most := 0.0
	for _, f := range fields {
		if f.isValue() {
			most = max(most, l.natural(labelStyle, f.label))
		} else {
			most = max(most, indent+l.widestLabel(f.fields))
		}
	}
	return most
}

// fits reports whether fields can be set in b without wrapping a value.
func (l *layout) fits(b box, fields []*field) bool {
	return l.widestValue(fields) <= b.right-l.valueColumn(b, fields)
}

func (l *layout) widestValue(fields []*field) float64 {
	most := 0.0
	for _, f := range fields {
		most = max(most, l.natural(valueStyle, f.phrases...), l.widestValue(f.fields))
	}
	return most
}

// pairs sets labels and values, with nested groups indented under their labels.
func (l *layout) pairs(b box, fields []*field) []band {
	return l.appendPairs(nil, b, l.valueColumn(b, fields), fields)
}

func (l *layout) appendPairs(bands []band, b box, column float64, fields []*field) []band {
	for _, f := range fields {
		if f.isValue() {
			bands = append(bands, l.pair(b, column, f)...)
			continue
		}
		for _, line := range l.lines(b, subheadStyle, false, f.label) {
			line.height = valueStyle.leading()
			bands = append(bands, line)
		}
		inner := b
		if column-b.left > 6*indent {
			inner.left += indent
		}
		bands = l.appendPairs(bands, inner, column, f.fields)
	}
	return bands
}

// pair sets a value beside its label. A word too long for that, such as a
// digest, gets the whole width below the label so that it may stay in one piece.
func (l *layout) pair(b box, column float64, f *field) []band {
	if l.widestWord(valueStyle, f.phrases...) > b.right-column+slack {
		return append(l.lines(b, labelStyle, false, f.label), l.lines(b, valueStyle, false, f.phrases...)...)
	}
	return beside(
		l.lines(box{b.left, column - labelGap}, labelStyle, false, f.label),
		l.lines(box{column, b.right}, valueStyle, false, f.phrases...))
}

// grandTotals are the names of the figure that a reader looks for first.
var grandTotals = []string{"gross", "total", "grand total", "total due", "amount due", "payable"}

// totals sets figures against the right edge, below a table.
func (l *layout) totals(b box, label string, figures []*field) {
	_, b = b.halves()
	var bands []band
	if label != "" {
		bands = l.heading(b, label)
	}
	middle := (b.left + b.right) / 2
	for _, f := range figures {
		name, value := labelStyle, valueStyle
		if slices.Contains(grandTotals, strings.ToLower(humanize(f.key))) {
			name, value = totalStyle, totalStyle
			bands = append(bands, rule(b, 4, 0.8, accent), space(2))
		}
		bands = append(bands, beside(
			l.lines(box{b.left + cellPadding, middle}, name, false, f.label),
			l.lines(box{middle, b.right - cellPadding}, value, true, f.phrases...))...)
	}
	l.emit(together(bands)...)
}
