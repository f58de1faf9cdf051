package render

import (
	"cmp"
	"math"
	"slices"
)

// Widths of columns at full size.
const (
	minColumn  = 14  // enough for any one character
	longWord   = 78  // a wider word is broken before a column is given up
	longFigure = 130 // and so is a wider number
	tightText  = 100 // the least that a description gets
	fairText   = 150 // what it gets before a column that is mostly empty
	easyText   = 190 // what it gets before other long words are made whole
)

// A column holds the values of one key.
type column struct {
	name    *name
	label   string
	next    *column // in the order of the data
	filled  int     // rows that have a value for it
	kind    kind    // the least of its values'
	letters int     // bytes of text in all

	// The widths, at full size, of its widest value and word, and of its label's.
	line, word, labelLine, labelWord float64

	width float64 // 0 if there is no room for it
	cell  box
}

func (c *column) alignment() alignment {
	if c.kind >= figure {
		return atRight
	}
	return atStart
}

// A grid is the columns of a table.
type grid struct {
	byKey      map[string]*column
	all, shown []*column
	main       *column // the description; nil if there are only figures
	rows       int
	density
}

// A density is a size of type, as a share of the full one, and the padding of cells.
type density struct{ scale, padding float64 }

var densities = []density{{1, cellPadding}, {0.92, 4}, {0.84, 3}}

func (g *grid) scaled(s style) style {
	s.size *= g.scale
	return s
}

// newGrid fits the fields of rows into b. If they are too many it tries smaller
// type, and only then gives columns up.
func (l *layout) newGrid(b box, rows []*field) *grid {
	g := l.findColumns(rows)
	g.findMain()
	ranked := g.ranked()
	best, fewest := densities[0], math.MaxInt
	for _, d := range densities {
		if _, lost := g.admit(ranked, b, d); lost < fewest {
			best, fewest = d, lost
		}
	}
	room, _ := g.admit(ranked, b, best)
	g.shown = slices.DeleteFunc(slices.Clone(g.all), func(c *column) bool { return c.width == 0 })
	g.widen(room)
	x := b.left + cellPadding
	for _, c := range g.shown {
		c.cell = box{x, x + c.width}
		x = c.cell.right + 2*g.padding
	}
	return g
}

// findColumns makes a column for each key that has a plain value in some row.
// A key that the first row lacks goes after the key before it in its own row.
func (l *layout) findColumns(rows []*field) *grid {
	g := &grid{byKey: map[string]*column{}, rows: len(rows)}
	var start column
	for _, row := range rows {
		previous := &start
		for _, f := range row.fields {
			if !f.isValue() {
				continue
			}
			c := g.byKey[f.name.key]
			if c == nil {
				c = &column{name: f.name, label: f.label, next: previous.next, kind: amount}
				c.labelLine, c.labelWord = l.measure(l.columnStyle, f.label)
				g.byKey[f.name.key], previous.next = c, c
			}
			line, word := l.measure(cellStyle, f.text)
			c.line, c.word = max(c.line, line), max(c.word, word)
			c.filled, c.letters = c.filled+1, c.letters+len(f.text)
			if f.text != nothing {
				c.kind = min(c.kind, f.kind)
			}
			previous = c
		}
	}
	for c := start.next; c != nil; c = c.next {
		g.all = append(g.all, c)
	}
	return g
}

// findMain picks the description: by its name, or else as the column with the most text.
func (g *grid) findMain() {
	claim := func(c *column) int {
		switch {
		case c.name.folded == "description":
			return 3
		case c.name.sense&description != 0:
			return 2
		case c.line > c.word:
			return 1
		}
		return 0
	}
	for _, c := range g.all {
		if c.kind < figure && (g.main == nil || cmp.Or(claim(c)-claim(g.main), c.letters-g.main.letters) > 0) {
			g.main = c
		}
	}
}

// ranked returns the columns in the order in which they get room: the
// description, the line's amount, and then the fullest, figures before text.
func (g *grid) ranked() []*column {
	var sum *column
	for _, c := range g.all {
		if c.kind >= figure && (sum == nil || c.kind >= sum.kind) {
			sum = c
		}
	}
	weight := func(c *column) int {
		switch {
		case c == g.main:
			return 4
		case c == sum:
			return 3
		case c.kind == amount || c.name.sense&measure != 0:
			return 2
		case c.name.folded == "unit":
			return 1
		}
		return 0
	}
	return slices.SortedStableFunc(slices.Values(g.all), func(a, b *column) int {
		if max(weight(a), weight(b)) >= 3 {
			return weight(b) - weight(a)
		}
		return cmp.Or(b.filled-a.filled, weight(b)-weight(a))
	})
}

// admit gives each column the least width that it can do with, while there is
// room. It returns what is left, and how many columns got none. A column that is
// empty in most rows must leave the description some ease, and is not counted.
func (g *grid) admit(ranked []*column, b box, d density) (room float64, lost int) {
	g.density, room = d, b.width()-2*(cellPadding-d.padding)
	ease := 0.0
	if g.main != nil {
		ease = g.scale * max(0, min(g.main.line, fairText)-tightText)
	}
	for _, c := range ranked {
		least := min(c.word, longWord)
		switch {
		case c == g.main:
			least = min(c.line, tightText)
		case c.kind >= figure:
			least = min(c.line, longFigure)
		}
		c.width = g.scale * max(minColumn, least, min(c.labelWord, longWord))
		need, sparse := c.width+2*g.padding, 2*c.filled < g.rows && c != g.main
		switch {
		case sparse && need+ease > room:
			c.width = 0
		case need > room:
			c.width, lost = 0, lost+1
		default:
			room -= need
		}
	}
	return room, lost
}

// widen shares out the room that is left, where it helps most first.
func (g *grid) widen(room float64) {
	// Those that lack little are satisfied, and the others get equal shares.
	grow := func(want func(*column) float64) {
		lack := func(c *column) float64 { return max(0, g.scale*want(c)-c.width) }
		needy := slices.Clone(g.shown)
		slices.SortStableFunc(needy, func(a, b *column) int { return cmp.Compare(lack(a), lack(b)) })
		for i, c := range needy {
			more := min(lack(c), room/float64(len(needy)-i))
			c.width, room = c.width+more, room-more
		}
	}
	grow(func(c *column) float64 {
		if c == g.main {
			return min(c.line, fairText)
		}
		return min(max(c.word, c.labelWord), longFigure)
	})
	grow(func(c *column) float64 {
		if c == g.main {
			return min(c.line, easyText)
		}
		return min(c.line, longWord)
	})
	grow(func(c *column) float64 { return min(max(c.line, c.labelLine), longWord) + 2*cellPadding })
	grow(func(c *column) float64 { return c.word })
	grow(func(c *column) float64 { return max(c.line, c.labelLine) })
	if g.main != nil && g.main.width > 0 && g.main.name.sense&description != 0 {
		g.main.width, room = g.main.width+room/3, room-room/3
	}
	for _, c := range g.shown {
		c.width += room / float64(len(g.shown))
	}
}
