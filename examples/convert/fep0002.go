package main

import (
	"context"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/examples/internal/detect"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/strictjson"
)

// readPSPF reads a package, or metadata in either profile, as FEP-0002
// metadata. The other conversions start from that.
func readPSPF(ctx context.Context, j *job) (m *pspf.Metadata, isPackage bool, err error) {
	format, err := detect.Of(j.name, j.file)
	if err != nil {
		return nil, false, err
	}
	switch format {
	case detect.PSPFPackage:
		m, err = readPackage(ctx, j)
	case detect.PSPFFlavor, detect.PSPFMetadata, detect.JSON:
		m, err = readMetadata(j, format == detect.PSPFFlavor)
	default:
		err = cli.Invalid(fmt.Errorf("expected a .psp package or PSPF metadata, but the format is %s", format))
	}
	return m, format == detect.PSPFPackage, err
}

func readPackage(ctx context.Context, j *job) (*pspf.Metadata, error) {
	r, err := pspf.NewReader(j.file, j.file.Size())
	if err != nil {
		return nil, err
	}
	// The output vouches for sizes and checksums, so they must be true.
	if _, err := r.Verify(ctx, pspf.VerifyOptions{}); err != nil {
		return nil, err
	}
	m, notes := r.ToFEP0002()
	j.notes = append(r.Warnings(), notes...)
	return m, notes.Err()
}

func readMetadata(j *job, flavor bool) (m *pspf.Metadata, err error) {
	data, err := detect.ReadJSON(j.file, detect.PSPFMetadata)
	if err != nil {
		return nil, err
	}
	if !flavor {
		m, j.notes = pspf.CheckMetadata(data)
		return m, j.notes.Err()
	}
	f, problems := pspf.CheckFlavorMetadata(data)
	if err := problems.Err(); err != nil {
		return nil, err
	}
	m, notes := f.ToFEP0002()
	j.notes = append(problems, notes...)
	return m, notes.Err()
}

func toFEP0002(ctx context.Context, j *job) ([]byte, error) {
	m, _, err := readPSPF(ctx, j)
	if err != nil {
		return nil, err
	}
	return encode(m, pspf.CheckMetadata)
}

// encode writes a document, and reads it back as its consumer will.
func encode[T any](doc *T, check func([]byte) (*T, packspec.Problems)) ([]byte, error) {
	text, err := strictjson.MarshalIndent(doc, "  ")
	if err != nil {
		return nil, err
	}
	if _, problems := check(text); problems.Err() != nil {
		return nil, fmt.Errorf("the output would be invalid: %w", problems.Err())
	}
	return append(text, '\n'), nil
}
