package sdf_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

type Invoice struct {
	Number string `json:"number" title:"Invoice no."`
	Issued string `json:"issued" format:"date"`
	Total  string `json:"total" pattern:"^[0-9]+\\.[0-9]{2}$"`
}

// A Go struct becomes a signed file, and the recipient gets the struct back.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "sdf")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	name := filepath.Join(dir, "invoice.sdf")
	key, err := sdf.GenerateKey(sdf.ECDSA)
	if err != nil {
		log.Fatal(err)
	}

	// The sender.
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: "Example Ltd", DocumentType: "invoice"},
		Data: Invoice{Number: "A-1", Issued: "2026-03-15", Total: "19.99"},
	}
	if err := sdf.WriteFile(ctx, name, doc, sdf.WriteOptions{Key: key, Render: render.PDF}); err != nil {
		log.Fatal(err)
	}

	// The recipient, who knows the sender's public key.
	r, err := sdf.OpenReader(name)
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	v, err := r.Verify(ctx, sdf.VerifyOptions{Key: key.Public(), RequirePDF: true})
	if err != nil {
		log.Fatal(err)
	}
	var invoice Invoice
	if err := r.Decode(&invoice); err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Trust, v.Covered)
	fmt.Println(r.Meta().Issuer, invoice.Number, invoice.Total)
	// Output:
	// verified [data.json meta.json schema.json visual.pdf]
	// Example Ltd A-1 19.99
}

// received returns a document as it might come in the mail.
func received() *bytes.Reader {
	doc := sdf.Document{
		Meta:   sdf.Meta{Issuer: "Example Ltd"},
		Data:   Invoice{Number: "A-1", Issued: "2026-03-15", Total: "19.99"},
		Vendor: map[string][]byte{"vendor/com.example/terms.txt": []byte("Net 30.")},
	}
	var file bytes.Buffer
	if err := sdf.Write(context.Background(), &file, doc, sdf.WriteOptions{Render: render.PDF}); err != nil {
		log.Fatal(err)
	}
	return bytes.NewReader(file.Bytes())
}

func ExampleNewReader() {
	file := received()
	r, err := sdf.NewReader(file, file.Size())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Meta().Issuer, r.Signed(), r.Vendor())
	// Output: Example Ltd false [vendor/com.example/terms.txt]
}

// A document's own schema is chosen by its sender. The recipient can add one.
func ExampleOptions() {
	ours, err := sdf.CompileSchema(context.Background(), []byte(`{"required": ["order"]}`))
	if err != nil {
		log.Fatal(err)
	}
	file := received()
	_, err = sdf.Options{Schema: ours}.NewReader(file, file.Size())
	fmt.Println(err)
	// Output:
	// data.json:1:1: error SDF_ERROR_SCHEMA_MISMATCH: order: the required member "order" is missing (by the recipient's schema)
}

// An invalid document is refused before anything is written.
func ExampleWrite() {
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: "Example Ltd"},
		Data: Invoice{Number: "A-1", Issued: "15.3.2026", Total: "19.99"},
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
	file := received()
	r, err := sdf.NewReader(file, file.Size())
	if err != nil {
		log.Fatal(err)
	}
	var signed bytes.Buffer
	if err := r.Sign(ctx, &signed, sdf.SignOptions{Key: key}); err != nil {
		log.Fatal(err)
	}

	if r, err = sdf.NewReader(bytes.NewReader(signed.Bytes()), int64(signed.Len())); err != nil {
		log.Fatal(err)
	}
	v, err := r.Verify(ctx, sdf.VerifyOptions{Key: key.Public()})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Trust, "except for", v.Uncovered)
	// Output: verified except for [vendor/com.example/terms.txt]
}

func ExampleSchemaFor() {
	schema, err := sdf.SchemaFor[Invoice]()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(schema.Validate(context.Background(), []byte(`{"number": 7, "issued": "2026-03-15", "total": "19.99"}`)))
	// Output: 1:12: error SDF_ERROR_SCHEMA_MISMATCH: number: must be a string, not the number 7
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
