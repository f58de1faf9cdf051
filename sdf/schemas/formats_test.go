package schemas

import (
	"math"
	"testing"

	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/sdf/internal/schema/pattern"
)

// FuzzOutlines checks what a "yes" about formats rests on: an outline matches
// every string of its format, and one without a sample matches no other.
func FuzzOutlines(f *testing.F) {
	for _, s := range []string{
		"2024-02-29", "23:59:60.5z", "2026-03-02t08:30:00-23:59", "P1Y2M3DT4H5M6S", "P2W", "PT1H5S", "a/b?c#d", "", "a+b:%20",
		`"a \" @b"@[IPv6:::1]`, "!#$%&'*+-/=?^_`{|}~.a@xn--mnchen-3ya.de", "3m.a--b", "0.10.199.255", "192.0.2.01",
		"::", "1:2:3:4:5:6:7::", "::2:3:4:5:6:7:8", "::ffff:192.0.2.1", "0b6f5f0e-3c1d-4a7b-9f21-6D3C2B1A0F9E",
	} {
		f.Add(s)
	}
	compiled := map[string]*pattern.Pattern{}
	for name, o := range outlines {
		p, err := pattern.Compile("^("+o.pattern+")$", math.MaxInt32)
		if err != nil || o.sample != "" && !schema.FormatTest(name)(o.sample) {
			f.Fatalf("%s: a false sample, or %v", name, err)
		}
		compiled[name] = p
	}
	f.Fuzz(func(t *testing.T, s string) {
		m := pattern.Matcher{Spend: func(int) bool { return true }}
		for name, p := range compiled {
			matched, _ := m.Match(p, s)
			if valid := schema.FormatTest(name)(s); valid != matched && (valid || outlines[name].sample == "") {
				t.Errorf("%s %q: valid %v, matched %v", name, s, valid, matched)
			}
		}
	})
}
