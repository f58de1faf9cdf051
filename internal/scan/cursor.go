package scan

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/packspec/packspec"
)

// A Cursor turns offsets into paths and positions. The offsets must ascend, and
// the document must be sound up to each, so that all of them take one pass.
type Cursor struct {
	Data []byte

	counted int // the offset that at describes
	at      Position

	walked   int // the offset that open describes
	open     []frame
	wantName bool // the innermost object is between members
}

// A frame is an open container and the member or element being read in it.
type frame struct {
	step packspec.Step
	name int // the offset of a member name not yet copied into step, or 0
}

// Position returns the line and column of an offset.
func (c *Cursor) Position(offset int) (line, column int) {
	c.at.Pass(c.Data[c.counted:offset])
	c.counted = offset
	return c.at.Lines + 1, c.at.Columns + 1
}

// A Position counts the whole lines before a place, and the characters before it on its own.
type Position struct{ Lines, Columns int }

// Pass moves p to the end of text.
func (p *Position) Pass(text []byte) {
	if n := bytes.Count(text, []byte{'\n'}); n > 0 {
		p.Lines, p.Columns = p.Lines+n, 0
		text = text[bytes.LastIndexByte(text, '\n')+1:]
	}
	p.Columns += utf8.RuneCount(text)
}

// Path returns the path of the value at an offset, or that of the object when
// the offset is at one of its member names.
func (c *Cursor) Path(offset int) packspec.Path {
	c.walk(offset)
	open := c.open
	if c.wantName {
		open = open[:len(open)-1]
	}
	path := slices.Grow(packspec.Path(nil), len(open))
	for i := range open {
		f := &open[i]
		if f.name != 0 {
			f.step.Key, f.name = TextAt(c.Data, f.name), 0
		}
		path = append(path, f.step)
	}
	return path
}

// walk brings c.open up to an offset. The text before it is sound, so brackets,
// commas and the ends of strings are all that it needs to see.
func (c *Cursor) walk(offset int) {
	for ; c.walked < offset; c.walked++ {
		top := len(c.open) - 1
		switch b := c.Data[c.walked]; b {
		case '{', '[':
			c.open = append(c.open, frame{step: packspec.Step{IsIndex: b == '['}})
			c.wantName = b == '{'
		case '}', ']':
			c.open, c.wantName = c.open[:top], false
		case ',':
			if c.wantName = !c.open[top].step.IsIndex; !c.wantName {
				c.open[top].step.Index++
			}
		case '"':
			quote := c.walked
			for c.walked++; c.walked < offset && c.Data[c.walked] != '"'; c.walked++ {
				if c.Data[c.walked] == '\\' {
					c.walked++
				}
			}
			if c.wantName && c.walked < offset { // a whole name; Path copies it only if asked
				c.open[top].name, c.wantName = quote, false
			}
		}
	}
}

// TextAt returns the text of the well-formed string at an offset.
func TextAt(data []byte, offset int) string {
	s := Scanner{Data: data, limits: Limits{String: len(data)}}
	text, _ := s.Text(offset)
	return string(text)
}
