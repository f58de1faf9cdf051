package render_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

func TestLocales(t *testing.T) {
	const long = "-12345678901234567890.123456789"
	for _, c := range []struct{ locale, member, want string }{
		{"", `"a": ` + eur("1234567.50"), "1234567.50 EUR"},
		{"de-DE", `"a": ` + eur("1234567.50"), "1.234.567,50 EUR"},
		{"de_DE.UTF-8", `"a": ` + eur(long), "-12.345.678.901.234.567.890,123456789 EUR"},
		{"de-CH", `"a": ` + eur("1234.50"), "1’234.50 EUR"},
		{"fr-FR", `"a": ` + eur("1234.50"), "1\u00a0234,50 EUR"},
		{"en-US", `"a": ` + eur("1234567"), "1,234,567 EUR"},
		{"en-IN", `"a": ` + eur("12345678.00"), "1,23,45,678.00 EUR"},
		{"hi-IN", `"a": ` + eur("123456.00"), "1,23,456.00 EUR"},
		{"de-DE", `"a": ` + eur("1e3"), "1e3 EUR"},
		{"de-DE", `"unit_price": "1234.50"`, "1.234,50"},
		{"de-DE", `"total": 12000, "currency": "JPY"`, "12.000"},
		{"de-DE", `"total": 12000`, "12000"},
		{"de-DE", `"total_cases": 12000, "currency": "EUR"`, "12000"},
		{"de-DE", `"vat": "123456789", "currency": "EUR"`, "123456789"},
		{"de-DE", `"quantity": 12345.5`, "12345,5"},
		{"de-DE", `"net_weight": "1234.500"`, "1234,500"},
		{"de-DE", `"customer_number": 1234567`, "1234567"},
		{"de-DE", `"hs_code": "8481.80"`, "8481.80"},
		{"de-DE", `"cost_center": "4711.10", "currency": "EUR"`, "4711.10"},
		{"de-DE", `"vat_19": "4711.10"`, "4.711,10"},
		{"de-DE", `"version": 1.10`, "1.10"},
		{"de-DE", `"order_ref": "2026-03-15"`, "2026-03-15"},
		{"", `"due": "2026-03-15"`, "2026-03-15"},
		{"de-DE", `"due": "2026-03-15"`, "15.03.2026"},
		{"en-US", `"due": "2026-03-15"`, "03/15/2026"},
		{"en-GB", `"due": "2026-03-15T06:00:00+02:00"`, "15/03/2026 06:00:00 +02:00"},
		{"de-DE", `"period": "2026-03-01/2026-03-15"`, "01.03.2026 – 15.03.2026"},
		{"de-DE", `"due": "2026-02-30"`, "2026-02-30"},
		{"de-DE", `"paid": false`, "Nein"},
		{"en", `"paid": true`, "Yes"},
	} {
		got, _, _ := strings.Cut(body(t, render.Options{Locale: c.locale}, "{"+c.member+"}", ""), "\n")
		if _, got, _ = strings.Cut(got, " | "); got != c.want {
			t.Errorf("%s, %s: got %q, want %q", c.locale, c.member, got, c.want)
		}
	}
}

func TestWords(t *testing.T) {
	m := sdf.Meta{DocumentType: "invoice", Recipient: "B"}
	for want, o := range map[string]render.Options{
		"Rechnung\nAn: B\nA | Ja\nSeite 1 / 1": {Locale: "de-AT"},
		"Faktura\nAn: B\nA | Ja\nBlatt 1 / 1":  {Locale: "de", Words: render.Words{Page: "Blatt", Invoice: "Faktura"}},
		"Invoice\nTo: B\nA | Yes\nPage 1 / 1":  {Locale: "ja-JP"}, // for want of a font
		"Invoice\nTo: B\nA | ✓\nPage 1 / 1":    {Words: render.Words{Yes: "✓"}},
	} {
		if got := allText(readPages(must(o.PDF(t.Context(), m, []byte(`{"a": true}`), nil)))); got != want {
			t.Errorf("got:\n%s\nwant:\n%s", got, want)
		}
	}
}

func TestMirroredPage(t *testing.T) {
	data := []byte(`{"a": "b", "lines": [{"item": "Valve", "unit": "pcs"}]}`)
	plain := readPages(must(render.PDF(t.Context(), meta, data, nil)))[0]
	mirrored := readPages(must(render.Options{Locale: "ar-EG"}.PDF(t.Context(), meta, data, nil)))[0]
	for _, text := range []string{"Example Ltd", "A", "b", "Item", "Valve", "pcs"} {
		if a, b := plain.find(t, text), mirrored.find(t, text); math.Abs(a.x+b.right-595.28) > 0.01 {
			t.Errorf("%+v is no mirror image of %+v", b, a)
		}
	}
}

func TestFormat(t *testing.T) {
	var seen []string
	o := render.Options{Locale: "de", Format: func(v render.Value) string {
		seen = append(seen, fmt.Sprint(v))
		if v.Currency == "EUR" {
			return "€" + v.Raw
		}
		return ""
	}}
	got := body(t, o, `{"a": `+eur("1000.50")+`, "b": [true, null]}`, "")
	want := []string{"{a 1000.50 EUR 1.000,50 EUR}", "{b[0] true  Ja}", "{b[1] null  -}"}
	if got != "A | €1000.50\nB | Ja, -" || !slices.Equal(seen, want) {
		t.Errorf("got %q after %q", got, seen)
	}
}

func TestFooterPaperAndAccent(t *testing.T) {
	o := render.Options{Footer: []string{"Registered in Köln", "HRB 0"}, Paper: render.Letter,
		Accent: color.RGBA{0xFF, 0, 0, 0xFF}, Locale: "de-DE"}
	pdf := must(o.PDF(t.Context(), meta, longInvoice(60), nil))
	for _, p := range readPages(pdf) {
		if lines := p.lines(); !slices.Equal(lines[len(lines)-3:len(lines)-1], o.Footer) || p[0].y > 792-48 {
			t.Errorf("got %q", lines)
		}
	}
	objects, order := readObjects(pdf)
	if !strings.Contains(objects.stream(order[0]), "1 0 0 rg") {
		t.Error("nothing is red")
	}
	for _, want := range []string{"%PDF-1.4", "/MediaBox[0 0 612 792]", "/Lang(de-DE)", ">Dokument INV-1</rdf:li>"} {
		if !bytes.Contains(pdf, []byte(want)) {
			t.Errorf("%s is missing", want)
		}
	}
}

func TestWrongOptions(t *testing.T) {
	for says, o := range map[string]render.Options{
		`"german" is not a locale`: {Locale: "german"}, `"A5" is not a size`: {Paper: "A5"},
		"line 2 of the footer": {Footer: []string{"a", "東"}}, "Options.Words": {Words: render.Words{Page: "東"}},
		"sixth of the page": {Footer: make([]string, 20)}, "ParseFont": {Fonts: []*render.Font{nil}}, "ParseLogo": {Logo: new(render.Logo)},
	} {
		if _, err := o.PDF(t.Context(), meta, []byte("{}"), nil); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %s", err, says)
		}
	}
}

// picture returns a PNG file of half-transparent noise, or a JPEG file.
func picture(width, height int, asJPEG bool) []byte {
	m := image.NewNRGBA(image.Rect(0, 0, width, height))
	must(rand.NewChaCha8([32]byte{}).Read(m.Pix))
	var file bytes.Buffer
	if asJPEG {
		must(0, jpeg.Encode(&file, m, nil))
	} else {
		must(0, png.Encode(&file, m))
	}
	return file.Bytes()
}

// exif returns a JPEG file with an orientation.
func exif(file []byte, orientation byte) []byte {
	segment := "\xFF\xE1\x00\x1EExif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"
	return slices.Concat(file[:2], []byte(segment), []byte{orientation, 0, 0}, file[2:])
}

func TestLogos(t *testing.T) {
	for want, file := range map[string][]byte{
		"/Width 30/Height 20": picture(30, 20, false), "/Width 680/Height 68": picture(1000, 100, true),
		"/Width 20/Height 30": exif(picture(30, 20, true), 6),
	} {
		pdf := must(render.Options{Logo: must(render.ParseLogo("x", file))}.PDF(t.Context(), meta, []byte("{}"), nil))
		if !bytes.Contains(pdf, []byte(want)) || bytes.Contains(pdf, []byte("/SMask")) {
			t.Errorf("%s is missing", want)
		}
	}
	huge := picture(8, 8, true)
	copy(huge[bytes.Index(huge, []byte("\xFF\xC0"))+5:], "\x13\x89\x13\x88")
	for says, file := range map[string][]byte{"neither": []byte("GIF89a"), "cut short": picture(30, 20, false)[:200],
		"5000 by 5001 pixels": huge} {
		if _, err := render.ParseLogo("x.png", file); err == nil || !strings.Contains(err.Error(), "logo x.png") ||
			!strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %s", err, says)
		}
	}
}

func FuzzLogo(f *testing.F) {
	f.Add(picture(3, 2, false))
	f.Add(exif(picture(3, 2, true), 7))
	f.Fuzz(func(t *testing.T, file []byte) {
		if logo, err := render.ParseLogo("x", file); err == nil {
			must(render.Options{Logo: logo}.PDF(t.Context(), meta, []byte("{}"), nil))
		} else if !strings.HasPrefix(err.Error(), "render: the logo x cannot be used") {
			t.Fatal(err)
		}
	})
}

// invoices are those in testdata, with some text that each must show.
var invoices = map[string][]string{
	"de": {"14.797,65 EUR", "Seite 1 / 1", "50667 Köln"},
	"ar": {"14,030.00 SAR", "صفحة", "مؤسسة النموذج للمقاولات"},
	"ja": {"1,367,850 JPY", "ページ 1 / 1", "𠮷田商店株式会社"},
}

func drawInvoice(t *testing.T, language string) []byte {
	t.Helper()
	o := render.Options{Locale: language, Logo: must(render.ParseLogo("noise", picture(700, 200, false)))}
	if language == "ja" {
		o.Fonts = []*render.Font{debianFont(t, notoCJK), debianFont(t, "opentype/noto/NotoSansCJK-Bold.ttc")}
	}
	return must(o.PDF(t.Context(), meta, must(os.ReadFile("testdata/"+language+".json")),
		must(os.ReadFile("testdata/"+language+".schema.json"))))
}

func TestInvoices(t *testing.T) {
	for language, wanted := range invoices {
		t.Run(language, func(t *testing.T) {
			pdf := drawInvoice(t, language)
			checkGeometry(t, readPages(pdf))
			if len(pdf) > 60_000 {
				t.Errorf("the page takes %d bytes", len(pdf))
			}
			text := pdftotext(t, pdf)
			for _, want := range wanted {
				if !strings.Contains(text, want) {
					t.Errorf("%q is missing from:\n%s", want, text)
				}
			}
		})
	}
}
