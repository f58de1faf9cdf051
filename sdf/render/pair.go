package render

import "slices"

// stops are where the values of a block line up.
type stops struct {
	value  float64 // where they start
	amount float64 // where amounts end
	ledger bool    // most values are amounts, so rates and quantities end there too
}

func (l *layout) findStops(b box, fields []*field) stops {
	const least, sample = 64, 1000 // a longer label after the sample wraps
	var label, widest float64
	var seen, balance int
	walk(fields, 0, func(f *field, depth int) {
		if seen++; seen <= sample {
			label = max(label, float64(depth)*indent+l.natural(labelStyle, f.label))
		}
		if balance--; f.kind == amount {
			widest, balance = max(widest, l.natural(valueStyle, f.text)), balance+2
		}
	})
	start := b.left + min(max(least, label+labelGap), b.width()*0.48)
	return stops{start, min(start+widest, b.right), balance > 0}
}

// walk visits the values among fields, at any depth.
func walk(fields []*field, depth int, visit func(f *field, depth int)) {
	for _, f := range fields {
		if f.isValue() {
			visit(f, depth)
		} else {
			walk(f.fields, depth+1, visit)
		}
	}
}

// fits reports whether fields can be set in b with no word broken, and no value
// on more than about so many lines.
func (l *layout) fits(b box, fields []*field, lines float64) bool {
	room, ok := b.right-l.findStops(b, fields).value, true
	walk(fields, 0, func(f *field, _ int) {
		line, word := l.measure(valueStyle, f.text)
		ok = ok && word <= room && line <= lines*room
	})
	return ok
}

// pairs sets labels and values, with nested groups indented under their labels.
func (l *layout) pairs(b box, fields []*field) []band {
	return l.appendPairs(nil, b, l.findStops(b, fields), fields)
}

func (l *layout) appendPairs(bands []band, b box, at stops, fields []*field) []band {
	for _, f := range fields {
		if f.isValue() {
			bands = append(bands, l.pair(b, at, f)...)
			continue
		}
		name, address, rest := splitAddress(f.fields)
		if address != nil {
			lines := l.postal(address)
			if name != nil {
				lines = name.text + "\n" + lines
			}
			bands = append(bands, l.pair(b, at, &field{label: f.label, text: lines})...)
		} else {
			bands = append(append(bands, space(3)), l.lines(b, subheadStyle, atStart, f.label)...)
		}
		inner := b
		if at.value-b.left > 6*indent {
			inner.left += indent
		}
		bands = l.appendPairs(bands, inner, at, rest)
	}
	return bands
}

// pair sets a value beside its label. A word too long for that, such as a
// digest, gets the whole width below the label so that it may stay in one piece.
func (l *layout) pair(b box, at stops, f *field) []band {
	line, word := l.measure(valueStyle, f.text)
	if word > b.right-at.value {
		return slices.Concat(l.lines(b, labelStyle, atStart, f.label), l.lines(b, valueStyle, atStart, f.text))
	}
	cell, align := box{at.value, b.right}, atStart
	if f.kind == amount || at.ledger && f.kind == figure && line <= at.amount-at.value {
		cell.right, align = at.amount, atRight
	}
	label := l.lines(box{b.left, at.value - labelGap}, labelStyle, atStart, f.label)
	return beside(label, l.lines(cell, valueStyle, align, f.text))
}
