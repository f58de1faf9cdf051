// Command inspect tells the format of each file from its content, validates it,
// and explains what is wrong. Run it with -h for its flags, or with no argument
// to see it work on built-in samples.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson/peios/peipkg"
)

const usage = `usage: inspect [--json] [--strict] [--key FILE] [--as FORMAT] [--extract DIR [--replace]] [FILE...]

Validates PSPF, SDF, FAIR and Peios files. "-" is standard input. With no FILE
it runs on built-in samples.

FORMAT is pspf-metadata, pspf-flavor, pspf-package, sdf, fair-metadata,
fair-release, fair-repository, fair-did, peipkg or json.

The key may be PEM, DER, a JWK, an OpenSSH key or a Multikey. Of a certificate
only the key is used: its chain and dates are not judged.

The exit code is 0 if every file is valid, 1 if one is not, and 2 for a wrong
call or an I/O error.`

var formats = []packspec.Format{pspf.Format, sdf.Format, fair.Format, peipkg.Format}

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	in := packspec.Inspector{Formats: formats, Progress: env.Progress("reading")}
	flags := env.Flags("inspect", usage)
	asJSON := flags.Bool("json", false, "print one line of JSON for each file")
	keyFile := flags.String("key", "", "demand a signature by the public key in `FILE`")
	flags.BoolVar(&in.Strict, "strict", false, "treat warnings as errors")
	flags.StringVar(&in.As, "as", "", "read each file as `FORMAT`, whatever it looks like")
	flags.StringVar(&in.ExtractDir, "extract", "", "unpack a valid package or document into `DIR`")
	flags.BoolVar(&in.Replace, "replace", false, "with --extract and one FILE, delete whatever else DIR held")
	if err := flags.Parse(args); err != nil {
		return err
	}
	hasKind := func(f packspec.Format) bool { return slices.Contains(f.Names, in.As) }
	if in.As != "" && !slices.ContainsFunc(formats, hasKind) {
		return cli.Usagef("unknown format %q", in.As)
	}
	if in.Replace && (in.ExtractDir == "" || flags.NArg() != 1) {
		return cli.Usagef("--replace needs --extract and one FILE")
	}
	if flags.NArg() == 0 {
		// An empty list of files must not turn a gate green.
		if in.Strict || slices.ContainsFunc([]string{"key", "as", "extract"}, flags.IsSet) {
			return cli.Usagef("--strict, --key, --as and --extract need a FILE")
		}
		return showSamples(ctx, env, in, *asJSON)
	}
	// Nor must an empty name, as from an unset variable, switch the check off.
	if in.RequireKey = flags.IsSet("key"); in.RequireKey {
		var err error
		if in.KeyFile, err = cli.ReadFile(*keyFile, cli.MaxKeySize); err != nil {
			return errors.New("--key: " + err.Error())
		}
	}

	exit := 0
	for _, name := range flags.Args() {
		report := inspectFile(ctx, env, in, name)
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := show(env, report, *asJSON); err != nil {
			return err
		}
		if report.Err != nil {
			env.Report(report.Err)
			exit = 2
		} else if !report.Valid() {
			exit = max(exit, 1)
		}
	}
	if exit != 0 {
		return cli.Exit(exit)
	}
	return nil
}

func inspectFile(ctx context.Context, env *cli.Env, in packspec.Inspector, name string) *packspec.Report {
	f, err := env.Open(name)
	if err != nil {
		return &packspec.Report{File: name, Err: err}
	}
	defer f.Close()
	report, err := in.Inspect(ctx, name, f.File, f.Size())
	report.Err = cli.InFile(name, err)
	return report
}

func show(env *cli.Env, report *packspec.Report, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(env.Stdout).Encode(report)
	}
	if report.Err != nil {
		return nil // it goes to standard error
	}
	var text strings.Builder
	if err := report.WriteText(&text); err != nil {
		return err
	}
	_, err := io.WriteString(env.Stdout, cli.Paint(env.Stdout, text.String()))
	return err
}
