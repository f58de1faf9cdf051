package sdf_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"math/big"
	"os"
	"path/filepath"
	"time"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

type Invoice struct {
	Number string    `json:"number" title:"Invoice no." minLength:"1"`
	Issued sdf.Date  `json:"issued"`
	Total  sdf.Money `json:"total"`
}

// A Go struct becomes a signed file, with a schema and a PDF.
func ExampleWriteFile() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "sdf")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	key, err := sdf.GenerateKey(sdf.ECDSA) // or sdf.ParsePrivateKey
	if err != nil {
		log.Fatal(err)
	}
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: "Example Ltd", DocumentType: "invoice"},
		Data: Invoice{
			Number: "A-1",
			Issued: sdf.Date{Year: 2026, Month: time.March, Day: 15},
			Total:  sdf.Money{Amount: "19.99", Currency: "EUR"},
		},
	}
	name := filepath.Join(dir, "invoice.sdf")
	err = sdf.WriteFile(ctx, name, doc, sdf.WriteOptions{Key: key, Render: render.PDF})
	if err != nil {
		log.Fatal(err)
	}

	r, err := sdf.OpenReader(name)
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	v, err := r.Verify(ctx, sdf.VerifyOptions{Key: key.Public(), RequireKey: true, RequirePDF: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Trust, v.Covered)
	// Output: verified [data.json meta.json schema.json visual.pdf]
}

// The recipient checks a file against the sender's key, and gets the struct back.
func Example() {
	ctx := context.Background()

	text, err := os.ReadFile("testdata/sender.pub.pem")
	if err != nil {
		log.Fatal(err)
	}
	key, err := sdf.ParsePublicKey(text)
	if err != nil {
		log.Fatal(err)
	}
	r, err := sdf.OpenReader("testdata/invoice.sdf")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	_, err = r.Verify(ctx, sdf.VerifyOptions{Key: key, RequireKey: true, RequirePDF: true})
	if err != nil {
		log.Fatal(err)
	}
	var invoice Invoice
	if err := r.Decode(&invoice); err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Meta().Issuer, invoice.Number, invoice.Issued, invoice.Total)
	// Output: Example Ltd A-1 2026-03-15 19.99 EUR
}

func ExampleNewReader() {
	file, err := os.ReadFile("testdata/invoice.sdf")
	if err != nil {
		log.Fatal(err)
	}
	r, err := sdf.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Meta().Issuer, r.Signed(), r.Vendor())
	// Output: Example Ltd true [vendor/com.example/terms.txt]
}

// A document's own schema is chosen by its sender. The recipient can add one.
func ExampleOptions() {
	ctx := context.Background()

	ours, err := sdf.CompileSchema(ctx, []byte(`{"required": ["order"]}`))
	if err != nil {
		log.Fatal(err)
	}
	r, err := sdf.Options{Schema: ours}.OpenReader("testdata/invoice.sdf")
	if err != nil {
		fmt.Println(err)
		return
	}
	defer r.Close()
	// Output:
	// data.json:1:1: error SDF_ERROR_SCHEMA_MISMATCH: order: the required member "order" is missing (by the recipient's schema)
}

// An invalid document is refused before anything is written.
func ExampleWrite() {
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: "Example Ltd"},
		Data: Invoice{Number: "", Issued: sdf.DateOf(time.Now()), Total: sdf.Money{Amount: "19.99", Currency: "EUR"}},
	}
	var file bytes.Buffer
	err := sdf.Write(context.Background(), &file, doc, sdf.WriteOptions{Render: render.PDF})
	fmt.Println(errors.Is(err, sdf.ErrSchemaMismatch), file.Len())
	// Output: true 0
}

func ExampleReader_Sign() {
	ctx := context.Background()
	key, err := sdf.GenerateKey(sdf.ECDSA)
	if err != nil {
		log.Fatal(err)
	}
	r, err := sdf.OpenReader("testdata/invoice.sdf")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	var file bytes.Buffer
	if err := r.Sign(ctx, &file, sdf.SignOptions{Key: key}); err != nil {
		log.Fatal(err)
	}

	signed, err := sdf.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		log.Fatal(err)
	}
	v, err := signed.Verify(ctx, sdf.VerifyOptions{Key: key.Public(), RequireKey: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Trust, "except for", v.Uncovered)
	// Output: verified except for [vendor/com.example/terms.txt]
}

func ExampleSchemaFor() {
	ctx := context.Background()

	type Line struct {
		Quantity int       `json:"quantity" minimum:"1"`
		Unit     string    `json:"unit" enum:"pcs,kg"`
		Price    sdf.Money `json:"price" description:"For one unit, before tax."`
		Parts    []Line    `json:"parts,omitempty"`
	}
	type Order struct {
		_      struct{} `title:"Order" id:"https://example.com/schemas/order/v1.0.json"`
		Due    sdf.Date `json:"due,omitzero" title:"Deliver by"`
		Notify []string `json:"notify,omitempty" format:"email" maxItems:"3"`
		Lines  []Line   `json:"lines" minItems:"1"`
	}
	schema, err := sdf.SchemaFor[Order]()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(schema.Validate(ctx, []byte(`{"due": "15.3.2026", "lines": []}`)))
	// Output:
	// 1:9: error SDF_ERROR_SCHEMA_MISMATCH: due: must be a date such as 2026-03-02, not "15.3.2026"; write "2026-03-15"
	// 1:31: error SDF_ERROR_SCHEMA_MISMATCH: lines: must have at least 1 item, but has 0
}

func ExampleMoney() {
	net := sdf.Money{Amount: "19.99", Currency: "EUR"}
	amount, err := net.Rat()
	if err != nil {
		log.Fatal(err)
	}
	tax := sdf.NewMoney(amount.Mul(amount, big.NewRat(19, 100)), 2, net.Currency)
	fmt.Println(tax)
	// Output: 3.80 EUR
}

func ExampleParseMeta() {
	_, err := sdf.ParseMeta([]byte(`{
  "sdf_version": "0.1",
  "document_id": "INV-1",
  "issuer": "Example Ltd",
  "created_at": "2026-03-15T12:00:00Z"
}`))
	fmt.Println(err)
	// Output: 3:18: error SDF_ERROR_INVALID_META: document_id: "INV-1" is not a UUID
}
