package sdf

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/strictjson"
)

// A Timestamp is a time in the form of RFC 3339. One that was read from a file
// is written again as it was spelled, unless its Time has been changed.
type Timestamp struct {
	time.Time
	text string
}

// MarshalText implements [encoding.TextMarshaler].
func (t Timestamp) MarshalText() ([]byte, error) { return t.AppendText(nil) }

// AppendText implements [encoding.TextAppender].
func (t Timestamp) AppendText(b []byte) ([]byte, error) {
	if t.asRead() {
		return append(b, t.text...), nil
	}
	return t.Time.AppendText(b)
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *Timestamp) UnmarshalText(text []byte) error {
	s := string(text)
	read, err := parseTime(s)
	if err == nil {
		*t = Timestamp{read, s}
	}
	return err
}

// MarshalJSON writes the text form as a JSON string.
func (t Timestamp) MarshalJSON() ([]byte, error) {
	b, err := t.AppendText([]byte{'"'})
	if err != nil {
		return nil, err
	}
	return append(b, '"'), nil
}

// UnmarshalJSON reads the text form from a JSON string. It ignores null.
func (t *Timestamp) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var s string
	if strictjson.Unmarshal(data, &s) != nil {
		return errors.New("must be a string that holds a date and time, such as " + exampleTime)
	}
	return t.UnmarshalText([]byte(s))
}

// IsZero reports whether the timestamp was neither set nor read.
func (t Timestamp) IsZero() bool { return t.Time.IsZero() && !t.asRead() }

// asRead reports whether Time is what the text of a file says.
func (t Timestamp) asRead() bool {
	if t.text == "" {
		return false
	}
	read, err := parseTime(t.text)
	return err == nil && read.Format(time.RFC3339Nano) == t.Format(time.RFC3339Nano)
}

const exampleTime = "2026-03-15T12:00:00Z"

// parseTime reads all of RFC 3339. The time package refuses its lower-case
// letters and leap seconds; a leap second becomes the second before it.
func parseTime(s string) (time.Time, error) {
	if !syntax.DateTime(s) {
		if syntax.DateTime(s + "Z") {
			return time.Time{}, fmt.Errorf("%s has no time zone: add Z or an offset such as +01:00", report.Quote(s))
		}
		hint := schema.FormatHint("date-time", s)
		const msg = "%s is not an RFC 3339 date and time, such as %s%s"
		return time.Time{}, fmt.Errorf(msg, report.Quote(s), exampleTime, hint)
	}
	const seconds = len("2006-01-02T15:04:")
	if s[seconds] == '6' {
		s = s[:seconds] + "59" + s[seconds+2:]
	}
	return time.Parse(time.RFC3339, strings.ToUpper(s))
}
