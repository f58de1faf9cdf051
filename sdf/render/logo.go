package render

import (
	"fmt"

	"github.com/packspec/packspec/sdf/render/internal/pdf"
)

// The room for a logo, and the pixels that are kept for each point of it.
const (
	logoWidth, logoHeight = 170, 48
	logoDensity           = 4
)

// A Logo is a picture that is ready to be drawn. It may be used for any number
// of documents at once.
type Logo struct{ image *pdf.Image }

// ParseLogo reads a PNG or JPEG file of up to 25 million pixels. Errors call it
// by name. The picture is scaled to fit 60 by 17 mm, and what is transparent in
// it becomes white, since PDF/A-1 has no transparency.
func ParseLogo(name string, file []byte) (*Logo, error) {
	image, err := pdf.NewImage(file, logoWidth*logoDensity, logoHeight*logoDensity)
	if err != nil {
		return nil, fmt.Errorf("render: the logo %s cannot be used: %w", name, err)
	}
	return &Logo{image}, nil
}

// size returns the width and height of the logo on the page.
func (l *Logo) size() (width, height float64) {
	width, height = float64(l.image.Width), float64(l.image.Height)
	scale := min(logoWidth/width, logoHeight/height)
	return width * scale, height * scale
}
