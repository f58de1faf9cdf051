package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/schemas"
)

const upgradeUsage = `usage: sdf upgrade [flags] SCHEMA

Turns a JSON Schema of draft-04, -06, -07 or 2019-09 into one of 2020-12, and
copies into it the files beside and below it that it refers to. Nothing is
fetched. "-" is standard input or output.`

func upgrade(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("upgrade", upgradeUsage)
	out := flags.String("out", "-", "the `file` to write")
	root := flags.String("root", "", "take in files from anywhere in this `directory`, which holds SCHEMA")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 1 || *out == "" {
		return cli.Usagef("upgrade takes one schema, and --out the name of a file")
	}
	name := flags.Arg(0)
	result, inputs, err := readSchema(ctx, env, *root, name)
	if err != nil {
		return err
	}
	if err := cli.CheckOutput(*out, inputs...); err != nil {
		return err
	}
	if result.Summary() == "" {
		env.Logf("%s: a document can carry it as it is\n", name)
	}
	return writeBytes(env, *out, result.Schema.JSON())
}

// readSchema upgrades and bundles a schema, says what that took, and returns
// the files that it read.
func readSchema(ctx context.Context, env *cli.Env, root, name string) (result *schemas.Result, inputs []string, err error) {
	dir := filepath.Dir(name)
	switch {
	case name == "-":
		var text []byte
		if text, err = env.ReadInput(name, sdf.DefaultMaxEntrySize); err == nil {
			result, err = schemas.Upgrade(ctx, text)
		}
	case root == "":
		result, err = schemas.BundleFile(ctx, name)
	default:
		dir = root
		result, err = bundleWithin(ctx, root, name)
	}
	if problems, ok := errors.AsType[packspec.Problems](err); ok {
		return nil, nil, inDirectory(dir, problems)
	} else if err != nil {
		return nil, nil, err
	}
	env.Warn("", inDirectory(dir, result.Warnings))
	if summary := result.Summary(); summary != "" {
		env.Logf("%s: %s\n", name, summary)
	}
	for _, file := range result.Files {
		inputs = append(inputs, filepath.Join(dir, file))
	}
	return result, append(inputs, name), nil
}

func bundleWithin(ctx context.Context, root, name string) (*schemas.Result, error) {
	dir, err := os.OpenRoot(root)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	// If Abs fails it gives "", which Rel then refuses.
	from, _ := filepath.Abs(root)
	to, _ := filepath.Abs(name)
	way, err := filepath.Rel(from, to)
	if err != nil || !filepath.IsLocal(way) {
		return nil, cli.Usagef("%s is not inside --root", name)
	}
	return schemas.Bundle(ctx, dir.FS(), filepath.ToSlash(way))
}

// inDirectory names the files of problems as the user would.
func inDirectory(dir string, problems packspec.Problems) packspec.Problems {
	problems = slices.Clone(problems)
	for i, p := range problems {
		if p.Entry != "" {
			problems[i].Entry = filepath.Join(dir, p.Entry)
		}
	}
	return problems
}

const diffUsage = `usage: sdf diff [flags] OLD NEW

Compares two schemas, each a JSON Schema file or the one inside an .sdf document.
Backward compatible means that every document that is valid under OLD is valid
under NEW; forward is the reverse. Each answer is yes, no or unknown.

The exit code is 0 only if backward is yes, and otherwise 1; 2 is a wrong call or
a file that cannot be read.`

func diff(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("diff", diffUsage)
	asJSON := flags.Bool("json", false, "print backward, forward, changes and any witness as JSON")
	root := flags.String("root", "", "take in files from anywhere in this `directory`, which holds both schemas")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 2 || flags.Arg(0) == "-" && flags.Arg(1) == "-" {
		return cli.Usagef("diff takes two schemas, the old one first")
	}
	older, err := schemaOf(ctx, env, *root, flags.Arg(0))
	if err != nil {
		return err
	}
	newer, err := schemaOf(ctx, env, *root, flags.Arg(1))
	if err != nil {
		return err
	}
	c, err := schemas.Compare(ctx, older, newer, schemas.CompareOptions{})
	if err != nil {
		return err
	}
	if *asJSON {
		text, err := json.Marshal(c)
		if err != nil {
			return err
		}
		if err := env.WriteData(append(text, '\n')); err != nil {
			return err
		}
	} else {
		printComparison(ctx, env, c, older, newer)
	}
	if c.Backward != schemas.Yes {
		return cli.Exit(1)
	}
	return nil
}

func schemaOf(ctx context.Context, env *cli.Env, root, name string) (*sdf.Schema, error) {
	if strings.EqualFold(filepath.Ext(name), ".sdf") {
		r, err := sdf.OpenReader(name)
		if err != nil {
			return nil, cli.InFile(name, err)
		}
		return r.Schema(), r.Close()
	}
	result, _, err := readSchema(ctx, env, root, name)
	if err != nil {
		return nil, err
	}
	return result.Schema, nil
}

// maxShown limits the characters of a witness that are printed for people.
const maxShown = 1000

func printComparison(ctx context.Context, env *cli.Env, c *schemas.Comparison, older, newer *sdf.Schema) {
	answer := func(direction string, a schemas.Answer, reason string, witness []byte, refuser *sdf.Schema) {
		env.Printf("%s compatible: %s\n", direction, a)
		if reason != "" {
			env.Printf("  %s\n", reason)
		}
		if witness == nil {
			return
		}
		if utf8.RuneCount(witness) <= maxShown {
			env.Printf("  witness: %s\n", witness)
		} else {
			env.Printf("  witness: %.*s… (--json gives all of it)\n", maxShown, string(witness))
		}
		if problems, ok := errors.AsType[packspec.Problems](refuser.Validate(ctx, witness)); ok {
			env.Printf("  refused: %s\n", schemas.Change{Path: problems[0].Path.String(), Message: problems[0].Message})
		}
	}
	answer("backward", c.Backward, c.Reason, c.Witness, newer)
	answer("forward", c.Forward, c.ForwardReason, c.ForwardWitness, older)
	if len(c.Changes) > 0 {
		env.Printf("changes:\n")
	}
	for _, change := range c.Changes {
		env.Printf("  %s\n", change)
	}
}
