// Pack makes a directory into a program that runs by itself.
//
//	pack --out app.psp --name app --version 1.0.0 --entry-point bin/app ./app
//	./app.psp ARGS
//
// The same files and key always give the same package.
package main

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/pack"
)

const usage = `
usage: pack --out FILE --name NAME --version V --entry-point PATH [flags] DIR
       pack --out FILE --name NAME --version V --command TEXT [flags] DIR

Pack makes the content of DIR into one signed PSPF package, which runs as a
program. In place of DIR, give a tar archive, compressed or not, or - to read one
from standard input. Without --launcher, pack needs the go command.`

func main() { cli.Main(run) }

// files are the names on the command line.
type files struct{ source, out, key, launcher string }

func run(ctx context.Context, env *cli.Env, args []string) error {
	opts, names, err := parse(env, args)
	if err != nil {
		return err
	}
	if err := cli.CheckOutput(names.out, names.key, names.launcher, names.source); err != nil {
		return cli.Usagef("--out would overwrite the key, the launcher or the source")
	}
	if names.key != "" {
		if opts.Key, err = readKey(env, names.key); err != nil {
			return err
		}
		opts.Secrets = []string{names.key}
	}
	if names.launcher != "" {
		launcher, err := env.Open(names.launcher)
		if err != nil {
			return err
		}
		defer launcher.Close()
		opts.Launcher = launcher
	}
	if opts.Dir == "" {
		archive, err := env.Open(names.source)
		if err != nil {
			return err
		}
		defer archive.Close()
		opts.Archive = archive
	}

	result, err := write(ctx, env, names.out, opts)
	if errors.As(err, new(packspec.Problems)) {
		return cli.InFile(names.source, err)
	} else if err != nil {
		return err
	}
	for _, note := range result.Notes {
		env.Logf("%s\n", note)
	}
	env.Warn(names.out, result.Warnings)
	if opts.Key == nil {
		env.Logf("no --key was given, so the package is signed with a throwaway key: that shows damage, but not who made it\n")
	}
	if names.out != "-" {
		env.Printf("%s: %s %s, signed with key %x\n", names.out, opts.Name, opts.Version, result.Key)
	}
	return nil
}

func write(ctx context.Context, env *cli.Env, out string, opts pack.Options) (*pack.Result, error) {
	if opts.Progress = env.Progress("packing"); opts.Progress != nil {
		env.Logf("preparing the launcher\r") // which takes a while the first time
		defer opts.Progress(0, 0)            // clears the line
	}
	if out == "-" {
		return pack.Write(ctx, env.Stdout, opts)
	}
	return pack.WriteFile(ctx, out, opts)
}

// readKey reads a private key, and warns of a file that can as well be a public one.
func readKey(env *cli.Env, name string) (ed25519.PrivateKey, error) {
	return cli.ReadKey(name, func(data []byte) (ed25519.PrivateKey, error) {
		key, err := pspf.ParsePrivateKey(data)
		public, _ := pspf.ParsePublicKey(data)
		if err == nil && (bytes.Equal(data, key.Seed()) || bytes.Equal(public, key.Seed())) {
			env.Logf("%s: warning: the key is a bare 32 bytes, as a public key is too; if it is the public one, "+
				"the package is signed with a key that anyone can work out. A PEM file says which it is\n", name)
		}
		return key, err
	})
}
