package render

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"codeberg.org/go-pdf/fpdf"
)

// The only words on a page that do not come from the document.
const (
	pageWord = "Page"
	toWord   = "To"
)

// A canvas is a PDF being drawn.
type canvas struct {
	pdf   *fpdf.Fpdf
	style style // of the last text on this page
}

// draw turns pages of bands into a PDF.
func draw(ctx context.Context, f fonts, h heading, pages [][]band) (file []byte, err error) {
	// The PDF library indexes into a font's tables without checking them.
	defer func() {
		if cause := recover(); cause != nil {
			file, err = nil, fmt.Errorf("render: the font is damaged and cannot be embedded: %v", cause)
		}
	}()
	c := newCanvas(f, h)
	for i, bands := range pages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.pdf.AddPage()
		c.style = style{}
		y := float64(margin)
		for _, b := range bands {
			y += b.height
			c.band(b, y)
		}
		c.band(footer(f, h, i+1, len(pages)), pageHeight-36)
	}
	var out bytes.Buffer
	if err := c.pdf.Output(&out); err != nil {
		return nil, fmt.Errorf("render: %w", err)
	}
	return out.Bytes(), nil
}

func newCanvas(f fonts, h heading) *canvas {
	pdf := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: pageWidth, Ht: pageHeight}})
	pdf.SetAutoPageBreak(false, 0)
	pdf.SetCompression(true)
	pdf.SetTitle(h.title, true)
	pdf.SetAuthor(h.issuer, true)
	pdf.SetProducer("packspec", false)

	// Left unset, these three would make every run's output differ.
	created := h.created
	if created.IsZero() {
		created = time.Unix(0, 0).UTC()
	}
	pdf.SetCreationDate(created)
	pdf.SetModificationDate(created)
	pdf.SetCatalogSort(true)

	// The library writes to the bytes that it is given.
	pdf.AddUTF8FontFromBytes("text", "", slices.Clone(f.regular.file))
	pdf.AddUTF8FontFromBytes("text", "B", slices.Clone(f.bold.file))
	return &canvas{pdf: pdf}
}

func footer(f fonts, h heading, page, pages int) band {
	number := fmt.Sprintf("%s %d / %d", pageWord, page, pages)
	return band{height: detailStyle.leading(), spans: []span{
		{body.left, f.wrap(detailStyle, body.width()*0.8, h.id)[0], detailStyle},
		{body.right - f.width(number, detailStyle), number, detailStyle},
	}}
}

// band draws b with its lower edge at y.
func (c *canvas) band(b band, y float64) {
	for _, s := range b.strokes {
		// The overlap keeps a viewer from showing seams between stripes.
		const overlap = 0.15
		c.pdf.SetFillColor(s.color.r, s.color.g, s.color.b)
		c.pdf.Rect(s.left, y-s.thickness, s.width(), s.thickness+overlap, "F")
	}
	baseline := y - 0.27*b.height
	for _, s := range b.spans {
		if s.text == "" {
			continue
		}
		if s.style != c.style {
			weight := ""
			if s.style.bold {
				weight = "B"
			}
			c.style = s.style
			c.pdf.SetFont("text", weight, s.style.size)
			c.pdf.SetTextColor(s.style.color.r, s.style.color.g, s.style.color.b)
		}
		c.pdf.Text(s.x, baseline, s.text)
	}
}
