package main

import (
	"context"
	"crypto/ed25519"
	"errors"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/detect"
	"github.com/packspec/packspec/pspf"
)

func checkPSPFMetadata(res *result, data []byte) {
	var m *pspf.Metadata
	if m, res.problems = pspf.CheckMetadata(data); m != nil {
		notePackage(res, m.Package.Name, m.Package.Version, len(m.Slots))
	}
}

func checkFlavorMetadata(res *result, data []byte) {
	var m *pspf.FlavorMetadata
	if m, res.problems = pspf.CheckFlavorMetadata(data); m != nil {
		notePackage(res, m.Package.Name, m.Package.Version, len(m.Slots))
	}
}

func notePackage(res *result, name, version string, slots int) {
	if name != "" {
		res.notef("%s %s, %s", name, version, count(slots, "slot"))
	}
}

// pspfForgeries are the codes which mean that a package is not as it was signed.
var pspfForgeries = []error{
	pspf.ErrInvalidSignature, pspf.ErrUntrustedKey, pspf.ErrCorruptedMetadata, pspf.ErrCorruptedSlot,
	pspf.ErrChecksumMismatch, pspf.ErrSizeMismatch, pspf.ErrInvalidChain,
}

func (in *inspector) pspfPackage(ctx context.Context, res *result, f detect.File) extractor {
	record := func(err error) bool {
		res.forged = slices.ContainsFunc(pspfForgeries, func(code error) bool { return errors.Is(err, code) })
		return res.record(err)
	}
	r, err := pspf.NewReader(f, f.Size())
	if !record(err) {
		if raw, err := pspf.ReadRawMetadata(f, f.Size()); err == nil {
			res.sources[pspf.MetadataEntry], res.trust = raw, packspec.Unverified
		}
		return nil
	}
	res.sources[pspf.MetadataEntry], res.trust, res.problems = r.RawMetadata, packspec.Unverified, r.Warnings()
	if r.Flavor != nil {
		notePackage(res, r.Flavor.Package.Name, r.Flavor.Package.Version, len(r.Slots))
	} else {
		notePackage(res, r.Metadata.Package.Name, r.Metadata.Package.Version, len(r.Slots))
	}
	res.notef("%v metadata, signed with the key %x", r.Profile, r.Index.PublicKey)

	if _, ok := in.key.(ed25519.PublicKey); in.key != nil && !ok {
		res.forged = true
		res.fail(pspf.ErrUntrustedKey, "the package is signed with an Ed25519 key, and --key is a key of another kind")
		return nil
	}
	v, err := r.Verify(ctx, pspf.VerifyOptions{Key: in.key, Progress: in.env.Progress("verifying")})
	if !record(err) {
		return nil
	}
	res.trust, res.problems = v.Trust, append(res.problems, v.Warnings...)
	noteCoverage(res, v.Covered, v.Uncovered)
	return func(dir string) error {
		return r.Extract(ctx, dir, pspf.ExtractOptions{Key: in.key, Progress: in.env.Progress("extracting")})
	}
}

func noteCoverage(res *result, covered, uncovered []string) {
	if len(covered) > 0 {
		res.notef("the signature covers: %s", strings.Join(covered, ", "))
		if len(uncovered) > 0 {
			res.notef("it does not cover: %s", strings.Join(uncovered, ", "))
		}
	}
}
