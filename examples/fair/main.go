// Fair publishes, serves, installs and updates FAIR packages.
//
// Run "fair demo" to see all of that on this machine, and "fair -h" for the
// commands.
package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
)

func main() { cli.Main(run) }

type command struct {
	name, summary string
	run           func(ctx context.Context, env *cli.Env, args []string) error
}

func commands() []command {
	return append(siteCommands(), []command{
		{"demo", "publish, install, update and delete a package on this machine", demo},
		{"keygen", "make a signing key", keygen},
		{"publish", "sign a release and add it to a repository", publish},
		{"delete", "delete a release or a package", unpublish},
		{"serve", "serve a repository", serve},
	}...)
}

func run(ctx context.Context, env *cli.Env, args []string) error {
	var usage strings.Builder
	usage.WriteString("usage: fair COMMAND [flags] [arguments]\n\n")
	for _, c := range commands() {
		fmt.Fprintf(&usage, "  %-8s %s\n", c.name, c.summary)
	}
	usage.WriteString("\nEach command explains itself with -h.")
	flags := env.Flags("fair", usage.String())
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() == 0 {
		return cli.Usagef("name a command, such as demo")
	}
	for _, c := range commands() {
		if c.name == flags.Arg(0) {
			return c.run(ctx, env, flags.Args()[1:])
		}
	}
	return cli.Usagef("there is no command %q", flags.Arg(0))
}

// require returns a usage error unless each of the named flags has a value.
func require(flags *cli.FlagSet, names ...string) error {
	for _, name := range names {
		if flags.Lookup(name).Value.String() == "" {
			return cli.Usagef("%s needs --%s, and takes its flags before its arguments", flags.Name(), name)
		}
	}
	return nil
}
