package main

import (
	"archive/zip"
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/detect"
	"github.com/packspec/packspec/sdf"
)

func (in *inspector) sdfDocument(ctx context.Context, res *result, f detect.File) extractor {
	defer readSDFSources(res, f)
	r, err := sdf.NewReaderContext(ctx, f, f.Size())
	if !res.record(err) {
		return nil
	}
	meta := r.Meta()
	res.notef("%s from %s, created %s", cmp.Or(meta.DocumentType, "document"), meta.Issuer, meta.CreatedAt.Format(time.DateOnly))
	res.notef("id %s; the data satisfies the document's own schema", meta.DocumentID)
	res.problems = r.Warnings()
	if r.Signed() {
		res.trust = packspec.Unverified
	}

	if _, ok := in.key.(ed25519.PublicKey); ok {
		res.forged = r.Signed()
		res.fail(sdf.ErrInvalidSignature, "--key is an Ed25519 key, which cannot have signed an SDF document: those use ECDSA or RSA")
		return nil
	}
	v, err := r.Verify(ctx, sdf.VerifyOptions{Key: in.key, Progress: in.env.Progress("verifying")})
	if !res.record(err) {
		res.forged = r.Signed() && errors.Is(err, sdf.ErrInvalidSignature)
		return nil
	}
	res.trust, res.problems = v.Trust, append(res.problems, v.Warnings...)
	noteCoverage(res, v.Covered, v.Uncovered)
	return func(dir string) error {
		return r.Extract(ctx, dir, sdf.ExtractOptions{Progress: in.env.Progress("extracting")})
	}
}

// readSDFSources fetches, only for show, the entries that problems point into.
// A refused document has no sdf.Reader, so it is opened as a plain archive.
func readSDFSources(res *result, f detect.File) {
	if len(res.problems) == 0 || errors.Is(res.problems, sdf.ErrArchiveTooLarge) {
		return
	}
	archive, err := zip.NewReader(f, f.Size())
	if err != nil {
		return
	}
	for _, entry := range archive.File {
		if entry.Name == sdf.SignatureName && res.trust == packspec.Unsigned {
			res.trust = packspec.Unverified
		}
		if !slices.ContainsFunc(res.problems, func(p packspec.Problem) bool { return p.Line > 0 && p.Entry == entry.Name }) {
			continue
		}
		if r, err := entry.Open(); err == nil {
			res.sources[entry.Name], _ = io.ReadAll(io.LimitReader(r, sdf.DefaultMaxEntrySize))
			r.Close()
		}
	}
}
