package main

import (
	"context"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

// readPSPF reads a package, or metadata in either profile, as FEP-0002
// metadata. The other conversions start from that.
func readPSPF(ctx context.Context, j *job) (m *pspf.Metadata, isPackage bool, err error) {
	in := packspec.Inspector{Formats: []packspec.Format{pspf.Format, sdf.Format, fair.Format}}
	report, err := in.Inspect(ctx, j.name, j.file, j.file.Size())
	if err != nil {
		return nil, false, err
	}
	switch report.Format {
	case "pspf-package":
		// The output vouches for sizes and checksums, so they must be true.
		if err = report.Problems.Err(); err == nil {
			m, err = readPackage(j)
		}
		return m, true, err
	case "pspf-flavor", "pspf-metadata", "json":
		m, err = readMetadata(j, report.Format == "pspf-flavor")
		return m, false, err
	}
	err = fmt.Errorf("expected a .psp package or PSPF metadata, but the format is %s", report.Format)
	return nil, false, cli.Invalid(err)
}

func readPackage(j *job) (*pspf.Metadata, error) {
	r, err := pspf.NewReader(j.file, j.file.Size())
	if err != nil {
		return nil, err
	}
	m, notes := r.ToFEP0002()
	j.notes = append(r.Warnings(), notes...)
	return m, notes.Err()
}

func readMetadata(j *job, flavor bool) (m *pspf.Metadata, err error) {
	data, err := j.read(pspf.DefaultMaxSize)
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
