package strictjson

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
)

// Locate gives each problem that has no Line the position in data of the value
// at its Path, and sorts the list into document order. A path that leads
// nowhere, like that of a missing member, gets the last value on its way.
//
// It lets rules be written against Go values: they yield paths, and the
// positions are found in one pass, only if something failed.
func Locate(data []byte, problems packspec.Problems) {
	var l locator
	root := new(place)
	for i, p := range problems {
		if p.Line == 0 && p.Code != packspec.ErrTooManyProblems {
			root.add(p.Path, &problems[i])
		}
	}
	if len(root.problems) > 0 {
		l.cursor.Data = data
		if i := l.Start(data, scan.Limits{Size: len(data), Depth: scan.DepthCeiling}); i >= 0 {
			l.visit(root, i)
		}
	}
	report.Sort(problems)
}

// A place is a node in the tree of the paths sought.
type place struct {
	below    map[packspec.Step]*place
	problems []*packspec.Problem // at this place or below it
}

func (at *place) add(path packspec.Path, p *packspec.Problem) {
	for _, step := range path {
		at.problems = append(at.problems, p)
		if at.below[step] == nil {
			if at.below == nil {
				at.below = map[packspec.Step]*place{}
			}
			at.below[step] = new(place)
		}
		at = at.below[step]
	}
	at.problems = append(at.problems, p)
}

type locator struct {
	scan.Scanner
	cursor scan.Cursor
}

// visit moves the problems of a place to the value at i, and then further in.
func (l *locator) visit(at *place, i int) int {
	if at == nil {
		return l.Skip(i)
	}
	line, column := l.cursor.Position(i)
	for _, p := range at.problems {
		p.Line, p.Column = line, column
	}
	opener := l.Data[i]
	if at.below == nil || opener != '{' && opener != '[' {
		return l.Skip(i)
	}
	i, more := l.Open(i)
	for n := 0; more; n++ {
		if opener == '[' {
			i, more = l.NextElement(l.visit(at.below[packspec.Step{Index: n, IsIndex: true}], i), n+1)
			continue
		}
		name, value := l.Name(i)
		if value < 0 {
			return scan.Failed
		}
		i, more = l.NextMember(l.visit(at.below[packspec.Step{Key: string(name)}], value), n+1)
	}
	return i
}
