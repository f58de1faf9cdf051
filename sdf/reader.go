package sdf

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/strictjson"
)

// The default limits. The two sizes are the specification's.
const (
	DefaultMaxEntrySize    = 50 << 20                     // 50 MiB
	DefaultMaxUnpackedSize = 200 << 20                    // 200 MiB
	DefaultMaxEntries      = 1 << 17                      // 131,072
	DefaultMaxSubschemas   = schema.DefaultMaxSubschemas  // 10,000
	DefaultMaxPatternSize  = schema.DefaultMaxPatternSize // 500,000
)

// DefaultMaxTotalSize is another name for [DefaultMaxUnpackedSize].
const DefaultMaxTotalSize = DefaultMaxUnpackedSize

// Options are the settings for reading. The zero value is safe, and a limit of
// zero or less means its default.
type Options struct {
	// Schema, if set, must be satisfied as well as the schema in the document.
	// The sender chose that one, so by itself it promises the reader nothing.
	Schema *Schema

	MaxEntrySize    int64 // uncompressed bytes in one entry
	MaxUnpackedSize int64 // uncompressed bytes in all entries
	MaxEntries      int   // files and directories in the archive

	MaxSubschemas  int   // subschemas in a schema
	MaxPatternSize int   // size of all its patterns, with counted repeats written out
	MaxSteps       int64 // work in one validation; by default it grows with the data

	// MaxTotalSize is another name for MaxUnpackedSize. If both are set, the lower holds.
	MaxTotalSize int64
}

func (o Options) withDefaults() Options {
	o.MaxEntrySize = cmp.Or(max(o.MaxEntrySize, 0), DefaultMaxEntrySize)
	if o.MaxUnpackedSize <= 0 || 0 < o.MaxTotalSize && o.MaxTotalSize < o.MaxUnpackedSize {
		o.MaxUnpackedSize = cmp.Or(max(o.MaxTotalSize, 0), DefaultMaxUnpackedSize)
	}
	o.MaxEntries = cmp.Or(max(o.MaxEntries, 0), DefaultMaxEntries)
	return o
}

// A Reader gives access to a valid document. It holds the three JSON entries
// in memory, and reads all others from its source on demand, so the source
// must not change while the Reader is in use.
type Reader struct {
	source   io.ReaderAt
	manifest manifest
	meta     *Meta
	schema   *Schema
	warnings packspec.Problems

	// The JSON entries as stored, which is how signatures cover them.
	rawMeta, rawSchema, rawData []byte
}

// A ReadCloser is a [Reader] that must be closed when no longer needed.
type ReadCloser struct {
	Reader
	file *os.File
}

// Close closes the file.
func (r *ReadCloser) Close() error { return r.file.Close() }

// NewReader opens and validates the document in r, which is size bytes long.
// It takes steps 1 to 8 of the package's list, and returns the faults of the
// first step that fails. Step 9 is [Reader.Verify].
func NewReader(r io.ReaderAt, size int64) (*Reader, error) { return Options{}.NewReader(r, size) }

// NewReaderContext is like [NewReader], and stops when ctx is done.
func NewReaderContext(ctx context.Context, r io.ReaderAt, size int64) (*Reader, error) {
	return Options{}.NewReaderContext(ctx, r, size)
}

// OpenReader is like [NewReader], for the named file.
func OpenReader(name string) (*ReadCloser, error) { return Options{}.OpenReader(name) }

// NewReader is like the function [NewReader], with o's settings.
func (o Options) NewReader(r io.ReaderAt, size int64) (*Reader, error) {
	return o.NewReaderContext(context.Background(), r, size)
}

// OpenReader is like the function [OpenReader], with o's settings.
func (o Options) OpenReader(name string) (*ReadCloser, error) {
	f, err := stream.OpenRegular(name)
	if err != nil {
		return nil, err
	}
	r, err := o.readFile(f)
	if err != nil {
		f.Close()
		return nil, err
	}
	return &ReadCloser{*r, f}, nil
}

func (o Options) readFile(f *os.File) (*Reader, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	return o.NewReader(f, info.Size())
}

// NewReaderContext is like the function [NewReaderContext], with o's settings.
func (o Options) NewReaderContext(ctx context.Context, source io.ReaderAt, size int64) (*Reader, error) {
	if size < 0 {
		return nil, errors.New("sdf: the size of the file is negative")
	}
	r := &Reader{source: source}
	if err := r.read(ctx, o, size); err != nil {
		return nil, err
	}
	return r, nil
}

// read takes steps 1 to 8. After a fault, r holds what was read up to it.
func (r *Reader) read(ctx context.Context, o Options, size int64) error {
	o = o.withDefaults()
	var list report.List
	if err := r.readArchive(ctx, o, &list, size); err != nil {
		return err
	}
	for _, step := range []struct {
		entry string
		run   func(context.Context, Options, *report.List) error
	}{{MetaName, r.readMeta}, {SchemaName, r.readSchema}, {DataName, r.readData}, {PDFName, r.readPDF}} {
		list.Entry = step.entry
		err := step.run(ctx, o, &list)
		if problems := report.Of(err); problems != nil {
			list.Add(problems...)
		} else if err != nil {
			return err
		}
		if list.Errors() > 0 {
			return list.Err()
		}
	}
	r.warnings = list.Problems()
	return nil
}

// readArchive takes steps 1 to 4, which read no entry's content.
func (r *Reader) readArchive(ctx context.Context, o Options, list *report.List, size int64) error {
	w := &window{r: r.source, size: size}
	entries, end, err := readDirectory(ctx, w, o.MaxEntries)
	if err != nil {
		return err
	}
	if r.manifest, err = newManifest(entries); err != nil {
		return err
	}
	if err := checkLayout(ctx, w, entries, end); err != nil {
		return err
	}
	if err := r.manifest.checkSizes(o); err != nil {
		return err
	}
	if err := r.manifest.checkRequired(); err != nil {
		return err
	}
	r.manifest.checkOthers(list)
	return list.Err()
}

// readMeta is step 5.
func (r *Reader) readMeta(ctx context.Context, _ Options, list *report.List) (err error) {
	if r.rawMeta, err = r.manifest.find(MetaName).readAll(ctx, r.source); err != nil {
		return err
	}
	var problems packspec.Problems
	r.meta, problems = CheckMeta(r.rawMeta)
	list.Add(problems...)
	return nil
}

// readSchema is step 6.
func (r *Reader) readSchema(ctx context.Context, o Options, list *report.List) (err error) {
	if r.rawSchema, err = r.manifest.find(SchemaName).readAll(ctx, r.source); err != nil {
		return err
	}
	if r.schema, err = schemas.compile(ctx, o, r.rawSchema); err != nil {
		return err
	}
	list.Add(r.schema.warnings...)
	if problems := checkSchemaID(r.meta, r.schema); problems != nil {
		strictjson.Locate(document.TrimBOM(r.rawMeta), problems)
		list.Add(problems...)
	}
	return nil
}

// checkSchemaID warns if meta.json and the schema each name it differently.
func checkSchemaID(m *Meta, s *Schema) packspec.Problems {
	claimed, id := strings.TrimSuffix(m.SchemaID, "#"), strings.TrimSuffix(s.ID(), "#")
	if claimed == "" || id == "" || claimed == id {
		return nil
	}
	p := warning(ErrSchemaID, MetaName, "the schema in the document has another $id, %s", report.Quote(id))
	p.Path, p.Expected, p.Actual = member("schema_id"), report.Clip(id), report.Clip(claimed)
	return packspec.Problems{p}
}

// readData is step 7.
func (r *Reader) readData(ctx context.Context, o Options, list *report.List) (err error) {
	if r.rawData, err = r.manifest.find(DataName).readAll(ctx, r.source); err != nil {
		return err
	}
	text := document.SkipBOM(list, r.rawData)
	if err := r.schema.check(ctx, list, text); err != nil || list.Errors() > 0 {
		return err
	}
	checkReservedKeys(list, text)
	checkMoney(list, text)
	if o.Schema == nil {
		return nil
	}
	err = o.Schema.Validate(ctx, text)
	problems := report.Of(err)
	for i := range problems {
		problems[i].Message += " (by the recipient's schema)"
	}
	return err
}

const (
	pdfMagic = "%PDF-"
	// pdfPreview is how much of the PDF opening reads, which is all of a small one.
	pdfPreview = 64 << 10
)

// readPDF is step 8.
func (r *Reader) readPDF(ctx context.Context, _ Options, list *report.List) error {
	pdf := r.manifest.find(PDFName).open(ctx, r.source)
	defer pdf.Close()
	head, err := io.ReadAll(io.LimitReader(pdf, int64(len(pdfMagic))))
	if err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, io.LimitReader(pdf, pdfPreview-int64(len(head)))); err != nil {
		return err
	}
	list.Add(checkPDF(head)...)
	return nil
}

func checkPDF(head []byte) packspec.Problems {
	if bytes.HasPrefix(head, []byte(pdfMagic)) {
		return nil
	}
	const msg = "the file does not start with %s, so it is probably not a PDF"
	return packspec.Problems{warning(ErrNotPDF, PDFName, msg, pdfMagic)}
}

// Warnings returns what is irregular about the document, but did not stop it
// from being read.
func (r *Reader) Warnings() packspec.Problems { return slices.Clone(r.warnings) }

// Meta returns a copy of the document's meta.json.
func (r *Reader) Meta() Meta {
	m := *r.meta
	m.Tags, m.Extra = slices.Clone(m.Tags), maps.Clone(m.Extra)
	for name, value := range m.Extra {
		m.Extra[name] = slices.Clone(value)
	}
	return m
}

// Schema returns the schema that the document carries.
func (r *Reader) Schema() *Schema { return r.schema }

// Data returns a copy of the document's data.json, without any byte order mark.
func (r *Reader) Data() []byte { return slices.Clone(document.TrimBOM(r.rawData)) }

// Decode stores the document's data in the value that v points to, as
// [strictjson.Unmarshal] does. An integer may be written as 1.0, since JSON
// Schema allows that. Data that does not fit v gives strictjson's codes.
func (r *Reader) Decode(v any) error {
	opts := strictjson.Options{WholeFloats: true}
	return report.InEntry(DataName, opts.Unmarshal(document.TrimBOM(r.rawData), v))
}

// PDF opens visual.pdf as a stream, as [Reader.Open] does.
func (r *Reader) PDF() io.ReadCloser {
	return r.manifest.find(PDFName).open(context.Background(), r.source)
}

// Vendor returns the sorted names of the files under vendor/, such as
// "vendor/com.example/order.xml", for [Reader.Open].
func (r *Reader) Vendor() []string {
	var names []string
	for _, e := range r.manifest.below(vendorPrefix) {
		if !e.isDir() {
			names = append(names, e.name)
		}
	}
	return names
}

// Signed reports whether the document has a signature.sig. Only
// [Reader.Verify] can tell whether that means anything.
func (r *Reader) Signed() bool { return r.manifest.find(SignatureName) != nil }
