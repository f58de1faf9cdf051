package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

var (
	//go:embed samples/app.json
	sampleMetadata []byte
	//go:embed samples/plugin.json
	samplePlugin []byte
	//go:embed samples/broken.json
	sampleBroken []byte
)

// sampleKey signs the sample package. Anyone can derive it.
var sampleKey = pspf.KeyFromSeed("packspec sample")

func samplePackage(ctx context.Context, w io.Writer) error {
	_, err := pspf.Write(ctx, w, pspf.Contents{
		Launcher: strings.NewReader("#!/bin/sh\nexit 0\n"),
		Flavor: &pspf.FlavorMetadata{
			Package:   pspf.FlavorPackage{Name: "hello", Version: "1.2.0"},
			Slots:     []pspf.FlavorSlot{{ID: "hello.sh", Operations: "gzip"}},
			Execution: &pspf.FlavorExecution{Command: "sh {workenv}/hello.sh"},
		},
		Sources: []pspf.Source{{Reader: strings.NewReader("echo hello\n")}},
	}, pspf.WriteOptions{Key: sampleKey})
	return err
}

func sampleInvoice() sdf.Document {
	type invoice struct {
		Number string `json:"number"`
		Total  string `json:"total"`
	}
	return sdf.Document{
		Meta: sdf.Meta{
			Issuer: "Example GmbH", DocumentType: "invoice", DocumentID: "6f1e7c1a-3b52-4d0e-9a47-0c5d2f8b9e10",
			CreatedAt: sdf.Timestamp{Time: time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)},
		},
		Data: invoice{"INV-0042", "119.00 EUR"},
	}
}

// showSamples inspects one file of each format, and one that is broken on purpose.
func showSamples(ctx context.Context, env *cli.Env, in packspec.Inspector, asJSON bool) error {
	const notice = "No file was given, so these are built-in samples. Try: inspect FILE...\n"
	if asJSON {
		env.Logf(notice)
	}
	var psp, invoice bytes.Buffer
	if err := samplePackage(ctx, &psp); err != nil {
		return err
	}
	if err := sdf.Write(ctx, &invoice, sampleInvoice(), sdf.WriteOptions{Render: render.PDF}); err != nil {
		return err
	}
	for _, sample := range []struct {
		intro, name string
		data        []byte
	}{
		{notice + "\n", "app.json", sampleMetadata},
		{"\n", "hello.psp", psp.Bytes()},
		{"\n", "invoice.sdf", invoice.Bytes()},
		{"\n", "plugin.json", samplePlugin},
		{"\nThis one is broken on purpose:\n\n", "broken.json", sampleBroken},
	} {
		if !asJSON {
			_, _ = io.WriteString(env.Stdout, sample.intro) // show reports a failing output
		}
		report, err := in.Inspect(ctx, sample.name, bytes.NewReader(sample.data), int64(len(sample.data)))
		if err := errors.Join(err, show(env, report, asJSON)); err != nil {
			return err
		}
	}
	return nil
}
