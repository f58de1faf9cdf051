package packspec

import (
	"bytes"
	"context"
	"crypto"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// The faults that an [Inspector] finds by itself.
var (
	ErrUnknownFormat    = Code{Name: "unknown-format"}
	ErrUnsigned         = Code{Name: "unsigned"} // a key was given, and nothing is signed with it
	ErrNothingToExtract = Code{Name: "nothing-to-extract"}
	ErrTooLarge         = Code{Name: "too-large"}
)

// An Inspector takes any file, and says what it is and what is wrong where.
// It reads a package or a document as a stream, whatever its size.
type Inspector struct {
	// Formats lists what it can recognise, such as pspf.Format and sdf.Format.
	Formats []Format

	// As, if set, is the kind of file to expect: one of the formats' Names.
	As string

	// Key, if set, must have signed the file. KeyFile can stand in for it: the
	// content of a public key file, which the file's own format then reads.
	Key     crypto.PublicKey
	KeyFile []byte

	// RequireKey makes it an error that matches [ErrNoKey] to have neither, as
	// after a failed look-up. Set it wherever the result is to be trusted.
	RequireKey bool

	// Strict makes every warning an error.
	Strict bool

	// ExtractDir, if set, is where a valid package or document is unpacked.
	// Replace then deletes whatever else that directory held.
	ExtractDir string
	Replace    bool

	// The limits. Zero leaves each to the format.
	MaxSize         int64 // bytes in the file
	MaxUnpackedSize int64 // bytes that it may unpack to
	MaxEntries      int   // files that it may unpack to

	// Progress, if set, is told of the checking and then of the unpacking.
	Progress Progress
}

// Inspect judges a file of the given size. Its name helps where the content is
// too damaged to tell the format.
//
// A file that is at fault gives a report that is not [Report.Valid], and no
// error. An error means a failed read or write, the end of ctx, or a wrong
// call; the report then holds that error and no verdict.
func (in Inspector) Inspect(ctx context.Context, name string, content io.ReaderAt, size int64) (*Report, error) {
	x := &Inspection{Inspector: in, Content: content, Size: size, Report: &Report{File: name, Format: in.As}}
	err := in.validate(content, size)
	if err == nil {
		err = x.run(ctx)
	}
	if ctx.Err() != nil && (err != nil || !x.Report.Valid()) {
		err = ctx.Err()
	}
	if err != nil {
		return &Report{File: name, Err: err}, err
	}
	if len(x.Report.Problems) == 0 {
		x.Report.Sources = nil
	}
	return x.Report, nil
}

func (in Inspector) validate(content io.ReaderAt, size int64) error {
	var names []string
	for _, f := range in.Formats {
		if len(f.Names) == 0 || f.Detect == nil || f.Check == nil {
			return errors.New("packspec: a Format needs Names, Detect and Check")
		}
		names = append(names, f.Names...)
	}
	switch {
	case len(names) == 0:
		return errors.New("packspec: the Inspector has no Formats")
	case in.As != "" && !slices.Contains(names, in.As):
		slices.Sort(names)
		return fmt.Errorf("packspec: unknown format %q; the formats are %s", in.As, strings.Join(slices.Compact(names), ", "))
	case content == nil || size < 0:
		return errors.New("packspec: the file has no content, or a negative size")
	case in.MaxSize < 0 || in.MaxUnpackedSize < 0 || in.MaxEntries < 0:
		return errors.New("packspec: a limit is negative")
	case in.Key != nil && in.KeyFile != nil:
		return errors.New("packspec: give Key or KeyFile, not both")
	case in.RequireKey && in.Key == nil && in.KeyFile == nil:
		return fmt.Errorf("packspec: %w", ErrNoKey)
	}
	return nil
}

func (x *Inspection) run(ctx context.Context) error {
	in, r := &x.Inspector, x.Report
	if err := ctx.Err(); err != nil {
		return err
	}
	if in.MaxSize > 0 && x.Size > in.MaxSize {
		r.Format = unknownFormat
		r.fail(ErrTooLarge, fmt.Sprintf("the file has %d bytes; the limit is %d", x.Size, in.MaxSize))
		return nil
	}
	format, err := x.detect()
	if err != nil {
		return err
	}
	if err := in.readKey(format); err != nil {
		return err
	}
	if format.Check == nil {
		x.unknown()
		return nil
	}
	if err := r.record(format.Check(ctx, x)); err != nil {
		return err
	}
	if in.Key != nil && r.Trust != Verified && r.Valid() {
		r.fail(ErrUnsigned, "a key demands a signature, and this kind of file has none")
	}
	if in.Strict {
		r.Problems = r.Problems.Strict()
	}
	switch {
	case in.ExtractDir == "" || !r.Valid():
		return nil
	case x.Extract == nil:
		r.fail(ErrNothingToExtract, "this kind of file cannot be unpacked")
		return nil
	}
	if err := x.Extract(in.ExtractDir); err != nil {
		return r.record(err)
	}
	r.Notef("extracted into %s", in.ExtractDir)
	return nil
}

// detect returns the file's format, or the zero one, and names it in the report.
func (x *Inspection) detect() (format Format, err error) {
	if err := x.peek(); err != nil {
		return Format{}, err
	}
	var best Match
	for _, f := range x.Inspector.Formats {
		if as := x.Inspector.As; as != "" {
			if slices.Contains(f.Names, as) {
				return f, nil
			}
			continue
		}
		name, match, err := f.Detect(x)
		if err != nil {
			return Format{}, err
		}
		if match > best {
			format, best, x.Report.Format = f, match, name
		}
	}
	return format, nil
}

const unknownFormat = "unknown"

func (x *Inspection) unknown() {
	what := "the file is"
	if bytes.HasPrefix(x.Head, []byte("PK\x03\x04")) {
		what = "this is a ZIP archive, but"
	}
	x.Report.Format = unknownFormat
	x.Report.fail(ErrUnknownFormat, what+" of no known format")
}

// readKey reads KeyFile as the file's format does. A key that only another
// format takes is kept too: that it did not sign the file is the file's fault.
func (in *Inspector) readKey(own Format) error {
	if in.KeyFile == nil {
		return nil
	}
	why := ""
	for _, f := range append([]Format{own}, in.Formats...) {
		if f.ParseKey == nil {
			continue
		}
		key, err := f.ParseKey(in.KeyFile)
		switch {
		case err == nil && key != nil:
			in.Key = key
			return nil
		case err != nil && why == "":
			why = err.Error() // not wrapped: it says nothing about the file
		}
	}
	if why == "" {
		why = "none of the formats has signatures"
	}
	if pkg, reason, ok := strings.Cut(why, ": "); ok && !strings.Contains(pkg, " ") {
		why = reason // without the name of the format's package
	}
	return errors.New("packspec: cannot use the key: " + why)
}
