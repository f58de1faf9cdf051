package pspf

import (
	"bytes"
	"context"
	"crypto"
	"errors"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/detect"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/prose"
	"github.com/packspec/packspec/internal/report"
)

// Format teaches a [packspec.Inspector] the kinds "pspf-package",
// "pspf-metadata", "pspf-flavor" and "json", which is JSON of no other kind.
var Format = packspec.Format{
	Names:    []string{kindPackage, kindMetadata, kindFlavor, detect.JSON},
	Detect:   detectKind,
	Check:    inspect,
	ParseKey: func(data []byte) (crypto.PublicKey, error) { return ParsePublicKey(data) },
}

const kindPackage, kindMetadata, kindFlavor = "pspf-package", "pspf-metadata", "pspf-flavor"

var shapes = []detect.Shape{
	{Name: kindFlavor, Mark: detect.Mark{Member: "format", Text: FlavorFormat, Weight: 100}},
	{
		Name: kindMetadata, Mark: detect.Mark{Member: "format_version", Text: "2025.", Weight: 2},
		Telling: []string{"format_version", "slots"},
		Common:  []string{"package", "build", "execution", "dependencies", "extensions"},
	},
}

func detectKind(x *packspec.Inspection) (string, packspec.Match, error) {
	trailer := x.Tail[max(len(x.Tail)-trailerSize, 0):]
	opens, closes := bytes.HasPrefix(trailer, []byte(startMarker)), bytes.HasSuffix(trailer, []byte(endMarker))
	if opens && closes {
		return kindPackage, packspec.MatchContent + 500, nil // whatever its launcher looks like
	}
	name, match, err := detect.Document(x, DefaultMaxSize, shapes)
	switch {
	case match < packspec.MatchName && detect.Named(x, ".psp"):
		return kindPackage, packspec.MatchName, err
	case match == 0 && (opens || closes):
		return kindPackage, packspec.MatchTrace + 1, err
	}
	return name, match, err
}

func inspect(ctx context.Context, x *packspec.Inspection) error {
	switch x.Report.Format {
	case kindMetadata:
		return detect.Check(x, DefaultMaxSize, CheckMetadata, noteMetadata)
	case kindFlavor:
		return detect.Check(x, DefaultMaxSize, CheckFlavorMetadata, noteFlavor)
	case detect.JSON:
		return detect.CheckJSON(x)
	}
	err := inspectPackage(ctx, x)
	// These codes mean that a package is not as it was signed.
	x.Report.Forged = slices.ContainsFunc([]error{
		ErrInvalidSignature, ErrUntrustedKey, ErrCorruptedMetadata, ErrCorruptedSlot,
		ErrChecksumMismatch, ErrSizeMismatch, ErrInvalidChain,
	}, func(code error) bool { return errors.Is(err, code) })
	return err
}

func inspectPackage(ctx context.Context, x *packspec.Inspection) error {
	in, out := x.Inspector, x.Report
	r, err := Options{}.NewReaderContext(ctx, x.Content, x.Size)
	if err != nil {
		if raw, err := ReadRawMetadata(x.Content, x.Size); err == nil {
			out.Trust = packspec.Unverified
			detect.Quote(out, MetadataEntry, raw)
		}
		return err
	}
	out.Trust, out.Problems = packspec.Unverified, r.Warnings()
	detect.Quote(out, MetadataEntry, r.RawMetadata)
	if r.Flavor != nil {
		noteFlavor(out, r.Flavor)
	} else {
		noteMetadata(out, r.Metadata)
	}
	out.Notef("%v metadata, signed with the key %x", r.Profile, r.Index.PublicKey)

	if keyfile.IsOther(in.Key) {
		return report.Errorf(ErrUntrustedKey, "the package is signed with an Ed25519 key, and the key given is of another kind")
	}
	v, err := r.Verify(ctx, VerifyOptions{Key: in.Key, Progress: in.Progress})
	if err != nil {
		return err
	}
	out.Trust, out.Covered, out.Uncovered = v.Trust, v.Covered, v.Uncovered
	out.Problems = append(out.Problems, v.Warnings...)
	x.Extract = func(dir string) error {
		return r.Extract(ctx, dir, ExtractOptions{
			Key: in.Key, Replace: in.Replace, Progress: in.Progress,
			MaxUnpackedSize: in.MaxUnpackedSize, MaxEntries: in.MaxEntries,
		})
	}
	return nil
}

func noteMetadata(r *packspec.Report, m *Metadata) {
	notePackage(r, m.Package.Name, m.Package.Version, len(m.Slots))
}

func noteFlavor(r *packspec.Report, m *FlavorMetadata) {
	notePackage(r, m.Package.Name, m.Package.Version, len(m.Slots))
}

func notePackage(r *packspec.Report, name, version string, slots int) {
	if name != "" {
		r.Notef("%s %s, %s", name, version, prose.Count(slots, "slot"))
	}
}
