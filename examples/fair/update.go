package main

import (
	"context"
	"slices"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
)

const updateUsage = `usage: fair update --dir DIR [flags] [DID...]

Updates the named packages, or else all that are installed in DIR; then one that
fails does not stop the others. Nothing is downgraded or uninstalled. Give the
same --env and --type flags as to install.`

func update(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("update", updateUsage)
	newClient := clientFlags(flags, env)
	checkOnly := flags.Bool("check", false, "list the updates of all packages, and change nothing")
	if err := flags.Parse(args); err != nil {
		return err
	}
	c, err := newClient()
	if err != nil {
		return err
	}
	defer c.CloseIdleConnections()
	if flags.NArg() == 0 {
		return updateAll(ctx, env, c, *checkOnly)
	}
	if *checkOnly {
		return cli.Usagef("--check covers all packages, and takes no DID")
	}
	var ids []did.DID
	for _, arg := range flags.Args() {
		ids = append(ids, did.DID(arg))
	}
	results, err := c.Update(ctx, ids...)
	show(env, results)
	hint(env, err)
	return err
}

func updateAll(ctx context.Context, env *cli.Env, c *client.Client, checkOnly bool) error {
	exit, checked := 0, 0
	fail := func(err error) {
		env.Report(err)
		hint(env, err)
		exit = max(exit, cli.ExitCode(err))
	}
	var outdated []did.DID
	for status, err := range c.CheckUpdates(ctx) {
		checked++
		switch {
		case err != nil:
			fail(err)
		case status.Update == nil:
			env.Warn(string(status.ID), status.Warnings)
			env.Printf("%s stays at %s\n", status.ID, status.Version)
		case checkOnly:
			env.Warn(string(status.ID), status.Warnings)
			env.Printf("%s can be updated from %s to %s\n", status.ID, status.Version, status.Update.Version)
		default:
			outdated = append(outdated, status.ID)
		}
	}
	if checked == 0 {
		env.Printf("nothing is installed\n")
	}

	// Together, packages that require each other can move in step. If that fails,
	// each is tried alone, so that only those at fault stay behind.
	slices.Sort(outdated)
	if len(outdated) > 1 {
		results, err := c.Update(ctx, outdated...)
		if show(env, results); err == nil {
			outdated = nil
		}
	}
	for _, id := range outdated {
		results, err := c.Update(ctx, id)
		show(env, results)
		fail(err)
	}
	if exit != 0 {
		return cli.Exit(exit)
	}
	return nil
}
