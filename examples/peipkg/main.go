// Peipkg verifies Peios packages and repositories (PSD-009), using package
// strictjson/peios.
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
	"os"
	"time"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/strictjson/peios"
)

const usage = `
usage: peipkg --key FILE [flags] PACKAGE...
       peipkg --anchor FINGERPRINT [flags] REPO

Verifies .peipkg files, or a signed repository and all of its packages.
A PACKAGE of - is standard input. REPO is a directory or an https URL.`

func main() { cli.Main(run) }

// settings are the flags.
type settings struct {
	keyFiles      []string
	allowUnsigned bool

	anchors    []peios.Digest
	stateFile  string
	base       string
	allowHTTP  bool
	minVersion uint64
	now        time.Time
}

func run(ctx context.Context, env *cli.Env, args []string) error {
	var s settings
	flags := env.Flags("peipkg", usage)
	flags.Func("key", "trust the public key in this `file`; may be repeated", func(name string) error {
		s.keyFiles = append(s.keyFiles, name)
		return nil
	})
	flags.Func("anchor", "trust the repository key with this `fingerprint`; may be repeated", func(text string) error {
		anchor, err := peios.ParseDigest(text)
		s.anchors = append(s.anchors, anchor)
		return err
	})
	flags.BoolVar(&s.allowUnsigned, "allow-unsigned", false, "accept a package that has no signature, with a warning")
	flags.StringVar(&s.stateFile, "state", "", "remember the repository in this `file`, to follow key changes and refuse rollbacks")
	flags.StringVar(&s.base, "base", "", "the directory REPO is a copy of the repository at this `URL`")
	flags.BoolVar(&s.allowHTTP, "allow-http", false, "accept http URLs")
	flags.Uint64Var(&s.minVersion, "min-index-version", 0, "refuse an index whose version is lower")
	flags.Func("now", "judge expiry at this RFC 3339 `time`, not the present", func(text string) error { return s.now.UnmarshalText([]byte(text)) })
	if err := flags.Parse(args); err != nil {
		return err
	}

	isRepository := s.anchors != nil || s.stateFile != ""
	switch {
	case isRepository && s.keyFiles != nil:
		return cli.Usagef("--key is for packages; a repository lists its own keys")
	case isRepository && flags.NArg() != 1:
		return cli.Usagef("give one repository")
	case isRepository:
		return verifyRepository(ctx, env, s, flags.Arg(0))
	case s.base != "" || s.allowHTTP || s.minVersion != 0 || !s.now.IsZero():
		return cli.Usagef("--base, --allow-http, --min-index-version and --now need --anchor or --state")
	case flags.NArg() == 0 || s.keyFiles == nil && !s.allowUnsigned:
		return cli.Usagef("give --key and packages, or --anchor and a repository")
	}
	return verifyFiles(ctx, env, s, flags.Args())
}

// verifyFiles goes on after a failure, and exits with the worst code.
func verifyFiles(ctx context.Context, env *cli.Env, s settings, names []string) error {
	p := policy{allowUnsigned: s.allowUnsigned}
	for _, name := range s.keyFiles {
		key, err := cli.ReadKey(name, peios.ParsePublicKey)
		if err != nil {
			return err
		}
		p.keys = append(p.keys, key)
	}
	t := tally{env: env}
	for _, name := range names {
		pkg, err := verifyFile(ctx, env, name, p)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		t.add(name, pkg, err)
	}
	return t.err()
}

func verifyFile(ctx context.Context, env *cli.Env, name string, p policy) (*verified, error) {
	r := env.Stdin
	if name != "-" {
		f, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		r = f
	}
	return verifyPackage(ctx, r, p, nil)
}

// A tally prints the verdict on each package, and keeps the worst exit code.
type tally struct {
	env  *cli.Env
	code int
}

func (t *tally) add(name string, pkg *verified, err error) {
	if err != nil {
		t.env.Report(cli.InFile(name, err))
		t.code = max(t.code, cli.ExitCode(err))
		return
	}
	t.env.Warn(name, pkg.warnings)
	signature := "UNSIGNED"
	if pkg.signer != nil {
		signature = "signed by " + pkg.signer.String()
	}
	t.env.Printf("%s: %s, %d entries, %d bytes, %s\n", name, pkg.manifest.identity, pkg.entries, pkg.manifest.SizeInstalled, signature)
}

func (t *tally) err() error {
	if t.code != 0 {
		return cli.Exit(t.code)
	}
	return nil
}
