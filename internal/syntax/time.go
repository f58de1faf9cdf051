package syntax

import "strings"

// DateTime reports whether s is an RFC 3339 date-time, such as
// 2026-03-02T08:30:00+01:00. The T and Z may be lower case and the seconds may
// be a leap second, although time.Parse takes neither.
func DateTime(s string) bool {
	return len(s) > 11 && Date(s[:10]) && (s[10] == 'T' || s[10] == 't') && Time(s[11:])
}

// Date reports whether s is an RFC 3339 full-date, such as 2026-03-02, that
// exists in the Gregorian calendar.
func Date(s string) bool {
	if len(s) != 10 || s[4] != '-' || s[7] != '-' {
		return false
	}
	century, year, month, day := pair(s), pair(s[2:]), pair(s[5:]), pair(s[8:])
	if century > 99 || year > 99 || month < 1 || month > 12 || day < 1 {
		return false
	}
	switch month {
	case 2:
		leap := year%4 == 0 && (year != 0 || century%4 == 0)
		return day <= 28 || day == 29 && leap
	case 4, 6, 9, 11:
		return day <= 30
	}
	return day <= 31
}

// Time reports whether s is an RFC 3339 full-time, such as 08:30:00.5Z. The
// offset is required. A leap second must fall at 23:59 UTC.
func Time(s string) bool {
	if len(s) < 9 || s[5] != ':' {
		return false
	}
	minutes, ok := clock(s[:5])
	second, zone := pair(s[6:]), s[8:]
	if !ok || second > 60 {
		return false
	}
	if zone[0] == '.' {
		n := digits.span(zone[1:])
		if n == 0 {
			return false
		}
		zone = zone[1+n:]
	}
	if zone != "Z" && zone != "z" {
		if len(zone) != 6 || zone[0] != '+' && zone[0] != '-' {
			return false
		}
		offset, ok := clock(zone[1:])
		if !ok {
			return false
		}
		if zone[0] == '-' {
			offset = -offset
		}
		minutes -= offset
	}
	const day = 24 * 60
	return second < 60 || (minutes+day)%day == day-1
}

// clock returns the minutes that the five bytes hh:mm stand for.
func clock(s string) (minutes int, ok bool) {
	hour, minute := pair(s), pair(s[3:])
	return hour*60 + minute, s[2] == ':' && hour < 24 && minute < 60
}

// pair returns the value of the two digits that start s, or 100 if they are
// not digits.
func pair(s string) int {
	if !digits[s[0]] || !digits[s[1]] {
		return 100
	}
	return int(s[0]-'0')*10 + int(s[1]-'0')
}

// Duration reports whether s is a duration by RFC 3339 appendix A, such as
// P4DT12H or P2W. That grammar has no fractions, and skips no unit between the
// first and the last of the date, or of the time.
func Duration(s string) bool {
	s, ok := strings.CutPrefix(s, "P")
	if !ok {
		return false
	}
	date, time, hasTime := strings.Cut(s, "T")
	if !hasTime {
		return amounts(date, "YMD") || amounts(date, "W")
	}
	return (date == "" || amounts(date, "YMD")) && amounts(time, "HMS")
}

// amounts reports whether s is one or more numbers, each with its unit, whose
// units are neighbours in the given order.
func amounts(s, units string) bool {
	for first := true; ; first = false {
		n := digits.span(s)
		if n == 0 || n == len(s) {
			return false
		}
		i := strings.IndexByte(units, s[n])
		if i < 0 || i > 0 && !first {
			return false
		}
		if s, units = s[n+1:], units[i+1:]; s == "" {
			return true
		}
	}
}
