// Package render draws the visual.pdf of an SDF document from its data.
//
// Pass [PDF] to package sdf as WriteOptions.Render. It is a package of its own
// so that programs which only read documents link no PDF library.
//
// # Layout
//
// Every field of the data appears, in the data's order, on as many A4 pages as
// it takes. Values are shown as they are written; nothing is rounded or cut.
//
//   - A field's label is its title in the schema, or else its name, so that
//     unit_price and unitPrice become "Unit price". The schema's own title heads
//     the first page.
//   - An object is a block under a heading, and two small ones stand side by side.
//   - An array of objects is a table, whose head is repeated on each page.
//     Fields for which no column is left go on a line below their row.
//   - An object of just "amount" and "currency" is one value: 12.50 EUR.
//   - Numbers that follow a table are set as its totals.
//
// The same input gives the same bytes. The PDF embeds its fonts and holds only
// text and lines: no link, script or attachment, whatever the data says.
//
// # Characters
//
// The built-in font has the Latin letters of European languages, Greek and
// Cyrillic. For others, set [Options.Font]. A character that cannot be drawn is
// an error, [ErrCharacter], and never a gap. Whatever the font, that goes for
// control and invisible characters other than tab and line break, for those
// past U+FFFF, such as most emoji, and for scripts that must be shaped or
// reordered, such as Arabic, Hebrew and Devanagari. [Options.CodePoints] shows
// them by number instead.
//
// # Limits
//
// The data may hold a million values, nested 100 deep; past that the error is
// [strictjson.ErrLimit]. [Options] limits its size and the number of pages.
package render

import (
	"cmp"
	"context"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

// The faults of a document that cannot be drawn. Malformed JSON has the codes
// of package strictjson.
var (
	// ErrCharacter marks text with a character that cannot be drawn.
	ErrCharacter = packspec.Code{Name: "undrawable-character"}
	// ErrTooManyPages means that the document is longer than [Options.MaxPages].
	ErrTooManyPages = packspec.Code{Name: "too-many-pages"}
)

// The default limits.
const (
	DefaultMaxSize  = 10 << 20
	DefaultMaxPages = 5000
)

const (
	maxDepth  = 100
	maxValues = 1_000_000
)

// Options are the settings for drawing. The zero value is ready to use, and a
// limit of zero or less means its default.
type Options struct {
	// Font is the content of a TrueType file (.ttf) to use in place of the
	// built-in font. Only the characters that are used are embedded.
	Font []byte

	// BoldFont is used for headings and totals. It defaults to Font, if that is set.
	BoldFont []byte

	// CodePoints draws a character that cannot be drawn as its number, such as
	// [U+1F4E6], instead of failing with [ErrCharacter].
	CodePoints bool

	MaxSize  int // bytes of data, and of schema
	MaxPages int
}

// PDF draws a document. data and schema are JSON text. The schema only gives
// labels, and may be nil; the data is not validated against it.
func PDF(ctx context.Context, meta sdf.Meta, data, schema []byte) ([]byte, error) {
	return Options{}.PDF(ctx, meta, data, schema)
}

// PDF is like the function [PDF], with o's settings.
func (o Options) PDF(ctx context.Context, meta sdf.Meta, data, schema []byte) ([]byte, error) {
	fonts, err := loadFonts(o)
	if err != nil {
		return nil, err
	}
	limits := strictjson.Options{MaxSize: cmp.Or(max(o.MaxSize, 0), DefaultMaxSize)}
	var schemaRoot any
	if len(schema) > 0 {
		if err := limits.Unmarshal(schema, &schemaRoot); err != nil {
			return nil, report.InEntry(sdf.SchemaName, err)
		}
	}
	limits.MaxDepth = maxDepth
	if err := limits.Validate(data); err != nil {
		return nil, report.InEntry(sdf.DataName, err)
	}

	c := &collector{ctx: ctx, fonts: fonts}
	g := newGuide(schemaRoot)
	root, err := c.document(data, g)
	if err != nil {
		return nil, err
	}
	head := c.heading(meta, g)
	if err := slices.Concat(c.metaFaults.Problems(), c.dataFaults.Problems()).Err(); err != nil {
		return nil, err
	}

	l := &layout{fonts: fonts, pager: pager{ctx: ctx, maxPages: cmp.Or(max(o.MaxPages, 0), DefaultMaxPages)}}
	l.document(head, root)
	if l.err != nil {
		return nil, l.err
	}
	return draw(ctx, fonts, head, l.pages)
}
