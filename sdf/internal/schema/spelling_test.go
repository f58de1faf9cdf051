package schema_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/packspec/packspec/sdf/internal/schema"
)

// nearMisses holds, by format, strings and the spelling that is offered for each, if any.
var nearMisses = map[string]map[string]string{
	"date": {
		"2026-3-2": "2026-03-02", "20260302": "2026-03-02", "2026/03/02": "2026-03-02", "2.3.2026": "2026-03-02",
		"2026-03-02T08:30:00Z": "2026-03-02", " 2026-03-02": "2026-03-02", "03/02/2026": "", "2026-02-30": "", "": "",
	},
	"time": {"08:30:00+0100": "08:30:00+01:00", "8:30Z": "08:30:00Z", "08:30:00": "08:30:00Z", "25:00:00Z": ""},
	"date-time": {
		"2026-03-02 08:30:00Z": "2026-03-02T08:30:00Z", "2026-03-02T08:30:00+0100": "2026-03-02T08:30:00+01:00",
		"2026-03-02 08:30:00,5 -05": "2026-03-02T08:30:00.5-05:00", "20260302T083000Z": "2026-03-02T08:30:00Z",
		"2026-03-02 08:30 UTC": "2026-03-02T08:30:00Z", "2026-03-02T08:30:00": "2026-03-02T08:30:00Z", "soon": "",
	},
	"duration": {
		"PT1H5S": "PT1H0M5S", "P1Y3D": "P1Y0M3D", "P1W2D": "P9D", "P1WT1H": "P7DT1H", "P1H": "PT1H", "p30d": "P30D",
		"P1DT": "P1D", "1h30m": "PT1H30M", "PT5.0S": "PT5S", "PT1.5S": "", "P": "", "5ms": "",
	},
	"email":         {"Ann <a@example.com>": "a@example.com", "mailto:a@example.com": "a@example.com", "a": ""},
	"uri":           {"https://example.com/a é": "https://example.com/a%20%C3%A9", "www.example.com": "https://www.example.com", "a": ""},
	"uri-reference": {"a b": "a%20b"},
	"uuid": {
		"urn:uuid:3f1c9a52-7b0e-4d6a-9c41-2e8f5b7d1a60": "3f1c9a52-7b0e-4d6a-9c41-2e8f5b7d1a60",
		"{3f1c9a527b0e4d6a9c412e8f5b7d1a60}":            "3f1c9a52-7b0e-4d6a-9c41-2e8f5b7d1a60",
	},
	"hostname": {"example.com.": "example.com"},
	"ipv4":     {"192.0.2.1 ": "192.0.2.1", "192.0.2": ""},
	"ipv6":     {"[::1]": "::1"},
}

func TestNearestSpelling(t *testing.T) {
	for format, misses := range nearMisses {
		for text, want := range misses {
			err := check(t.Context(), fmt.Sprintf(`{"format":%q}`, format), strconv.Quote(text), schema.Options{})
			_, hint, _ := strings.Cut(fmt.Sprint(err), "; ")
			if err == nil || offered(hint) != want {
				t.Errorf("%s %q: got %v, want %q", format, text, err, want)
			}
		}
	}
}

// offered returns the quoted part of a hint.
func offered(hint string) string {
	quoted, _ := strconv.QuotedPrefix(hint[max(strings.IndexByte(hint, '"'), 0):])
	text, _ := strconv.Unquote(quoted)
	return text
}

func FuzzFormatHint(f *testing.F) {
	for format, misses := range nearMisses {
		for text := range misses {
			f.Add(format, text)
		}
	}
	f.Fuzz(func(t *testing.T, format, text string) {
		if hint := schema.FormatHint(format, text); hint != "" && !schema.FormatTest(format)(offered(hint)) {
			t.Errorf("%s %q%s", format, text, hint)
		}
	})
}
