package cli_test

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/packspec/packspec/examples/internal/cli"
)

func TestFlagsStandAnywhere(t *testing.T) {
	for args, want := range map[string]string{
		"--json -key a x y":         "true [a] [x y]",
		"x --key=a - --key b -json": "true [a b] [x -]",
		"x -- --json --":            "false [] [x --json --]",
		"--key -- x":                "false [--] [x]",
		"--json=false help me":      "false [] [help me]",
		"x --key":                   "--key needs a value",
		"x -what":                   "there is no flag --what",
		"--json=perhaps":            `invalid value "perhaps" for --json`,
		"help":                      "usage\n\n  --json\n    \tone line\n  --key FILE\n    \ta FILE\n",
		"x --help":                  "usage\n",
	} {
		var out strings.Builder
		flags := (&cli.Env{Stdout: &out}).Flags("test", "usage\n")
		asJSON, keys := flags.Bool("json", false, "one line"), flags.Strings("key", "a `FILE`")
		if err := flags.Parse(strings.Fields(args)); err == nil {
			fmt.Fprint(&out, *asJSON, *keys, flags.Args())
		} else if !errors.Is(err, flag.ErrHelp) {
			fmt.Fprint(&out, err)
		}
		if !strings.HasPrefix(out.String(), want) {
			t.Errorf("%s: got %q, want %q", args, &out, want)
		}
	}
}

func TestOutputIsWholeOrAbsent(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(text string, fault error) error {
		return new(cli.Env).WriteOutput("out", func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, fault)
		})
	}
	if err := errors.Join(cli.CheckOutput("out", "out"), write("first", nil)); err != nil {
		t.Fatal(err)
	}
	if err := write("second", io.ErrShortWrite); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
	text, _ := os.ReadFile("out")
	if left, _ := os.ReadDir("."); string(text) != "first" || len(left) != 1 {
		t.Errorf("got %q among %v", text, left)
	}
	if cli.CheckOutput("out", "", "other", "./out") == nil {
		t.Error("an input may be overwritten")
	}
}
