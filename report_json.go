package packspec

import (
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/packspec/packspec/internal/prose"
)

type reportJSON struct {
	File      string            `json:"file"`
	Format    string            `json:"format"`
	Valid     bool              `json:"valid"`
	Signature string            `json:"signature"`
	Covered   []string          `json:"covered,omitempty"`
	Uncovered []string          `json:"uncovered,omitempty"`
	Problems  []json.RawMessage `json:"problems"`
	Error     *string           `json:"error,omitempty"`
}

type problemJSON struct {
	Severity string `json:"severity"`
	Code     string `json:"code"`
	Number   int    `json:"number,omitempty"`
	Entry    string `json:"entry,omitempty"`
	Path     string `json:"path,omitempty"`
	Pointer  string `json:"pointer,omitempty"`
	Line     int    `json:"line,omitempty"`
	Column   int    `json:"column,omitempty"`
	Keyword  string `json:"keyword,omitempty"`
	Expected string `json:"expected,omitempty"`
	Actual   string `json:"actual,omitempty"`
	Message  string `json:"message"`
}

const (
	forged = "invalid"

	// A long pointer is given only while the report is short, and a longer one never.
	longPointer, maxPointer = 512, 64 << 10
	shortReport             = 256 << 10

	maxParts = 100 // in Covered and in Uncovered
)

// MarshalJSON returns the report as one line: an object with the members file,
// format, valid, signature ("none", "unverified", "verified" or "invalid"),
// covered, uncovered and problems. A report with an Err has only file and error.
// The summary and the sources are left out, and long texts are cut short.
func (r Report) MarshalJSON() ([]byte, error) {
	if r.Err != nil {
		return marshalSafely(struct {
			File  string `json:"file"`
			Error string `json:"error"`
		}{r.File, r.Err.Error()})
	}
	line := reportJSON{
		File: r.File, Format: r.Format, Valid: r.Valid(), Signature: r.Trust.String(),
		Covered: someOf(r.Covered), Uncovered: someOf(r.Uncovered), Problems: []json.RawMessage{},
	}
	if r.Forged {
		line.Signature = forged
	}
	size := 0
	for p := range r.listed(func() int { return size }) {
		limit := longPointer
		if size < shortReport {
			limit = maxPointer
		}
		text, err := marshalSafely(problemJSON{
			Severity: p.Severity.String(), Code: p.Code.Name, Number: p.Code.Number,
			Entry: prose.Cut(p.Entry, maxText), Path: p.Path.String(), Pointer: p.Path.pointerWithin(limit),
			Line: p.Line, Column: p.Column, Keyword: prose.Cut(p.Keyword, maxName),
			Expected: prose.Cut(p.Expected, maxText), Actual: prose.Cut(p.Actual, maxText),
			Message: prose.Cut(p.Message, maxText),
		})
		if err != nil {
			return nil, err
		}
		line.Problems, size = append(line.Problems, text), size+len(text)
	}
	return marshalSafely(line)
}

// someOf bounds a list of names that a file may have supplied.
func someOf(parts []string) (some []string) {
	for i, part := range parts {
		if i == maxParts && len(parts) > maxParts+1 {
			return append(some, fmt.Sprintf("and %d more", len(parts)-i))
		}
		some = append(some, prose.Cut(part, maxName))
	}
	return some
}

// marshalSafely also escapes what JSON allows in a string but a terminal acts on.
func marshalSafely[T any](v T) (safe []byte, err error) {
	text, err := json.Marshal(v)
	for _, r := range string(text) {
		if r < 0x7F || r != utf8.RuneError && !isUnsafe(r) {
			safe = utf8.AppendRune(safe, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			safe = fmt.Appendf(safe, `\u%04x`, unit)
		}
	}
	return safe, err
}

// UnmarshalJSON reads what [Report.MarshalJSON] wrote.
func (r *Report) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var line reportJSON
	if err := json.Unmarshal(data, &line); err != nil {
		return fmt.Errorf("packspec: reading a report: %w", err)
	}
	if line.Error != nil {
		*r = Report{File: line.File, Err: errors.New(*line.Error)}
		return nil
	}
	read := Report{File: line.File, Format: line.Format, Covered: line.Covered, Uncovered: line.Uncovered}
	switch line.Signature {
	case Unsigned.String():
	case Unverified.String():
		read.Trust = Unverified
	case Verified.String():
		read.Trust = Verified
	case forged:
		read.Trust, read.Forged = Unverified, true
	default:
		return fmt.Errorf("packspec: a report has the unknown signature %q", prose.Cut(line.Signature, maxName))
	}
	for _, text := range line.Problems {
		var p problemJSON
		if err := json.Unmarshal(text, &p); err != nil {
			return fmt.Errorf("packspec: reading a report: %w", err)
		}
		read.Problems = append(read.Problems, p.problem())
	}
	if read.Valid() != line.Valid {
		return errors.New("packspec: a report's verdict does not agree with its problems")
	}
	*r = read
	return nil
}

func (p problemJSON) problem() Problem {
	severity := SeverityError
	if p.Severity == SeverityWarning.String() {
		severity = SeverityWarning
	}
	return Problem{
		Severity: severity, Code: Code{p.Code, p.Number}, Entry: p.Entry, Path: parsePath(p.Pointer, p.Path),
		Line: p.Line, Column: p.Column, Keyword: p.Keyword, Expected: p.Expected, Actual: p.Actual, Message: p.Message,
	}
}
