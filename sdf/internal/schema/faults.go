package schema

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// maxPathBytes limits the paths of one list of problems, all together. A small
// text can have a thousand faults, each a thousand long names deep.
const (
	maxPathBytes = 512 << 10
	stepBytes    = 32
)

// faults is a list of problems that is capped by size as well as by number. It
// always has room for the first.
type faults struct {
	report.List
	pathBytes int
}

// Add records a problem, or else that the list is cut short.
func (f *faults) Add(p packspec.Problem) {
	for _, step := range p.Path {
		f.pathBytes += stepBytes + len(step.Key)
	}
	if f.pathBytes > maxPathBytes && f.Errors() > 0 {
		p = packspec.Problem{Code: packspec.ErrTooManyProblems}
	}
	f.List.Add(p)
}
