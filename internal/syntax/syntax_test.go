package syntax_test

import (
	"encoding/json"
	"net/mail"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/syntax"
)

var formats = []struct {
	name      string
	is        func(string) bool
	good, bad []string
}{
	{
		"date", syntax.Date,
		[]string{"2026-03-02", "2024-02-29", "2000-02-29", "0000-12-31", "2026-04-30"},
		[]string{"", "2026-3-2", "2026-02-29", "1900-02-29", "2026-04-31", "2026-13-01", "2026-01-00", "2026-01-32", "20x6-01-01", "02.03.2026"},
	},
	{
		"time", syntax.Time,
		[]string{"08:30:00Z", "08:30:00.123456789012z", "23:59:60Z", "00:59:60+01:00", "18:59:60-05:00"},
		[]string{"08:30:00", "08:30:00.Z", "08:30:00.5", "24:00:00Z", "08:60:00Z", "12:00:60Z", "08:30:00+0100", "08:30:00+24:00", "08-30:00Z"},
	},
	{
		"date-time", syntax.DateTime,
		[]string{"2026-03-02T08:30:00.246Z", "2026-03-02t08:30:00.564823+00:00"},
		[]string{"2026-03-02", "2026-03-02 08:30:00Z", "2026-03-02T08:30:00", "2026-03-02T08:30:00+01", "2026-03-02T08:30:00,5Z"},
	},
	{
		"duration", syntax.Duration,
		[]string{"P30D", "P2W", "PT5M", "P1Y2M3DT4H5M6S", "P2M3D"},
		[]string{"", "P", "PT", "P1DT", "P1", "P1Y3D", "P3D2M", "P1WT1H", "PT1.5S", "30D", "P1D1D"},
	},
	{
		"uuid", syntax.UUID,
		[]string{"0b6f5f0e-3c1d-4a7b-9f21-6D3C2B1A0F9E"},
		[]string{"", "0b6f5f0e3c1d4a7b9f216d3c2b1a0f9e", "0b6f5f0e-3c1d-4a7b-9f21-6d3c2b1a0f9g", "0b6f5f0e-3c1d-4a7b-9f2106d3c2b1a0f9e"},
	},
	{
		"uri", syntax.URI,
		[]string{"https://u:p@example.com:8443/a%20b?q=1/?#f", "urn:x:y", "a:", "file:///etc", "http://[::1]:80", "http://[v1.a:b]/", "http://h:/"},
		[]string{"", "/a", ":a", "1a:b", "http://a b", "http://h/é", "http://h/%2", "http://h:x/", "http://[::1", "http://[v1.]", "http://a@b@c", "a:#b#c", "http://[@h"},
	},
	{
		"uri-reference", syntax.URIReference,
		[]string{"", "#", "../a", "//h", "?a:b", "./a:b", "https://h"},
		[]string{"1:b", `a\b`, "//h:p", "a b"},
	},
	{
		"hostname", syntax.Hostname,
		[]string{"example.com", "3m", "a--b", "xn--mnchen-3ya.de", "XN--MNCHEN-3YA.DE", "xn--wgv71a119e.jp", strings.Repeat("a", 63), strings.Repeat("a.", 126) + "a"},
		[]string{"", "a..b", "a.", "-a", "a-", "a_b", "münchen.de", "xn--9", "xn--a", "xn--99999999999999a", strings.Repeat("a", 64), strings.Repeat("a.", 126) + "aa"},
	},
	{
		"email", syntax.Email,
		[]string{"a.b+c@example.com", "root@localhost", `"a \" @b"@example.com`, "a@[192.0.2.1]", "a@[IPv6:::1]"},
		[]string{"", "a", "a@", "@b", "a..b@c", "a b@c", "A <a@b>", `"a@b`, `"a"b"@c`, `"a\"@c`, "\"\n\"@c", "a@[::1]", "é@b"},
	},
	{"ipv4", syntax.IPv4, []string{"192.0.2.1"}, []string{"192.0.2", "192.0.2.01", "192.0.2.256", "::1"}},
	{"ipv6", syntax.IPv6, []string{"::", "2001:db8::192.0.2.1"}, []string{"192.0.2.1", "::1%lo", "[::1]", "1::2::3"}},
}

func TestFormats(t *testing.T) {
	for _, f := range formats {
		for want, cases := range map[bool][]string{true: f.good, false: f.bad} {
			for _, s := range cases {
				if got := f.is(s); got != want {
					t.Errorf("%s %q: got %v", f.name, s, got)
				}
			}
		}
	}
}

func TestSemVer(t *testing.T) {
	for want, versions := range map[bool]string{
		true:  "0.0.0 1.20.3 1.0.0-0 1.0.0-rc.1-a.0x 1.0.0+007 1.0.0-a+b-c.d",
		false: "1 1.0 v1.0.0 1.0.0.0 01.0.0 1..0 1.0.0- 1.0.0-01 1.0.0-a..b 1.0.0+ 1.0.0+a+b 1.0.0-é 1.0.x",
	} {
		for s := range strings.FieldsSeq(versions) {
			if syntax.SemVer(s) != want {
				t.Errorf("%q: got %v", s, !want)
			}
		}
	}
}

func TestSuite(t *testing.T) {
	for _, f := range formats {
		var groups []struct {
			Tests []struct {
				Data  any
				Valid bool
			}
		}
		if err := json.Unmarshal(corpus.Read(t, "jsonschema/tests/draft2020-12/optional/format/"+f.name+".json"), &groups); err != nil {
			t.Fatal(err)
		}
		for _, g := range groups {
			for _, c := range g.Tests {
				if s, ok := c.Data.(string); ok && f.is(s) != c.Valid {
					t.Errorf("%s %q: got %v", f.name, s, !c.Valid)
				}
			}
		}
	}
}

// FuzzFormats compares each format with the standard library or with its
// grammar as a regular expression.
func FuzzFormats(f *testing.F) {
	for _, format := range formats {
		for _, s := range append(format.good, format.bad...) {
			f.Add(s)
		}
	}
	const (
		clock = `T(\d+H(\d+M(\d+S)?)?|\d+M(\d+S)?|\d+S)`
		char  = `[\w.~!$&'()*+,;=-]|%[[:xdigit:]]{2}`
		tail  = `(` + char + `|[:@/?])*`
		pchar = `(` + char + `|[:@])`
	)
	duration := regexp.MustCompile(`^P((\d+Y(\d+M(\d+D)?)?|\d+M(\d+D)?|\d+D)(` + clock + `)?|` + clock + `|\d+W)$`)
	uri := regexp.MustCompile(`^[[:alpha:]][[:alnum:]+.-]*:(//((` + char + `|:)*@)?(` + char + `)*(:\d*)?(/` + pchar + `*)*|/?(` +
		pchar + `+(/` + pchar + `*)*)?)(\?` + tail + `)?(#` + tail + `)?$`)
	f.Fuzz(func(t *testing.T, s string) {
		agree := func(name string, got, want bool) {
			if got != want {
				t.Errorf("%s %q: got %v", name, s, got)
			}
		}
		_, err := time.Parse(time.DateOnly, s)
		agree("date", syntax.Date(s), err == nil)
		agree("duration", syntax.Duration(s), duration.MatchString(s))
		if !strings.Contains(s, "[") {
			agree("uri", syntax.URI(s), uri.MatchString(s))
		}
		if syntax.URI(s) {
			agree("uri-reference", syntax.URIReference(s), true)
		}
		if syntax.DateTime(s) && s[17] != '6' {
			_, err := time.Parse(time.RFC3339, strings.ToUpper(s))
			agree("date-time", true, err == nil)
		}
		if syntax.Email(s) && !strings.ContainsAny(s, `["`) {
			_, err := mail.ParseAddress(s)
			agree("email", true, err == nil)
		}
		agree("hostname", syntax.Hostname(s), syntax.Email("a@"+s) && !strings.ContainsAny(s, "[@"))
	})
}
