package packspec_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

// Validate PSPF metadata, and find out what is wrong and where.
func Example_pspf() {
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
	type Invoice struct {
		Number string `json:"number"`
		Total  string `json:"total"`
	}
	ctx := context.Background()
	key, _ := sdf.GenerateKey(sdf.ECDSA)

	var file bytes.Buffer
	doc := sdf.Document{Meta: sdf.Meta{Issuer: "Example GmbH"}, Data: Invoice{"INV-1", "119.00"}}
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
	err = r.Decode(&invoice)
	fmt.Println(v.Trust, invoice.Total, err)
	// Output: verified 119.00 <nil>
}

// Sign a FAIR artifact, and verify it against the package's DID document.
func Example_fair() {
	key, _ := did.GenerateKey(did.Ed25519)
	doc := did.NewDocument("did:web:example.com", "https://example.com/hello.json", key.PublicKey())

	artifact, err := fair.SignArtifact(doc, key, fair.Artifact{}, strings.NewReader("the package"))
	if err != nil {
		log.Fatal(err)
	}
	genuine := fair.VerifyArtifact(doc, artifact, strings.NewReader("the package"))
	altered := fair.VerifyArtifact(doc, artifact, strings.NewReader("something else"))
	fmt.Println(genuine, errors.Is(altered, fair.ErrChecksum))
	// Output: <nil> true
}
