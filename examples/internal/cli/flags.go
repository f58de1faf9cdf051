package cli

import (
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
)

// A FlagSet is a flag.FlagSet whose flags may follow the arguments, and whose
// help goes to standard output.
type FlagSet struct {
	*flag.FlagSet
	env   *Env
	usage string
}

// Flags returns a flag set that prints usage, and then the flags, for -h.
// Return the error of its Parse method as it is.
func (e *Env) Flags(name, usage string) *FlagSet {
	return &FlagSet{flag.NewFlagSet(name, flag.ContinueOnError), e, usage}
}

// Strings defines a flag that may be repeated.
func (f *FlagSet) Strings(name, usage string) *[]string {
	var values []string
	f.Func(name, usage, func(value string) error {
		values = append(values, value)
		return nil
	})
	return &values
}

// Parse reads the flags, wherever they stand before a "--". The word "help"
// alone is -h, unless a file has that name.
func (f *FlagSet) Parse(args []string) error {
	if slices.Equal(args, []string{"help"}) {
		if _, err := os.Lstat("help"); err != nil {
			return f.help()
		}
	}
	var plain []string
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		switch {
		case arg == "--":
			plain, args = append(plain, args...), nil
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			plain = append(plain, arg)
		default:
			var err error
			if args, err = f.set(arg, args); err != nil {
				return err
			}
		}
	}
	return f.FlagSet.Parse(append([]string{"--"}, plain...))
}

// set applies one flag, and returns the arguments that it did not use.
func (f *FlagSet) set(arg string, rest []string) ([]string, error) {
	name, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	known := f.Lookup(name)
	switch {
	case known == nil && isHelp(name):
		return nil, f.help()
	case known == nil:
		return nil, Usagef("there is no flag --%s", name)
	case hasValue:
	case isBool(known):
		value = "true"
	case len(rest) == 0:
		return nil, Usagef("--%s needs a value", name)
	default:
		value, rest = rest[0], rest[1:]
	}
	if err := f.Set(name, value); err != nil {
		return nil, Usagef("invalid value %q for --%s: %v", value, name, err)
	}
	return rest, nil
}

func isHelp(name string) bool { return name == "h" || name == "help" }

func isBool(f *flag.Flag) bool {
	b, ok := f.Value.(interface{ IsBoolFlag() bool })
	return ok && b.IsBoolFlag()
}

func (f *FlagSet) help() error {
	var defaults strings.Builder
	f.SetOutput(&defaults)
	f.PrintDefaults()
	flags := strings.ReplaceAll("\n"+defaults.String(), "\n  -", "\n  --")
	fmt.Fprintln(f.env.Stdout, strings.TrimSpace(strings.TrimSpace(f.usage)+"\n"+flags))
	return flag.ErrHelp
}

// IsSet reports whether a flag was given, even with an empty value.
func (f *FlagSet) IsSet(name string) (set bool) {
	f.Visit(func(given *flag.Flag) { set = set || given.Name == name })
	return set
}

// A Command is one of a program's subcommands.
type Command struct {
	Name, Summary string
	Run           func(ctx context.Context, env *Env, args []string) error
}

// Dispatch runs the command that args start with. It answers -h and "help"
// with usage and the list of commands, and "help COMMAND" with that command's help.
func (e *Env) Dispatch(ctx context.Context, program, usage string, commands []Command, args []string) error {
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	switch {
	case len(args) == 0:
		return Usagef("name a command, such as %s", commands[0].Name)
	case args[0] == "help" && len(args) > 1:
		args = []string{args[1], "-h"}
	}
	for _, c := range commands {
		if c.Name == args[0] {
			return c.Run(ctx, e, args[1:])
		}
	}
	switch word := strings.TrimLeft(args[0], "-"); {
	case isHelp(word):
	case word != args[0]:
		return Usagef("name the command before %s", args[0])
	default:
		return Usagef("there is no command %q", word)
	}
	width := 0
	for _, c := range commands {
		width = max(width, len(c.Name))
	}
	fmt.Fprintf(e.Stdout, "%s\n\n", strings.TrimSpace(usage))
	for _, c := range commands {
		fmt.Fprintf(e.Stdout, "  %-*s  %s\n", width, c.Name, c.Summary)
	}
	fmt.Fprintf(e.Stdout, "\n\"%s help COMMAND\" explains a command.\n", program)
	return flag.ErrHelp
}
