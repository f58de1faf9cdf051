package pdf

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/packspec/packspec/sdf/render/internal/font"
)

// A subset is an embedded font. The code of glyphs[i] is i+1.
type subset struct {
	number int
	glyphs []*font.Glyph
}

type code struct {
	subset *subset
	number uint16
}

// code returns the code of a glyph, and embeds it if it has none yet.
func (f *File) code(g *font.Glyph) code {
	c, ok := f.codes[g]
	if ok {
		return c
	}
	s := f.open[g.Face]
	if s == nil || len(s.glyphs) == maxArray {
		s = &subset{number: len(f.subsets) + 1}
		f.subsets, f.open[g.Face] = append(f.subsets, s), s
	}
	s.glyphs = append(s.glyphs, g)
	c = code{s, uint16(len(s.glyphs))}
	f.codes[g] = c
	return c
}

// embed writes a subset as a composite font whose codes are its glyph numbers.
func (f *File) embed(s *subset) (ref, error) {
	face := s.glyphs[0].Face
	file, box, err := face.Subset(s.glyphs)
	if err != nil {
		return 0, err
	}
	// Six capitals tell one subset of a font from another (PDF 1.4 §5.5.3).
	sum := sha256.Sum256(file)
	for i := range 6 {
		sum[i] = 'A' + sum[i]%26
	}
	name := fmt.Sprintf("%s+%s", sum[:6], face.Name)

	widths := make([]int, 1, len(s.glyphs)+1)
	for _, g := range s.glyphs {
		widths = append(widths, g.Advance)
	}
	// PDF/A-1 asks for a bit for each glyph that the subset has.
	present := bytes.Repeat([]byte{0xFF}, (len(widths)+7)/8)
	present[len(present)-1] <<= -len(widths) & 7

	metrics := fmt.Sprintf("/FontBBox%v/ItalicAngle 0/Ascent %d/Descent %d/CapHeight 720/StemV 80",
		[]int{box.Left, box.Bottom, box.Right, box.Top}, font.Ascent, font.Descent)
	descriptor := f.object("<</Type/FontDescriptor/FontName/%s/Flags 4%s/FontFile2 %v/CIDSet %v>>",
		name, metrics, f.deflated(fmt.Sprint("/Length1 ", len(file)), file), f.stream("", present))
	const system = "/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
	glyphs := f.object("<</Type/Font/Subtype/CIDFontType2/BaseFont/%s%s/FontDescriptor %v/CIDToGIDMap/Identity/W[0%v]>>",
		name, system, descriptor, widths)
	return f.object("<</Type/Font/Subtype/Type0/BaseFont/%s/Encoding/Identity-H/DescendantFonts[%v]/ToUnicode %v>>",
		name, glyphs, f.deflated("", toUnicode(s.glyphs))), nil
}

// toUnicode returns the table by which readers get text from codes (PDF 1.4 §5.9).
func toUnicode(glyphs []*font.Glyph) []byte {
	var entries [][]byte
	for i, g := range glyphs {
		const maxText = 128 // characters; the format allows 512 bytes
		if text := []rune(g.Text); len(text) > 0 {
			entry := append(appendHex([]byte("<"), uint16(i+1)), "><"...)
			entries = append(entries, append(appendUTF16(entry, string(text[:min(len(text), maxText)])), ">\n"...))
		}
	}
	b := []byte("/CIDInit/ProcSet findresource begin\n12 dict begin\nbegincmap\n" +
		"/CIDSystemInfo<</Registry(Adobe)/Ordering(UCS)/Supplement 0>>def\n" +
		"/CMapName/Adobe-Identity-UCS def\n/CMapType 2 def\n" +
		"1 begincodespacerange\n<0000><FFFF>\nendcodespacerange\n")
	for block := range slices.Chunk(entries, 100) {
		b = fmt.Appendf(b, "%d beginbfchar\n%sendbfchar\n", len(block), bytes.Join(block, nil))
	}
	return append(b, "endcmap\nCMapName currentdict/CMap defineresource pop\nend\nend\n"...)
}
