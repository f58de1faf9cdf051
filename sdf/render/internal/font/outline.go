package font

import (
	"fmt"
	"math"
	"slices"

	gotext "github.com/go-text/typesetting/font"
	ot "github.com/go-text/typesetting/font/opentype"
)

// A vector is a place in an em.
type vector struct{ x, y float64 }

// mix returns a·v + b·w. The conversions forbid fused multiplication, which
// would round differently from one processor to another.
func mix(a float64, v vector, b float64, w vector) vector {
	return vector{float64(a*v.x) + float64(b*w.x), float64(a*v.y) + float64(b*w.y)}
}

// A point is on a TrueType contour, or steers it.
type point struct {
	vector
	on bool
}

// An outline is contours of straight lines and quadratic curves.
type outline struct {
	points []point
	ends   []int // the last point of each contour
	start  int   // of the open contour
	cubic  bool  // the glyph being added came with PostScript's curves
}

// trace replaces o with the outline of a drawing.
func (o *outline) trace(face *gotext.Face, d Drawing) error {
	*o = outline{points: o.points[:0], ends: o.ends[:0]}
	scale := Em / float64(face.Upem())
	o.cubic = face.Flavor == ot.OpenType
	for d != "" {
		glyph, x, y, rest := d.next()
		d = rest
		shape, ok := face.GlyphDataOutline(glyph)
		if !ok {
			return damaged(fmt.Sprintf("glyph %d cannot be read", glyph))
		}
		if _, colored := face.GlyphDataColor(glyph); colored && len(shape.Segments) == 0 {
			return fmt.Errorf("glyph %d exists only in colour", glyph)
		}
		for _, segment := range shape.Segments {
			var at [3]vector
			for i, p := range segment.ArgsSlice() {
				at[i] = mix(scale, vector{float64(p.X), float64(p.Y)}, 1, vector{float64(x), float64(y)})
			}
			o.add(segment.Op, at)
		}
		o.closeContour()
		if len(o.points) > math.MaxInt16 {
			return damaged(fmt.Sprintf("glyph %d has too many points", glyph))
		}
	}
	return nil
}

func (o *outline) add(op ot.SegmentOp, at [3]vector) {
	switch op {
	case ot.SegmentOpMoveTo:
		o.closeContour()
		fallthrough
	case ot.SegmentOpLineTo:
		o.points = append(o.points, point{at[0], true})
	case ot.SegmentOpQuadTo:
		o.quad(at[0], at[1])
	case ot.SegmentOpCubeTo:
		if len(o.points) > o.start {
			o.cube(o.points[len(o.points)-1].vector, at[0], at[1], at[2], 0)
		}
	}
}

func (o *outline) quad(control, end vector) {
	// TrueType implies the point halfway between two that steer.
	if n := len(o.points); n-o.start >= 2 && !o.points[n-2].on {
		off := mix(1, mix(0.5, o.points[n-2].vector, 0.5, control), -1, o.points[n-1].vector)
		if math.Abs(off.x)+math.Abs(off.y) < 0.1 {
			o.points = o.points[:n-1]
		}
	}
	o.points = append(o.points, point{control, false}, point{end, true})
}

// cube halves a cubic curve until one or two quadratic ones follow it to within
// two thousandths of an em.
func (o *outline) cube(a, b, c, d vector, depth int) {
	// Each end of the curve would have the control point elsewhere. The error of
	// one curve is at most a tenth of the distance between the two, and that of
	// a pair a twenty-fifth.
	fromStart, fromEnd := mix(1.5, b, -0.5, a), mix(1.5, c, -0.5, d)
	half := func(v, w vector) vector { return mix(0.5, v, 0.5, w) }
	apart := mix(1, fromStart, -1, fromEnd)
	switch distance := math.Abs(apart.x) + math.Abs(apart.y); {
	case distance <= 20:
		o.quad(half(fromStart, fromEnd), d)
	case distance <= 50 || depth == 3:
		first, second := half(a, fromStart), half(d, fromEnd)
		o.quad(first, half(first, second))
		o.quad(second, d)
	default:
		ab, bc, cd := half(a, b), half(b, c), half(c, d)
		abc, bcd := half(ab, bc), half(bc, cd)
		middle := half(abc, bcd)
		o.cube(a, ab, abc, middle, depth+1)
		o.cube(middle, bcd, cd, d, depth+1)
	}
}

func (o *outline) closeContour() {
	contour := o.points[o.start:]
	if n := len(contour); n > 1 && contour[0] == contour[n-1] {
		contour = contour[:n-1]
	}
	if len(contour) < 2 {
		contour = nil
	} else {
		if o.cubic { // PostScript goes round the other way
			slices.Reverse(contour[1:])
		}
		o.ends = append(o.ends, o.start+len(contour)-1)
	}
	o.start += len(contour)
	o.points = o.points[:o.start]
}

// A Box is the extent of some glyphs.
type Box struct{ Left, Bottom, Right, Top int }

func (b Box) union(c Box) Box {
	return Box{min(b.Left, c.Left), min(b.Bottom, c.Bottom), max(b.Right, c.Right), max(b.Top, c.Top)}
}

// snap returns the nearest whole number that a step of 16 bits can reach from any other.
func snap(v float64) int {
	const reach = math.MaxInt16 / 2
	if math.IsNaN(v) {
		return 0
	}
	return int(math.Round(min(max(v, -reach), reach)))
}

// appendTo appends the outline as an entry of a glyf table, and returns its extent.
func (o *outline) appendTo(glyf []byte) ([]byte, Box) {
	if len(o.points) == 0 {
		return glyf, Box{}
	}
	var flags, xs, ys []byte
	var lastX, lastY int
	extent := Box{math.MaxInt16, math.MaxInt16, math.MinInt16, math.MinInt16}
	for _, p := range o.points {
		x, y := snap(p.x), snap(p.y)
		extent = extent.union(Box{x, y, x, y})
		var flag, xFlag, yFlag byte
		if p.on {
			flag = 1
		}
		xs, xFlag = appendStep(xs, x-lastX)
		ys, yFlag = appendStep(ys, y-lastY)
		flags = append(flags, flag|xFlag|yFlag<<1)
		lastX, lastY = x, y
	}
	glyf = appendShorts(glyf, len(o.ends), extent.Left, extent.Bottom, extent.Right, extent.Top)
	glyf = appendShorts(glyf, o.ends...)
	glyf = appendShorts(glyf, 0) // no instructions
	return padded(append(append(append(glyf, flags...), xs...), ys...)), extent
}

// appendStep appends a step along one axis, and returns the flags that it would have as x.
func appendStep(b []byte, step int) ([]byte, byte) {
	const short, sameOrPositive = 0x02, 0x10
	switch {
	case step == 0:
		return b, sameOrPositive
	case 0 < step && step < 256:
		return append(b, byte(step)), short | sameOrPositive
	case -256 < step && step < 0:
		return append(b, byte(-step)), short
	}
	return appendShorts(b, step), 0
}

func padded(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
