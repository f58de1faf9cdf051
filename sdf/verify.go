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
	if opts.Key != nil {
		if _, err := algorithmOf(opts.Key); err != nil {
			return nil, err
		}
	} else if opts.RequireKey || opts.RequirePDF {
		return nil, fmt.Errorf("sdf: %w", packspec.ErrNoKey)
	}
	v := new(Verification)
	sig, err := r.readSignature(ctx, v, opts.Key != nil)
	if err != nil {
		return nil, err
	}
	var signed *message
	pdf := io.Discard
	if sig != nil {
		signed = newMessage(sig.bare, r.rawData, r.rawSchema, sig.meta)
		if sig.coversPDF {
			pdf = signed.part(r.manifest.find(PDFName).size)
		}
	}
	if err := r.scan(ctx, pdf, opts.Progress); err != nil {
		return nil, err
	}
	if sig != nil {
		if err := v.judge(sig, signed.digest(), r.rawMeta, opts.Key); err != nil {
			return nil, err
		}
	}
	if sig != nil && !sig.coversPDF {
		p := warning(ErrPDFNotSigned, PDFName, "the signature does not cover the PDF, which may show something other than the signed data")
		if opts.RequirePDF {
			p.Severity = packspec.SeverityError
			recode(&p, ErrInvalidSignature)
			return nil, packspec.Problems{p}
		}
		v.Warnings = packspec.Problems{p}
	}
	for _, e := range r.manifest {
		if !e.isDir() && e.name != SignatureName && !slices.Contains(v.Covered, e.name) {
			v.Uncovered = append(v.Uncovered, e.name)
		}
	}
	return v, nil
}

// readSignature returns the document's signature. If it has none that can be
// read, and none is required, that is noted in v and the result is nil.
func (r *Reader) readSignature(ctx context.Context, v *Verification, required bool) (*signature, error) {
	e := r.manifest.find(SignatureName)
	switch {
	case e == nil && required:
		return nil, r.unsigned()
	case e == nil:
		return nil, nil
	}
	data, err := e.readAll(ctx, r.source)
	if err != nil {
		return nil, err
	}
	v.Trust = packspec.Unverified
	sig, err := parseSignature(data, r.rawMeta)
	if err == nil || required {
		return sig, err
	}
	v.Warnings = report.Of(err)
	for i := range v.Warnings {
		v.Warnings[i].Severity = packspec.SeverityWarning
	}
	return nil, nil
}

// judge checks a well-formed signature, and records what it shows. key may be nil.
func (v *Verification) judge(sig *signature, digest, meta []byte, key crypto.PublicKey) error {
	if err := sig.checkContent(digest, meta); err != nil {
		return err
	}
	v.Algorithm = sig.algorithm
	if key != nil {
		var err error
		if v.Algorithm, err = algorithmOf(key); err != nil {
			return err
		}
		if err := sig.checkKey(key, v.Algorithm, digest); err != nil {
			return err
		}
		v.Trust = packspec.Verified
	}
	v.Covered = []string{DataName, MetaName, SchemaName}
	if v.CoversPDF = sig.coversPDF; v.CoversPDF {
		v.Covered = append(v.Covered, PDFName)
	}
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
