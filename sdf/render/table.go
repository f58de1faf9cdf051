package render

import (
	"slices"
	"strings"

	"github.com/packspec/packspec/sdf/render/internal/pdf"
	"github.com/packspec/packspec/sdf/render/internal/text"
)

const (
	cellPadding = 5
	rowPadding  = 3.5
)

// table sets an array of objects.
func (l *layout) table(b box, f *field) {
	g := l.newGrid(b, f.fields)
	head := l.tableHead(b, g)
	l.emit(kept(l.lines(b, l.headingStyle, atStart, f.label))...)
	l.emit(space(4))
	l.emit(head...)
	for _, row := range f.fields {
		if l.err != nil {
			break
		}
		l.emit(l.tableRow(b, g, row)...)
		if heightOf(head) < l.room/4 {
			l.repeat = head
		}
	}
	l.repeat = nil
}

func (l *layout) tableHead(b box, g *grid) []band {
	var labels []band
	for _, c := range g.shown {
		labels = beside(labels, l.lines(c.cell, g.scaled(l.columnStyle), c.alignment(), c.label))
	}
	return kept(shaded(b, l.shade, labels))
}

// shaded puts lines on a background.
func shaded(b box, c pdf.Color, lines []band) []band {
	bands := slices.Concat([]band{space(rowPadding)}, lines, []band{space(rowPadding)})
	for i := range bands {
		bands[i].strokes = []stroke{{b, 0, bands[i].height, c}}
	}
	return bands
}

func (l *layout) tableRow(b box, g *grid, row *field) []band {
	cells := []band{{spans: make([]span, 0, len(g.shown))}}
	var rest []*field
	for _, f := range row.fields {
		if c := g.byKey[f.name.key]; f.isValue() && c.width > 0 {
			cells = beside(cells, l.lines(c.cell, g.scaled(cellStyle), c.alignment(), f.text))
		} else {
			rest = append(rest, f)
		}
	}
	if len(rest) > 0 {
		inside := box{b.left + g.padding + indent, b.right - g.padding}
		if g.main != nil && g.main.width > 0 && g.main.cell.left < b.left+b.width()/3 {
			inside.left = g.main.cell.left
		}
		cells = append(cells, l.lines(inside, detailStyle, atStart, l.details(rest))...)
	}
	return together(slices.Concat([]band{space(rowPadding)}, cells, []band{rule(b, rowPadding, 0.4, faint)}))
}

// details spells fields out as running text:
// "Delivered: 2026-02-19; Tax (Category: standard; Percent: 19)".
func (l *layout) details(fields []*field) string {
	var b strings.Builder
	write := func(s string) { b.WriteString(s) }
	if hasRTL(fields) {
		write(l.direction())
		write = func(s string) { b.WriteString(text.Isolate(s)) }
	}
	var spell func([]*field)
	spell = func(fields []*field) {
		for i, f := range fields {
			if i > 0 {
				b.WriteString(";" + text.Gap)
			}
			write(f.label)
			if f.isValue() {
				b.WriteString(": ")
				write(f.text)
			} else {
				b.WriteString(" (")
				spell(f.fields)
				b.WriteString(")")
			}
		}
	}
	spell(fields)
	return b.String()
}

func hasRTL(fields []*field) bool {
	return slices.ContainsFunc(fields, func(f *field) bool {
		return text.HasRTL(f.label) || text.HasRTL(f.text) || hasRTL(f.fields)
	})
}
