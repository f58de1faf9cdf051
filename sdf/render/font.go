package render

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/packspec/packspec/sdf/render/internal/font"
	"github.com/packspec/packspec/sdf/render/internal/text"
)

// A Font is a parsed font file. It may be used for any number of documents at once.
type Font struct{ faces []*font.Face }

// ParseFont reads a TrueType file (.ttf), an OpenType file (.otf) or a
// collection (.ttc) of up to 256 MiB, which must not be changed afterwards.
// Errors, now or when it is drawn with, call it by name. A PDF embeds only the
// glyphs that it uses, and a font whose licence forbids that is refused.
//
// A damaged font gets an error. But nothing bounds the memory that crafted tables
// of ligatures or kerning take, so do not parse a font from a stranger.
func ParseFont(name string, file []byte) (*Font, error) { return parseFont("the font "+name, file) }

func parseFont(source string, file []byte) (*Font, error) {
	faces, err := font.Parse(source, file)
	if err != nil {
		return nil, plainError(err)
	}
	return &Font{faces}, nil
}

// plainError names this package in the fault of a font.
func plainError(err error) error {
	if errors.As(err, new(*font.Error)) {
		return fmt.Errorf("render: %w", err)
	}
	return err
}

func (o Options) fonts() (f text.Fonts, err error) {
	if f.Regular, err = facesOf("the font", o.Font, o.Fonts); err != nil {
		return f, err
	}
	if f.Bold, err = facesOf("the bold font", o.BoldFont, o.BoldFonts); err != nil {
		return f, err
	}
	if o.SystemFonts {
		f.System = font.System
	}
	f.BuiltIn, err = font.BuiltIn()
	return f, plainError(err)
}

// facesOf returns the faces of a file, if there is one, and then those of fonts.
func facesOf(source string, file []byte, fonts []*Font) (faces []*font.Face, err error) {
	if len(file) > 0 {
		first, err := recentFonts.entry(source, file).parse()
		if err != nil {
			return nil, err
		}
		faces = slices.Clone(first.faces)
	}
	for _, f := range fonts {
		if f == nil || f.faces == nil {
			return nil, errors.New("render: a Font did not come from ParseFont")
		}
		faces = append(faces, f.faces...)
	}
	return faces, nil
}

// recentFonts spares those who give a font as bytes from parsing it for each document.
var recentFonts fontCache

const maxRecentFonts = 4

type fontCache struct {
	mu      sync.Mutex
	entries []cachedFont // the last used comes last
}

type cachedFont struct {
	source string
	file   []byte
	parse  func() (*Font, error)
}

func (c *fontCache) entry(source string, file []byte) (e cachedFont) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.entries, func(e cachedFont) bool { return e.source == source && bytes.Equal(e.file, file) })
	if i >= 0 {
		e = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	} else {
		own := bytes.Clone(file)
		e = cachedFont{source, own, sync.OnceValues(func() (*Font, error) { return parseFont(source, own) })}
	}
	if len(c.entries) == maxRecentFonts {
		c.entries = slices.Delete(c.entries, 0, 1)
	}
	c.entries = append(c.entries, e)
	return e
}
