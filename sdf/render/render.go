// Package render draws the visual.pdf of an SDF document from its data.
//
// Give [PDF] to package sdf, which calls it for a document that has no PDF:
//
//	err := sdf.WriteFile(ctx, "invoice.sdf", doc, sdf.WriteOptions{Render: render.PDF})
//
// For a locale, a logo or more fonts, give it the method of an [Options]:
//
//	look := render.Options{Locale: "de-DE", Footer: []string{"Amtsgericht Köln, HRB 00000"}}
//	err := sdf.WriteFile(ctx, "invoice.sdf", doc, sdf.WriteOptions{Render: look.PDF})
//
// The result is PDF/A-1b, and holds no link, script or attachment, whatever the
// data says. The same input and fonts give the same bytes.
//
// # Layout
//
// Every field of the data appears, and nothing is rounded or cut.
//
//   - A field's label is its title in the schema, or else its name, so that
//     unit_price and unitPrice become "Unit price". The schema's own title heads
//     the first page, and later pages name the document's number.
//   - Fields keep the data's order. Where the names are sorted, as those of a Go
//     map are, they take the schema's.
//   - An object is a block under a heading. One with a street and a city is set
//     as an address, and one of just "amount" and "currency" as 12.50 EUR.
//   - An array of objects is a table, whose head is repeated on each page.
//     Fields for which no column is left go on a line below their row.
//   - Amounts such as net, tax and total are set as totals below a table.
//
// # Characters
//
// The built-in font has Latin with Vietnamese, Greek, Cyrillic, Hebrew, Arabic
// and the currency signs. For other scripts set [Options.Fonts] or
// [Options.SystemFonts]. Invisible characters, such as a soft hyphen, draw
// nothing. A character that no font has is an error, [ErrCharacter], never a gap.
//
// # Limits
//
// The data may hold a million values, nested 100 deep; past that the error is
// [strictjson.ErrLimit]. [Options] limits its size and the number of pages.
package render

import (
	"cmp"
	"context"
	"image/color"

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
	DefaultMaxSize  = 10 << 20 // 10 MiB
	DefaultMaxPages = 5000
)

const (
	maxDepth  = 100
	maxValues = 1_000_000
)

// Options are the settings for drawing. The zero value is ready to use, and a
// limit of zero or less means its default. One value may draw any number of
// documents at once.
type Options struct {
	// Locale is a language and a country, such as "de-DE". It decides how
	// amounts, dates and booleans are written, the page's own words, and whether
	// the page runs from the right. If it is empty, values stay as written.
	Locale string

	// Words replaces the locale's words. Those left empty are kept.
	Words Words

	// Format, if set, returns the text to show for a value. If it returns "",
	// the value is shown as it would have been.
	Format func(Value) string

	Logo   *Logo       // heads the first page
	Footer []string    // lines at the foot of every page
	Accent color.Color // of headings and rules; dark blue if nil
	Paper  Paper       // A4 if empty

	// Fonts are tried in order for each word, and then the built-in font. For
	// bold text, a bold font of the same family is used if it is among them.
	Fonts []*Font

	// BoldFonts are tried before Fonts for headings and totals.
	BoldFonts []*Font

	// Font and BoldFont are the content of font files, which count as the first
	// of Fonts and of BoldFonts.
	Font, BoldFont []byte

	// SystemFonts searches the fonts that are installed on this machine for
	// characters that the others lack. The search is made once in a process.
	SystemFonts bool

	// CodePoints draws a character that cannot be drawn as its number, such as
	// [U+1F4E6], instead of failing with [ErrCharacter].
	CodePoints bool

	MaxSize  int // bytes of data, and of schema; 0 means DefaultMaxSize
	MaxPages int // 0 means DefaultMaxPages
}

// Words are those on a page that do not come from the document.
type Words struct {
	Page    string // before the page's number
	To      string // before the recipient
	Yes, No string // for true and false

	// The title, if the schema has none, of a document whose type is "invoice"
	// and of one without a type.
	Invoice, Document string
}

// A Value is a string, number, boolean, null or amount of money in the data, as
// [Options.Format] is given it.
type Value struct {
	Path     packspec.Path
	Raw      string // as written, without quotes; of money, just the amount
	Currency string // of an object of "amount" and "currency"
	Text     string // as it would be shown
}

// PDF draws a document. data and schema are JSON text. The schema only gives
// labels and order, and may be nil; the data is not validated against it.
func PDF(ctx context.Context, meta sdf.Meta, data, schema []byte) ([]byte, error) {
	return Options{}.PDF(ctx, meta, data, schema)
}

// PDF is like the function [PDF], with o's settings.
func (o Options) PDF(ctx context.Context, meta sdf.Meta, data, schema []byte) ([]byte, error) {
	look, err := newLook(ctx, o)
	if err != nil {
		return nil, err
	}
	limits := strictjson.Options{MaxSize: cmp.Or(max(o.MaxSize, 0), DefaultMaxSize)}
	var schemaRoot *node
	if len(schema) > 0 {
		if schemaRoot, err = parse(schema, limits); err != nil {
			return nil, report.InEntry(sdf.SchemaName, err)
		}
	}
	limits.MaxDepth = maxDepth
	dataRoot, err := parse(data, limits)
	if err != nil {
		return nil, report.InEntry(sdf.DataName, err)
	}
	doc, err := collect(ctx, look, meta, data, dataRoot, newGuide(schemaRoot))
	if err != nil {
		return nil, err
	}
	l := &layout{look: look, pager: pager{ctx: ctx, maxPages: cmp.Or(max(o.MaxPages, 0), DefaultMaxPages)}}
	l.document(doc)
	if err := cmp.Or(look.setter.Err(), l.err); err != nil {
		return nil, plainError(err)
	}
	file, err := l.draw(doc)
	return file, plainError(err)
}
