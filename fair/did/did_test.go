package did_test

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// summary lists problems as "error code path line".
func summary(ps packspec.Problems) string {
	var lines []string
	for _, p := range ps {
		lines = append(lines, fmt.Sprintf("%v %v %s %d", p.Severity, p.Code, p.Path.Pointer(), p.Line))
	}
	return strings.Join(lines, "; ")
}

func TestParse(t *testing.T) {
	longest := "did:x:" + strings.Repeat("a", did.MaxLength-6)
	for s, want := range map[string]string{
		"did:web:example.com%3A80:a_b": "",
		"did:m1::a":                    "",
		longest:                        "",
		longest + "a":                  "longer than 2048",
		"":                             `start with "did:"`,
		" did:web:a":                   `start with "did:"`,
		"did:Web:a":                    "lower-case",
		"did::a":                       "lower-case",
		"did:web":                      "end with an identifier",
		"did:web:a:":                   "end with an identifier",
		"did:web:a%2":                  "two hexadecimal",
		"did:web:a%zz":                 "two hexadecimal",
		"did:web:a#key":                `'#'`,
		"did:web:a\n":                  `'\n'`,
		"did:web:bücher.example":       `'ü'`,
	} {
		got, err := did.Parse(s)
		if want == "" && (err != nil || string(got) != s) ||
			want != "" && (!errors.Is(err, did.ErrSyntax) || !strings.Contains(err.Error(), want)) {
			t.Errorf("Parse(%.40q): %v, want %q", s, err, want)
		}
	}
}

func TestURL(t *testing.T) {
	for id, want := range map[did.DID]string{
		"did:web:a.example":              "https://a.example/.well-known/did.json",
		"did:web:a.example%3a8443:p:q_r": "https://a.example:8443/p/q_r/did.json",
		"did:web:a.example:a%20b%3F":     "https://a.example/a%20b%3F/did.json",
		"did:web:a.example%3A65536":      "",
		"did:web:a.example%3A":           "",
		"did:web:127.1":                  "",
		"did:web:2130706433":             "",
		"did:web:0x7f.0x1":               "",
		"did:web:%5B%3A%3A1%5D":          "",
		"did:web:a..example":             "",
		"did:web:me%40a.example":         "",
		"did:web:a.example:%2e%2E:b":     "",
		"did:web:a.example:a%5Cb":        "",
		"did:web:a.example:a%00":         "",
		"did:web:a.example::b":           "",
		"did:plc:a.example":              "",
	} {
		if got, err := id.URL(); got != want || errors.Is(err, did.ErrSyntax) != (want == "") {
			t.Errorf("%s: got %q, %v, want %q", id, got, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range []string{"did:web:a.example%3A1:b:c%20", "did:plc:abc", "did:web:1.2.3.4", "did:web:a:%2e%2e"} {
		f.Add(s)
	}
	const idchar = `(?:[A-Za-z0-9._-]|%[0-9A-Fa-f]{2})`
	grammar := regexp.MustCompile(`^did:[a-z0-9]+:(?:` + idchar + `*:)*` + idchar + `+$`)
	f.Fuzz(func(t *testing.T, s string) {
		id, err := did.Parse(s)
		if want := grammar.MatchString(s) && len(s) <= did.MaxLength; (err == nil) != want {
			t.Fatalf("Parse(%q): %v, but the grammar says %v", s, err, want)
		}
		text, err := id.URL()
		if err != nil {
			return
		}
		u := must(url.Parse(text))
		if _, notIP := netip.ParseAddr(u.Hostname()); notIP == nil || u.Scheme != "https" || u.User != nil ||
			u.RawQuery != "" || u.Fragment != "" || path.Clean(u.Path) != u.Path || path.Base(u.Path) != "did.json" {
			t.Fatalf("%s has the URL %s", id, text)
		}
	})
}
