package main

import (
	"context"
	"crypto"
	"errors"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/examples/internal/detect"
	"github.com/packspec/packspec/strictjson"
)

// The faults that are inspect's own.
var (
	errUnknownFormat = packspec.Code{Name: "unknown-format"}
	errUnsigned      = packspec.Code{Name: "unsigned"}
	errNotArchive    = packspec.Code{Name: "nothing-to-extract"}
)

// An inspector holds what the flags ask for.
type inspector struct {
	env        *cli.Env
	as         detect.Format
	strict     bool
	key        crypto.PublicKey
	extractDir string
}

// A result is all that is known of one file.
type result struct {
	file     string
	format   detect.Format
	summary  []string
	trust    packspec.Trust
	forged   bool // the signature, or what it covers, is wrong
	problems packspec.Problems
	err      error // the file could not be judged

	// sources holds the texts that problems point into, by entry.
	sources map[string][]byte
}

func (r *result) valid() bool { return r.err == nil && r.problems.Err() == nil }

func (r *result) signature() string {
	if r.forged {
		return "invalid"
	}
	return r.trust.String()
}

func (r *result) notef(format string, args ...any) {
	r.summary = append(r.summary, fmt.Sprintf(format, args...))
}

func (r *result) fail(code packspec.Code, message string) {
	r.problems = append(r.problems, packspec.Problem{Code: code, Message: message})
}

// record files an error as the file's fault or as an I/O error, and reports
// whether there was none.
func (r *result) record(err error) bool {
	if problems, ok := errors.AsType[packspec.Problems](err); ok {
		r.problems = append(r.problems, problems...)
	} else if err != nil {
		r.err = cli.InFile(r.file, err)
	}
	return err == nil
}

func (in *inspector) inspectFile(ctx context.Context, name string) *result {
	f, err := in.env.Open(name)
	if err != nil {
		return &result{file: name, err: err}
	}
	defer f.Close()
	return in.inspect(ctx, name, f)
}

// An extractor unpacks the file that was just inspected.
type extractor func(dir string) error

func (in *inspector) inspect(ctx context.Context, name string, f detect.File) *result {
	res := &result{file: name, format: in.as, sources: map[string][]byte{}}
	if res.format == "" {
		var err error
		if res.format, err = detect.Of(name, f); !res.record(err) {
			return res
		}
	}
	var extract extractor
	switch res.format {
	case detect.PSPFPackage:
		extract = in.pspfPackage(ctx, res, f)
	case detect.SDF:
		extract = in.sdfDocument(ctx, res, f)
	case detect.Unknown:
		res.fail(errUnknownFormat, "this is not a PSPF, SDF or FAIR file: it is neither JSON, a ZIP archive nor a whole .psp package")
	default:
		in.jsonDocument(res, f)
	}
	if in.strict {
		res.problems = res.problems.Strict()
	}
	switch {
	case in.extractDir == "" || !res.valid():
	case extract == nil:
		res.fail(errNotArchive, "--extract unpacks .psp and .sdf files, and this is a JSON document")
	case res.record(extract(in.extractDir)):
		res.notef("extracted into %s", in.extractDir)
	}
	return res
}

func (in *inspector) jsonDocument(res *result, f detect.File) {
	data, err := detect.ReadJSON(f, res.format)
	if !res.record(err) {
		return
	}
	res.sources[""] = data
	switch res.format {
	case detect.PSPFMetadata:
		checkPSPFMetadata(res, data)
	case detect.PSPFFlavor:
		checkFlavorMetadata(res, data)
	case detect.FAIRMetadata:
		checkFAIRMetadata(res, data)
	case detect.FAIRRelease:
		checkFAIRRelease(res, data)
	case detect.FAIRRepository:
		checkFAIRRepository(res, data)
	case detect.FAIRDID:
		checkDIDDocument(res, data)
	default:
		if res.record(strictjson.Validate(data)) && in.as == "" {
			res.fail(errUnknownFormat, "this is JSON, but of no known format; name the format with --as, or use --as json to check only the syntax")
		}
	}
	if in.key != nil {
		res.fail(errUnsigned, "--key demands a signature, and a lone JSON document has none")
	}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
