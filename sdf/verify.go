package sdf

import (
	"context"
	"crypto"
	"fmt"
	"io"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// VerifyOptions are the settings of [Reader.Verify].
type VerifyOptions struct {
	// Key is the public key of the sender whom the caller expects. A key or
	// certificate inside the document is never used.
	Key crypto.PublicKey

	// RequireKey makes a nil Key, as a failed look-up gives, an error that
	// matches [packspec.ErrNoKey]. Set it wherever the result is to be trusted.
	RequireKey bool

	// RequirePDF refuses a signature that leaves visual.pdf out, as those of
	// sdf-kit do by default. Anyone can replace the PDF of such a document.
	// It implies RequireKey.
	RequirePDF bool

	// Progress is told how many uncompressed bytes have been checked.
	Progress packspec.Progress
}

// A Verification says what is known of a document's origin. Unless Trust is
// [packspec.Verified], the other fields are only what the signature claims.
type Verification struct {
	Trust packspec.Trust

	// Algorithm is empty if there is no signature, or if it takes a key to tell.
	Algorithm Algorithm

	// CoversPDF reports whether the signature includes visual.pdf.
	CoversPDF bool

	// Covered and Uncovered name the files that the signature includes and
	// those that it does not, apart from itself. No signature covers vendor
	// files, or the members signature_algorithm and signed_at of meta.json.
	Covered, Uncovered []string

	Warnings packspec.Problems
}

// Verify is step 9. It reads every entry to its end, which finds damage in a
// large PDF or a vendor file, and checks the signature.
//
// With a Key, the document must be signed by that key and unchanged; otherwise
// the error is [ErrInvalidSignature].
//
// Without one, Trust is at best [packspec.Unverified]. A signature that shows
// the document to have been changed is an error all the same. One that cannot
// be read is a warning and covers nothing: the document is worth as much as an
// unsigned one, which anyone can make by removing the signature.
func (r *Reader) Verify(ctx context.Context, opts VerifyOptions) (*Verification, error) {
	c := verifier{r: r, opts: opts}
	return c.verify(ctx)
}

// A verifier is step 9 in two halves, so that the PDF can be hashed on whatever
// pass is made over it.
type verifier struct {
	r    *Reader
	opts VerifyOptions

	algorithm  Algorithm         // of the key, if there is one
	text       []byte            // signature.sig as stored
	sig        *signature        // nil if there is none that can be read
	unreadable packspec.Problems // why not, as warnings
}

func (c *verifier) verify(ctx context.Context) (*Verification, error) {
	if err := c.start(ctx); err != nil {
		return nil, err
	}
	return c.finish(func(pdf io.Writer) error { return c.r.scan(ctx, pdf, c.opts.Progress) })
}

// start checks the options, and reads the signature.
func (c *verifier) start(ctx context.Context) (err error) {
	hasKey := c.opts.Key != nil
	if hasKey {
		if c.algorithm, err = algorithmOf(c.opts.Key); err != nil {
			return err
		}
	} else if c.opts.RequireKey || c.opts.RequirePDF {
		return fmt.Errorf("sdf: %w", packspec.ErrNoKey)
	}
	e := c.r.manifest.find(SignatureName)
	switch {
	case e == nil && hasKey:
		return c.r.unsigned()
	case e == nil:
		return nil
	}
	if c.text, err = e.readAll(ctx, c.r.source); err != nil {
		return err
	}
	if c.sig, err = parseSignature(c.text, c.r.rawMeta); err == nil || hasKey {
		return err
	}
	c.unreadable = report.Of(err)
	for i := range c.unreadable {
		c.unreadable[i].Severity = packspec.SeverityWarning
	}
	return nil
}

// finish calls pass, which must copy all of visual.pdf to pdf, and then judges the signature.
func (c *verifier) finish(pass func(pdf io.Writer) error) (*Verification, error) {
	r := c.r
	var signed *message
	pdf := io.Discard
	if c.sig != nil {
		signed = newMessage(c.sig.bare, r.rawData, r.rawSchema, c.sig.meta)
		if c.sig.coversPDF {
			pdf = signed.part(r.manifest.find(PDFName).size)
		}
	}
	if err := pass(pdf); err != nil {
		return nil, err
	}
	v := &Verification{Warnings: c.unreadable}
	if r.Signed() {
		v.Trust = packspec.Unverified
	}
	if c.sig != nil {
		if err := c.judge(v, signed.digest()); err != nil {
			return nil, err
		}
	}
	for _, e := range r.manifest {
		if !e.isDir() && e.name != SignatureName && !slices.Contains(v.Covered, e.name) {
			v.Uncovered = append(v.Uncovered, e.name)
		}
	}
	return v, nil
}

// judge checks a well-formed signature against the document's digest, and records in v what it shows.
func (c *verifier) judge(v *Verification, digest []byte) error {
	if err := c.sig.checkContent(digest, c.r.rawMeta); err != nil {
		return err
	}
	v.Algorithm = c.sig.algorithm
	if c.opts.Key != nil {
		if err := c.sig.checkKey(c.opts.Key, c.algorithm, digest); err != nil {
			return err
		}
		v.Trust, v.Algorithm = packspec.Verified, c.algorithm
	}
	v.Covered = []string{DataName, MetaName, SchemaName}
	if v.CoversPDF = c.sig.coversPDF; v.CoversPDF {
		v.Covered = append(v.Covered, PDFName)
		return nil
	}
	const msg = "the signature does not cover the PDF, which may show something other than the signed data"
	p := warning(ErrPDFNotSigned, PDFName, msg)
	if c.opts.RequirePDF {
		p.Severity = packspec.SeverityError
		recode(&p, ErrInvalidSignature)
		return packspec.Problems{p}
	}
	v.Warnings = packspec.Problems{p}
	return nil
}

func (r *Reader) unsigned() packspec.Problems {
	problems := badSignature("the document is not signed")
	if r.meta.SignatureAlgorithm != "" {
		problems[0].Message += ", though meta.json names an algorithm: the signature may have been removed"
	}
	problems[0].Err = ErrUnsigned
	return problems
}

// scan reads the entries that are not held in memory, and copies the PDF to pdf.
func (r *Reader) scan(ctx context.Context, pdf io.Writer, progress packspec.Progress) error {
	streamed := slices.Concat(manifest{r.manifest.find(PDFName)}, r.manifest.below(vendorPrefix))
	meter := stream.NewMeter(ctx, streamed.size(), progress)
	for _, e := range streamed {
		w := io.Discard
		if e.name == PDFName {
			w = pdf
		}
		content := e.open(ctx, r.source)
		_, err := io.Copy(w, meter.Reader(content))
		content.Close()
		if err != nil {
			return err
		}
	}
	return nil
}
