package render

import (
	"image/color"

	"github.com/packspec/packspec/sdf/render/internal/pdf"
)

var (
	ink   = pdf.Color{26, 32, 44}
	muted = pdf.Color{96, 105, 120}
	faint = pdf.Color{208, 214, 222}
	navy  = pdf.Color{30, 64, 110}
)

// A style is a way of setting text. All lengths in this package are in points.
type style struct {
	size  float64
	bold  bool
	color pdf.Color
}

var (
	issuerStyle  = style{11, true, ink}
	nameStyle    = style{9.5, true, ink}
	subheadStyle = style{8.5, true, muted}
	labelStyle   = style{8.5, false, muted}
	valueStyle   = style{9.5, false, ink}
	totalStyle   = style{10.5, true, ink}
	cellStyle    = style{9, false, ink}
	detailStyle  = style{7.5, false, muted}
)

// styles are those that depend on the accent colour.
type styles struct {
	accent, shade                         pdf.Color
	titleStyle, headingStyle, columnStyle style
}

func newStyles(c color.Color) styles {
	accent := navy
	if c != nil {
		r, g, b, alpha := c.RGBA()
		onWhite := func(v uint32) uint8 { return uint8(min(v+0xFFFF-alpha, 0xFFFF) >> 8) }
		accent = pdf.Color{onWhite(r), onWhite(g), onWhite(b)}
	}
	// Text in a pale colour could not be read, so it gets a darker one of that hue.
	const palest = 120
	brightness := max(palest, (30*int(accent[0])+59*int(accent[1])+11*int(accent[2]))/100)
	var shade, dark pdf.Color
	for i, v := range accent {
		shade[i] = 255 - (255-v)/11
		dark[i] = uint8(int(v) * palest / brightness)
	}
	return styles{accent, shade, style{24, true, dark}, style{10, true, dark}, style{8, true, dark}}
}

// leading is the height of a line.
func (s style) leading() float64 { return s.size * 1.45 }
