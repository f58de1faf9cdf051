package font

import (
	"encoding/binary"

	ot "github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/font/opentype/tables"
)

// maxComponents bounds the glyphs that one is made of, at any depth. go-text
// expands them all, and twenty levels of ten would never end.
const maxComponents = 256

// componentsAreFew reports whether every TrueType glyph is within maxComponents.
func componentsAreFew(ld *ot.Loader) bool {
	head, _, _ := tables.ParseHead(table(ld, "head"))
	maxp, _, _ := tables.ParseMaxp(table(ld, "maxp"))
	starts, err := tables.ParseLoca(table(ld, "loca"), int(maxp.NumGlyphs), head.IndexToLocFormat == 1)
	if err != nil { // then there are no such glyphs
		return true
	}
	glyf := table(ld, "glyf")
	var budget int
	var visit func(glyph int)
	visit = func(glyph int) {
		if glyph+1 >= len(starts) {
			return
		}
		const headerSize = 10
		entry := glyf[starts[glyph]:starts[glyph+1]]
		if len(entry) < headerSize || entry[0] < 0x80 { // a composite has a negative number of contours
			return
		}
		for rest, more := entry[headerSize:], true; more && len(rest) >= 4 && budget >= 0; {
			flags := binary.BigEndian.Uint16(rest)
			budget--
			visit(int(binary.BigEndian.Uint16(rest[2:])))
			const moreComponents = 0x20
			rest, more = rest[min(len(rest), componentSize(flags)):], flags&moreComponents != 0
		}
	}
	for glyph := 0; glyph < len(starts) && budget >= 0; glyph++ {
		budget = maxComponents
		visit(glyph)
	}
	return budget >= 0
}

func componentSize(flags uint16) int {
	const wideOffsets, scale, twoScales, matrix = 0x01, 0x08, 0x40, 0x80
	size := 6
	if flags&wideOffsets != 0 {
		size = 8
	}
	switch {
	case flags&scale != 0:
		size += 2
	case flags&twoScales != 0:
		size += 4
	case flags&matrix != 0:
		size += 8
	}
	return size
}
