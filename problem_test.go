package packspec_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/packspec/packspec"
)

func TestPath(t *testing.T) {
	var root packspec.Path
	slots := root.Key("slots").Index(2).Key("x")[:2] // has room that two children must not share
	first, second := slots.Key("checksum"), slots.Key("size")
	for _, tc := range []struct {
		path          packspec.Path
		text, pointer string
	}{
		{root, "", ""},
		{first, "slots[2].checksum", "/slots/2/checksum"},
		{second, "slots[2].size", "/slots/2/size"},
		{root.Index(0).Key("0"), "[0].0", "/0/0"},
		{root.Key("a.b").Key("").Key("~/\x1b"), `["a.b"][""]["~/\x1b"]`, "/a.b//~0~1\x1b"},
		{root.Key(strings.Repeat("é", 101)), `["` + strings.Repeat("é", 100) + `…"]`, "/" + strings.Repeat("é", 101)},
	} {
		if text, pointer := tc.path.String(), tc.path.Pointer(); text != tc.text || pointer != tc.pointer {
			t.Errorf("got %q and %q, want %q and %q", text, pointer, tc.text, tc.pointer)
		}
	}
	if !first.HasPrefix(slots) || slots.HasPrefix(first) || first.HasPrefix(second) {
		t.Error("HasPrefix is wrong")
	}
}

func TestProblems(t *testing.T) {
	bad, odd := packspec.Code{Name: "BAD", Number: 7}, packspec.Code{Name: "odd"}
	problems := packspec.Problems{
		{Severity: packspec.SeverityWarning, Code: odd, Message: "hm"},
		{Code: bad, Entry: "a\n.json", Line: 3, Column: 4, Path: packspec.Path{}.Key("k"), Message: "\x1b[2J", Err: io.EOF},
	}
	if got, want := problems.Error(), "warning odd: hm\n"+`a\n.json:3:4: error BAD (7): k: \x1b[2J`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	err := fmt.Errorf("wrapped: %w", problems.Err())
	if !errors.Is(err, bad) || !errors.Is(err, io.EOF) || errors.Is(err, odd) || !errors.As(err, new(packspec.Problems)) {
		t.Errorf("errors.Is or errors.As is wrong for %v", err)
	}
	if !errors.Is(problems.Strict().Err(), odd) || problems.Warnings().Err() != nil || len(problems.Warnings()) != 1 {
		t.Error("warnings must be errors under Strict, and only there")
	}
}

func TestEscape(t *testing.T) {
	got := packspec.Escape("Łódź \\ \uFFFD\x00\r\x7f\u009b\u202e\u2028\x9b")
	if want := "Łódź \\ \uFFFD" + `\x00\r\x7f\u009b\u202e\u2028\x9b`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
