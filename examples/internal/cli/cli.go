// Package cli holds what the example programs share: exit codes, flags, and
// output that is safe for a terminal.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/packspec/packspec"
)

// Env is a program's standard streams.
type Env struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Main calls run with the process's arguments, reports its error and exits.
// An interrupt cancels the context; a second one ends the process.
func Main(run func(ctx context.Context, env *Env, args []string) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	env := &Env{os.Stdin, os.Stdout, os.Stderr}
	err := run(ctx, env, os.Args[1:])
	env.Report(err)
	os.Exit(ExitCode(err))
}

// ExitCode returns 0 for success, 1 for an invalid input, and 2 for a wrong
// call or an I/O error.
func ExitCode(err error) int {
	if exit, ok := errors.AsType[Exit](err); ok {
		return int(exit)
	}
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
		return 0
	case errors.As(err, new(packspec.Code)) || errors.As(err, new(invalid)):
		return 1
	}
	return 2
}

// Exit is an error that only sets the exit code: all has been said already.
type Exit int

func (e Exit) Error() string { return fmt.Sprint("exit code ", int(e)) }

type invalid struct{ error }

func (e invalid) Unwrap() error { return e.error }

// Invalid marks an error as the fault of an input. Nil stays nil.
func Invalid(err error) error {
	if err == nil {
		return nil
	}
	return invalid{err}
}

// Usagef returns the error for a wrong call.
func Usagef(format string, args ...any) error {
	return fmt.Errorf("%s (-h shows the usage)", fmt.Sprintf(format, args...))
}

type inFile struct {
	name string
	err  error
}

func (e inFile) Error() string { return e.name + ": " + e.err.Error() }
func (e inFile) Unwrap() error { return e.err }

// InFile says which file an error is about. Nil stays nil.
func InFile(name string, err error) error {
	if err == nil {
		return nil
	}
	return inFile{name, err}
}

// Flags returns a flag set that prints usage, and then the flags, for -h or a
// wrong flag. Return the error of its Parse method as it is.
func (e *Env) Flags(name, usage string) *FlagSet {
	flags := flag.NewFlagSet(name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	return &FlagSet{flags, e, usage}
}

// A FlagSet is a flag.FlagSet whose help goes to standard output.
type FlagSet struct {
	*flag.FlagSet
	env   *Env
	usage string
}

// Parse reads the flags.
func (f *FlagSet) Parse(args []string) error {
	err := f.FlagSet.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprintf(f.env.Stdout, "%s\n\n", strings.TrimSpace(f.usage))
		f.SetOutput(f.env.Stdout)
		f.PrintDefaults()
	} else if err != nil {
		return Usagef("%v", err)
	}
	return err
}

// IsSet reports whether a flag was given, even with an empty value.
func (f *FlagSet) IsSet(name string) (set bool) {
	f.Visit(func(given *flag.Flag) { set = set || given.Name == name })
	return set
}
