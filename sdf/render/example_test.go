package render_test

import (
	"context"
	"fmt"
	"image/color"
	"log"
	"os"
	"path/filepath"

	"golang.org/x/image/font/gofont/goregular"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

func Example() {
	dir, err := os.MkdirTemp("", "invoice")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	ctx, name := context.Background(), filepath.Join(dir, "invoice.sdf")

	type Line struct {
		Item  string `json:"item" title:"Artikel"`
		Price string `json:"price" title:"Preis"`
	}
	type Invoice struct {
		Number string `json:"number" title:"Rechnungsnummer"`
		Lines  []Line `json:"lines" title:"Positionen"`
		Total  string `json:"total" title:"Gesamtbetrag"`
	}
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: "Beispiel GmbH", DocumentType: "invoice"},
		Data: Invoice{"2026-0142", []Line{{"Kugelhahn", "1200.00"}}, "1200.00"},
	}
	look := render.Options{Locale: "de-DE", Footer: []string{"Amtsgericht Köln, HRB 00000"}}
	if err := sdf.WriteFile(ctx, name, doc, sdf.WriteOptions{Render: look.PDF}); err != nil {
		log.Print(err)
		return
	}
	fmt.Println("written")
	// Output: written
}

func ExamplePDF() {
	data := []byte(`{"city": "Łódź", "lines": [{"item": "Valve", "price": "24.00"}]}`)
	pdf, err := render.PDF(context.Background(), sdf.Meta{Issuer: "Example Ltd"}, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", pdf[:8])
	// Output: %PDF-1.4
}

func ExampleOptions_PDF() {
	look := render.Options{
		Locale: "en-US",
		Paper:  render.Letter,
		Accent: color.RGBA{0x00, 0x69, 0x5C, 0xFF},
		Words:  render.Words{Invoice: "Tax invoice"},
		Format: func(v render.Value) string {
			if v.Path.String() == "vat_percent" {
				return v.Text + "%"
			}
			return "" // as it would have been
		},
	}
	pdf, err := look.PDF(context.Background(), sdf.Meta{DocumentType: "invoice"}, []byte(`{"vat_percent": 19}`), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", pdf[:8])
	// Output: %PDF-1.4
}

// A character that neither the caller's fonts nor the built-in one has is an error.
func ExampleParseFont() {
	file := goregular.TTF // as os.ReadFile returns it

	font, err := render.ParseFont("house.ttf", file)
	if err != nil {
		log.Fatal(err)
	}
	look := render.Options{Fonts: []*render.Font{font}}

	_, err = look.PDF(context.Background(), sdf.Meta{}, []byte(`{"price": "₹ 450", "city": "東京"}`), nil)
	fmt.Println(err)
	// Output:
	// data.json:1:28: error undrawable-character: city: no font has U+6771 '東'; supply one that does, such as Noto Sans CJK (Debian's fonts-noto-cjk)
}
