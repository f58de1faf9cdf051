// Invoice makes an SDF document, with a PDF drawn from its data, and signs it.
//
// With no arguments the data is the Go struct in sample.go, whose schema is
// inferred. Otherwise it is the given JSON and JSON Schema.
package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

const usage = `usage: invoice --out FILE [--key FILE] [flags] [DATA.json SCHEMA.json]

Writes an SDF document: the data, its schema, and a PDF that shows every field.
With no arguments it writes a sample invoice.

To make a key, and the public key that recipients verify with:

  openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out key.pem
  openssl pkey -in key.pem -pubout -out key.pub.pem`

// settings are the command line.
type settings struct {
	out, key, pdf, font, boldFont string
	data, schema                  string
	codePoints                    bool
	meta                          sdf.Meta
}

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	s, err := parseArgs(env, args)
	if err != nil {
		return err
	}
	opts, err := s.writeOptions()
	if err != nil {
		return err
	}
	opts.Progress = env.Progress("writing")
	doc := sample()
	if s.data != "" {
		if doc, err = load(ctx, s.data, s.schema); err != nil {
			return err
		}
	}
	if doc.PDF, err = readOptional(s.pdf); err != nil {
		return err
	}
	doc.Meta.DocumentID, doc.Meta.CreatedAt = s.meta.DocumentID, s.meta.CreatedAt
	doc.Meta.Issuer = cmp.Or(s.meta.Issuer, doc.Meta.Issuer, unknownIssuer)

	if err := sdf.WriteFile(ctx, s.out, doc, opts); err != nil {
		return s.explain(err)
	}
	if doc.Meta.Issuer == unknownIssuer {
		env.Logf("%s names no issuer, so the document says %q; set one with --issuer\n", s.data, unknownIssuer)
	}
	state := "not signed"
	if opts.Key != nil {
		state = "signed"
	}
	env.Printf("wrote %s: from %s, %s\n", s.out, doc.Meta.Issuer, state)
	return nil
}

func parseArgs(env *cli.Env, args []string) (*settings, error) {
	s := new(settings)
	flags := env.Flags("invoice", usage)
	flags.StringVar(&s.out, "out", "", "the `FILE` to write")
	flags.StringVar(&s.key, "key", "", "sign with the private key in `FILE`: ECDSA P-256 or RSA, as PKCS #8 in PEM or base64")
	flags.StringVar(&s.meta.Issuer, "issuer", "", "the issuer's `NAME` (default: the data's issuer, or an invoice's seller or supplier)")
	flags.StringVar(&s.meta.DocumentID, "id", "", "the document's `UUID` (default: a random one)")
	flags.Func("time", "the `TIME` of creation, such as 2026-03-15T12:00:00Z (default: now)", func(text string) error {
		return s.meta.CreatedAt.UnmarshalText([]byte(text))
	})
	flags.StringVar(&s.pdf, "pdf", "", "use the PDF in `FILE` instead of drawing one")
	flags.StringVar(&s.font, "font", "", "draw with the TrueType font in `FILE`")
	flags.StringVar(&s.boldFont, "bold-font", "", "draw headings with the TrueType font in `FILE`")
	flags.BoolVar(&s.codePoints, "code-points", false, "draw a character that the font lacks as its number, such as [U+1F4E6]")
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	s.data, s.schema = flags.Arg(0), flags.Arg(1)
	switch {
	case s.out == "":
		return nil, cli.Usagef("--out is required, before any arguments")
	case flags.NArg() != 0 && (flags.NArg() != 2 || s.data == ""):
		return nil, cli.Usagef("give both DATA.json and SCHEMA.json, or neither")
	case slices.ContainsFunc([]string{s.data, s.schema, s.key, s.pdf, s.font, s.boldFont}, s.isOutput):
		return nil, cli.Usagef("--out names one of the input files")
	}
	return s, nil
}

func (s *settings) isOutput(name string) bool {
	in, inErr := os.Stat(name)
	out, outErr := os.Stat(s.out)
	return inErr == nil && outErr == nil && os.SameFile(in, out)
}

func (s *settings) writeOptions() (opts sdf.WriteOptions, err error) {
	look := render.Options{CodePoints: s.codePoints}
	if look.Font, err = readOptional(s.font); err != nil {
		return opts, err
	}
	if look.BoldFont, err = readOptional(s.boldFont); err != nil {
		return opts, err
	}
	opts.Render = look.PDF
	if s.key == "" {
		return opts, nil
	}
	key, err := cli.ReadKey(s.key, sdf.ParsePrivateKey)
	opts.Key = key
	return opts, err
}

// readOptional reads the file that a flag names, if it was given.
func readOptional(name string) ([]byte, error) {
	if name == "" {
		return nil, nil
	}
	data, err := cli.ReadFile(name, sdf.DefaultMaxEntrySize)
	if err == nil && len(data) == 0 {
		err = cli.InFile(name, cli.Invalid(errors.New("the file is empty")))
	}
	return data, err
}

// explain points problems at the user's files, rather than at the entries that
// those were to become.
func (s *settings) explain(err error) error {
	problems, ok := errors.AsType[packspec.Problems](err)
	if !ok {
		return err
	}
	files := map[string]string{sdf.DataName: s.data, sdf.SchemaName: s.schema, sdf.PDFName: s.pdf}
	for i, p := range problems {
		problems[i].Entry = cmp.Or(files[p.Entry], p.Entry)
		if p.Code == render.ErrCharacter {
			problems[i].Message += " (see --font, --pdf and --code-points)"
		}
	}
	return problems
}
