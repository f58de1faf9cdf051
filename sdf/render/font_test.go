package render_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/goregular"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/render"
)

func TestFontsAreTriedInOrder(t *testing.T) {
	mono, regular, bold := must(render.ParseFont("mono", gomono.TTF)), must(render.ParseFont("regular", goregular.TTF)),
		must(render.ParseFont("bold", gobold.TTF))
	const builtIn = "DejaVuSansCondensed"
	for _, c := range []struct {
		opts           render.Options
		value, heading string
	}{
		{render.Options{}, builtIn, builtIn + "-Bold"},
		{render.Options{Font: gomono.TTF, Fonts: []*render.Font{regular}}, "GoMono", "GoMono"},
		{render.Options{Fonts: []*render.Font{mono, regular}}, "GoMono", "GoMono"},
		{render.Options{Fonts: []*render.Font{bold, regular}}, "GoRegular", "Go-Bold"},
		{render.Options{BoldFont: gomono.TTF}, builtIn, "GoMono"},
		{render.Options{Font: gomono.TTF, BoldFonts: []*render.Font{bold}}, "GoMono", "Go-Bold"},
	} {
		p := readPages(must(c.opts.PDF(t.Context(), meta, []byte(`{"a": "Łódź", "b": "Nguyễn"}`), nil)))[0]
		// The Go fonts lack one letter of the name, so none of it is theirs.
		got := slices.Concat(p.find(t, "Łódź").fonts, p.find(t, "Document").fonts, p.find(t, "Nguyễn").fonts)
		if want := []string{c.value, c.heading, builtIn}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestFontGivenAsBytesMayChange(t *testing.T) {
	file := slices.Concat(gomono.TTF, make([]byte, 50_000))
	for _, want := range []string{"GoMono", "GoRegular"} {
		p := readPages(must(render.Options{Font: file}.PDF(t.Context(), meta, []byte(`{"a": "b"}`), nil)))[0]
		if got := p.find(t, "b").fonts[0]; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		copy(file, goregular.TTF)
	}
}

func TestSystemFontsOnlyWhenAsked(t *testing.T) {
	debianFont(t, notoCJK)
	debianFont(t, "truetype/noto/NotoSansThai-Regular.ttf")
	data := []byte(`{"a": "ご請求", "b": "ผู้ซื้อ"}`)
	if _, err := render.PDF(t.Context(), meta, data, nil); !errors.Is(err, render.ErrCharacter) {
		t.Errorf("got %v", err)
	}
	p := readPages(must(render.Options{SystemFonts: true}.PDF(t.Context(), meta, data, nil)))[0]
	if a, b := p.find(t, "ご請求").fonts, p.find(t, "ผู้ซื้อ").fonts; len(a) != 1 || len(b) != 1 {
		t.Errorf("got %v and %v", a, b)
	}
}

// tableStart returns the offset of a table of the regular font.
func tableStart(tag string) int {
	record := goregular.TTF[bytes.Index(goregular.TTF, []byte(tag)):]
	return int(binary.BigEndian.Uint32(record[8:]))
}

// editTable returns the regular font with some bytes of one table changed.
func editTable(tag string, offset int, value ...byte) []byte {
	file := slices.Clone(goregular.TTF)
	copy(file[tableStart(tag)+offset:], value)
	return file
}

func TestUnusableFonts(t *testing.T) {
	for says, file := range map[string][]byte{
		"not a TrueType": []byte("hello"), ".woff": []byte("wOF2"), "collection of 0": []byte("ttcf\x00\x01\x00\x00\x00\x00\x00\x00"),
		"cut short": goregular.TTF[:5000], "licence": editTable("OS/2", 8, 0, 2), "widths": editTable("hhea", 34, 0xFF, 0xFF),
		"character map": editTable("cmap", 2, 0, 0), "damaged": editTable("loca", 2, 0xFF, 0xFF),
		"made of itself": editTable("glyf", 0, []byte("\xFF\xFF........\x00\x00\x00\x00")...),
	} {
		_, parseErr := render.ParseFont("x.ttf", file)
		_, regularErr := render.Options{Font: file}.PDF(t.Context(), meta, []byte("{}"), nil)
		_, boldErr := render.Options{BoldFont: file}.PDF(t.Context(), meta, []byte("{}"), nil)
		for name, err := range map[string]error{"the font x.ttf": parseErr, "the font": regularErr, "the bold font": boldErr} {
			if err == nil || report.Of(err) != nil || !strings.HasPrefix(err.Error(), "render: "+name+" cannot") ||
				!strings.Contains(err.Error(), says) {
				t.Errorf("got %v, want %q", err, says)
			}
		}
	}
}

// cffIndex returns an index of a CFF table, or with a wide count that of a CFF2 table.
func cffIndex(wide bool, items ...[]byte) (index []byte) {
	if wide {
		index = []byte{0, 0}
	}
	if index = binary.BigEndian.AppendUint16(index, uint16(len(items))); len(items) == 0 {
		return index
	}
	index = append(index, 4, 0, 0, 0, 1)
	for i := range items {
		index = binary.BigEndian.AppendUint32(index, uint32(1+len(slices.Concat(items[:i+1]...))))
	}
	return append(index, slices.Concat(items...)...)
}

// withOutlines returns the regular font with a table of PostScript outlines in place of its own.
func withOutlines(tag string, table []byte) []byte {
	file := editTable("glyf", 0, table...)
	file = bytes.Replace(file, []byte("glyf"), []byte(tag), 1)
	return bytes.Replace(file, []byte("loca"), []byte("junk"), 1)
}

// postScriptFont returns a font each of whose glyphs calls a subroutine, which
// calls the next so many times, and so on for ten levels.
func postScriptFont(calls int, version2 bool) []byte {
	const callGlobal, back, end, charStrings = 29, 11, 14, 17
	call := func(n int) []byte { return []byte{byte(n - 107 + 139), callGlobal} }
	subroutines := [][]byte{9: {back}}
	for n := range 9 {
		subroutines[n] = append(bytes.Repeat(call(n+1), calls), back)
	}
	count := int(binary.BigEndian.Uint16(goregular.TTF[tableStart("maxp")+4:]))
	glyphs := cffIndex(version2, slices.Repeat([][]byte{append(call(0), end)}, count)...)
	const glyphsAt, groupsAt = 0x1000, 0x0F00
	table := make([]byte, glyphsAt)
	top := []byte{28, glyphsAt >> 8, 0, charStrings}
	if version2 {
		top = append(top, 28, groupsAt>>8, 0, 12, 36)
		copy(table, slices.Concat([]byte{2, 0, 5, 0, byte(len(top))}, top, cffIndex(true, subroutines...)))
		copy(table[groupsAt:], cffIndex(true, nil))
		return withOutlines("CFF2", append(table, glyphs...))
	}
	names, strs := cffIndex(false, []byte("x")), cffIndex(false)
	copy(table, slices.Concat([]byte{1, 0, 4, 4}, names, cffIndex(false, top), strs, cffIndex(false, subroutines...)))
	return withOutlines("CFF ", append(table, glyphs...))
}

func TestPostScriptOutlines(t *testing.T) {
	for _, c := range []struct {
		file []byte
		says string
	}{
		{postScriptFont(2, false), ""},
		{postScriptFont(100, false), "too many steps"},
		{postScriptFont(1, true), "would be drawn incompletely"},
		{withOutlines("CFF ", []byte{1, 0, 4, 4, 0xFF, 0xFF, 9}), "outlines cannot be read"},
	} {
		_, err := render.ParseFont("x.otf", c.file)
		if (err == nil) != (c.says == "") || err != nil && !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}

// tryFont requires a PDF, or an error that names the font.
func tryFont(t *testing.T, file []byte) {
	t.Helper()
	font, err := render.ParseFont("x.ttf", file)
	if err == nil {
		o := render.Options{Fonts: []*render.Font{font}, CodePoints: true}
		_, err = o.PDF(t.Context(), meta, []byte(`{"a": "Łódź office 東京 ผู้ซื้อ क्षेत्र شركة"}`), nil)
	}
	if err != nil && !strings.HasPrefix(err.Error(), "render: the font x.ttf cannot be used") {
		t.Fatal(err)
	}
}

func TestDamagedFonts(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	tags := strings.Fields("cmap glyf head hhea hmtx loca maxp name OS/2 post")
	runs := 200
	if testing.Short() {
		runs = 20
	}
	for range runs {
		tryFont(t, editTable(tags[r.IntN(len(tags))], r.IntN(60), byte(r.Uint32()), byte(r.Uint32())))
	}
}

func FuzzFont(f *testing.F) {
	f.Add(goregular.TTF)
	f.Add([]byte("ttcf\x00\x01\x00\x00\x00\x00\x00\x01\x00\x00\x00\x10OTTO\x00\x00\x00\x00\x00\x00\x00\x00"))
	f.Fuzz(tryFont)
}

// FuzzOutlines changes only the start of a table, where its structure and subroutines are.
func FuzzOutlines(f *testing.F) {
	fonts := map[bool][]byte{false: postScriptFont(1, false), true: postScriptFont(1, true)}
	for version2, file := range fonts {
		f.Add(version2, file[tableStart("glyf"):][:128])
	}
	f.Fuzz(func(t *testing.T, version2 bool, start []byte) {
		file := slices.Clone(fonts[version2])
		copy(file[tableStart("glyf"):], start)
		tryFont(t, file)
	})
}
