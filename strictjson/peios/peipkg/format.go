package peipkg

import (
	"bytes"
	"context"
	"crypto"
	"errors"
	"io"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/detect"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/stream"
	"github.com/packspec/packspec/strictjson/peios"
)

// Format teaches a [packspec.Inspector] the kind "peipkg". Without a key, a
// package that has no signature draws a warning.
var Format = packspec.Format{
	Names:    []string{kind},
	Detect:   detectKind,
	Check:    inspect,
	ParseKey: func(data []byte) (crypto.PublicKey, error) { return peios.ParsePublicKey(data) },
}

const kind = "peipkg"

func detectKind(x *packspec.Inspection) (string, packspec.Match, error) {
	const zstdMagic, firstBlocks = "\x28\xB5\x2F\xFD", 1 << 20
	if bytes.HasPrefix(x.Head, []byte(zstdMagic)) {
		file := stream.NewSource(io.NewSectionReader(x.Content, 0, min(x.Size, firstBlocks)))
		start := make([]byte, len(metadataPrefix))
		if content, err := peios.NewZstdReader(file); err == nil {
			_, _ = io.ReadFull(content, start) // what does not decompress shows no name
			content.Close()
		}
		if string(start) == metadataPrefix {
			return kind, packspec.MatchContent, nil
		} else if err := file.Err(); err != nil {
			return "", 0, err
		}
	}
	if detect.Named(x, ".peipkg") {
		return kind, packspec.MatchName, nil
	}
	return "", 0, nil
}

func inspect(ctx context.Context, x *packspec.Inspection) error {
	in, out := x.Inspector, x.Report
	out.Sources = map[string][]byte{}
	pr := packageReader{
		opts:      Options{AllowUnsigned: in.Key == nil, MaxUnpackedSize: in.MaxUnpackedSize},
		anySigner: in.Key == nil, maxEntries: in.MaxEntries, sources: out.Sources,
	}
	// A key of another kind is one that did not sign.
	if key, _ := in.Key.(ed25519.PublicKey); in.Key != nil && !keyfile.IsOther(in.Key) {
		if err := keyfile.Peios.Check(in.Key); err != nil {
			return plainError(err)
		}
		pr.opts.Keys = []ed25519.PublicKey{key}
	}
	meter := stream.NewMeter(ctx, x.Size, in.Progress)
	pkg, err := pr.verify(ctx, meter.Reader(io.NewSectionReader(x.Content, 0, x.Size)), nil)
	out.Trust, out.Problems = min(pr.pkg.Trust, packspec.Unverified), pr.pkg.Warnings
	out.Forged = errors.Is(err, peios.ErrSignature) || errors.Is(err, peios.ErrUntrusted)
	if err != nil {
		return err
	}
	out.Notef("%s %s %s, %d entries, %d bytes", pkg.Name, pkg.Version, pkg.Architecture, pkg.Entries, pkg.SizeInstalled)
	if out.Trust = pkg.Trust; pkg.Trust != packspec.Unsigned {
		out.Notef("signed with the key %v", pkg.Signer)
		out.Covered, out.Uncovered = []string{"metadata", "payload"}, []string{"compression"}
	}
	return nil
}
