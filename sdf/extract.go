package sdf

import (
	"bytes"
	"context"
	"crypto"
	"io"
	"os"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/stream"
)

// ExtractOptions are the settings of [Reader.Extract].
type ExtractOptions struct {
	// Key, RequireKey and RequirePDF are as in [VerifyOptions]. Vendor files are
	// written too, though no signature covers them.
	Key        crypto.PublicKey
	RequireKey bool
	RequirePDF bool

	// Replace puts the files in the place of the whole directory: whatever else
	// it held is deleted.
	Replace bool

	// Progress is told how many bytes have been written.
	Progress packspec.Progress
}

// Extract writes the document's files below dir, which is created if it is
// missing, provided that they pass the checks of [Reader.Verify]. Files of the
// same names are replaced in one step, and others are left alone. After an
// error, dir is as it was. Any number of goroutines and processes may extract
// into one directory at once.
//
// A name that is unsafe on this system, such as vendor/x/NUL on Windows, is
// [ErrInvalidArchive].
func (r *Reader) Extract(ctx context.Context, dir string, opts ExtractOptions) error {
	trust := VerifyOptions{Key: opts.Key, RequireKey: opts.RequireKey, RequirePDF: opts.RequirePDF}
	c := verifier{r: r, opts: trust}
	if err := c.start(ctx); err != nil {
		return err
	}
	return c.extract(ctx, dir, opts)
}

// extract writes the very bytes that it verifies: the JSON entries from memory,
// and the PDF as it is hashed. Nothing reaches dir unless all of that succeeds.
func (c *verifier) extract(ctx context.Context, dir string, opts ExtractOptions) error {
	r := c.r
	total := r.manifest.size()
	meter := stream.NewMeter(ctx, total, opts.Progress)
	settings := extract.Options{
		Package:    "sdf",
		Replace:    opts.Replace,
		MaxBytes:   total,
		MaxEntries: max(extract.DefaultMaxEntries, 2*len(r.manifest)), // with implied directories
		Recode: func(p *packspec.Problem) {
			if p.Code == extract.ErrLimit {
				p.Code = ErrArchiveTooLarge
			} else {
				p.Code = ErrInvalidArchive
			}
		},
	}
	settings.Input, _ = r.source.(*os.File)
	held := map[string][]byte{MetaName: r.rawMeta, SchemaName: r.rawSchema, DataName: r.rawData, SignatureName: c.text}

	return extract.Into(ctx, dir, settings, func(tree *extract.Tree) error {
		write := func(e *entry, copyTo io.Writer) error {
			if text, ok := held[e.name]; ok {
				return tree.File(e.name, fileMode, meter.Reader(bytes.NewReader(text)))
			}
			content := e.open(ctx, r.source)
			defer content.Close()
			return tree.File(e.name, fileMode, meter.Reader(io.TeeReader(content, copyTo)))
		}
		// The PDF comes first, so that a forgery is refused before more of it is staged.
		_, err := c.finish(func(pdf io.Writer) error { return write(r.manifest.find(PDFName), pdf) })
		for _, e := range r.manifest {
			if err == nil && !e.isDir() && e.name != PDFName {
				err = write(e, io.Discard)
			}
		}
		return err
	})
}
