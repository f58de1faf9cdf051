package main

import (
	"context"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func unpublish(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("delete", `usage: fair delete --dir DIR --did DID (--version V | --all)

Deletes a release, or the whole package, from the repository in DIR. What is deleted
can never be published again. Clients keep what they have installed.`)
	dir := flags.String("dir", "", "the repository's `directory`")
	id := flags.String("did", "", "the package's `DID`")
	version := flags.String("version", "", "the `version` to delete")
	all := flags.Bool("all", false, "delete the whole package")
	if err := parse(flags, args, "dir", "did"); err != nil {
		return err
	}
	// An unset variable in a script must not delete the package.
	if *all == (*version != "") {
		return cli.Usagef("delete takes either --version or --all")
	}
	r, err := repo.Open(*dir, "")
	if err != nil {
		return err
	}
	what := *id
	if *all {
		err = r.DeletePackage(ctx, did.DID(*id))
	} else {
		what += " " + *version
		err = r.DeleteRelease(ctx, did.DID(*id), fair.Version(*version))
	}
	if err == nil {
		env.Printf("deleted %s\n", what)
	}
	return err
}
