package schema

import "github.com/packspec/packspec/internal/syntax"

// A format is a value of the format keyword that is asserted (validation §7.3).
type format struct {
	name, description string
	matches           func(string) bool
}

var formats = []format{
	{"date", "a date such as 2026-03-02", syntax.Date},
	{"time", "a time with an offset, such as 08:30:00Z", syntax.Time},
	{"date-time", "a date and time with an offset, such as 2026-03-02T08:30:00Z", syntax.DateTime},
	{"duration", "a duration such as P30D or PT1H30M", syntax.Duration},
	{"email", "an e-mail address", syntax.Email},
	{"uri", "a URI with a scheme", syntax.URI},
	{"uri-reference", "a URI or a relative reference", syntax.URIReference},
	{"uuid", "a UUID", syntax.UUID},
	{"hostname", "a host name", syntax.Hostname},
	{"ipv4", "an IPv4 address", syntax.IPv4},
	{"ipv6", "an IPv6 address", syntax.IPv6},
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
