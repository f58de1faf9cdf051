package render

import (
	"context"

	"github.com/packspec/packspec/internal/report"
)

// A pager deals bands out to pages. After an error it does nothing.
type pager struct {
	ctx      context.Context
	maxPages int
	room     float64 // the height that bands may fill
	err      error

	pages   [][]band
	used    float64 // of the last page
	fresh   bool    // it holds only what is repeated
	running []band  // starts each page but the first
	repeat  []band  // follows that: the head of the current table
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
	height, left := heightOf(p.waiting), p.room-p.used
	if len(p.pages) == 0 || height > left && (height < p.room/3 || left < p.room/8) {
		p.newPage()
	}
	for _, b := range p.waiting {
		if p.used+b.height > p.room {
			p.newPage()
		}
		if p.err != nil {
			break
		}
		if !p.fresh || len(b.spans)+len(b.strokes) > 0 {
			last := &p.pages[len(p.pages)-1]
			*last = append(*last, b)
			p.used, p.fresh = p.used+b.height, false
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
	if p.err != nil {
		return
	}
	var start []band
	if len(p.pages) > 0 {
		start = append(append(start, p.running...), p.repeat...)
	}
	p.pages = append(p.pages, start)
	p.used, p.fresh = heightOf(start), len(p.pages) > 1 && len(p.repeat) == 0
}
