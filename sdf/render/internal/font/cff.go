package font

import (
	"errors"
	"slices"

	ps "github.com/go-text/typesetting/font/cff/interpreter"
)

// A PostScript outline is a small program (Adobe Technical Note 5177), in a CFF
// table (Note 5176) or, in a variable font, a CFF2 table. go-text runs it without
// counting, and ten levels of subroutines that each call the next a hundred times
// would never end. So this file finds the programs first, and runs them with a count.

// The work that a table may cause, in steps: an operator, an operand, or a byte of a dictionary.
const (
	maxGlyphSteps = 1 << 17 // enough for more points than an embedded glyph may have
	maxTableSteps = 1 << 28 // about six times those of Noto Serif CJK, with its 65,535 glyphs
	stepsPerItem  = 64      // of an index, for which go-text allocates each time that it is named
)

var (
	errOutlines = damaged("its outlines cannot be read")
	errTooLong  = damaged("its outlines take too many steps to draw")

	// go-text ends such a glyph with its first subroutine, and reports no error.
	errSubroutines = errors.New("it is a variable font with PostScript subroutines, which would be drawn incompletely; " +
		"use its .ttf form or a static one")
)

// The operators of dictionaries that say where things are.
var (
	opCharStrings = ps.Operator{Operator: 17}
	opPrivate     = ps.Operator{Operator: 18}
	opSubrs       = ps.Operator{Operator: 19}
	opROS         = ps.Operator{Operator: 30, IsEscaped: true} // marks a font whose glyphs are in groups
	opFDArray     = ps.Operator{Operator: 36, IsEscaped: true}
	opFDSelect    = ps.Operator{Operator: 37, IsEscaped: true}
)

// checkCFF runs every glyph of a CFF table, since shaping may measure any of them.
func checkCFF(table []byte) error {
	r := &cffReader{table: table, countSize: 2}
	_, at := r.index(4) // the names
	tops, at := r.index(at)
	_, at = r.index(at) // the strings
	global, _ := r.index(at)
	if len(tops) != 1 {
		return errOutlines
	}
	top := r.dict(tops[0])
	glyphs, _ := r.index(r.operand(top, opCharStrings, 0))

	// Each group of glyphs has local subroutines of its own.
	dicts, groups := tops, make([]byte, len(glyphs))
	if _, grouped := top[opROS]; grouped {
		dicts, _ = r.index(r.operand(top, opFDArray, 0))
		r.readGroups(groups, r.operand(top, opFDSelect, 0))
	}
	local := r.localSubroutines(dicts)

	var machine ps.Machine
	var run glyphRun
	for i := 0; i < len(glyphs) && r.err == nil; i++ {
		if int(groups[i]) >= len(local) {
			return errOutlines
		}
		run = glyphRun{}
		_ = machine.Run(glyphs[i], local[groups[i]], global, &run) // any other fault shows if the glyph is drawn
		if r.spend(run.steps); run.steps > maxGlyphSteps {
			return errTooLong
		}
	}
	return r.err
}

// checkCFF2 refuses a CFF2 table with subroutines. Without them, no glyph takes
// more steps than it has bytes.
func checkCFF2(table []byte) error {
	r := &cffReader{table: table, countSize: 4}
	start, size := r.number(2, 1), r.number(3, 2)
	top := r.dict(r.bytes(start, size))
	global, _ := r.index(start + size)
	dicts, _ := r.index(r.operand(top, opFDArray, 0))
	local := r.localSubroutines(dicts)
	if r.err == nil && (len(global) > 0 || slices.ContainsFunc(local, func(s [][]byte) bool { return len(s) > 0 })) {
		return errSubroutines
	}
	return r.err
}

// A cffReader finds the parts of a table. After an error it finds only empty ones.
type cffReader struct {
	table     []byte
	countSize int // bytes in the count of an index
	steps     int
	err       error
}

func (r *cffReader) require(ok bool, err error) bool {
	if !ok && r.err == nil {
		r.err = err
	}
	return r.err == nil
}

func (r *cffReader) spend(steps int) bool {
	r.steps += steps
	return r.require(r.steps <= maxTableSteps, errTooLong)
}

func (r *cffReader) bytes(at, n int) []byte {
	if !r.require(0 <= at && 0 <= n && n <= len(r.table)-at, errOutlines) {
		return nil
	}
	return r.table[at : at+n]
}

func (r *cffReader) number(at, size int) (n int) {
	for _, b := range r.bytes(at, size) {
		n = n<<8 | int(b)
	}
	return n
}

// index reads a count, the width of an offset, one offset more than the count,
// and then the items between those offsets, which count from 1.
func (r *cffReader) index(at int) (items [][]byte, end int) {
	count := r.number(at, r.countSize)
	if count == 0 {
		return nil, at + r.countSize
	}
	width, offsets := r.number(at+r.countSize, 1), at+r.countSize+1
	r.require(0 < count && count <= maxTableSteps/stepsPerItem && 1 <= width && width <= 4, errOutlines)
	origin := offsets + (count+1)*width - 1
	end = origin + 1
	for i := 1; i <= count && r.spend(stepsPerItem); i++ {
		next := origin + r.number(offsets+i*width, width)
		items, end = append(items, r.bytes(end, next-end)), next
	}
	return items, end
}

// A cffDict holds the operands of each operator of a dictionary.
type cffDict map[ps.Operator][]float64

func (cffDict) Context() ps.Context { return ps.TopDict }

func (d cffDict) Apply(m *ps.Machine, op ps.Operator) error {
	d[op] = append(d[op][:0], m.ArgStack.Vals[:m.ArgStack.Top]...)
	m.ArgStack.Clear()
	return nil
}

func (r *cffReader) dict(text []byte) cffDict {
	d := cffDict{}
	if r.spend(len(text)) {
		r.require(new(ps.Machine).Run(text, nil, nil, d) == nil, errOutlines)
	}
	return d
}

// operand returns an operand of op, counted from its last as go-text counts.
func (r *cffReader) operand(d cffDict, op ps.Operator, back int) int {
	if !r.require(back < len(d[op]), errOutlines) {
		return 0
	}
	return int(int32(d[op][len(d[op])-1-back]))
}

// localSubroutines follows each dictionary to its private one, and that to its subroutines.
func (r *cffReader) localSubroutines(dicts [][]byte) [][][]byte {
	local := make([][][]byte, len(dicts))
	for i, text := range dicts {
		d := r.dict(text)
		if _, ok := d[opPrivate]; !ok {
			continue
		}
		at := r.operand(d, opPrivate, 0)
		private := r.dict(r.bytes(at, r.operand(d, opPrivate, 1)))
		if _, ok := private[opSubrs]; ok && r.operand(private, opSubrs, 0) != 0 {
			local[i], _ = r.index(at + r.operand(private, opSubrs, 0))
		}
	}
	return local
}

// readGroups fills in the group of each glyph, from a plain list or from ascending ranges.
func (r *cffReader) readGroups(groups []byte, at int) {
	const list, ranges, rangeSize = 0, 3, 3
	format := r.number(at, 1)
	if format == list {
		copy(groups, r.bytes(at+1, len(groups)))
		return
	}
	r.require(format == ranges, errOutlines)
	for n := range r.number(at+1, 2) {
		entry := at + 3 + n*rangeSize
		first, group, end := r.number(entry, 2), r.number(entry+2, 1), r.number(entry+rangeSize, 2)
		if !r.require(first <= end, errOutlines) {
			return
		}
		for glyph := first; glyph < min(end, len(groups)); glyph++ {
			groups[glyph] = byte(group)
		}
	}
}

// A glyphRun counts the steps of one glyph. It obeys only the operators that
// decide which bytes run next.
type glyphRun struct {
	hints ps.CharstringReader // their number gives the length of a mask, which is no code
	steps int
}

func (*glyphRun) Context() ps.Context { return ps.Type2Charstring }

func (g *glyphRun) Apply(m *ps.Machine, op ps.Operator) error {
	const (
		hstem, vstem, hstemhm, vstemhm, hintmask, cntrmask = 1, 3, 18, 23, 19, 20
		callsubr, callgsubr, ret, endchar                  = 10, 29, 11, 14
	)
	if g.steps += 1 + int(m.ArgStack.Top); g.steps > maxGlyphSteps {
		return ps.ErrInterrupt
	}
	if !op.IsEscaped {
		switch op.Operator {
		case callsubr:
			return ps.LocalSubr(m)
		case callgsubr:
			return ps.GlobalSubr(m)
		case ret:
			return m.Return()
		case endchar:
			return ps.ErrInterrupt
		case hintmask, cntrmask:
			g.hints.Hintmask(m)
			return nil
		case hstem, vstem, hstemhm, vstemhm:
			g.hints.Hstem(m) // only the sum of both kinds matters
		}
	}
	m.ArgStack.Clear()
	return nil
}
