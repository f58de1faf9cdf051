package render

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	margin     = 48
	footMargin = 32 // below the page's number
)

func (l *look) body() box { return box{margin, l.width - margin} }

// document lays out all pages.
func (l *layout) document(d *document) {
	l.foot = l.footerLines()
	if heightOf(l.foot) > l.height/6 {
		l.err = errors.New("render: the footer would take more than a sixth of the page; shorten it")
		return
	}
	l.room = l.height - margin - footMargin - detailStyle.leading() - heightOf(l.foot) - sectionGap
	l.running = l.runningHead(d)
	l.emit(l.letterhead(d)...)
	l.section(l.body(), d.fields)
	l.flush()
}

// letterhead returns the top of the first page. A logo takes the issuer's place
// in the corner, and the issuer goes below it.
func (l *layout) letterhead(d *document) []band {
	body := l.body()
	split := body.right - min(0.45*body.width(), max(l.natural(issuerStyle, d.issuer), l.natural(labelStyle, d.issuerID)))
	left, right := box{body.left, split - gutter}, box{split, body.right}

	var head []band
	if l.logo != nil {
		_, height := l.logo.size()
		head = append(head, space(height))
	}
	// The title shrinks a little before it wraps.
	title := l.titleStyle
	title.size = max(15, min(title.size, title.size*left.width()/l.natural(title, d.title)))
	head = append(head, beside(l.lines(left, title, atStart, d.title), l.lines(right, issuerStyle, atEnd, d.issuer))...)

	to := ""
	if d.recipient != "" && !slices.ContainsFunc(d.fields, func(f *field) bool { return addressee(f) == d.recipient }) {
		to = l.sequence(": ", l.words.To, d.recipient)
	}
	if to != "" || d.issuerID != "" {
		head = append(head, beside(l.lines(left, valueStyle, atStart, to), l.lines(right, labelStyle, atEnd, d.issuerID))...)
	}
	return append(head, rule(body, 8, 1.5, l.accent))
}

// runningHead returns the top of later pages, which tells whose they are.
func (l *layout) runningHead(d *document) []band {
	body := l.body()
	split := body.left + 0.65*body.width()
	about := d.title
	if d.number != nil {
		about = l.sequence(" ", d.number.label, d.number.text)
		if !strings.Contains(strings.ToLower(d.number.label), strings.ToLower(d.title)) {
			about = l.sequence(" · ", d.title, about)
		}
	}
	left, right := box{body.left, split - labelGap}, box{split, body.right}
	head := beside(l.lines(left, subheadStyle, atStart, about), l.lines(right, labelStyle, atEnd, d.issuer))
	const most = 3 // lines; the first page has the whole of it
	return append(head[:min(len(head), most)], rule(body, 4, 0.5, faint), space(sectionGap))
}

func (l *layout) footerLines() []band {
	if len(l.footer) == 0 {
		return nil
	}
	bands := []band{rule(l.body(), 1, 0.5, faint), space(4)}
	for _, line := range l.footer {
		bands = append(bands, l.lines(l.body(), detailStyle, centred, line)...)
	}
	return append(bands, space(3))
}

// folio returns the last line of a page.
func (l *layout) folio(d *document, page int) band {
	left, right := l.body().halves()
	number := fmt.Sprintf("%s %d / %d", l.words.Page, page, len(l.pages))
	return beside(l.lines(left, detailStyle, atStart, d.id), l.lines(right, detailStyle, atEnd, number))[0]
}
