package pdf

import (
	"iter"
	"math"
	"strconv"

	"github.com/packspec/packspec/sdf/render/internal/font"
)

// A Color is red, green and blue in sRGB.
type Color [3]uint8

// state is what the operators on this page have set so far.
type state struct {
	fill   Color
	subset *subset
	size   float64
}

// op appends an operator after its operands.
func (f *File) op(name string, operands ...float64) {
	for _, v := range operands {
		f.page = append(appendNumber(f.page, v), ' ')
	}
	f.page = append(append(f.page, name...), '\n')
}

// appendNumber writes up to three decimals. The first rounding absorbs the last
// bits of v, in which one processor's arithmetic differs from another's.
func appendNumber(b []byte, v float64) []byte {
	n := (int64(math.Round(math.Abs(v)*1e7)) + 5e3) / 1e4
	if v < 0 && n > 0 {
		b = append(b, '-')
	}
	b = strconv.AppendInt(b, n/1000, 10)
	if n %= 1000; n > 0 {
		b = append(b, '.')
	}
	for ; n > 0; n = n % 100 * 10 {
		b = append(b, byte('0'+n/100))
	}
	return b
}

func (f *File) color(operator string, c Color) {
	f.op(operator, float64(c[0])/255, float64(c[1])/255, float64(c[2])/255)
}

func (f *File) fill(c Color) {
	if c != f.state.fill {
		f.state.fill = c
		f.color("rg", c)
	}
}

// Rect fills a rectangle.
func (f *File) Rect(x, y, width, height float64, c Color) {
	f.fill(c)
	f.op("re f", x, f.height-y-height, width, height)
}

// Image draws the file's one picture.
func (f *File) Image(image *Image, x, y, width, height float64) {
	f.image = image
	f.op("q")
	f.op("cm /Im Do Q", width, 0, 0, height, x, f.height-y-height)
}

// Text draws glyphs on a baseline that starts at x and y. Those that come with
// true are thickened.
func (f *File) Text(x, y, size float64, c Color, glyphs iter.Seq2[*font.Glyph, bool]) {
	f.fill(c)
	f.op("BT")
	f.op("Td", x, f.height-y)
	inString, thick := false, false
	endString := func() {
		if inString {
			f.op(">Tj")
		}
		inString = false
	}
	for g, thicken := range glyphs {
		code := f.code(g)
		if code.subset != f.state.subset || size != f.state.size {
			endString()
			f.state.subset, f.state.size = code.subset, size
			f.page = append(strconv.AppendInt(append(f.page, "/F"...), int64(code.subset.number), 10), ' ')
			f.op("Tf", size)
		}
		if thicken != thick {
			endString()
			if thick = thicken; thick {
				f.color("RG", c)
				f.op("w 1 j 2 Tr", size/36)
			} else {
				f.op("0 Tr")
			}
		}
		if !inString {
			f.page, inString = append(f.page, '<'), true
		}
		f.page = appendHex(f.page, code.number)
	}
	endString()
	if thick {
		f.op("0 Tr")
	}
	f.op("ET")
}

// EndPage ends one page and starts the next.
func (f *File) EndPage() {
	f.contents = append(f.contents, f.deflated("", f.page))
	f.page, f.state = f.page[:0], state{}
}
