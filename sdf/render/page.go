package render

import (
	"context"

	"github.com/packspec/packspec/internal/report"
)

// An A4 page.
const (
	pageWidth, pageHeight = 595.28, 841.89
	margin                = 48
	bodyBottom            = pageHeight - 64
	bodyHeight            = bodyBottom - margin
)

// A box is a horizontal extent.
type box struct{ left, right float64 }

var body = box{margin, pageWidth - margin}

func (b box) width() float64 { return b.right - b.left }

// A span is a piece of text on one line.
type span struct {
	x     float64
	text  string
	style style
}

// A stroke is a filled stripe: a rule if it is thin, or a background.
type stroke struct {
	box
	thickness float64 // up from the bottom of its band
	color     color
}

// A band is a strip across the page that is never split: a line of text, a rule
// or a space.
type band struct {
	height  float64
	spans   []span
	strokes []stroke
	keep    bool // on the same page as the next band, if that is reasonable
}

// space returns an empty band that stays with what follows.
func space(height float64) band { return band{height: height, keep: true} }

func rule(b box, height, thickness float64, c color) band {
	return band{height: height, strokes: []stroke{{b, thickness, c}}, keep: true}
}

// kept marks bands to stay with what follows them.
func kept(bands []band) []band {
	for i := range bands {
		bands[i].keep = true
	}
	return bands
}

// together marks bands, of which there is at least one, as one block.
func together(bands []band) []band {
	kept(bands)[len(bands)-1].keep = false
	return bands
}

// beside merges columns of bands, line by line, into the first.
func beside(a, b []band) []band {
	for i, other := range b {
		if i == len(a) {
			a = append(a, band{})
		}
		a[i].height = max(a[i].height, other.height)
		a[i].spans = append(a[i].spans, other.spans...)
		a[i].strokes = append(a[i].strokes, other.strokes...)
	}
	return a
}

func heightOf(bands []band) float64 {
	total := 0.0
	for _, b := range bands {
		total += b.height
	}
	return total
}

// A pager deals bands out to pages. After an error it does nothing.
type pager struct {
	ctx      context.Context
	maxPages int
	err      error

	pages   [][]band
	used    float64 // of the last page
	repeat  []band  // starts each further page: the head of the current table
	waiting []band  // bands that are kept with one that has yet to come
}

func (p *pager) emit(bands ...band) {
	for _, b := range bands {
		if p.waiting = append(p.waiting, b); !b.keep {
			p.flush()
		}
	}
}

// flush places the waiting bands. They move to a new page as a block unless
// that would leave much of this one empty.
func (p *pager) flush() {
	height := heightOf(p.waiting)
	room := bodyHeight - p.used
	if len(p.pages) == 0 || height > room && (height < bodyHeight/3 || room < bodyHeight/8) {
		p.newPage()
	}
	for _, b := range p.waiting {
		if p.used+b.height > bodyHeight {
			p.newPage()
		}
		if p.err != nil {
			break
		}
		if p.used > 0 || len(b.spans)+len(b.strokes) > 0 {
			last := &p.pages[len(p.pages)-1]
			*last = append(*last, b)
			p.used += b.height
		}
	}
	p.waiting = p.waiting[:0]
}

func (p *pager) newPage() {
	if p.err == nil {
		p.err = p.ctx.Err()
	}
	if p.err == nil && len(p.pages) == p.maxPages {
		p.err = report.Errorf(ErrTooManyPages, "the document needs more than %d pages", p.maxPages)
	}
	if p.err == nil {
		p.pages = append(p.pages, append([]band(nil), p.repeat...))
		p.used = heightOf(p.repeat)
	}
}
