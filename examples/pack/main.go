// Pack builds a signed PSPF package from a directory.
//
//	openssl genpkey -algorithm ed25519 -out key.pem
//	pack --out app.psp --launcher flavor-go-launcher --key key.pem \
//		--name app --version 1.0.0 --command 'sh {workenv}/run.sh' ./app
//
// The same files and key always give the same package.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/pspf"
)

const usage = `
usage: pack --out FILE --launcher FILE --key FILE --name NAME --version V --command TEXT [flags] DIR

Pack builds a signed PSPF package that holds the content of DIR. With operations
that start with tar, DIR is one slot; with others, each file is a slot.
Warnings say what a flavorpack launcher could not run.`

func main() { cli.Main(run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	meta := &pspf.FlavorMetadata{Execution: &pspf.FlavorExecution{Env: map[string]string{}}}
	flags := env.Flags("pack", usage)
	out := flags.String("out", "", "write the package to `FILE`")
	launcherFile := flags.String("launcher", "", "start the package with the program in `FILE`")
	keyFile := flags.String("key", "", "sign with the Ed25519 private key in `FILE` (PKCS #8 in PEM)")
	operations := flags.String("operations", "tar.gz", "store the data as `CHAIN`: tar, tar.gz, tar.zst, gzip, raw, 'tar|xz', ...")
	keepModes := flags.Bool("keep-modes", false, "store each file's own mode, not 0644 or 0755")
	flags.StringVar(&meta.Package.Name, "name", "", "the package's `NAME`")
	flags.StringVar(&meta.Package.Version, "version", "", "the package's version `V`")
	flags.StringVar(&meta.Package.Description, "description", "", "describe the package with `TEXT`")
	flags.StringVar(&meta.Execution.Command, "command", "", "the `TEXT` to run; {workenv} is where DIR's content lands")
	flags.Func("env", "set `NAME=VALUE` for the command; may be repeated", func(s string) error {
		name, value, ok := strings.Cut(s, "=")
		if !ok || name == "" {
			return errors.New("must be NAME=VALUE")
		}
		meta.Execution.Env[name] = value
		return nil
	})
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 1 {
		return cli.Usagef("give one directory, after the flags")
	}
	for _, name := range []string{"out", "launcher", "key", "name", "version", "command"} {
		if flags.Lookup(name).Value.String() == "" {
			return cli.Usagef("--%s is required", name)
		}
	}
	chain, err := pspf.ParseChain(*operations)
	if err != nil {
		return cli.Usagef("--operations: %v", err)
	}
	if sameFile(*out, *keyFile) || sameFile(*out, *launcherFile) {
		return cli.Usagef("--out would overwrite the key or the launcher")
	}

	key, err := cli.ReadKey(*keyFile, pspf.ParsePrivateKey)
	if err != nil {
		return err
	}
	launcher, err := os.Open(*launcherFile)
	if err != nil {
		return err
	}
	defer launcher.Close()
	dir, err := openDirectory(env, flags.Arg(0), *keyFile, *out)
	if err != nil {
		return err
	}

	contents := pspf.Contents{Launcher: launcher, Flavor: meta}
	paths := []string{"."}
	if !chain.IsTar() {
		if paths, err = dir.files(); err != nil {
			return err
		}
	}
	for _, path := range paths {
		slot := pspf.FlavorSlot{ID: path, Operations: *operations}
		if chain.IsTar() {
			slot.ID = "files"
		}
		meta.Slots = append(meta.Slots, slot)
		contents.Sources = append(contents.Sources, pspf.Source{FS: dir, Path: path, KeepModes: *keepModes})
	}
	warnings, err := pspf.WriteFile(ctx, *out, contents, pspf.WriteOptions{Key: key, Progress: env.Progress("packing")})
	if err != nil {
		return cli.InFile(flags.Arg(0), err)
	}
	env.Warn(*out, warnings)
	env.Printf("%s: %s %s, signed with key %s\n", *out, meta.Package.Name, meta.Package.Version, fmt.Sprintf("%x", key.Public()))
	return nil
}
