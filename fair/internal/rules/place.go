package rules

import (
	"slices"

	"github.com/packspec/packspec"
)

// maxDepth is that of the deepest rule, as at releases[0].artifacts.package[0].url.
// It depends on the rules alone, never on a document.
const maxDepth = 6

// A Place is a path that costs no allocation until a problem needs it: it lives on
// the stack of the rule that made it. Nil is the document's root.
type Place struct {
	depth int
	steps [maxDepth]packspec.Step
}

// Key returns the place of a member of the object at p.
func (p *Place) Key(name string) *Place {
	var next Place
	next.follow(p, packspec.Step{Key: name})
	return &next
}

// Index returns the place of an element of the array at p.
func (p *Place) Index(i int) *Place {
	var next Place
	next.follow(p, packspec.Step{Index: i, IsIndex: true})
	return &next
}

// Element returns the place of item i of a member that is a list or one bare item.
func (p *Place) Element(i int, bare bool) *Place {
	if bare {
		return p
	}
	return p.Index(i)
}

func (p *Place) follow(parent *Place, step packspec.Step) {
	if parent != nil {
		*p = *parent
	}
	p.steps[p.depth] = step
	p.depth++
}

// Path returns the place as a path. It shares the keys, which may be huge.
func (p *Place) Path() packspec.Path {
	if p == nil {
		return nil
	}
	return slices.Clone(p.steps[:p.depth])
}
