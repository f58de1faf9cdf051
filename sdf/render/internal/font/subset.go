package font

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A Glyph is one character code of an embedded font. It draws a whole cluster
// and has the cluster's kerning in its advance, so a page needs to move no
// glyph, and a program that extracts text finds each code's characters at once.
type Glyph struct {
	Face    *Face
	Drawing Drawing
	Advance int
	Text    string
}

// The extent of a line above and below its baseline, as embedded fonts state it.
const (
	Ascent  = 900
	Descent = -250
)

// Subset returns a TrueType font whose glyph 0 is empty and whose others are
// glyphs, all of which are f's, and their extent. It is written anew from the
// outlines, so one way serves TrueType, PostScript and variable fonts, and no
// byte of the original file reaches a PDF reader. Hinting is left out.
func (f *Face) Subset(glyphs []*Glyph) (file []byte, extent Box, err error) {
	defer guard(f.source, &err)
	s, err := f.shaper()
	if err != nil {
		return nil, Box{}, err
	}
	var (
		o                        outline
		glyf                     []byte
		loca, hmtx               = make([]byte, 8), make([]byte, 4)
		widest, points, contours int
	)
	for _, g := range glyphs {
		if err := o.trace(s.face, g.Drawing); err != nil {
			return nil, Box{}, err
		}
		var box Box
		glyf, box = o.appendTo(glyf)
		loca = binary.BigEndian.AppendUint32(loca, uint32(len(glyf)))
		hmtx = appendShorts(hmtx, g.Advance, box.Left)
		extent = extent.union(box)
		widest, points, contours = max(widest, g.Advance), max(points, len(o.points)), max(contours, len(o.ends))
	}
	f.shapers.Put(s)
	if len(glyf) == 0 { // some readers take an empty table for a missing one
		glyf = make([]byte, 4)
	}

	count := len(glyphs) + 1
	head := appendShorts(nil, 1, 0, 1, 0, 0, 0, 0x5F0F, 0x3CF5, 3, Em) // versions, checksum, magic, flags
	head = append(head, make([]byte, 16)...)                           // no dates
	head = appendShorts(head, extent.Left, extent.Bottom, extent.Right, extent.Top, 0, 8, 2, 1, 0)
	hhea := appendShorts(nil, 1, 0, Ascent, Descent, 0, widest, extent.Left, 0, extent.Right)
	hhea = appendShorts(hhea, 1, 0, 0, 0, 0, 0, 0, 0, count) // an upright caret, and a width for each glyph
	maxp := appendShorts(nil, 1, 0, count, points, contours, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0)
	post := append(appendShorts(nil, 3, 0), make([]byte, 28)...)
	file = assemble([]sfntTable{
		{"glyf", glyf}, {"head", head}, {"hhea", hhea}, {"hmtx", hmtx}, {"loca", loca}, {"maxp", maxp}, {"post", post},
	})
	return file, extent, nil
}

type sfntTable struct {
	tag     string
	content []byte
}

// assemble joins tables, which are in the order of their tags, into a file.
func assemble(tables []sfntTable) []byte {
	n := len(tables)
	log := bits.Len(uint(n)) - 1
	file := appendShorts(nil, 1, 0, n, 16<<log, log, 16*n-16<<log)
	var body []byte
	head := 0
	for _, t := range tables {
		start := len(body)
		body = padded(append(body, t.content...))
		offset := 12 + 16*n + start
		if t.tag == "head" {
			head = offset
		}
		file = append(file, t.tag...)
		for _, v := range []uint32{checksum(body[start:]), uint32(offset), uint32(len(t.content))} {
			file = binary.BigEndian.AppendUint32(file, v)
		}
	}
	file = append(file, body...)
	binary.BigEndian.PutUint32(file[head+8:], 0xB1B0AFBA-checksum(file))
	return file
}

func checksum(b []byte) (sum uint32) {
	for word := range slices.Chunk(b, 4) {
		sum += binary.BigEndian.Uint32(word)
	}
	return sum
}
