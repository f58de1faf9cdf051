package main

import (
	"context"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func advisory(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("advisory", `usage: fair advisory --dir DIR --did DID --version V --severity LEVEL --summary TEXT

Says that the published version V fixes a vulnerability, so that sites with an affected
version are told. An advisory with the same summary is replaced.`)
	var a fair.Advisory
	dir := flags.String("dir", "", "the repository's `directory`")
	id := flags.String("did", "", "the package's `DID`")
	version := flags.String("version", "", "the `version` that has the fix")
	names := flags.Strings("id", "the vulnerability's `name`, such as CVE-2026-1234; may be repeated")
	flags.StringVar(&a.Severity, "severity", "", "the `level`: low, medium, high or critical")
	flags.StringVar(&a.Summary, "summary", "", "a sentence of `text` on the vulnerability")
	flags.StringVar((*string)(&a.AffectedVersions), "affected", "",
		"the `versions` that have it, such as \">=1.2 <1.4.1\" (default: all before V)")
	flags.StringVar(&a.URL, "link", "", "the `URL` of the details")
	if err := parse(flags, args, "dir", "did", "version", "severity", "summary"); err != nil {
		return err
	}
	for _, name := range *names {
		database, _, _ := strings.Cut(name, "-")
		a.Identifiers = append(a.Identifiers, fair.Identifier{Type: database, Value: name})
	}
	r, err := repo.Open(*dir, "")
	if err != nil {
		return err
	}
	if err := r.AddAdvisory(ctx, did.DID(*id), fair.Version(*version), a); err != nil {
		return err
	}
	env.Printf("%s %s has the advisory\n", *id, *version)
	return nil
}
