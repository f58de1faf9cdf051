package cli

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"
	"time"

	"github.com/packspec/packspec"
)

// Printf writes to standard output. Text among the arguments is escaped, so it
// may come from a file.
func (e *Env) Printf(format string, args ...any) { printf(e.Stdout, format, args...) }

// Logf is like [Env.Printf] for standard error.
func (e *Env) Logf(format string, args ...any) { printf(e.Stderr, format, args...) }

func printf(w io.Writer, format string, args ...any) {
	safe := make([]any, len(args))
	for i, arg := range args {
		safe[i] = escaped{arg}
		if reflect.ValueOf(arg).CanInt() && reflect.TypeOf(arg).NumMethod() == 0 {
			safe[i] = arg // a width given as * must stay an int
		}
	}
	fmt.Fprintf(w, format, safe...)
}

type escaped struct{ arg any }

func (e escaped) Format(f fmt.State, verb rune) {
	fmt.Fprint(f, packspec.Escape(fmt.Sprintf(fmt.FormatString(f, verb), e.arg)))
}

// Warn prints problems on standard error.
func (e *Env) Warn(file string, problems packspec.Problems) {
	for _, p := range problems {
		fmt.Fprintln(e.Stderr, Paint(e.Stderr, p.In(file)))
	}
}

// Report prints an error, if there is one, on standard error.
func (e *Env) Report(err error) {
	if err == nil || errors.Is(err, flag.ErrHelp) || errors.As(err, new(Exit)) {
		return
	}
	text := err.Error()
	problems, _ := errors.AsType[packspec.Problems](err)
	if context, ok := strings.CutSuffix(text, problems.Error()); ok && problems != nil {
		// What wraps the list is a file's name, or else a heading for it.
		if context = strings.TrimSuffix(context, ": "); strings.Contains(context, ": ") {
			e.Logf("%s:\n", context)
			context = ""
		}
		e.Warn(context, problems)
		return
	}
	text = packspec.Escape(text)
	if hasColor(e.Stderr) {
		text = red + text + plain
	}
	fmt.Fprintln(e.Stderr, text)
}

// Progress returns a function that shows progress on standard error, or nil if
// that is not a terminal.
func (e *Env) Progress(label string) packspec.Progress {
	f := e.Stderr
	if !IsTerminal(f) {
		return nil
	}
	const interval, erase = 200 * time.Millisecond, "\x1b[K"
	last := time.Now()
	return func(done, total int64) {
		if done == total {
			fmt.Fprint(f, erase)
		} else if time.Since(last) >= interval {
			last = time.Now()
			line := fmt.Sprintf("%s: %d MB", packspec.Escape(label), done/1e6)
			if total > 0 {
				line += fmt.Sprintf(" of %d", total/1e6)
			}
			fmt.Fprint(f, line+erase+"\r")
		}
	}
}

// IsTerminal reports whether w is a character device other than the null device.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	null, _ := os.Stat(os.DevNull)
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && !os.SameFile(info, null)
}

// WriteData writes a program's result to standard output: exactly, unless that
// is a terminal, for which each line is escaped.
func (e *Env) WriteData(data []byte) error {
	if IsTerminal(e.Stdout) {
		var safe []byte
		for line := range bytes.SplitSeq(bytes.TrimSpace(data), []byte("\n")) {
			safe = fmt.Appendln(safe, packspec.Escape(string(line)))
		}
		data = safe
	}
	_, err := e.Stdout.Write(data)
	return err
}
