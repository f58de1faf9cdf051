// Command sdf makes keys, signs SDF documents, and upgrades and compares their
// schemas. Run it with -h for its commands.
package main

import (
	"context"
	"io"

	"github.com/packspec/packspec/examples/internal/cli"
)

const usage = `usage: sdf COMMAND [flags] [arguments]

Tools for SDF documents. To make a document use "invoice"; to check one, "inspect".`

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	return env.Dispatch(ctx, "sdf", usage, []cli.Command{
		{Name: "keygen", Summary: "make a key pair", Run: keygen},
		{Name: "sign", Summary: "sign an existing document", Run: sign},
		{Name: "upgrade", Summary: "turn a schema into one that a document can carry", Run: upgrade},
		{Name: "diff", Summary: "tell whether a new schema accepts all that an old one did", Run: diff},
	}, args)
}

// writeBytes writes text to the named file, or to standard output for "-".
func writeBytes(env *cli.Env, name string, text []byte) error {
	if name == "-" {
		return env.WriteData(text)
	}
	return env.WriteOutput(name, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}
