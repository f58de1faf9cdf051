package main

import (
	"cmp"
	"context"

	"github.com/packspec/packspec/examples/internal/cli"
)

func listInstalled(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("list", "usage: fair list --dir DIR\n\nLists the packages in DIR: DID, version and directory.")
	c, ids, err := openSite(env, flags, args)
	if err != nil {
		return err
	}
	if len(ids) > 0 {
		return cli.Usagef("list takes no arguments")
	}
	records, err := c.Installed(ctx)
	if err == nil && len(records) == 0 {
		env.Logf("nothing is installed in %s\n", flags.Lookup("dir").Value)
	}
	for _, r := range records {
		env.Printf("%s %s %s%s\n", r.ID, cmp.Or(r.Version, r.Pending), r.Name, held(r))
	}
	return err
}

func verifyInstalled(ctx context.Context, env *cli.Env, args []string) error {
	c, ids, err := openSite(env, env.Flags("verify", `usage: fair verify --dir DIR [flags] [DID...]

Names each file that was changed, removed or added since the named packages, or
else all in DIR, were installed. Exits with 1 if there is one.`), args)
	if err != nil {
		return err
	}
	defer c.CloseIdleConnections()
	f := failures{env: env}
	for r, err := range c.Verify(ctx, ids...) {
		if f.add(err); err == nil {
			env.Printf("%s %s is intact\n", r.ID, r.Version)
		}
	}
	return f.err()
}

func uninstall(ctx context.Context, env *cli.Env, args []string) error {
	c, ids, err := openSite(env, env.Flags("uninstall", `usage: fair uninstall --dir DIR DID...

Removes the directories of the named packages, unless one that stays requires them.`), args)
	if err != nil {
		return err
	}
	if len(ids) == 0 {
		return cli.Usagef("uninstall needs a DID")
	}
	if err := c.Uninstall(ctx, ids...); err != nil {
		return err
	}
	for _, id := range ids {
		env.Printf("uninstalled %s\n", id)
	}
	return nil
}

func hold(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("hold", `usage: fair hold --dir DIR DID...

Keeps packages at their versions through updates, until fair unhold.`)
	return setHolds(ctx, env, flags, args, true)
}

func unhold(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("unhold", `usage: fair unhold --dir DIR DID...

Releases the hold on packages, so that the next update may change them.`)
	return setHolds(ctx, env, flags, args, false)
}

func setHolds(ctx context.Context, env *cli.Env, flags *cli.FlagSet, args []string, held bool) error {
	c, ids, err := openSite(env, flags, args)
	if err != nil {
		return err
	}
	if len(ids) == 0 {
		return cli.Usagef("%s needs a DID", flags.Name())
	}
	set, done := c.Unhold, "released"
	if held {
		set, done = c.Hold, "held"
	}
	for _, id := range ids {
		if err := set(ctx, id); err != nil {
			return err
		}
		env.Printf("%s is %s\n", id, done)
	}
	return nil
}
