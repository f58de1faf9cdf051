// Command convert turns one format into another, and is a model for converters:
// it reads with a Parse or Check function, maps typed values, validates what it
// made, and says what did not carry over. Run it with -h for its flags.
package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/examples/internal/cli"
)

const usage = `usage: convert --to FORMAT [flags] FILE

  --to fep0002    a .psp package, or its metadata, to FEP-0002 metadata
  --to fair       the same to a FAIR Metadata Document
  --to sdf        the same to an SDF release record, with a PDF for people
  --to canonical  any JSON to the canonical form of FEP-0002
  --to jcs        any JSON to the canonical form of RFC 8785

"-" is standard input. What does not carry over is listed on standard error.`

var errNotConverted = packspec.Code{Name: "not-converted"}

// A job is one conversion.
type job struct {
	name  string
	file  *cli.Input
	notes packspec.Problems // warnings about the input, and what did not carry over
}

// lost notes that the value at path did not carry over unchanged.
func (j *job) lost(path packspec.Path, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	p := packspec.Problem{Severity: packspec.SeverityWarning, Code: errNotConverted, Path: path, Message: message}
	if len(j.notes) == packspec.MaxProblems {
		p.Code, p.Path, p.Message = packspec.ErrTooManyProblems, nil, "the rest is not listed"
	}
	if len(j.notes) <= packspec.MaxProblems {
		j.notes = append(j.notes, p)
	}
}

// dropIf notes a member for which the output has no place, if it is present.
func (j *job) dropIf(present bool, names ...string) {
	var path packspec.Path
	for _, name := range names {
		path = path.Key(name)
	}
	if present {
		j.lost(path, "dropped: the output has no place for it")
	}
}

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("convert", usage)
	to := flags.String("to", "", "the `FORMAT` to write")
	out := flags.String("out", "", "write to `FILE`, not to standard output")
	var forFAIR fairFlags
	var forSDF sdfFlags
	forFAIR.register(flags)
	forSDF.register(flags)
	if err := flags.Parse(args); err != nil {
		return err
	}
	*out = cmp.Or(*out, "-")
	convert := map[string]func(context.Context, *job) ([]byte, error){
		"fep0002":   toFEP0002,
		"fair":      forFAIR.convert,
		"sdf":       forSDF.convert,
		"canonical": toCanonical(canonical.CheckPSPF),
		"jcs":       toCanonical(canonical.CheckJCS),
	}[*to]
	switch {
	case convert == nil:
		return cli.Usagef("--to must be fep0002, fair, sdf, canonical or jcs")
	case flags.NArg() != 1:
		return cli.Usagef("give one FILE")
	case *to == "sdf" && *out == "-" && cli.IsTerminal(env.Stdout):
		return cli.Usagef("an SDF file is binary: give --out, or redirect the output")
	}

	if err := cli.CheckOutput(*out, flags.Arg(0), forSDF.font); err != nil {
		return err
	}
	f, err := env.Open(flags.Arg(0))
	if err != nil {
		return err
	}
	defer f.Close()
	j := &job{name: flags.Arg(0), file: f}
	result, err := convert(ctx, j)
	if err != nil {
		return cli.InFile(j.name, err)
	}
	env.Warn(j.name, j.notes)
	if *out == "-" {
		return env.WriteData(result)
	}
	return env.WriteOutput(*out, func(w io.Writer) error {
		_, err := w.Write(result)
		return err
	})
}

// read returns the input, or enough of it for a decoder with this limit to refuse it.
func (j *job) read(limit int64) ([]byte, error) {
	data := make([]byte, min(j.file.Size(), limit+int64(len("\uFEFF"))+1))
	_, err := io.ReadFull(io.NewSectionReader(j.file, 0, j.file.Size()), data)
	return data, err
}
