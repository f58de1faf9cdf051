package schemas

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// findings are problems at values of the source files. They are located only at
// the end, in one pass over each file.
type findings struct {
	found  []finding
	counts [2]int // by severity
	fatal  error  // what ended the work
}

type finding struct {
	at *tree.Value
	packspec.Problem
}

// note records a problem at a value, which must be one that was read from a file.
func (f *findings) note(at *tree.Value, p packspec.Problem) {
	// One past the cap, so that the list is marked as cut short.
	if f.counts[p.Severity]++; f.counts[p.Severity] <= packspec.MaxProblems+1 {
		f.found = append(f.found, finding{at, p})
	}
}

func (f *findings) errorf(at *tree.Value, format string, args ...any) {
	f.note(at, packspec.Problem{Code: sdf.ErrInvalidSchema, Message: fmt.Sprintf(format, args...)})
}

func (f *findings) warnf(code packspec.Code, at *tree.Value, format string, args ...any) {
	f.note(at, packspec.Problem{Severity: packspec.SeverityWarning, Code: code, Message: fmt.Sprintf(format, args...)})
}

// tooCostly records that a limit was reached, and ends the work.
func (f *findings) tooCostly(at *tree.Value, message string) {
	f.note(at, packspec.Problem{Code: sdf.ErrInvalidSchema, Message: message, Err: sdf.ErrTooCostly})
	f.stop()
}

// stop ends the work with the faults that have been found.
func (f *findings) stop() { f.fatal = f.problems().Err() }

// stopped reports whether there is no point in looking for more faults.
func (f *findings) stopped() bool {
	return f.fatal != nil || f.counts[packspec.SeverityError] > packspec.MaxProblems
}

func (f *findings) err() error {
	if f.fatal != nil || f.counts[packspec.SeverityError] == 0 {
		return f.fatal
	}
	return f.problems().Err()
}

func (f *findings) problems() packspec.Problems {
	slices.SortStableFunc(f.found, func(a, b finding) int {
		return cmp.Or(cmp.Compare(a.at.Source.Name, b.at.Source.Name), cmp.Compare(a.at.Offset, b.at.Offset))
	})
	var list report.List
	var source *tree.Source
	var cursor scan.Cursor
	for _, p := range f.found {
		if p.at.Source != source {
			source, cursor = p.at.Source, scan.Cursor{Data: p.at.Source.Text}
		}
		p.Entry, p.Path = source.Name, cursor.Path(p.at.Offset)
		p.Line, p.Column = cursor.Position(p.at.Offset)
		list.Add(p.Problem)
	}
	return list.Problems()
}

// traceBack moves problems that were found in the text of root to the places in
// the source files that their values came from.
func (f *findings) traceBack(root *tree.Value, problems packspec.Problems) {
	for _, p := range problems {
		at, origin := root, root
		for _, step := range p.Path {
			if step.IsIndex {
				at = at.Items[step.Index]
			} else if at = at.Get(step.Key); at == nil {
				break // the text has the name in another spelling
			}
			if at.Source != nil {
				origin = at
			}
		}
		f.note(origin, p)
	}
}
