package pdf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"slices"

	"golang.org/x/image/draw"
)

// maxPixels is the size of the largest picture that is decoded.
const maxPixels = 25_000_000

// imageBudget is the size past which a picture is stored with some loss, so that
// a page with a logo still makes a small file.
const imageBudget = 16 << 10

// An Image is a picture in the form that a PDF holds.
type Image struct {
	Width, Height int // in pixels
	entries       string
	content       []byte
}

// NewImage reads a PNG or JPEG file and scales it down to fit a size in pixels.
// PDF/A-1 has no transparency, so the picture is put on white.
func NewImage(file []byte, maxWidth, maxHeight int) (*Image, error) {
	source, err := decode(file)
	if err != nil {
		return nil, err
	}
	turn := orientation(file)
	if turn.transpose {
		maxWidth, maxHeight = maxHeight, maxWidth
	}
	size := source.Bounds().Size()
	if size.X > maxWidth {
		size = image.Pt(maxWidth, max(1, int(int64(size.Y)*int64(maxWidth)/int64(size.X))))
	}
	if size.Y > maxHeight {
		size = image.Pt(max(1, int(int64(size.X)*int64(maxHeight)/int64(size.Y))), maxHeight)
	}
	flat := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(flat, flat.Rect, image.White, image.Point{}, draw.Src)
	if size == source.Bounds().Size() {
		draw.Draw(flat, flat.Rect, source, source.Bounds().Min, draw.Over)
	} else {
		draw.BiLinear.Scale(flat, flat.Rect, source, source.Bounds(), draw.Over, nil)
	}
	return encode(turn.apply(flat))
}

func decode(file []byte) (image.Image, error) {
	config, pixels := png.DecodeConfig, png.Decode
	switch {
	case bytes.HasPrefix(file, []byte("\x89PNG")):
	case bytes.HasPrefix(file, []byte("\xFF\xD8")):
		config, pixels = jpeg.DecodeConfig, jpeg.Decode
	default:
		return nil, errors.New("it is neither a PNG nor a JPEG file")
	}
	c, err := config(bytes.NewReader(file))
	if err == nil {
		if n := int64(c.Width) * int64(c.Height); n <= 0 || n > maxPixels {
			return nil, fmt.Errorf("it has %d by %d pixels; it must have from 1 to %d in all", c.Width, c.Height, maxPixels)
		}
		var decoded image.Image
		if decoded, err = pixels(bytes.NewReader(file)); err == nil {
			return decoded, nil
		}
	}
	return nil, fmt.Errorf("it is damaged or cut short (%w)", err)
}

func encode(picture *image.RGBA) (*Image, error) {
	size := picture.Rect.Size()
	rgb := make([]byte, 0, 3*size.X*size.Y)
	for pixel := range slices.Chunk(picture.Pix, 4) {
		rgb = append(rgb, pixel[:3]...)
	}
	content, filter := deflate(rgb), "FlateDecode"
	for quality := 90; len(content) > imageBudget && quality >= 30; quality -= 20 {
		var lossy bytes.Buffer
		if err := jpeg.Encode(&lossy, picture, &jpeg.Options{Quality: quality}); err != nil {
			return nil, err
		}
		if lossy.Len() < len(content) {
			content, filter = lossy.Bytes(), "DCTDecode"
		}
	}
	const format = "/Type/XObject/Subtype/Image/Width %d/Height %d/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/%s"
	return &Image{size.X, size.Y, fmt.Sprintf(format, size.X, size.Y, filter), content}, nil
}

// A turn is what a viewer does to a picture to show it upright: flips first.
type turn struct{ flipX, flipY, transpose bool }

// orientation returns the turn that a JPEG file's Exif data asks for.
func orientation(file []byte) turn {
	var tiff []byte
	for rest := file[2:]; file[0] == 0xFF && len(rest) >= 4 && rest[0] == 0xFF && tiff == nil; {
		end := min(len(rest), 2+max(2, int(binary.BigEndian.Uint16(rest[2:]))))
		if data, ok := bytes.CutPrefix(rest[4:end], []byte("Exif\x00\x00")); ok {
			tiff = data
		}
		rest = rest[end:]
	}
	if len(tiff) < 8 {
		return turn{}
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := tiff[min(int64(order.Uint32(tiff[4:])), int64(len(tiff)-2)):]
	entries := directory[2:min(len(directory), 2+12*int(order.Uint16(directory)))]
	for ; len(entries) >= 12; entries = entries[12:] {
		const tag = 0x0112
		if n := order.Uint16(entries[8:]); order.Uint16(entries) == tag && n <= 8 {
			// Exif numbers the eight turns from 1, which is upright.
			return turn{flipX: n == 2 || n == 3 || n >= 7, flipY: n == 3 || n == 4 || n == 6 || n == 7, transpose: n >= 5}
		}
	}
	return turn{}
}

func (t turn) apply(picture *image.RGBA) *image.RGBA {
	size := picture.Rect.Size()
	turned := image.NewRGBA(picture.Rect)
	if t.transpose {
		turned = image.NewRGBA(image.Rect(0, 0, size.Y, size.X))
	}
	for y := range size.Y {
		for x := range size.X {
			to := image.Pt(x, y)
			if t.flipX {
				to.X = size.X - 1 - x
			}
			if t.flipY {
				to.Y = size.Y - 1 - y
			}
			if t.transpose {
				to.X, to.Y = to.Y, to.X
			}
			turned.SetRGBA(to.X, to.Y, picture.RGBAAt(x, y))
		}
	}
	return turned
}
