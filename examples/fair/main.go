// Fair publishes, serves, installs and updates FAIR packages.
//
// Run "fair demo" to see all of that on this machine, and "fair -h" for the
// commands.
package main

import (
	"context"

	"github.com/packspec/packspec/examples/internal/cli"
)

const usage = "usage: fair COMMAND [flags] [arguments]"

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	return env.Dispatch(ctx, "fair", usage, append(authorCommands(), siteCommands()...), args)
}

// parse reads the flags of a command that takes no arguments.
func parse(flags *cli.FlagSet, args []string, required ...string) error {
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return cli.Usagef("%s takes no arguments, only flags", flags.Name())
	}
	return require(flags, required...)
}

// require returns a usage error unless each of the named flags has a value.
func require(flags *cli.FlagSet, names ...string) error {
	for _, name := range names {
		if flags.Lookup(name).Value.String() == "" {
			return cli.Usagef("%s needs --%s", flags.Name(), name)
		}
	}
	return nil
}
