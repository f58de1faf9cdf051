package main

import (
	"cmp"
	"context"
	"crypto"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
)

const keygenUsage = `usage: sdf keygen [flags] KEYFILE

Writes a new private key to KEYFILE, and its public key beside it: key.pem gives
key.pub.pem. Give recipients the public one. An existing file is never replaced.`

func keygen(_ context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("keygen", keygenUsage)
	useRSA := flags.Bool("rsa", false, "make an RSA key of 2048 bits, not an ECDSA key on P-256")
	publicFile := flags.String("public", "", "write the public key to this `file` instead; - is standard output")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 1 || flags.Arg(0) == "-" {
		return cli.Usagef("keygen takes the name of one file")
	}
	algorithm := sdf.ECDSA
	if *useRSA {
		algorithm = sdf.RSA
	}
	name := flags.Arg(0)
	publicName := cmp.Or(*publicFile, strings.TrimSuffix(name, ".pem")+".pub.pem")
	key, err := sdf.GenerateKeyFile(name, algorithm)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf(neverReplaced, name)
	} else if err != nil {
		return err
	}
	if err := writePublicKey(env, publicName, key.Public()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	if publicName != "-" {
		env.Printf("wrote the private key %s and the public key %s\n", name, publicName)
	}
	return nil
}

const neverReplaced = "%s exists already, and a key is never replaced"

func writePublicKey(env *cli.Env, name string, key crypto.PublicKey) error {
	if _, err := os.Lstat(name); err == nil && name != "-" {
		return fmt.Errorf(neverReplaced, name)
	}
	text, err := sdf.MarshalPublicKey(key)
	if err != nil {
		return err
	}
	return writeBytes(env, name, text)
}

const signUsage = `usage: sdf sign --key KEYFILE --out SIGNED FILE

Checks the document FILE, and writes a signed copy. The signature covers the PDF,
the data, the schema and meta.json, and takes the place of any that FILE has.
"-" is standard input or output.`

func sign(ctx context.Context, env *cli.Env, args []string) error {
	flags := env.Flags("sign", signUsage)
	keyFile := flags.String("key", "", "the private key's `file`")
	out := flags.String("out", "", "the `file` to write, which must be another than FILE")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 1 || *keyFile == "" || *out == "" {
		return cli.Usagef("sign takes --key, --out and one document")
	}
	name := flags.Arg(0)
	if *out == "-" && cli.IsTerminal(env.Stdout) {
		return cli.Usagef("a document is not for a terminal; give --out a file")
	}
	if err := cli.CheckOutput(*out, name, *keyFile); err != nil {
		return err
	}
	key, err := cli.ReadKey(*keyFile, sdf.ParsePrivateKey)
	if err != nil {
		return err
	}
	in, err := env.Open(name)
	if err != nil {
		return err
	}
	defer in.Close()
	r, err := sdf.NewReaderContext(ctx, in, in.Size())
	if err != nil {
		return cli.InFile(name, err)
	}
	// A new signature would hide that an old one shows the document to be altered.
	if _, err := r.Verify(ctx, sdf.VerifyOptions{}); err != nil {
		return cli.InFile(name, err)
	}
	env.Warn(name, r.Warnings())
	if r.Signed() {
		env.Logf("%s: its signature is left out of the copy\n", name)
	}
	return env.WriteOutput(*out, func(w io.Writer) error {
		return r.Sign(ctx, w, sdf.SignOptions{Key: key, Progress: env.Progress("signing")})
	})
}
