package main

import (
	"context"
	"errors"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
)

func alias(ctx context.Context, env *cli.Env, args []string) error {
	flags := newRepoFlags(env, "alias", `usage: fair alias --dir DIR --did DID (--domain DOMAIN | --remove)
       fair alias --did DID

The first form gives a package the alias fair://DOMAIN, which WordPress shows once DNS
confirms it; a did:plc needs --rotation-key. The second checks a package's alias.`)
	id := flags.String("did", "", "the package's `DID`")
	domain := flags.String("domain", "", "the `domain` to go by")
	remove := flags.Bool("remove", false, "take the alias away")
	if err := parse(flags.FlagSet, args, "did"); err != nil {
		return err
	}
	if *flags.dir == "" && !flags.IsSet("domain") && !*remove {
		return checkAlias(ctx, env, flags.resolver, did.DID(*id))
	}
	if *flags.dir == "" || *remove == (*domain != "") {
		return cli.Usagef("to change an alias, give --dir and either --domain or --remove")
	}
	r, err := flags.open()
	if err != nil {
		return err
	}
	if err := r.SetAlias(ctx, did.DID(*id), *domain); err != nil {
		return withFlag(err)
	}
	if *remove {
		env.Printf("%s has no alias\n", *id)
	} else {
		host := strings.Trim(strings.TrimPrefix(strings.TrimSpace(*domain), "fair://"), "/")
		env.Printf("confirm it in DNS:\n  _fairpm.%s. TXT \"did=%s\"\n", host, *id)
	}
	return nil
}

func checkAlias(ctx context.Context, env *cli.Env, resolver *did.Resolver, id did.DID) error {
	doc, err := resolver.Resolve(ctx, id)
	if err != nil {
		return err
	}
	domain, err := resolver.VerifyAlias(ctx, doc)
	if err != nil {
		return err
	}
	if domain == "" {
		return cli.Invalid(errors.New("the package has no alias"))
	}
	env.Printf("fair://%s is confirmed\n", domain)
	return nil
}
