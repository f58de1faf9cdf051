package sdf

import (
	"fmt"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/sdf/internal/schema"
)

// A Date is a day of the calendar, without a time or a zone. In JSON it is a
// string such as "2026-03-15" (SDF_FORMAT §4.4.3). The zero Date is no day and
// cannot be written: tag an optional one omitzero.
type Date struct {
	Year  int
	Month time.Month
	Day   int
}

// DateOf returns the day of t, in t's own location.
func DateOf(t time.Time) Date {
	year, month, day := t.Date()
	return Date{year, month, day}
}

// ParseDate reads a date of the form YYYY-MM-DD.
func ParseDate(s string) (Date, error) {
	t, err := time.Parse(time.DateOnly, s)
	if err != nil || !syntax.Date(s) {
		hint := schema.FormatHint("date", s)
		return Date{}, fmt.Errorf("sdf: %s is not a date such as 2026-03-15%s", report.Quote(s), hint)
	}
	return DateOf(t), nil
}

// In returns the start of the day in loc.
func (d Date) In(loc *time.Location) time.Time {
	t := time.Date(d.Year, d.Month, d.Day, 0, 0, 0, 0, loc)
	// Where the clocks skip midnight, that may be the evening before.
	if _, skip := t.ZoneBounds(); t.Hour() >= 12 {
		return skip
	}
	return t
}

// String returns the date as YYYY-MM-DD.
func (d Date) String() string { return fmt.Sprintf("%04d-%02d-%02d", d.Year, d.Month, d.Day) }

// MarshalText implements [encoding.TextMarshaler]. It refuses a day that does not exist.
func (d Date) MarshalText() ([]byte, error) {
	if !syntax.Date(d.String()) {
		return nil, fmt.Errorf("sdf: %v is not a day of the calendar", d)
	}
	return []byte(d.String()), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Date) UnmarshalText(text []byte) error {
	read, err := ParseDate(string(text))
	if err == nil {
		*d = read
	}
	return err
}
