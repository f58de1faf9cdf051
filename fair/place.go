package fair

import (
	"slices"
	"strings"

	"github.com/packspec/packspec"
)

// A place is a path that costs nothing until a problem needs it: each step lives on the
// stack of the rule that took it. Nil is the document's root.
type place struct {
	parent *place
	step   packspec.Step
}

func (p *place) Key(name string) *place { return &place{p, packspec.Step{Key: name}} }
func (p *place) Index(i int) *place     { return &place{p, packspec.Step{Index: i, IsIndex: true}} }

// element returns the place of item i of a member that is a T or a list of them.
func (p *place) element(i int, bare bool) *place {
	if bare {
		return p
	}
	return p.Index(i)
}

func (p *place) path() (path packspec.Path) {
	for ; p != nil; p = p.parent {
		// The copy keeps the compiler from moving every place to the heap.
		step := packspec.Step{Key: strings.Clone(p.step.Key), Index: p.step.Index, IsIndex: p.step.IsIndex}
		path = append(path, step)
	}
	slices.Reverse(path)
	return path
}

func releasePlace(i int) *place { return (*place)(nil).Key("releases").Index(i) }
