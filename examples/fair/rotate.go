package main

import (
	"context"
	"errors"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

const rotationSteps = `

A key is changed in three steps, each of which can be run again: add-key with the new
key; a day later, when every site has seen that, resign with the new key and upload;
then revoke-key with the old one. A did:plc needs --rotation-key to add or revoke.`

// keyCommand parses the flags that the three steps share, and opens the repository.
func keyCommand(flags repoFlags, args []string, keyUsage string) (r *repo.Repository, id did.DID, key string, err error) {
	flags.StringVar((*string)(&id), "did", "", "the package's `DID`")
	flags.StringVar(&key, "key", "", keyUsage)
	if err = parse(flags.FlagSet, args, "dir", "did", "key"); err == nil {
		r, err = flags.open()
	}
	return r, id, key, err
}

func addKey(ctx context.Context, env *cli.Env, args []string) error {
	flags := newRepoFlags(env, "add-key", "usage: fair add-key --dir DIR --did DID --key KEYFILE"+rotationSteps)
	r, id, name, err := keyCommand(flags, args, "the new signing key's `file`, from keygen")
	if err != nil {
		return err
	}
	key, err := cli.ReadKey(name, did.ParseNewKey)
	if err != nil {
		return err
	}
	if err := r.AddKey(ctx, id, key.PublicKey()); err != nil {
		return withFlag(err)
	}
	env.Printf("%s has the key %s\n", id, key.PublicKey())
	return nil
}

func resign(ctx context.Context, env *cli.Env, args []string) error {
	flags := newRepoFlags(env, "resign", "usage: fair resign --dir DIR --did DID --key KEYFILE"+rotationSteps)
	r, id, name, err := keyCommand(flags, args, "the `file` of the key to sign with")
	if err != nil {
		return err
	}
	key, err := cli.ReadKey(name, did.ParsePrivateKey)
	if err != nil {
		return err
	}
	changed, err := r.Resign(ctx, id, key)
	if err == nil {
		env.Printf("%s is signed with %s; signatures changed: %d\n", id, key.PublicKey(), changed)
	}
	return err
}

func revokeKey(ctx context.Context, env *cli.Env, args []string) error {
	flags := newRepoFlags(env, "revoke-key", "usage: fair revoke-key --dir DIR --did DID --key KEY"+rotationSteps)
	force := flags.Bool("force", false, "revoke even the last key, or one that a release needs")
	r, id, name, err := keyCommand(flags, args, "the public `key`, or a file with it or its private key")
	if err != nil {
		return err
	}
	keys, err := publicKeys(name)
	if err != nil {
		return err
	}
	for _, key := range keys {
		switch failure := r.RevokeKey(ctx, id, key, repo.RevokeOptions{Force: *force}); {
		case failure == nil:
			env.Printf("revoked %s from %s\n", key, id)
			return nil
		case !errors.Is(failure, repo.ErrNotFound):
			return withFlag(failure)
		case err == nil:
			err = failure
		}
	}
	return err
}

// publicKeys returns what a public key, or the name of a key file, may stand for. There
// are two readings of a private key in the old form, which looks like a public one.
func publicKeys(text string) ([]did.PublicKey, error) {
	if key, err := did.ParsePublicKey([]byte(text)); err == nil {
		return []did.PublicKey{key}, nil
	}
	return cli.ReadKey(text, func(data []byte) (keys []did.PublicKey, err error) {
		public, err := did.ParsePublicKey(data)
		if err == nil {
			keys = append(keys, public)
		}
		if private, err := did.ParsePrivateKey(data); err == nil {
			return append(keys, private.PublicKey()), nil
		}
		return keys, err
	})
}
