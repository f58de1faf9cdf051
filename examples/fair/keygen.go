package main

import (
	"context"
	"errors"
	"os"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
)

func keygen(_ context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("keygen", `usage: fair keygen KEYFILE

Writes a new Ed25519 signing key to KEYFILE, and prints its public key. An existing
file is never replaced. Keep KEYFILE out of the directory that you serve.`)
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 1 {
		return cli.Usagef("keygen takes the name of one file")
	}
	key, err := did.GenerateKey(did.Ed25519)
	if err != nil {
		return err
	}
	f, err := os.OpenFile(flags.Arg(0), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteString(key.Secret() + "\n")
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		os.Remove(f.Name())
		return err
	}
	env.Printf("%s\n", key.PublicKey())
	return nil
}
