// Peipkg verifies Peios packages and repositories (PSD-009), using package
// strictjson/peios/peipkg.
//
//	peipkg --key FILE PACKAGE...
//	peipkg --anchor FINGERPRINT REPO
//
// A package is read once, as a stream, and nothing is unpacked. For a
// repository, in a directory or at a URL, it verifies the descriptor, both
// indexes and every package that they list.
//
// The exit code is 0 if all is well, 1 for an invalid input, and 2 for a wrong
// call or an I/O error.
package main

import (
	"context"
	"errors"
	"os"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/strictjson/peios"
	"github.com/packspec/packspec/strictjson/peios/peipkg"
)

const usage = `
usage: peipkg --key FILE [flags] PACKAGE...
       peipkg --anchor FINGERPRINT [flags] REPO

Verifies .peipkg files, or a signed repository and all of its packages.
A PACKAGE of - is standard input. REPO is a directory or an https URL.`

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	var repo peipkg.RepositoryOptions
	flags := env.Flags("peipkg", usage)
	keyFiles := flags.Strings("key", "trust the public key in `FILE`; may be repeated")
	flags.Func("anchor", "trust the repository key with this `FINGERPRINT`; may be repeated", func(text string) error {
		anchor, err := peios.ParseDigest(text)
		repo.Anchors = append(repo.Anchors, anchor)
		return err
	})
	flags.BoolVar(&repo.AllowUnsigned, "allow-unsigned", false, "accept a package that has no signature, with a warning")
	flags.StringVar(&repo.StateFile, "state", "",
		"remember the repository in `FILE`, to follow key changes and refuse rollbacks")
	flags.StringVar(&repo.Base, "base", "", "the directory REPO is a copy of the repository at this `URL`")
	flags.BoolVar(&repo.AllowHTTP, "allow-http", false, "accept http URLs")
	flags.Uint64Var(&repo.MinIndexVersion, "min-index-version", 0, "refuse an index whose version is lower than `N`")
	flags.Func("now", "judge expiry at this RFC 3339 `TIME`, not the present", func(text string) error {
		return repo.Now.UnmarshalText([]byte(text))
	})
	if err := flags.Parse(args); err != nil {
		return err
	}

	t := &tally{env: env}
	switch isRepository := repo.Anchors != nil || repo.StateFile != ""; {
	case isRepository && len(*keyFiles) > 0:
		return cli.Usagef("--key is for packages; a repository lists its own keys")
	case isRepository && flags.NArg() != 1:
		return cli.Usagef("give one repository")
	case isRepository:
		return t.verifyRepository(ctx, flags.Arg(0), repo)
	case repo.Base != "" || repo.AllowHTTP || repo.MinIndexVersion != 0 || !repo.Now.IsZero():
		return cli.Usagef("--base, --allow-http, --min-index-version and --now need --anchor or --state")
	case flags.NArg() == 0 || len(*keyFiles) == 0 && !repo.AllowUnsigned:
		return cli.Usagef("give --key and packages, or --anchor and a repository")
	}

	opts := peipkg.Options{AllowUnsigned: repo.AllowUnsigned}
	for _, name := range *keyFiles {
		key, err := cli.ReadKey(name, peios.ParsePublicKey)
		if err != nil {
			return err
		}
		opts.Keys = append(opts.Keys, key)
	}
	for _, name := range flags.Args() {
		pkg, err := verifyFile(ctx, env, name, opts)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		t.add(name, pkg, err)
	}
	return t.err()
}

func verifyFile(ctx context.Context, env *cli.Env, name string, opts peipkg.Options) (*peipkg.Package, error) {
	if name == "-" {
		return peipkg.Verify(ctx, env.Stdin, opts)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return peipkg.Verify(ctx, f, opts)
}

// A tally prints the verdict on each package, and keeps the worst exit code.
type tally struct {
	env  *cli.Env
	code int
}

func (t *tally) verifyRepository(ctx context.Context, place string, opts peipkg.RepositoryOptions) error {
	opts.Checked = t.add
	repo, err := peipkg.VerifyRepository(ctx, place, opts)
	switch {
	case t.code != 0:
		return t.err()
	case errors.Is(err, packspec.ErrNoKey):
		return cli.Usagef("%s does not exist yet, so --anchor is needed", opts.StateFile)
	case err != nil:
		return cli.InFile(place, err)
	}
	t.env.Warn(place, repo.Warnings)
	t.env.Printf("%s: repository %s, index version %d, %d packages, signed by %s (%s signature)\n",
		place, repo.Name, repo.IndexVersion, repo.Packages, repo.Signature.Fingerprint, repo.Signature.Form)
	return nil
}

func (t *tally) add(name string, pkg *peipkg.Package, err error) {
	if err != nil {
		t.env.Report(cli.InFile(name, err))
		t.code = max(t.code, cli.ExitCode(err))
		return
	}
	t.env.Warn(name, pkg.Warnings)
	signature := "UNSIGNED"
	if pkg.Trust == packspec.Verified {
		signature = "signed by " + pkg.Signer.String()
	}
	t.env.Printf("%s: %s %s %s, %d entries, %d bytes, %s\n",
		name, pkg.Name, pkg.Version, pkg.Architecture, pkg.Entries, pkg.SizeInstalled, signature)
}

func (t *tally) err() error {
	if t.code != 0 {
		return cli.Exit(t.code)
	}
	return nil
}
