package render_test

import (
	"context"
	"fmt"
	"log"

	"golang.org/x/image/font/gofont/gomono"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

func ExamplePDF() {
	data := []byte(`{"city": "Łódź", "lines": [{"item": "Valve", "price": "24.00"}]}`)
	pdf, err := render.PDF(context.Background(), sdf.Meta{Issuer: "Example Ltd"}, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", pdf[:5])
	// Output: %PDF-
}

// To use a font for a whole document, pass look.PDF as WriteOptions.Render.
func ExampleOptions_PDF() {
	look := render.Options{Font: gomono.TTF}
	_, err := look.PDF(context.Background(), sdf.Meta{}, []byte(`{"price": "₹ 450"}`), nil)
	fmt.Println(err)
	// Output:
	// data.json:1:11: error undrawable-character: price: the font has no U+20B9 '₹'; supply a font that has it, or have it drawn as its number with the option CodePoints
}
