package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func keygen(_ context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("keygen", `usage: fair keygen KEYFILE

Writes a new Ed25519 signing key to KEYFILE, and prints its public key. An existing
file is never replaced. Keep KEYFILE out of the directory that you serve.`)
	rotation := flags.Bool("rotation", false, "make a secp256k1 key, which can control a did:plc, instead")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 1 {
		return cli.Usagef("keygen takes the name of one file")
	}
	keyType := did.Ed25519
	if *rotation {
		keyType = did.Secp256k1
	}
	key, err := did.GenerateKeyFile(flags.Arg(0), keyType)
	if err == nil {
		env.Printf("%s\n", key.PublicKey())
	}
	return err
}

const createUsage = `usage: fair create --key KEYFILE --rotation-key KEYFILE

Registers a new did:plc, and prints it. Put it into the plugin's header, as
"Plugin ID: DID". Each run makes another DID, which is public for ever.

The rotation key controls the DID, and is made if its file is absent. Keep a copy:
without it the package can never move or change its signing key.`

func create(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("create", createUsage)
	var (
		keyFile      = flags.String("key", "", "the signing key's `file`, from keygen")
		rotationFile = flags.String("rotation-key", "", "the rotation key's `file`")
		recovery     = flags.Strings("recovery-key", "a public `key`, or its file, that outranks the rotation key; may be repeated")
		save         = flags.String("save", "", "add the DID to this `file` before it is sent (default: ROTATION-KEY.dids)")
		resolver     = networkFlags(flags)
	)
	if err := cmp.Or(parse(flags, args, "key", "rotation-key"), checkDirectory(resolver)); err != nil {
		return err
	}
	list := cmp.Or(*save, *rotationFile+".dids")
	key, err := cli.ReadKey(*keyFile, did.ParseNewKey)
	if err != nil {
		return err
	}
	plc := repo.PLC{Resolver: resolver, Save: func(id did.DID) error { return appendLine(list, string(id)) }}
	for _, text := range *recovery {
		keys, err := publicKeys(text)
		if err != nil {
			return err
		}
		plc.RecoveryKeys = append(plc.RecoveryKeys, keys[0])
	}
	if _, err := did.GenerateKeyFile(*rotationFile, did.Secp256k1); err == nil {
		env.Logf("made the rotation key %s; keep it safe, and keep a copy\n", *rotationFile)
	} else if !errors.Is(err, fs.ErrExist) {
		return err
	}
	if plc.RotationKey, err = cli.ReadKey(*rotationFile, did.ParsePrivateKey); err != nil {
		return err
	}
	if err := cli.CheckOutput(list, append(*recovery, *keyFile, *rotationFile)...); err != nil {
		return err
	}
	id, err := plc.Create(ctx, key.PublicKey())
	if err == nil {
		env.Printf("%s\n", id)
	}
	return err
}

func appendLine(name, line string) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return fmt.Errorf("%w; --save names another file for the DID", err)
	}
	_, err = fmt.Fprintln(f, line)
	return errors.Join(err, f.Sync(), f.Close())
}
