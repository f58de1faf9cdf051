package sdf

import (
	"cmp"
	"context"
	"crypto"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// A Document is what [Write] turns into a file.
type Document struct {
	// Meta needs only its Issuer. Version defaults to [Version], DocumentID to
	// a random UUID, CreatedAt to now, and SchemaID to the schema's $id.
	Meta Meta

	// Data is a Go value that encodes as a JSON object, or JSON text as a
	// []byte or [json.RawMessage]. Text is stored as it is, less any byte order
	// mark; see [strictjson.ToUTF8] for text that may be UTF-16.
	Data any

	// Schema describes Data. If it is nil, it is inferred from Data's Go type,
	// as by [SchemaFor].
	Schema *Schema

	// PDF is the content of visual.pdf. If it is empty, [WriteOptions.Render]
	// draws one.
	PDF []byte

	// Vendor holds further files by their names in the archive, which have the
	// form "vendor/com.example/order.xml".
	Vendor map[string][]byte
}

// A RenderFunc draws a visual.pdf from valid data and its schema, both JSON
// text. The function PDF of package sdf/render is one.
type RenderFunc func(ctx context.Context, meta Meta, data, schema []byte) ([]byte, error)

// WriteOptions are the settings of [Write].
type WriteOptions struct {
	// Key, if set, signs the four required entries: ECDSA on P-256, or RSA.
	Key crypto.Signer

	// Render draws the PDF of a document that has none.
	Render RenderFunc

	// Progress is told how many compressed bytes have been written.
	Progress packspec.Progress
}

// Write writes doc to w as an .sdf file.
//
// A document that [NewReader] would refuse, or warn of, is refused before
// anything is written, and so is a PDF that is cut short ([ErrPDFCutShort]) or
// needs a password ([ErrPDFLocked]). Only [ErrMoneyForm] and
// [ErrDocumentVersion] are let pass.
//
// The schema is stored in a form that means the same and that sdf-kit compiles:
// with $schema, and with patterns that suit JavaScript's "u" flag.
//
// If DocumentID and CreatedAt are set, the same inputs give the same bytes.
// That includes the signature, unless the Key is an ECDSA signer other than an
// [*crypto/ecdsa.PrivateKey].
func Write(ctx context.Context, w io.Writer, doc Document, opts WriteOptions) error {
	parts, err := doc.parts(ctx, opts)
	if err != nil {
		return err
	}
	return writeArchive(ctx, w, parts, opts.Progress)
}

// WriteFile is like [Write], and writes the named file whole or not at all.
func WriteFile(ctx context.Context, name string, doc Document, opts WriteOptions) error {
	return atomicfile.Write(name, fileMode, func(w io.Writer) error { return Write(ctx, w, doc, opts) })
}

// parts validates the document, completes it and signs it.
func (d Document) parts(ctx context.Context, opts WriteOptions) ([]part, error) {
	if len(d.PDF) == 0 && opts.Render == nil {
		return nil, errors.New("sdf: the document has no PDF: set Document.PDF, or set WriteOptions.Render to render.PDF")
	}
	data, err := d.encodeData()
	if err != nil {
		return nil, report.InEntry(DataName, err)
	}
	if d.Schema, err = d.finalSchema(ctx); err != nil {
		return nil, report.InEntry(SchemaName, err)
	}
	d.fillMeta()
	if err := d.Meta.Validate(); err != nil {
		return nil, report.InEntry(MetaName, err)
	}
	meta, err := encodeMeta(d.Meta, opts.Key)
	if err != nil {
		return nil, report.InEntry(MetaName, withCode(err, ErrInvalidMeta))
	}
	if err := d.check(ctx, meta, data); err != nil {
		return nil, err
	}
	schemaText := d.Schema.JSON()
	if len(d.PDF) == 0 {
		if d.PDF, err = opts.Render(ctx, d.Meta, data, schemaText); err != nil {
			return nil, err
		}
	}
	if err := checkWholePDF(d.PDF); err != nil {
		return nil, err
	}

	files := map[string][]byte{PDFName: d.PDF, DataName: data, SchemaName: schemaText, MetaName: meta}
	maps.Copy(files, d.Vendor)
	if opts.Key != nil {
		signed := newMessage(false, data, schemaText, meta)
		signed.part(uint64(len(d.PDF))).Write(d.PDF)
		if files[SignatureName], err = seal(opts.Key, signed.digest(), meta, d.Meta.CreatedAt.Time); err != nil {
			return nil, err
		}
	}
	return appendParts(ctx, nil, files, d.Meta.CreatedAt.Time)
}

// check applies the reader's rules to the encoded entries, warnings included.
func (d Document) check(ctx context.Context, meta, data []byte) error {
	var list report.List
	for _, name := range slices.Sorted(maps.Keys(d.Vendor)) {
		rest, ok := strings.CutPrefix(name, vendorPrefix)
		if !ok || !strings.Contains(rest, "/") || strings.HasSuffix(rest, "/") {
			list.Add(fault(ErrInvalidArchive, name, "a vendor file's name must have the form vendor/<vendor-name>/<file>")...)
		}
	}
	list.Entry = MetaName
	_, problems := checkMeta(meta, nil)
	list.Add(problems...)
	list.Add(checkSchemaID(&d.Meta, d.Schema)...)

	list.Entry = DataName
	// Data that is too large is refused as that, before it is validated and drawn.
	alone := manifest{{name: DataName, sums: sums{size: uint64(len(data))}}}
	if err := alone.checkSizes(Options{}.withDefaults()); err != nil {
		return err
	}
	if err := d.Schema.check(ctx, &list, data); err != nil {
		return err
	}
	checkReservedKeys(&list, data)
	return list.Problems().Strict().Err()
}

// text returns the data if it was given as JSON text.
func (d Document) text() ([]byte, bool) {
	switch data := d.Data.(type) {
	case []byte:
		return data, true
	case json.RawMessage:
		return data, true
	}
	return nil, false
}

func (d Document) encodeData() ([]byte, error) {
	if d.Data == nil {
		return nil, errors.New("sdf: Document.Data is not set")
	}
	if text, ok := d.text(); ok {
		return document.TrimBOM(text), nil
	}
	text, err := encodeJSON(d.Data)
	return text, withCode(err, ErrSchemaMismatch)
}

// encodeJSON indents by two, as the SDF tools do.
func encodeJSON(v any) ([]byte, error) { return strictjson.MarshalIndent(v, "  ") }

// finalSchema returns the schema to store, which has $schema (SDF_FORMAT §4.5),
// is spelled as other tools need, and is within a reader's default limits.
func (d Document) finalSchema(ctx context.Context) (*Schema, error) {
	if d.Schema == nil {
		if _, ok := d.text(); ok {
			return nil, errors.New("sdf: Document.Schema is not set, and none can be inferred from JSON text")
		}
		return inferSchema(ctx, reflect.TypeOf(d.Data))
	}
	return schemas.compile(ctx, Options{}, d.Schema.compiled.Portable(d.Schema.JSON()))
}

func (d *Document) fillMeta() {
	m := &d.Meta
	m.Version = cmp.Or(m.Version, Version)
	if m.DocumentID == "" {
		m.DocumentID = newUUID()
	}
	if m.CreatedAt.IsZero() {
		m.CreatedAt = Timestamp{Time: time.Now().UTC().Truncate(time.Millisecond)}
	}
	if id := d.Schema.ID(); m.SchemaID == "" && syntax.URI(id) {
		m.SchemaID = id
	}
}

// newUUID returns a UUID of version 4 (RFC 9562 §5.4).
func newUUID() string {
	var b [16]byte
	rand.Read(b[:])
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
