// Package font reads font files, shapes text with them, and writes the small
// fonts that a PDF embeds. All lengths are in thousandths of an em.
//
// The parsing is go-text's. It trusts what it is given, so this package checks
// a file's directory and outlines first, and turns a panic below it into an error.
package font

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	gotext "github.com/go-text/typesetting/font"
	ot "github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/font/opentype/tables"
)

const (
	maxSize  = 256 << 20 // bytes in a file
	maxFaces = 256       // in a collection
)

// A Face is one font of a file. It is safe for concurrent use.
type Face struct {
	Name string // its PostScript name
	Bold bool

	source   string // what errors call it
	family   string
	aspect   gotext.Aspect
	variable bool // it has an axis of weight
	forms    bool // it has tables that choose a letter's form
	colored  bool
	cmap     gotext.Cmap
	load     func() (*gotext.Font, error)
	shapers  *sync.Pool
}

// An Error is a fault of a font.
type Error struct {
	Source string
	Err    error
}

func (e *Error) Error() string { return fmt.Sprintf("%s cannot be used: %v", e.Source, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// guard, when deferred, names the font in *err, and makes an error of a panic.
func guard(source string, err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
	if *err != nil && !errors.As(*err, new(*Error)) {
		*err = &Error{source, *err}
	}
}

func damaged(cause any) error { return fmt.Errorf("it is damaged (%v)", cause) }

// Parse returns the faces of a TrueType or OpenType file or collection, which
// must not change afterwards. Errors call it source. The first face is read
// whole, and the others when they are first used.
func Parse(source string, file []byte) ([]*Face, error) {
	from := origin{source: source, content: func() ([]byte, error) { return file, nil }}
	faces, err := describe(from, bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, err
	}
	if _, err := faces[0].load(); err != nil {
		return nil, err
	}
	return faces, nil
}

// An origin is where a font file comes from.
type origin struct {
	source    string                 // what errors call it
	content   func() ([]byte, error) // called when one of its faces is used
	installed bool                   // it is one of the machine's, and so not from a stranger
}

// describe reads just enough of a file to choose among its faces.
func describe(from origin, file ot.Resource, size int64) (faces []*Face, err error) {
	defer guard(from.source, &err)
	loaders, err := open(file, size)
	if err != nil {
		return nil, err
	}
	for i, ld := range loaders {
		f, err := newFace(from.source, ld)
		if err != nil {
			return nil, err
		}
		f.load = sync.OnceValues(func() (*gotext.Font, error) { return from.load(i) })
		faces = append(faces, f)
		if f.variable {
			bold := *f
			bold.Name, bold.Bold, bold.shapers = f.Name+"-Bold", true, new(sync.Pool)
			faces = append(faces, &bold)
		}
	}
	return faces, nil
}

var errCutShort = errors.New("it is cut short")

// open checks that every table lies inside the file, since go-text allocates
// whatever size the directory claims.
func open(file ot.Resource, size int64) ([]*ot.Loader, error) {
	read := func(at, n int64) []byte {
		if at+n > size {
			return nil
		}
		b := make([]byte, n)
		if _, err := file.ReadAt(b, at); err != nil && !errors.Is(err, io.EOF) {
			return nil
		}
		return b
	}
	number := func(b []byte) int64 { return int64(binary.BigEndian.Uint32(b)) }

	if size > maxSize {
		return nil, fmt.Errorf("it is larger than the limit of %d bytes", maxSize)
	}
	starts := make([]byte, 4)
	switch string(read(0, 4)) {
	case "\x00\x01\x00\x00", "true", "OTTO":
	case "ttcf":
		count := read(8, 4)
		if count == nil {
			return nil, errCutShort
		}
		if n := number(count); n == 0 || n > maxFaces {
			return nil, damaged(fmt.Sprintf("a collection of %d fonts", n))
		}
		if starts = read(12, 4*number(count)); starts == nil {
			return nil, errCutShort
		}
	case "wOFF", "wOF2":
		return nil, errors.New("it is a web font (.woff); use its .ttf or .otf form")
	default:
		return nil, errors.New("it is not a TrueType file (.ttf), an OpenType file (.otf) or a collection (.ttc)")
	}
	for start := range slices.Chunk(starts, 4) {
		header := read(number(start), 12)
		if header == nil {
			return nil, errCutShort
		}
		records := read(number(start)+12, 16*int64(binary.BigEndian.Uint16(header[4:])))
		if records == nil {
			return nil, errCutShort
		}
		for record := range slices.Chunk(records, 16) {
			if number(record[8:])+number(record[12:]) > size {
				return nil, errCutShort
			}
		}
	}
	loaders, err := ot.NewLoaders(file)
	if err != nil {
		return nil, damaged(err)
	}
	return loaders, nil
}

// table returns the content of a table, or nil.
func table(ld *ot.Loader, tag string) []byte {
	content, _ := ld.RawTable(ot.MustNewTag(tag))
	return content
}

func hasAny(ld *ot.Loader, tags ...string) bool {
	return slices.ContainsFunc(tags, func(tag string) bool { return ld.HasTable(ot.MustNewTag(tag)) })
}

func newFace(source string, ld *ot.Loader) (*Face, error) {
	if !hasAny(ld, "glyf", "CFF ", "CFF2") || hasAny(ld, "sbix") {
		return nil, errors.New("its glyphs are not outlines, as those of a colour emoji font are not")
	}
	os2 := table(ld, "OS/2")
	if len(os2) >= 10 {
		const restricted, noSubsetsOrOutlines = 0x0002, 0x0300
		if rights := binary.BigEndian.Uint16(os2[8:]); rights == restricted || rights&noSubsetsOrOutlines != 0 {
			return nil, errors.New("its licence does not allow it to be embedded")
		}
	}
	f := &Face{
		source: source, shapers: new(sync.Pool),
		variable: bytes.Contains(table(ld, "fvar"), []byte("wght")),
		forms:    hasAny(ld, "GSUB", "morx"),
		colored:  hasAny(ld, "COLR", "SVG ", "CBDT"),
	}
	cmap, _, err := tables.ParseCmap(table(ld, "cmap"))
	if err == nil {
		f.cmap, _, err = gotext.ProcessCmap(cmap, tables.FPNone)
	}
	if err != nil {
		return nil, fmt.Errorf("its character map cannot be read (%w)", err)
	}
	about, _ := gotext.Describe(ld, nil)
	f.family, f.aspect = about.Family, about.Aspect
	if f.variable {
		f.aspect.Weight = gotext.WeightNormal
	}
	f.Bold = f.aspect.Weight >= gotext.WeightSemibold

	const postScriptName = 6
	names, _, _ := tables.ParseName(table(ld, "name"))
	f.Name = cmp.Or(plainName(names.Name(postScriptName)), plainName(f.family), "Font")
	return f, nil
}

// plainName keeps those characters of a name that need no escape anywhere.
func plainName(name string) string {
	name = strings.Map(func(r rune) rune {
		if r == '-' || '0' <= r && r <= '9' || 'a' <= r|0x20 && r|0x20 <= 'z' {
			return r
		}
		return -1
	}, name)
	return name[:min(len(name), 63)]
}

// load parses the whole of one face.
func (from origin) load(index int) (parsed *gotext.Font, err error) {
	defer guard(from.source, &err)
	file, err := from.content()
	if err != nil {
		return nil, err
	}
	loaders, err := open(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, err
	}
	ld := loaders[index]
	if err := from.checkOutlines(ld); err != nil {
		return nil, err
	}
	if parsed, err = gotext.NewFont(ld); err != nil {
		return nil, damaged(err)
	}
	// go-text does without a table that it cannot read, and the text would come out wrong.
	face := gotext.NewFace(parsed)
	if _, ok := face.GlyphDataOutline(0); !ok {
		return nil, errOutlines
	}
	if !hasMetrics(ld) {
		return nil, damaged("its widths cannot be read")
	}
	for _, t := range []struct {
		tag  string
		read int
	}{{"GSUB", len(parsed.GSUB.Lookups)}, {"GPOS", len(parsed.GPOS.Lookups)}} {
		if t.read == 0 && hasLookups(table(ld, t.tag)) {
			return nil, damaged("its " + t.tag + " table cannot be read")
		}
	}
	return parsed, nil
}

// checkOutlines refuses those that go-text would draw wrongly, or never finish.
// It falls back from one kind to the next, so each that is present is checked.
func (from origin) checkOutlines(ld *ot.Loader) error {
	if !componentsAreFew(ld) {
		return damaged("a glyph is made of itself, or of too many others")
	}
	// Running each glyph of a Chinese font takes several times as long as parsing it.
	if hasAny(ld, "CFF ") && !from.installed {
		if err := checkCFF(table(ld, "CFF ")); err != nil {
			return err
		}
	}
	if hasAny(ld, "CFF2") {
		return checkCFF2(table(ld, "CFF2"))
	}
	return nil
}

func hasMetrics(ld *ot.Loader) bool {
	hhea, _, err := tables.ParseHhea(table(ld, "hhea"))
	return err == nil && hhea.NumOfLongMetrics > 0 && len(table(ld, "hmtx")) >= 4*int(hhea.NumOfLongMetrics)
}

// hasLookups reports whether a GSUB or GPOS table claims to hold any rule.
func hasLookups(layout []byte) bool {
	if len(layout) < 10 {
		return false
	}
	list := int(binary.BigEndian.Uint16(layout[8:]))
	return list != 0 && (list+2 > len(layout) || binary.BigEndian.Uint16(layout[list:]) > 0)
}

// Has reports whether the face can draw r.
func (f *Face) Has(r rune) (ok bool) {
	// Without its own rules, a font draws the scripts of India and their
	// relatives as rows of letters that no reader would accept.
	if !f.forms && needsForms(r) {
		return false
	}
	defer func() { ok = recover() == nil && ok }()
	glyph, ok := f.cmap.Lookup(r)
	return ok && glyph != 0
}

func needsForms(r rune) bool {
	return 0x0900 <= r && r <= 0x0DFF || 0x0F00 <= r && r <= 0x109F || 0x1780 <= r && r <= 0x17D3
}

// Weighted returns the member of f's family, among faces, that is bold or is
// not, as asked. If there is none it returns f.
func (f *Face) Weighted(bold bool, faces []*Face) *Face {
	best, want := f, gotext.WeightNormal
	if bold {
		want = gotext.WeightBold
	}
	distance := func(f *Face) gotext.Weight { return max(f.aspect.Weight-want, want-f.aspect.Weight) }
	if f.Bold == bold || f.family == "" {
		return f
	}
	for _, other := range faces {
		sameShape := other.aspect.Style == f.aspect.Style && other.aspect.Stretch == f.aspect.Stretch
		if other.family == f.family && sameShape && other.Bold == bold && (best == f || distance(other) < distance(best)) {
			best = other
		}
	}
	return best
}
