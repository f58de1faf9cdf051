package schema

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/packspec/packspec/internal/lazy"
)

// maxRespelled limits the strings for which another spelling is looked for.
const maxRespelled = 120

// FormatHint returns the end of a message, such as `; write "PT1H0M5S"`, if text
// is a near miss of the named format. Otherwise it returns "".
func FormatHint(name, text string) string {
	if f := formatNamed(name); f != nil {
		return f.hint(text)
	}
	return ""
}

func (f *format) hint(text string) string {
	if len(text) > maxRespelled {
		return ""
	}
	near := strings.TrimSpace(text)
	if f.respell != nil {
		near = f.respell(near)
	}
	switch {
	case near == "":
	case f.matches(near):
		return fmt.Sprintf("; write %q", near)
	case strings.HasSuffix(f.name, "time") && f.matches(near+"Z"):
		return fmt.Sprintf("; add the time zone, as in %q for UTC", near+"Z")
	}
	return ""
}

var (
	yearFirst  = lazy.Regexp(`^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))(?:[Tt _]+(.*))?$`)
	dottedDate = lazy.Regexp(`^(\d\d?)\.(\d\d?)\.(\d{4})\b`)
	looseTime  = lazy.Regexp(`^(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)? *(?:([+-])(\d\d?):?(\d\d)?|([Zz]|UTC|GMT))?$`)
	looseSpan  = lazy.Regexp(`^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:[.,]0+)?S)?)$`)
)

// splitDate returns the date that s starts with as YYYY-MM-DD, and what follows
// it. A date with slashes and its year last is left alone: its order is a guess.
func splitDate(s string) (date, rest string) {
	m := yearFirst().FindStringSubmatch(dottedDate().ReplaceAllString(s, "$3-$2-$1"))
	if m == nil {
		return "", ""
	}
	return fmt.Sprintf("%s-%02s-%02s", m[1], m[2]+m[4], m[3]+m[5]), m[6]
}

func respellDate(s string) string {
	date, _ := splitDate(s)
	return date
}

func respellTime(s string) string {
	m := looseTime().FindStringSubmatch(s)
	if m == nil {
		return s
	}
	s = fmt.Sprintf("%02s:%s:%02s", m[1], m[2], m[3])
	if m[4] != "" {
		s += "." + m[4]
	}
	if m[5] != "" {
		return fmt.Sprintf("%s%s%02s:%02s", s, m[5], m[6], m[7])
	}
	if m[8] != "" {
		s += "Z"
	}
	return s
}

func respellDateTime(s string) string {
	date, clock := splitDate(s)
	return date + "T" + respellTime(cmp.Or(clock, "00:00"))
}

// respellDuration turns weeks into days, and fills the gaps between units,
// neither of which RFC 3339 lets stand.
func respellDuration(s string) string {
	if d, err := time.ParseDuration(s); err == nil && d > 0 && d%time.Second == 0 {
		s = "PT" + s
	}
	m := looseSpan().FindStringSubmatch(strings.ToUpper(s))
	if m == nil {
		return s
	}
	if m[3] != "" {
		weeks, err := strconv.ParseUint(m[3], 10, 32)
		days, otherErr := strconv.ParseUint(cmp.Or(m[4], "0"), 10, 32)
		if err != nil || otherErr != nil {
			return s
		}
		m[4] = strconv.FormatUint(7*weeks+days, 10)
	}
	s = "P" + withUnits("YMD", m[1], m[2], m[4]) + "T" + withUnits("HMS", m[5], m[6], m[7])
	return strings.TrimSuffix(s, "T")
}

// withUnits writes three amounts, with a zero for an absent one between the others.
func withUnits(units string, amounts ...string) (text string) {
	if amounts[0] != "" && amounts[2] != "" {
		amounts[1] = cmp.Or(amounts[1], "0")
	}
	for i, amount := range amounts {
		if amount != "" {
			text += amount + units[i:i+1]
		}
	}
	return text
}

func respellEmail(s string) string {
	if _, address, named := strings.Cut(s, "<"); named {
		s = strings.TrimSuffix(address, ">")
	}
	return strings.TrimPrefix(s, "mailto:")
}

func respellURI(s string) string {
	if strings.HasPrefix(s, "www.") {
		s = "https://" + s
	}
	return escapeURI(s)
}

func escapeURI(s string) string {
	var b strings.Builder
	for _, c := range []byte(s) {
		if c <= ' ' || c > '~' || strings.IndexByte("\"<>^`{|}", c) >= 0 {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

func respellUUID(s string) string {
	s = strings.Trim(strings.TrimPrefix(s, "urn:uuid:"), "{}")
	if len(s) == 32 {
		return strings.Join([]string{s[:8], s[8:12], s[12:16], s[16:20], s[20:]}, "-")
	}
	return s
}

func respellHostname(s string) string { return strings.TrimSuffix(s, ".") }

func respellIPv6(s string) string { return strings.Trim(s, "[]") }
