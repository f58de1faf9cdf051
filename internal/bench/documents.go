package main

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	santhosh "github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/xeipuuv/gojsonschema"

	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

func documentRows(in inputs) []row {
	return []row{
		{"pspf.ParseMetadata", 0, func() []contender { return metadataParsers(in.pspf()) }},
		{"SDF: open and validate, schema seen before", 0, func() []contender { return sdfOpeners([][]byte{in.sdfInvoice()}) }},
		{"SDF: open and validate, schema never seen", 0, func() []contender {
			return sdfOpeners(withNewSchemas(in.sdfInvoice()))
		}},
		{"SDF: 100 KB invoice against its compiled schema", 0, func() []contender {
			return schemaValidators(in.invoiceSchema(), in.invoice())
		}},
	}
}

// metadataParsers has as its baseline the Go recipe of FEP-0002 §12.2, with the
// schema compiled beforehand.
func metadataParsers(data []byte) []contender {
	schema := must(gojsonschema.NewSchema(gojsonschema.NewBytesLoader(must(json.Marshal(pspf.Schema())))))
	return []contender{
		{"packspec", func() error { return errOf(pspf.ParseMetadata(data)) }},
		{"encoding/json and xeipuuv", func() error {
			if err := json.Unmarshal(data, new(pspfShape)); err != nil {
				return err
			}
			result, err := schema.Validate(gojsonschema.NewBytesLoader(data))
			if err == nil && !result.Valid() {
				err = fmt.Errorf("%v", result.Errors())
			}
			return err
		}},
	}
}

// sdfOpeners take the files in rotation.
func sdfOpeners(files [][]byte) []contender {
	var ours, theirs int
	return []contender{
		{"packspec", func() error {
			ours++
			file := files[ours%len(files)]
			return errOf(sdf.NewReader(bytes.NewReader(file), int64(len(file))))
		}},
		{"archive/zip, encoding/json and santhosh", func() error {
			theirs++
			file := files[theirs%len(files)]
			z := must(zip.NewReader(bytes.NewReader(file), int64(len(file))))
			var meta map[string]any
			check(json.Unmarshal(must(fs.ReadFile(z, sdf.MetaName)), &meta))
			return validateSanthosh(compileSanthosh(must(fs.ReadFile(z, sdf.SchemaName))), must(fs.ReadFile(z, sdf.DataName)))
		}},
	}
}

// withNewSchemas returns copies of a document whose schemas all differ. They are
// so many that the cache of compiled schemas has forgotten each before its next turn.
func withNewSchemas(file []byte) (files [][]byte) {
	const copies = 6000
	r := must(sdf.NewReader(bytes.NewReader(file), int64(len(file))))
	for i := range copies {
		var out bytes.Buffer
		z := zip.NewWriter(&out)
		for _, entry := range must(zip.NewReader(bytes.NewReader(file), int64(len(file)))).File {
			if entry.Name != sdf.SchemaName {
				check(z.Copy(entry))
			}
		}
		must(fmt.Fprintf(must(z.Create(sdf.SchemaName)), `{"$comment":"%d",%s`, i, bytes.TrimSpace(r.Schema().JSON())[1:]))
		check(z.Close())
		files = append(files, out.Bytes())
	}
	return files
}

func schemaValidators(schema, data []byte) []contender {
	ours, theirs := must(sdf.CompileSchema(context.Background(), schema)), compileSanthosh(schema)
	return []contender{
		{"packspec", func() error { return ours.Validate(context.Background(), data) }},
		{"santhosh", func() error { return validateSanthosh(theirs, data) }},
	}
}

func compileSanthosh(schema []byte) *santhosh.Schema {
	c := santhosh.NewCompiler()
	c.AssertFormat()
	c.UseLoader(santhosh.SchemeURLLoader{})
	check(c.AddResource("urn:bench:schema", must(santhosh.UnmarshalJSON(bytes.NewReader(schema)))))
	return must(c.Compile("urn:bench:schema"))
}

func validateSanthosh(schema *santhosh.Schema, data []byte) error {
	v, err := santhosh.UnmarshalJSON(bytes.NewReader(data))
	return errors.Join(err, schema.Validate(v))
}

func (in inputs) invoiceSchema() []byte {
	return in.file("bench/invoice.schema.json", func() []byte { return must(sdf.SchemaFor[invoiceShape]()).JSON() })
}

func (in inputs) sdfInvoice() []byte {
	return in.file("sdf/upstream/invoice.sdf", func() []byte { return generateSDF(0) })
}

// generateSDF returns a short invoice with the given number of vendor files.
func generateSDF(vendorFiles int) []byte {
	doc := sdf.Document{
		Meta: sdf.Meta{Issuer: "Example GmbH"}, Data: generateInvoice(3), Schema: must(sdf.SchemaFor[invoiceShape]()),
		Vendor: map[string][]byte{},
	}
	for i := range vendorFiles {
		doc.Vendor[fmt.Sprintf("vendor/com.example/%06d.txt", i)] = []byte("a vendor's file")
	}
	var out bytes.Buffer
	check(sdf.Write(context.Background(), &out, doc, sdf.WriteOptions{Render: render.PDF}))
	return out.Bytes()
}

func errOf[T any](_ T, err error) error { return err }
