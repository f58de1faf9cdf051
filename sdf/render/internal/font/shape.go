package font

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	gotext "github.com/go-text/typesetting/font"
	ot "github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/harfbuzz"
	"github.com/go-text/typesetting/language"
)

// Em is the size of a font in this package's unit.
const Em = 1000

// maxAdvance keeps a cluster inside the 16 bits of an embedded font.
const maxAdvance = 16 * Em

// A Drawing is some of a face's glyphs, each at its place: a letter with its
// marks, say. It is a string so that it can be compared, of 6 bytes a glyph.
type Drawing string

// A Cluster is the least piece of shaped text that has a look of its own.
type Cluster struct {
	Start, End int // in the text
	Advance    int
	Drawing    Drawing
}

// A Style is how a run of text is to be shaped.
type Style struct {
	Script   language.Script
	Language language.Language
	RTL      bool
}

// A shaper holds the caches that one goroutine at a time may use.
type shaper struct {
	face   *gotext.Face
	font   *harfbuzz.Font
	buffer *harfbuzz.Buffer
	packed []byte
}

func (f *Face) shaper() (*shaper, error) {
	if s, ok := f.shapers.Get().(*shaper); ok {
		return s, nil
	}
	parsed, err := f.load()
	if err != nil {
		return nil, err
	}
	s := &shaper{face: gotext.NewFace(parsed), buffer: harfbuzz.NewBuffer()}
	if f.variable {
		weight := gotext.WeightNormal
		if f.Bold {
			weight = gotext.WeightBold
		}
		s.face.SetVariations([]gotext.Variation{{Tag: ot.MustNewTag("wght"), Value: float32(weight)}})
	}
	s.font = harfbuzz.NewFont(s.face)
	s.font.XScale, s.font.YScale = Em, Em
	return s, nil
}

// Shape appends the clusters of text, in the order of the text.
func (f *Face) Shape(clusters []Cluster, text []rune, style Style) (_ []Cluster, err error) {
	defer guard(f.source, &err)
	s, err := f.shaper()
	if err != nil {
		return nil, err
	}
	b := s.buffer
	b.Clear()
	b.Flags = harfbuzz.RemoveDefaultIgnorables
	b.Props = harfbuzz.SegmentProperties{Script: style.Script, Language: style.Language, Direction: harfbuzz.LeftToRight}
	if style.RTL {
		b.Props.Direction = harfbuzz.RightToLeft
	}
	b.AddRunes(text, 0, len(text))
	b.Shape(s.font, nil)

	first := len(clusters)
	for i := 0; i < len(b.Info); {
		c := Cluster{Start: b.Info[i].Cluster}
		s.packed = s.packed[:0]
		for ; i < len(b.Info) && b.Info[i].Cluster == c.Start; i++ {
			if b.Info[i].Glyph == 0 {
				return nil, damaged(fmt.Sprintf("it has no glyph for %U", text[c.Start]))
			}
			at := b.Pos[i]
			s.packed = appendShorts(s.packed, int(b.Info[i].Glyph), c.Advance+int(at.XOffset), int(at.YOffset))
			c.Advance += int(at.XAdvance)
		}
		c.Advance, c.Drawing = min(max(c.Advance, 0), maxAdvance), Drawing(s.packed)
		clusters = append(clusters, c)
	}
	f.shapers.Put(s)

	added := clusters[first:]
	if style.RTL {
		slices.Reverse(added)
	}
	end := len(text)
	for i := len(added) - 1; i >= 0; i-- {
		added[i].Start = min(added[i].Start, end)
		added[i].End, end = end, added[i].Start
	}
	return clusters, nil
}

// appendShorts appends the low 16 bits of each number.
func appendShorts(b []byte, numbers ...int) []byte {
	for _, n := range numbers {
		b = binary.BigEndian.AppendUint16(b, uint16(n&math.MaxUint16))
	}
	return b
}

// next splits off the first glyph of a drawing.
func (d Drawing) next() (glyph gotext.GID, x, y int16, rest Drawing) {
	short := func(i int) uint16 { return uint16(d[i])<<8 | uint16(d[i+1]) }
	return gotext.GID(short(0)), int16(short(2)), int16(short(4)), d[6:]
}
