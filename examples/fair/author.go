package main

import (
	"crypto"
	"errors"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

// authorCommands are for those who publish packages.
func authorCommands() []cli.Command {
	return []cli.Command{
		{Name: "demo", Summary: "publish, install, update and delete a package on this machine", Run: demo},
		{Name: "keygen", Summary: "make a signing key", Run: keygen},
		{Name: "create", Summary: "register a did:plc for a new package", Run: create},
		{Name: "publish", Summary: "sign a release and add it to a repository", Run: publish},
		{Name: "advisory", Summary: "say that a release fixes a vulnerability", Run: advisory},
		{Name: "delete", Summary: "delete a release or a package", Run: unpublish},
		{Name: "alias", Summary: "set or check the domain that a package goes by", Run: alias},
		{Name: "add-key", Summary: "give a package one more signing key", Run: addKey},
		{Name: "resign", Summary: "sign a package's releases with another of its keys", Run: resign},
		{Name: "revoke-key", Summary: "take a signing key from a package", Run: revokeKey},
		{Name: "move", Summary: "give a repository another URL", Run: move},
		{Name: "import", Summary: "bring a package over from another repository", Run: importPackage},
		{Name: "serve", Summary: "serve a repository", Run: serve},
	}
}

// repoFlags are the flags of every command that changes a repository.
type repoFlags struct {
	*cli.FlagSet
	env          *cli.Env
	dir          *string
	rotationKeys *[]string
	resolver     *did.Resolver
}

func newRepoFlags(env *cli.Env, name, usage string) repoFlags {
	flags := env.Flags(name, usage)
	return repoFlags{
		FlagSet: flags, env: env, resolver: networkFlags(flags),
		dir:          flags.String("dir", "", "the repository's `directory`"),
		rotationKeys: flags.Strings("rotation-key", "the `file` of the key that controls a did:plc; may be repeated"),
	}
}

func (f repoFlags) options() (repo.Options, error) {
	var keys []crypto.Signer
	for _, name := range *f.rotationKeys {
		if err := checkDirectory(f.resolver); err != nil {
			return repo.Options{}, err
		}
		key, err := cli.ReadKey(name, did.ParsePrivateKey)
		if err != nil {
			return repo.Options{}, err
		}
		keys = append(keys, key)
	}
	warn := func(p packspec.Problem) { f.env.Warn("", packspec.Problems{p}) }
	return repo.Options{Network: f.resolver.Network, Resolver: f.resolver, RotationKeys: keys, Warn: warn}, nil
}

// open opens a repository that exists.
func (f repoFlags) open() (*repo.Repository, error) {
	o, err := f.options()
	if err != nil {
		return nil, err
	}
	return o.Open(*f.dir, "")
}

// withFlag names the flag that an error asks for.
func withFlag(err error) error {
	if errors.Is(err, repo.ErrNoRotationKey) {
		return cli.Usagef("%v: give --rotation-key", err)
	}
	if errors.Is(err, repo.ErrNoURL) {
		return cli.Usagef("a new repository needs --url, unless the DID is a did:web")
	}
	return err
}
