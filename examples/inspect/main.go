// Command inspect tells the format of each file from its content, validates it,
// and explains what is wrong. Run it with -h for its flags, or with no argument
// to see it work on built-in samples.
package main

import (
	"context"
	"errors"
	"slices"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/examples/internal/detect"
)

const usage = `usage: inspect [--json] [--strict] [--key FILE] [--as FORMAT] [--extract DIR] [FILE...]

Validates PSPF, SDF and FAIR files. "-" is standard input. With no FILE it runs
on built-in samples.

FORMAT is pspf-metadata, pspf-flavor, pspf-package, sdf, fair-metadata,
fair-release, fair-repository, fair-did or json.

The exit code is 0 if every file is valid, 1 if one is not, and 2 for a wrong
call or an I/O error.`

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("inspect", usage)
	asJSON := flags.Bool("json", false, "print one line of JSON for each file")
	strict := flags.Bool("strict", false, "treat warnings as errors")
	keyFile := flags.String("key", "", "demand a signature by the public key in `FILE`")
	as := flags.String("as", "", "read each file as `FORMAT`, whatever it looks like")
	extractDir := flags.String("extract", "", "unpack a valid package or document into `DIR`")
	if err := flags.Parse(args); err != nil {
		return err
	}
	in := &inspector{env: env, as: detect.Format(*as), strict: *strict, extractDir: *extractDir}
	if in.as != "" && !slices.Contains(detect.Formats, in.as) {
		return cli.Usagef("unknown format %q", *as)
	}
	// An empty value, as from an unset variable, must not switch the check off.
	if flags.IsSet("key") {
		var err error
		if in.key, err = readKey(*keyFile); err != nil {
			return err
		}
	}
	show := printText
	if *asJSON {
		show = printJSON
	}
	if flags.NArg() == 0 {
		if in.key != nil || in.as != "" || in.extractDir != "" {
			return cli.Usagef("--key, --as and --extract need a FILE")
		}
		return in.showSamples(ctx, show, !*asJSON)
	}

	exit := 0
	for _, name := range flags.Args() {
		res := in.inspectFile(ctx, name)
		if err := errors.Join(ctx.Err(), show(env, res)); err != nil {
			return err
		}
		if res.err != nil {
			env.Report(res.err)
			exit = 2
		} else if !res.valid() {
			exit = max(exit, 1)
		}
	}
	if exit != 0 {
		return cli.Exit(exit)
	}
	return nil
}
