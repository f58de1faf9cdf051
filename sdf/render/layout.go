package render

const (
	gutter     = 24 // between blocks that stand side by side
	labelGap   = 10
	indent     = 8
	sectionGap = 16
	// minWidth is the width below which nesting stops indenting.
	minWidth = 180
)

// A layout arranges fields into bands.
type layout struct {
	*look
	pager
	foot []band // the caller's lines, on every page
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

// section sets fields one below the other, in their order.
func (l *layout) section(b box, fields []*field) {
	afterTable := false
	for len(fields) > 0 && l.err == nil {
		f, n := fields[0], 1
		l.emit(space(sectionGap))
		switch {
		case afterTable && countTotals(fields) > 0:
			n = countTotals(fields)
			l.totals(b, "", fields[:n])
		case holdsTotals(f, afterTable):
			l.totals(b, f.label, f.fields)
		case f.isValue():
			n = leading(fields, (*field).isValue)
			l.values(b, fields[:n])
		case f.kind == table:
			l.table(b, f)
		case !f.isCard():
			l.emit(l.heading(b, f.label)...)
			l.section(b.indented(), f.fields)
		default:
			n = l.cards(b, fields)
		}
		afterTable = f.hasTable
		fields = fields[n:]
	}
}

// isCard reports whether f is a group that is small enough to be set as one block.
func (f *field) isCard() bool { return f.kind == group && !f.hasTable && f.leaves <= maxRowLeaves }

// heading returns a label over a rule, to stay with what follows.
func (l *layout) heading(b box, label string) []band {
	return append(kept(l.lines(b, l.headingStyle, atStart, label)), rule(b, 2, 0.5, faint), space(4))
}

// sideBySide emits two columns as one block, unless they are too tall for that.
func (l *layout) sideBySide(left, right []band) bool {
	both := abreast(left, right)
	if both.height > l.room/2 {
		return false
	}
	l.emit(both)
	return true
}

// values sets a run of labelled values, in two columns if it is short and they fit.
func (l *layout) values(b box, fields []*field) {
	left, right := b.halves()
	if n := len(fields); n >= 4 && n <= maxRowLeaves && l.fits(left, fields, 1) {
		if l.sideBySide(l.pairs(left, fields[:(n+1)/2]), l.pairs(right, fields[(n+1)/2:])) {
			return
		}
	}
	stops := l.findStops(b, fields)
	for _, f := range fields {
		if l.err != nil {
			return
		}
		l.emit(together(l.pair(b, stops, f))...)
	}
}

// cards sets the first of fields, a small group, with the second beside it if
// that is one too and both fit. It returns how many it set.
func (l *layout) cards(b box, fields []*field) int {
	left, right := b.halves()
	narrow := func(f *field) bool { return f.isCard() && !holdsTotals(f, false) && l.fits(left, f.fields, 3) }
	bothNarrow := len(fields) > 1 && narrow(fields[0]) && narrow(fields[1])
	if bothNarrow && l.sideBySide(l.card(left, fields[0]), l.card(right, fields[1])) {
		return 2
	}
	l.emit(together(l.card(b, fields[0]))...)
	return 1
}

// card sets a group under its heading, with any name and address first, as on an envelope.
func (l *layout) card(b box, f *field) []band {
	bands := l.heading(b, f.label)
	name, address, rest := splitAddress(f.fields)
	if name != nil {
		bands = append(bands, l.lines(b, nameStyle, atStart, name.text)...)
	}
	if address != nil {
		bands = append(bands, l.lines(b, valueStyle, atStart, l.postal(address))...)
		if len(rest) > 0 {
			bands = append(bands, space(4))
		}
	}
	return append(bands, l.pairs(b, rest)...)
}
