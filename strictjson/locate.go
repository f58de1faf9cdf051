package strictjson

import (
	"cmp"
	"slices"
	"sort"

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
	var sought []*packspec.Problem
	for i, p := range problems {
		if p.Line == 0 && p.Code != packspec.ErrTooManyProblems {
			sought = append(sought, &problems[i])
		}
	}
	if len(sought) > 0 {
		// In the order of their paths, the problems under any one value lie together.
		slices.SortFunc(sought, func(a, b *packspec.Problem) int {
			return slices.CompareFunc(a.Path, b.Path, compareSteps)
		})
		l := locator{cursor: scan.Cursor{Data: data}}
		if i := l.Start(data, scan.Limits{Size: len(data), Depth: scan.DepthCeiling}); i >= 0 {
			l.visit(sought, 0, i)
		}
	}
	report.Sort(problems)
}

// compareSteps puts members before elements.
func compareSteps(a, b packspec.Step) int {
	switch {
	case a.IsIndex && b.IsIndex:
		return cmp.Compare(a.Index, b.Index)
	case a.IsIndex:
		return 1
	case b.IsIndex:
		return -1
	}
	return cmp.Compare(a.Key, b.Key)
}

// taking returns those of the sorted problems whose paths take step at that depth.
func taking(sought []*packspec.Problem, depth int, step packspec.Step) []*packspec.Problem {
	from := sort.Search(len(sought), func(n int) bool { return compareSteps(sought[n].Path[depth], step) >= 0 })
	to := from
	for to < len(sought) && compareSteps(sought[to].Path[depth], step) == 0 {
		to++
	}
	return sought[from:to]
}

// A locator walks the document and the sorted problems together. It enters only
// the values that some path leads into, and skips the others.
type locator struct {
	scan.Scanner
	cursor scan.Cursor
}

// visit moves problems to the value at i, to which the first depth steps of
// their paths lead, and then further in.
func (l *locator) visit(sought []*packspec.Problem, depth, i int) int {
	if len(sought) == 0 {
		return l.Skip(i)
	}
	// All get this position for now. It stays with those whose next step leads nowhere.
	line, column := l.cursor.Position(i)
	for _, p := range sought {
		p.Line, p.Column = line, column
	}
	for len(sought) > 0 && len(sought[0].Path) == depth {
		sought = sought[1:] // it has arrived
	}
	opener := l.Data[i]
	if len(sought) == 0 || opener != '{' && opener != '[' {
		return l.Skip(i)
	}
	i, more := l.Open(i)
	for n := 0; more; n++ {
		if opener == '[' {
			below := taking(sought, depth, packspec.Step{Index: n, IsIndex: true})
			i, more = l.NextElement(l.visit(below, depth+1, i), n+1)
			continue
		}
		name, value := l.Name(i)
		if value < 0 {
			return scan.Failed
		}
		below := taking(sought, depth, packspec.Step{Key: string(name)})
		i, more = l.NextMember(l.visit(below, depth+1, value), n+1)
	}
	return i
}
