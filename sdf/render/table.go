package render

import (
	"cmp"
	"slices"
)

const (
	cellPadding = 5
	rowPadding  = 3
	// textWidth is the most that a column asks for. Longer text wraps, unless
	// room is left over.
	textWidth = 190
	// minColumn keeps a column wide enough for any one character.
	minColumn = 12
)

// A column holds the values of one key.
type column struct {
	label   string
	next    *column // in the order of the data
	filled  int     // rows that have a value for it
	text    bool    // some value is not a figure
	natural float64 // the width of its widest value
	word    float64 // the width of the widest word in its values
	width   float64 // 0 if there is no room for it
	cell    box
}

// table sets an array of objects.
func (l *layout) table(b box, f *field) {
	byKey, all := l.findColumns(f.fields)
	shown := l.fitColumns(b, all)
	head := l.tableHead(b, shown)
	l.emit(kept(l.lines(b, headingStyle, false, f.label))...)
	l.emit(space(4))
	l.emit(head...)
	for _, row := range f.fields {
		if l.err != nil {
			break
		}
		l.emit(l.tableRow(b, byKey, row)...)
		if heightOf(head) < bodyHeight/4 {
			l.repeat = head
		}
	}
	l.repeat = nil
}

// findColumns returns a column for each key that has a plain value in some row.
// A key that the first row lacks goes after the key before it in its own row.
func (l *layout) findColumns(rows []*field) (map[string]*column, []*column) {
	byKey := map[string]*column{}
	var start column
	for _, row := range rows {
		previous := &start
		for _, f := range row.fields {
			if !f.isValue() {
				continue
			}
			c := byKey[f.key]
			if c == nil {
				c = &column{label: f.label, next: previous.next}
				byKey[f.key], previous.next = c, c
			}
			c.filled++
			c.text = c.text || f.kind != figure && f.phrases[0] != nothing
			c.natural = max(c.natural, l.natural(cellStyle, f.phrases...))
			c.word = max(c.word, l.widestWord(cellStyle, f.phrases...))
			previous = c
		}
	}
	var all []*column
	for c := start.next; c != nil; c = c.next {
		all = append(all, c)
	}
	return byKey, all
}

// fitColumns gives a width and a place to as many columns as fit, and returns
// those. The fullest come first and, among equals, the last column of figures,
// which on an invoice is the line's amount. No column is so narrow that it
// would break a word.
func (l *layout) fitColumns(b box, all []*column) []*column {
	ranked := slices.Clone(all)
	for i, c := range slices.Backward(ranked) {
		if !c.text {
			ranked = slices.Insert(slices.Delete(ranked, i, i+1), 0, c)
			break
		}
	}
	slices.SortStableFunc(ranked, func(a, b *column) int { return cmp.Compare(b.filled, a.filled) })
	room := b.width()
	for _, c := range ranked {
		width := max(minColumn, c.word, min(textWidth, max(c.natural, l.widestWord(columnStyle, c.label))))
		if width+2*cellPadding <= room {
			c.width = width
			room -= width + 2*cellPadding
		}
	}
	shown := slices.DeleteFunc(all, func(c *column) bool { return c.width == 0 })

	// What is left goes to values that would wrap, then to labels that would, then to all.
	grow := func(want func(*column) float64) {
		for _, c := range shown {
			more := min(room, max(0, want(c)-c.width))
			c.width, room = c.width+more, room-more
		}
	}
	grow(func(c *column) float64 { return c.natural })
	grow(func(c *column) float64 { return l.natural(columnStyle, c.label) })
	x := b.left
	for _, c := range shown {
		c.width += room / float64(len(shown))
		c.cell = box{x + cellPadding, x + cellPadding + c.width}
		x = c.cell.right + cellPadding
	}
	return shown
}

func (l *layout) tableHead(b box, columns []*column) []band {
	var labels []band
	for _, c := range columns {
		labels = beside(labels, l.lines(c.cell, columnStyle, !c.text, c.label))
	}
	head := slices.Concat([]band{space(rowPadding)}, labels, []band{space(rowPadding)})
	for i := range head {
		head[i].strokes = []stroke{{b, head[i].height, shade}}
	}
	return kept(head)
}

func (l *layout) tableRow(b box, columns map[string]*column, row *field) []band {
	var cells []band
	var rest []*field
	for _, f := range row.fields {
		if c := columns[f.key]; f.isValue() && c.width > 0 {
			cells = beside(cells, l.lines(c.cell, cellStyle, !c.text, f.phrases...))
		} else {
			rest = append(rest, f)
		}
	}
	if len(rest) > 0 {
		inside := box{b.left + cellPadding + indent, b.right - cellPadding}
		cells = append(cells, l.lines(inside, detailStyle, false, appendDetails(nil, "", rest)...)...)
	}
	return together(slices.Concat([]band{space(rowPadding)}, cells, []band{rule(b, rowPadding, 0.4, faint)}))
}

// appendDetails spells fields out as running text, after an opening:
// "Delivered: 2026-02-19; Tax (Category: standard; Percent: 19)".
func appendDetails(phrases []string, opening string, fields []*field) []string {
	for i, f := range fields {
		if i > 0 {
			phrases[len(phrases)-1] += ";"
			opening = ""
		}
		if f.isValue() {
			phrases = append(phrases, opening+f.label+": "+f.phrases[0])
			phrases = append(phrases, f.phrases[1:]...)
		} else {
			phrases = appendDetails(phrases, opening+f.label+" (", f.fields)
			phrases[len(phrases)-1] += ")"
		}
	}
	return phrases
}
