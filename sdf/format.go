package sdf

import (
	"bytes"
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/detect"
	"github.com/packspec/packspec/internal/report"
)

// Format teaches a [packspec.Inspector] the kind "sdf". A ZIP archive that has
// none of a document's files is left to other formats, unless it is named .sdf.
var Format = packspec.Format{Names: []string{kind}, Detect: detectKind, Check: inspect, ParseKey: ParsePublicKey}

const kind = "sdf"

func detectKind(x *packspec.Inspection) (string, packspec.Match, error) {
	match := packspec.MatchTrace // of an archive that something precedes
	if bytes.HasPrefix(x.Head, []byte(sigLocal)) {
		match = packspec.MatchContent
	} else if !bytes.Contains(x.Tail, []byte(sigEnd)) {
		match = 0
	}
	if match > 0 {
		if found, err := hasOwnFiles(x); err != nil {
			return "", 0, err
		} else if !found {
			match = 0
		}
	}
	if detect.Named(x, ".sdf") {
		match = max(match, packspec.MatchName)
	}
	return kind, match, nil
}

// hasOwnFiles reports whether an archive has one of a document's files at its
// top, or most of them in a folder, as when the folder was zipped by mistake.
func hasOwnFiles(x *packspec.Inspection) (bool, error) {
	entries, _, err := readDirectory(context.Background(), &window{r: x.Content, size: x.Size}, DefaultMaxEntries)
	if report.Of(err) != nil {
		// Without a directory, names are still to be seen in the headers.
		return slices.ContainsFunc(requiredNames, func(name string) bool {
			return bytes.Contains(x.Head, []byte("\x00"+name)) || bytes.Contains(x.Tail, []byte("\x00"+name))
		}), nil
	}
	inFolder := map[string]int{}
	for _, e := range entries {
		folder, name := path.Split(strings.ToLower(strings.ReplaceAll(e.rawName, `\`, "/")))
		if !slices.Contains(requiredNames, name) {
			continue
		}
		if inFolder[folder]++; folder == "" || inFolder[folder] >= len(requiredNames)-1 {
			return true, nil
		}
	}
	return false, err
}

func inspect(ctx context.Context, x *packspec.Inspection) error {
	in, out := x.Inspector, x.Report
	r := &Reader{source: x.Content}
	err := r.read(ctx, Options{MaxUnpackedSize: in.MaxUnpackedSize, MaxEntries: in.MaxEntries}, x.Size)
	if r.Signed() {
		out.Trust = packspec.Unverified
	}
	detect.Quote(out, MetaName, r.rawMeta)
	detect.Quote(out, SchemaName, r.rawSchema)
	detect.Quote(out, DataName, r.rawData)
	if err != nil {
		return err
	}
	out.Problems = r.Warnings()
	created := r.meta.CreatedAt.Format(time.DateOnly)
	out.Notef("%s from %s, created %s", cmp.Or(r.meta.DocumentType, "document"), r.meta.Issuer, created)
	out.Notef("id %s; the data satisfies the document's own schema", r.meta.DocumentID)

	// A key of another format is one that did not sign, not a wrong call.
	if other, _ := in.Key.(ed25519.PublicKey); len(other) > 0 {
		out.Forged = r.Signed()
		const msg = "the key given is an Ed25519 key, which cannot have signed an SDF document: those use ECDSA or RSA"
		return report.Errorf(ErrInvalidSignature, msg)
	}
	c := verifier{r: r, opts: VerifyOptions{Key: in.Key, Progress: in.Progress}}
	v, err := c.verify(ctx)
	detect.Quote(out, SignatureName, c.text)
	if err != nil {
		out.Forged = r.Signed() && errors.Is(err, ErrInvalidSignature)
		return err
	}
	out.Trust, out.Covered, out.Uncovered = v.Trust, v.Covered, v.Uncovered
	out.Problems = append(out.Problems, v.Warnings...)
	x.Extract = func(dir string) error {
		return c.extract(ctx, dir, ExtractOptions{Replace: in.Replace, Progress: in.Progress})
	}
	return nil
}
