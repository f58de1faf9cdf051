package packspec_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

// A fault in a file of any format has a code, a path and a position.
func ExampleProblems() {
	_, err := pspf.ParseMetadata([]byte(`{"format_version": "2025.0.0", "slots": [],
	  "package": {"name": "My App", "version": "1.0.0"}}`))

	if problems, ok := errors.AsType[packspec.Problems](err); ok {
		p := problems[0]
		fmt.Println(p.Line, p.Path, p.Code, errors.Is(err, pspf.ErrInvalidPattern))
	}
	// Output: 2 package.name ERROR_INVALID_PATTERN (1102) true
}

// Go from a struct to a signed document with a PDF, and back.
func Example_sdf() {
	ctx := context.Background()
	key, err := sdf.GenerateKey(sdf.ECDSA)
	if err != nil {
		log.Fatal(err)
	}

	type Invoice struct {
		Number string    `json:"number"`
		Total  sdf.Money `json:"total"`
	}
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: "Example GmbH", DocumentType: "invoice"},
		Data: Invoice{"INV-1", sdf.Money{Amount: "119.00", Currency: "EUR"}},
	}
	var file bytes.Buffer
	if err := sdf.Write(ctx, &file, doc, sdf.WriteOptions{Key: key, Render: render.PDF}); err != nil {
		log.Fatal(err)
	}

	r, err := sdf.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		log.Fatal(err)
	}
	v, err := r.Verify(ctx, sdf.VerifyOptions{Key: key.Public(), RequireKey: true, RequirePDF: true})
	if err != nil {
		log.Fatal(err)
	}
	var invoice Invoice
	if err := r.Decode(&invoice); err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Trust, invoice.Total.Amount)
	// Output: verified 119.00
}
