package packspec

import (
	"errors"
	"fmt"
	"iter"
	"slices"
)

// A Report is the verdict on one file. It has two forms, [Report.WriteText] for
// people and [Report.MarshalJSON] for programs, and each is safe for a terminal.
// To put any [Problems] into them, make a Report of File, Problems and Sources.
type Report struct {
	File   string
	Format string // one of a Format's Names, or "unknown"

	// Trust says what is known of the signature, unless it is Forged: the file
	// is not as it was signed, or another key signed it.
	Trust  Trust
	Forged bool

	// Covered and Uncovered name the parts that the signature does and does not
	// reach. Unless Trust is [Verified], that is only what the signature claims.
	Covered, Uncovered []string

	Problems Problems

	// Summary says in a few lines what the file holds.
	Summary []string

	// Sources holds the UTF-8 texts that the problems point into, by their Entry.
	Sources map[string][]byte

	// Err, if set, is why the file could not be judged.
	Err error
}

// MaxReportSize is the number of bytes after which either form of a [Report]
// lists no more problems, and ends with [ErrTooManyProblems].
const MaxReportSize = 3 << 20

// Valid reports whether the file was judged and has no errors.
func (r Report) Valid() bool {
	return r.Err == nil && !r.Forged && !slices.ContainsFunc(r.Problems, isError)
}

func isError(p Problem) bool { return p.Severity == SeverityError }

// Notef adds a line to the summary.
func (r *Report) Notef(format string, args ...any) {
	r.Summary = append(r.Summary, fmt.Sprintf(format, args...))
}

func (r *Report) fail(code Code, message string) {
	r.Problems = append(r.Problems, Problem{Code: code, Message: message})
}

// record takes the file's faults out of err, and returns any other error.
func (r *Report) record(err error) error {
	if problems, ok := errors.AsType[Problems](err); ok && len(problems) > 0 {
		r.Problems = append(r.Problems, problems...)
		return nil
	}
	if problem, ok := errors.AsType[Problem](err); ok {
		r.Problems = append(r.Problems, problem)
		return nil
	}
	return err
}

// listed yields the problems until written says that the output is too large.
func (r Report) listed(written func() int) iter.Seq[Problem] {
	return func(yield func(Problem) bool) {
		for i, p := range r.Problems {
			if written() > MaxReportSize {
				mark := Problem{Code: ErrTooManyProblems, Message: "the report is too long; the rest is not listed"}
				if !slices.ContainsFunc(r.Problems[i:], isError) {
					mark.Severity = SeverityWarning
				}
				yield(mark)
				return
			}
			if !yield(p) {
				return
			}
		}
	}
}
