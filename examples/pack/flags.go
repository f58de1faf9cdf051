package main

import (
	"errors"
	"os"
	"regexp"
	"strings"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/pack"
)

var archiveName = regexp.MustCompile(`(?i)^-$|^/dev/|\.(tar(\.\w+)?|tgz|tbz2?|txz|tzst)$`)

// isArchive goes by the name, unless that is a directory's.
func isArchive(name string) bool {
	info, err := os.Stat(name)
	isDir := err == nil && info.IsDir() && name != "-"
	return !isDir && archiveName.MatchString(name)
}

func parse(env *cli.Env, args []string) (opts pack.Options, names files, err error) {
	flags := env.Flags("pack", usage)
	flags.StringVar(&names.out, "out", "", "write the package to `FILE`, or - for standard output")
	flags.StringVar(&opts.Name, "name", "", "the package's `NAME`")
	flags.StringVar(&opts.Version, "version", "", "the package's version `V`")
	flags.StringVar(&opts.Description, "description", "", "describe the package with `TEXT`")
	flags.StringVar(&opts.EntryPoint, "entry-point", "", "run the program at `PATH` within DIR; writes FEP-0002 metadata")
	arguments := flags.Strings("arg", "give the entry point `ARG` before its user's arguments; may be repeated")
	flags.StringVar(&opts.WorkingDirectory, "working-directory", "",
		"start the entry point in `PATH` within DIR, not in its caller's directory")
	flags.StringVar(&opts.Command, "command", "",
		"run `TEXT`, in which {workenv} is where DIR's content lands; writes the flavor profile")
	flags.StringVar(&names.key, "key", "", "sign with the Ed25519 private key in `FILE`, not with a throwaway key")
	flags.StringVar(&opts.Platform, "platform", "",
		"build for `OS/ARCH`, such as linux/arm64 or windows/amd64, not for this system")
	flags.StringVar(&names.launcher, "launcher", "",
		"start the package with the program in `FILE`, not with packspec's launcher")
	exclude := flags.Strings("exclude",
		"leave out what matches `GLOB`: a name at any depth or, with a slash, a path within DIR; may be repeated")
	flags.BoolVar(&opts.FollowLinks, "follow-links", false,
		"pack a copy in place of each symbolic link that leads out of DIR")
	flags.BoolVar(&opts.KeepModes, "keep-modes", false, "store each file's own mode, not 0644 or 0755")
	flags.StringVar(&opts.Operations, "operations", "tar.gz",
		"store the data as `CHAIN`: tar, tar.zst, 'tar|xz', ...; without tar, as in gzip or raw, each file is a slot")
	flags.IntVar(&opts.Level, "level", 0, "compress at level `N`, from 1 (fastest) to 9, or to 22 for zstd")
	opts.Env = map[string]string{}
	flags.Func("env", "set `NAME=VALUE` for the program; may be repeated", func(s string) error {
		name, value, ok := strings.Cut(s, "=")
		if !ok || name == "" {
			return errors.New("must be NAME=VALUE")
		}
		opts.Env[name] = value
		return nil
	})
	if err := flags.Parse(args); err != nil {
		return opts, names, err
	}
	opts.Args, opts.Exclude, names.source = *arguments, *exclude, flags.Arg(0)
	if !isArchive(names.source) {
		opts.Dir = names.source
	}
	return opts, names, check(env, flags, &opts, names)
}

func check(env *cli.Env, flags *cli.FlagSet, opts *pack.Options, names files) error {
	if flags.NArg() != 1 {
		return cli.Usagef("give one directory, or one tar archive")
	}
	for _, name := range []string{"out", "name", "version"} {
		if flags.Lookup(name).Value.String() == "" {
			return cli.Usagef("--%s is required", name)
		}
	}
	// An unset variable in a script must not turn into the default.
	for _, name := range []string{"key", "launcher", "platform"} {
		if flags.IsSet(name) && flags.Lookup(name).Value.String() == "" {
			return cli.Usagef("--%s is empty", name)
		}
	}
	switch _, err := pspf.ParseChain(opts.Operations); {
	case err != nil:
		return cli.Usagef("--operations: %v", err)
	case (opts.EntryPoint == "") == (opts.Command == ""):
		return cli.Usagef("either --entry-point or --command is required, and not both")
	case flags.IsSet("level") && opts.Level < 1:
		return cli.Usagef("--level starts at 1; for no compression give --operations tar")
	case names.launcher == "-" && names.source == "-":
		return cli.Usagef("only one input can be standard input")
	case names.out == "-" && cli.IsTerminal(env.Stdout):
		return cli.Usagef("a package is not written to a terminal; redirect the output, or name a file")
	}
	return nil
}
