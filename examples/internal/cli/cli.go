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
	env := &Env{interruptible(ctx, os.Stdin), os.Stdout, os.Stderr}
	err := run(ctx, env, os.Args[1:])
	if ctx.Err() != nil && err != nil {
		err = errors.New("interrupted")
	}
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
