// Invoice makes an SDF document, with a PDF drawn from its data, and signs it.
//
// With no arguments the data is the Go struct in sample.go, whose schema is
// inferred. Otherwise it is the given JSON and JSON Schema.
package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

const usage = `usage: invoice --out FILE [--key FILE] [flags] [DATA.json SCHEMA.json]

Writes an SDF document: the data, its schema, and a PDF that shows every field.
With no arguments it writes a sample invoice. A schema of an older draft is
upgraded, and the files beside it that it refers to are taken in.

"sdf keygen" makes a key, and the public key that recipients verify with.`

// settings are the command line.
type settings struct {
	out, key, pdf string
	data, schema  string
	meta          sdf.Meta
	look          look
}

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	s, err := parseArgs(env, args)
	if err != nil {
		return err
	}
	opts, err := s.writeOptions(env)
	if err != nil {
		return err
	}
	doc := sample()
	if s.data != "" {
		if doc, err = s.load(ctx, env); err != nil {
			return err
		}
	}
	if doc.PDF, err = readOptional(env, s.pdf, sdf.DefaultMaxEntrySize); err != nil {
		return err
	}
	doc.Meta.DocumentID, doc.Meta.CreatedAt = s.meta.DocumentID, s.meta.CreatedAt
	doc.Meta.Issuer = cmp.Or(s.meta.Issuer, doc.Meta.Issuer, unknownIssuer)

	if err := env.WriteOutput(s.out, func(w io.Writer) error { return sdf.Write(ctx, w, doc, opts) }); err != nil {
		return s.explain(err)
	}
	if doc.Meta.Issuer == unknownIssuer {
		env.Logf("%s names no issuer, so the document says %q; set one with --issuer\n", s.data, unknownIssuer)
	}
	state := "not signed"
	if opts.Key != nil {
		state = "signed"
	}
	if s.out != "-" {
		env.Printf("wrote %s: from %s, %s\n", s.out, doc.Meta.Issuer, state)
	}
	return nil
}

func parseArgs(env *cli.Env, args []string) (*settings, error) {
	s := new(settings)
	flags := env.Flags("invoice", usage)
	flags.StringVar(&s.out, "out", "", "the `FILE` to write, or - for standard output")
	flags.StringVar(&s.key, "key", "", "sign with the private key in `FILE`: ECDSA P-256 or RSA")
	flags.StringVar(&s.meta.Issuer, "issuer", "",
		"the issuer's `NAME` (default: the data's issuer, an invoice's seller, an order's buyer)")
	flags.StringVar(&s.meta.DocumentID, "id", "", "the document's `UUID` (default: a random one)")
	flags.Func("time", "the `TIME` of creation, such as 2026-03-15T12:00:00Z (default: now)", func(text string) error {
		return s.meta.CreatedAt.UnmarshalText([]byte(text))
	})
	flags.StringVar(&s.pdf, "pdf", "", "use the PDF in `FILE` instead of drawing one; it must show DATA.json")
	s.look.define(flags)
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	s.data, s.schema = flags.Arg(0), flags.Arg(1)
	switch {
	case s.out == "":
		return nil, cli.Usagef("--out is required")
	case flags.NArg() != 0 && (flags.NArg() != 2 || s.data == "" || s.schema == ""):
		return nil, cli.Usagef("give both DATA.json and SCHEMA.json, or neither")
	case s.pdf != "" && s.data == "":
		return nil, cli.Usagef("--pdf needs the DATA.json and SCHEMA.json that it shows, or the sample's amounts would go out beside it")
	case s.data == "-" && (s.schema == "-" || s.pdf == "-"), s.schema == "-" && s.pdf == "-":
		return nil, cli.Usagef("only one file can come from standard input")
	}
	if s.pdf != "" && slices.ContainsFunc([]string{"locale", "logo", "footer", "accent", "paper", "font"}, flags.IsSet) {
		env.Logf("--pdf is stored as it is, so the flags that say how to draw have no effect\n")
	}
	return s, cli.CheckOutput(s.out, append(s.look.files(), s.data, s.schema, s.key, s.pdf)...)
}

func (s *settings) writeOptions(env *cli.Env) (sdf.WriteOptions, error) {
	opts := sdf.WriteOptions{Progress: env.Progress("writing")}
	look, err := s.look.options(env)
	if err != nil {
		return opts, err
	}
	opts.Render = look.PDF
	if s.key != "" {
		opts.Key, err = cli.ReadKey(s.key, sdf.ParsePrivateKey)
	}
	return opts, err
}

// readOptional reads the file that a flag names, if it was given.
func readOptional(env *cli.Env, name string, limit int64) ([]byte, error) {
	if name == "" {
		return nil, nil
	}
	data, err := env.ReadInput(name, limit)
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
