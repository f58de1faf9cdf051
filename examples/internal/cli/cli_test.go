package cli_test

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
)

func TestReport(t *testing.T) {
	code := packspec.Code{Name: "bad"}
	problems := packspec.Problems{{Code: code, Line: 1, Column: 2, Message: "one"}, {Code: code, Message: "two\x1b"}}
	for _, tc := range []struct {
		err  error
		exit int
		want string
	}{
		{nil, 0, ""},
		{flag.ErrHelp, 0, ""},
		{cli.Exit(1), 1, ""},
		{cli.InFile("f", problems), 1, "f:1:2: error bad: one\nf: error bad: two\\x1b\n"},
		{cli.InFile("f", fmt.Errorf("the output: %w", problems[:1])), 1, "f: the output:\n1:2: error bad: one\n"},
		{fmt.Errorf("%w: gone", code), 1, "bad: gone\n"},
		{cli.Invalid(errors.New("no key")), 1, "no key\n"},
		{cli.InFile("a\rb", fs.ErrPermission), 2, "a\\rb: permission denied\n"},
	} {
		var stderr strings.Builder
		(&cli.Env{Stderr: &stderr}).Report(tc.err)
		if exit := cli.ExitCode(tc.err); exit != tc.exit || stderr.String() != tc.want {
			t.Errorf("got %d and %q, want %d and %q", exit, &stderr, tc.exit, tc.want)
		}
	}
}

func TestPrintfEscapesItsArguments(t *testing.T) {
	var stdout strings.Builder
	(&cli.Env{Stdout: &stdout}).Printf("%s\t%v %*d\n", "\x1b[2J", []string{"\u202e"}, 3, 7)
	if want := "\\x1b[2J\t[\\u202e]   7\n"; stdout.String() != want {
		t.Errorf("got %q, want %q", &stdout, want)
	}
}
