package render

import (
	"cmp"

	"github.com/packspec/packspec/sdf/render/internal/pdf"
)

// draw turns the pages into a PDF.
func (l *layout) draw(d *document) ([]byte, error) {
	file := pdf.New(l.width, l.height)
	if l.logo != nil {
		width, height := l.logo.size()
		file.Image(l.logo.image, l.place(l.body().right-width, width), margin, width, height)
	}
	for i, bands := range l.pages {
		l.drawBands(file, margin, bands...)
		folio := l.folio(d, i+1)
		top := l.height - footMargin - folio.height
		l.drawBands(file, top-heightOf(l.foot), l.foot...)
		l.drawBands(file, top, folio)
		file.EndPage()
		if err := cmp.Or(l.ctx.Err(), l.setter.Err()); err != nil {
			return nil, err
		}
	}
	info := pdf.Info{Title: d.title, Author: d.issuer, Language: l.language, RTL: l.mirrored, Created: d.created}
	if d.number != nil {
		info.Title += " " + d.number.text
	}
	return file.Finish(info)
}

// place returns the left edge, on the page, of what the layout put at x.
func (l *look) place(x, width float64) float64 {
	if l.mirrored {
		return l.width - x - width
	}
	return x
}

// drawBands draws bands downwards from y.
func (l *look) drawBands(file *pdf.File, y float64, bands ...band) {
	for _, b := range bands {
		y += b.height
		for _, s := range b.strokes {
			// The overlap keeps a viewer from showing seams between stripes.
			const overlap = 0.15
			file.Rect(l.place(s.left, s.width()), y-s.rise-s.thickness, s.width(), s.thickness+overlap, s.color)
		}
		for _, s := range b.spans {
			if !s.line.Empty() {
				file.Text(l.place(s.x, s.style.points(s.line.Width)), y-s.rise, s.style.size, s.style.color, s.line.Glyphs())
			}
		}
	}
}
