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
	mono, regular, bold := must(render.ParseFont("mono", gomono.TTF)), must(render.ParseFont("regular", goregular.TTF)), must(render.ParseFont("bold", gobold.TTF))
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

// editTable returns the regular font with some bytes of one table changed.
func editTable(tag string, offset int, value ...byte) []byte {
	file := slices.Clone(goregular.TTF)
	record := file[bytes.Index(file, []byte(tag)):]
	copy(file[int(binary.BigEndian.Uint32(record[8:]))+offset:], value)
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
			if err == nil || report.Of(err) != nil || !strings.HasPrefix(err.Error(), "render: "+name+" cannot") || !strings.Contains(err.Error(), says) {
				t.Errorf("got %v, want %q", err, says)
			}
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
