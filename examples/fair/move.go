package main

import (
	"context"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func move(ctx context.Context, env *cli.Env, args []string) error {
	flags := newRepoFlags(env, "move", `usage: fair move --dir DIR --url URL

Gives the repository in DIR another URL, and points each package's DID there; a did:plc
needs --rotation-key. Every file, checksum, signature and deletion is kept. Upload DIR
to the new host before the move and to both hosts after it, and serve both for a day.
A move that was cut short is completed by running it again.`)
	url := flags.String("url", "", "the `URL` at which the directory is to be served")
	if err := parse(flags.FlagSet, args, "dir", "url"); err != nil {
		return err
	}
	r, err := flags.open()
	if err != nil {
		return err
	}
	if r, err = r.Move(ctx, *url); err != nil {
		return withFlag(err)
	}
	env.Printf("moved %s to %s\n", *flags.dir, r.URL())
	return nil
}

func importPackage(ctx context.Context, env *cli.Env, args []string) error {
	flags := newRepoFlags(env, "import", `usage: fair import --dir DIR --url URL --did DID

Copies a package's releases into the repository in DIR from the one that its DID names,
checking each against its checksum and signature. With --rotation-key a did:plc is then
pointed to DIR's URL. To leave no gap, import without it, upload, and import with it.`)
	var o repo.ImportOptions
	id := flags.String("did", "", "the package's `DID`, which may also be the argument")
	url := flags.String("url", "", "the `URL` at which the directory is served, if it is new")
	tokenFile := flags.String("token-file", "", "the `file` with a bearer token, for artifacts that require one")
	flags.StringVar(&o.From, "from", "", "import from this Metadata Document's `URL`, or this repository's directory")
	flags.BoolVar(&o.SkipUnverified, "skip-unverified", false, "leave out the releases that do not verify, or whose files are gone")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() == 1 && *id == "" {
		*id = flags.Arg(0)
	} else if flags.NArg() > 0 {
		return cli.Usagef("import takes one DID")
	}
	if err := require(flags.FlagSet, "dir", "did"); err != nil {
		return err
	}
	if *tokenFile != "" {
		token, err := readToken(*tokenFile)
		if err != nil {
			return err
		}
		o.Authorization = "Bearer " + token
	}
	options, err := flags.options()
	if err != nil {
		return err
	}
	r, err := options.OpenFor(*flags.dir, *url, did.DID(*id))
	if err != nil {
		return withFlag(err)
	}
	o.Progress = env.Progress("importing")
	added, err := r.Import(ctx, did.DID(*id), o)
	if err != nil {
		return err
	}
	for _, version := range added {
		env.Printf("imported %s %s\n", *id, version)
	}
	env.Printf("%s is at %s\n", *id, r.MetadataURL(did.DID(*id)))
	return nil
}
