// Package report collects problems into a capped list.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/prose"
)

// A List gathers problems. Errors and warnings are capped apart, so that a
// flood of warnings never hides an error. The zero value is ready to use.
type List struct {
	// Entry is given to each added problem that has none.
	Entry string

	problems packspec.Problems
	count    [2]int // by severity, dropped ones included
}

// Add records problems, cutting their Expected and Actual short.
func (l *List) Add(ps ...packspec.Problem) {
	for _, p := range ps {
		if p.Code == packspec.ErrTooManyProblems {
			l.count[p.Severity] += packspec.MaxProblems + 1
			continue
		}
		if l.count[p.Severity]++; l.count[p.Severity] > packspec.MaxProblems {
			continue
		}
		p.Entry = cmp.Or(p.Entry, l.Entry)
		p.Expected, p.Actual = Clip(p.Expected), Clip(p.Actual)
		l.problems = append(l.problems, p)
	}
}

// Errorf records an error. Put text from a file through [Quote].
func (l *List) Errorf(code packspec.Code, path packspec.Path, format string, args ...any) {
	l.addf(packspec.SeverityError, code, path, format, args...)
}

// Warnf records a warning. Put text from a file through [Quote].
func (l *List) Warnf(code packspec.Code, path packspec.Path, format string, args ...any) {
	l.addf(packspec.SeverityWarning, code, path, format, args...)
}

func (l *List) addf(s packspec.Severity, code packspec.Code, path packspec.Path, format string, args ...any) {
	if l.count[s] >= packspec.MaxProblems {
		l.count[s]++
		return
	}
	l.Add(packspec.Problem{Severity: s, Code: code, Path: path, Message: fmt.Sprintf(format, args...)})
}

// Errors returns the number of errors added so far, dropped ones included.
func (l *List) Errors() int { return l.count[packspec.SeverityError] }

// Full reports whether further errors would be dropped, so that rules can stop.
func (l *List) Full() bool { return l.Errors() > packspec.MaxProblems }

// Problems returns the list in the order of adding, with a closing mark if it
// was cut short.
func (l *List) Problems() packspec.Problems {
	ps := slices.Clip(l.problems)
	for _, s := range []packspec.Severity{packspec.SeverityError, packspec.SeverityWarning} {
		if l.count[s] > packspec.MaxProblems {
			return append(ps, packspec.Problem{
				Severity: s, Code: packspec.ErrTooManyProblems, Entry: l.Entry,
				Message: fmt.Sprintf("there are more %vs than can be listed", s),
			})
		}
	}
	return ps
}

// Err returns the errors, or nil if there are none.
func (l *List) Err() error { return l.Problems().Err() }

// Errorf returns a list of one error, for a fault that ends the work.
func Errorf(code packspec.Code, format string, args ...any) packspec.Problems {
	return packspec.Problems{{Code: code, Message: fmt.Sprintf(format, args...)}}
}

// Of returns the problems in err, or nil if err is not about a file's content.
func Of(err error) packspec.Problems {
	ps, _ := errors.AsType[packspec.Problems](err)
	return ps
}

// Sort puts the problems of one document in document order. Those without a
// position come first, and the closing mark of a capped list stays last.
func Sort(ps packspec.Problems) {
	if n := len(ps) - 1; n >= 0 && ps[n].Code == packspec.ErrTooManyProblems {
		ps = ps[:n]
	}
	slices.SortStableFunc(ps, func(a, b packspec.Problem) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
}

// Clip cuts s to a length that suits a message.
func Clip(s string) string { return prose.Cut(s, 120) }

// Quote cuts text from a file short and quotes it for a message.
func Quote(s string) string { return strconv.Quote(Clip(s)) }

// InEntry names the archive member that the problems in err, if any, are about.
func InEntry(name string, err error) error {
	problems := Of(err)
	if problems == nil {
		return err
	}
	list := List{Entry: name}
	list.Add(problems...)
	return list.Problems()
}
