package schema

import "github.com/packspec/packspec/internal/syntax"

// A format is a value of the format keyword that is asserted (validation §7.3).
type format struct {
	name, description string
	matches           func(string) bool
	respell           func(string) string // guesses what a string that does not match was meant to be
}

var formats = []format{
	{"date", "a date such as 2026-03-02", syntax.Date, respellDate},
	{"time", "a time with an offset, such as 08:30:00Z", syntax.Time, respellTime},
	{"date-time", "a date and time with an offset, such as 2026-03-02T08:30:00Z", syntax.DateTime, respellDateTime},
	{"duration", "a duration such as P30D or PT1H30M", syntax.Duration, respellDuration},
	{"email", "an e-mail address", syntax.Email, respellEmail},
	{"uri", "a URI with a scheme", syntax.URI, respellURI},
	{"uri-reference", "a URI or a relative reference", syntax.URIReference, escapeURI},
	{"uuid", "a UUID", syntax.UUID, respellUUID},
	{"hostname", "a host name", syntax.Hostname, respellHostname},
	{"ipv4", "an IPv4 address", syntax.IPv4, nil},
	{"ipv6", "an IPv6 address", syntax.IPv6, respellIPv6},
}

// formatNamed returns nil for a format that is not asserted.
func formatNamed(name string) *format {
	for i := range formats {
		if formats[i].name == name {
			return &formats[i]
		}
	}
	return nil
}

// FormatTest returns the test for a format, or nil if it is not asserted.
func FormatTest(name string) func(string) bool {
	if f := formatNamed(name); f != nil {
		return f.matches
	}
	return nil
}
