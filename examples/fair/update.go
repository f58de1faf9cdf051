package main

import (
	"context"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/client"
)

const updateUsage = `usage: fair update --dir DIR [flags] [DID...]

Updates the named packages, or else all that are installed in DIR; then one that
fails does not stop the others. Nothing is downgraded or uninstalled, and a held
package stays. Give the same --env, --type and --labeler flags as to install.`

func update(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("update", updateUsage)
	checkOnly := flags.Bool("check", false, "list the updates of all packages, and change nothing")
	c, ids, err := openSite(env, flags, args)
	if err != nil {
		return err
	}
	defer c.CloseIdleConnections()
	switch {
	case *checkOnly && len(ids) > 0:
		return cli.Usagef("--check covers all packages, and takes no DID")
	case *checkOnly:
		return checkUpdates(ctx, env, c)
	case len(ids) > 0:
		results, err := c.Update(ctx, ids...)
		return finish(env, results, err)
	}
	f := failures{env: env, ifNone: nothingInstalled}
	for r, err := range c.UpdateAll(ctx) {
		if err == nil {
			show(env, r)
		} else {
			env.Warn(string(r.ID), r.Warnings)
		}
		f.add(err)
	}
	return f.err()
}

func checkUpdates(ctx context.Context, env *cli.Env, c *client.Client) error {
	f := failures{env: env, ifNone: nothingInstalled}
	for s, err := range c.CheckUpdates(ctx) {
		env.Warn(string(s.ID), s.Warnings)
		switch f.add(err); {
		case err != nil:
		case s.Update == nil:
			env.Printf("%s stays at %s%s\n", s.ID, s.Version, held(s.Record))
		default:
			env.Printf("%s can be updated from %s to %s\n", s.ID, s.Version, s.Update.Version)
		}
	}
	return f.err()
}
