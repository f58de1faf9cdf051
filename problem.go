package packspec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/packspec/packspec/internal/prose"
)

// Severity says whether a [Problem] makes a file unusable.
type Severity uint8

// The severities. The zero value is an error.
const (
	SeverityError Severity = iota
	SeverityWarning
)

// String returns "error" or "warning".
func (s Severity) String() string {
	if s == SeverityWarning {
		return "warning"
	}
	return "error"
}

// A Code is a kind of problem, in the terms of the format that defines it.
// Each package exports its codes as values for errors.Is.
type Code struct {
	Name   string // such as "ERROR_DUPLICATE_SLOT_ID" or "license-not-spdx"
	Number int    // such as 1200; 0 if the format does not number its codes
}

// Error returns the name, followed by the number if there is one.
func (c Code) Error() string {
	if c.Number == 0 {
		return c.Name
	}
	return fmt.Sprintf("%s (%d)", c.Name, c.Number)
}

// MaxProblems is the most errors, and the most warnings, that one list holds.
// A list that was cut short ends with [ErrTooManyProblems].
const MaxProblems = 1000

// ErrTooManyProblems marks the end of a list that was cut short.
var ErrTooManyProblems = Code{Name: "too-many-problems"}

// The characters that are shown of a name and of a sentence.
const maxName, maxText = 200, 500

// A Problem is one fault in a file. Its fields may quote that file, and so hold
// whatever is confidential in it; only key files and the values of a package's
// environment are never quoted. Pass them through [Escape] before showing them
// on a terminal.
type Problem struct {
	Severity Severity
	Code     Code
	Entry    string // the archive member, if any
	Path     Path   // the place in the JSON document; empty for the whole

	// Line and Column count from 1, columns in characters. They are 0 if unknown.
	Line, Column int

	// Keyword is the JSON Schema keyword that failed, if one did.
	Keyword string

	// Expected and Actual are cut short.
	Expected, Actual string

	// Message is a sentence that can be understood without Expected and Actual.
	Message string

	// Err is the underlying error, if there is one.
	Err error
}

// Error formats the problem on one line of bounded length that is safe to print:
//
//	data.json:3:12: error SDF_ERROR_SCHEMA_MISMATCH: total: must be a string
func (p Problem) Error() string {
	var b strings.Builder
	if p.Entry != "" {
		b.WriteString(prose.Cut(p.Entry, maxName) + ":")
	}
	if p.Line > 0 {
		fmt.Fprintf(&b, "%d:%d:", p.Line, p.Column)
	}
	if b.Len() > 0 {
		b.WriteByte(' ')
	}
	fmt.Fprintf(&b, "%v %v: ", p.Severity, p.Code)
	if len(p.Path) > 0 {
		b.WriteString(p.Path.String() + ": ")
	}
	b.WriteString(prose.Cut(p.Message, maxText))
	return Escape(b.String())
}

// Unwrap returns the code, and the underlying error if there is one.
func (p Problem) Unwrap() []error {
	if p.Err == nil {
		return []error{p.Code}
	}
	return []error{p.Code, p.Err}
}

// Problems lists the faults of a file in document order, up to [MaxProblems].
// Call [Problems.Err] to turn it into an error.
type Problems []Problem

// Error describes the first few problems, one to a line.
func (ps Problems) Error() string {
	const shown = 10
	if len(ps) == 0 {
		return "no problems"
	}
	var lines []string
	for _, p := range ps[:min(len(ps), shown)] {
		lines = append(lines, p.Error())
	}
	if len(ps) > shown {
		lines = append(lines, fmt.Sprintf("and %d more", len(ps)-shown))
	}
	return strings.Join(lines, "\n")
}

// Unwrap returns each problem, so that errors.Is finds any of their codes.
func (ps Problems) Unwrap() []error {
	errs := make([]error, len(ps))
	for i, p := range ps {
		errs[i] = p
	}
	return errs
}

// Err returns the errors, without the warnings, or nil if there are none.
func (ps Problems) Err() error {
	if errs := ps.Errors(); len(errs) > 0 {
		return errs
	}
	return nil
}

// Errors returns the problems that make the file unusable.
func (ps Problems) Errors() Problems { return ps.only(SeverityError) }

// Warnings returns the problems that leave the file usable.
func (ps Problems) Warnings() Problems { return ps.only(SeverityWarning) }

func (ps Problems) only(s Severity) Problems {
	var kept Problems
	for _, p := range ps {
		if p.Severity == s {
			kept = append(kept, p)
		}
	}
	return kept
}

// Strict returns a copy of the list in which every warning is an error.
func (ps Problems) Strict() Problems {
	strict := slices.Clone(ps)
	for i := range strict {
		strict[i].Severity = SeverityError
	}
	return strict
}

// Escape makes text from a file safe to print on a terminal. Control
// characters, line breaks, marks that reorder or hide text, and bytes that are
// not UTF-8 become Go escapes such as \x1b and \u202e. All else is unchanged.
func Escape(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && n == 1 || isUnsafe(r) {
			q := strconv.QuoteToASCII(s[:n])
			b.WriteString(q[1 : len(q)-1])
		} else {
			b.WriteString(s[:n])
		}
		s = s[n:]
	}
	return b.String()
}

func isUnsafe(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp) }
