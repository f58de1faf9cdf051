package schema

import (
	"cmp"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf/internal/schema/pattern"
)

// maxNesting limits the subschemas that are being applied at one time.
const maxNesting = 10_000

// A walker applies a schema to one document.
type walker struct {
	*budget
	doc     *document
	matcher pattern.Matcher
	key     []byte // scratch space for appendKey

	trail   []turn      // the way from the root to the current value
	scope   []*resource // the resources entered, outermost first (core §7.1)
	nesting int

	// probing is set where only the verdict counts, as inside anyOf or if.
	// Nothing is reported then, and the first failure ends the visit.
	probing  bool
	failed   bool // whether the current probe has failed
	naming   bool // whether the current value is a member's name
	problems faults
	reported map[violation]bool

	// What is left for explaining failed alternatives, and for jsonschema-go.
	hintSteps   int64
	engineCalls int
}

// A turn leads to an item, or to a member if index is negative.
type turn struct {
	to    value
	index int32
}

// A violation identifies a problem, so that it is reported only once.
type violation struct {
	at                value
	keyword, expected string
}

// marks tells, by index, which children of the current value have been
// evaluated (core §11). It is nil where no unevaluated* keyword will ask.
type marks []bool

func (m marks) set(i int) {
	if m != nil {
		m[i] = true
	}
}

func (m marks) add(other marks) {
	for i := range m {
		m[i] = m[i] || other[i]
	}
}

func newWalker(doc *document, b *budget) *walker {
	w := &walker{budget: b, doc: doc}
	w.matcher.Spend, b.where = b.spend, w.path
	return w
}

// over reports whether there is no point in going on with the current visit.
func (w *walker) over() bool { return w.failed || w.err != nil || w.problems.Full() }

// visit applies n to v, and marks the children of v that it evaluates.
func (w *walker) visit(n *node, v value, evaluated marks) {
	if n == nil || w.over() || !w.spend(visitSteps) {
		return
	}
	if n.never {
		w.forbid(n, v)
		return
	}
	if w.nesting++; w.nesting > maxNesting {
		w.refuse("the schema applies more than %d subschemas inside one another; its references may form a loop", maxNesting)
	}
	outer := len(w.scope)
	if n.resource.dynamic != nil && (outer == 0 || w.scope[outer-1] != n.resource) {
		w.scope = append(w.scope, n.resource)
	}

	// unevaluated* sees what n evaluates, and not what its neighbours do.
	k, own := w.doc.kind(v), evaluated
	closes := k == kindObject && n.unevaluatedProperties != nil || k == kindArray && n.unevaluatedItems != nil
	if closes {
		own = w.newMarks(w.doc.length(v))
	}
	w.checkValue(n, v)
	if n.combines {
		w.combine(n, v, own)
	}
	switch {
	case w.over():
	case k == kindObject:
		w.checkObject(n, v, own)
	case k == kindArray:
		w.checkArray(n, v, own)
	}
	if closes {
		evaluated.add(own)
	}
	w.scope = w.scope[:outer]
	w.nesting--
}

func (w *walker) newMarks(length int) marks {
	w.spend(visitSteps + length/bytesPerStep)
	return make(marks, length)
}

// enter visits an item, or a member if index is negative.
func (w *walker) enter(n *node, v value, index int) {
	w.trail = append(w.trail, turn{v, int32(index)})
	w.visit(n, v, nil)
	w.trail = w.trail[:len(w.trail)-1]
}

// probe reports whether v satisfies n, and reports no problem. The marks of a
// failed probe are dropped (core §7.7.1.2).
func (w *walker) probe(n *node, v value, evaluated marks) bool {
	if w.over() {
		return false
	}
	var own marks
	if evaluated != nil {
		own = w.newMarks(len(evaluated))
	}
	was := w.probing
	w.probing = true
	w.visit(n, v, own)
	passed := !w.over()
	w.probing, w.failed = was, false
	if passed {
		evaluated.add(own)
	}
	return passed
}

func (w *walker) path() packspec.Path {
	var path packspec.Path
	for _, t := range w.trail {
		if t.index < 0 {
			path = append(path, packspec.Step{Key: w.doc.name(t.to)})
		} else {
			path = append(path, packspec.Step{Index: int(t.index), IsIndex: true})
		}
	}
	return path
}

// fails records that a keyword is not satisfied, and reports whether the caller
// is to describe that with [walker.report].
func (w *walker) fails() bool {
	w.failed = w.probing
	return !w.over() && w.spend(problemSteps)
}

// report adds a problem at the current value v.
func (w *walker) report(v value, keyword, expected, actual, format string, args ...any) {
	if w.isNew(violation{v, keyword, expected}) {
		message := fmt.Sprintf(format, args...)
		w.add(packspec.Problem{Path: w.path(), Keyword: keyword, Expected: expected, Actual: actual, Message: message})
	}
}

func (w *walker) isNew(v violation) bool {
	if !w.spendOn(v.expected, 0) || w.reported[v] {
		return false
	}
	if w.reported == nil {
		w.reported = map[violation]bool{}
	}
	w.reported[v] = true
	return true
}

func (w *walker) add(p packspec.Problem) {
	if w.naming {
		p.Message = "the member's name " + p.Message
	}
	p.Code = ErrMismatch
	for _, step := range p.Path {
		w.spendOn(step.Key, insertSteps) // for locating it
	}
	w.problems.Add(p)
}

// forbid reports a value that meets the schema false.
func (w *walker) forbid(n *node, v value) {
	if !w.fails() {
		return
	}
	message := "is not allowed by the schema"
	if last := len(w.trail) - 1; last >= 0 && !w.naming {
		if w.trail[last].index < 0 {
			message = "the schema does not allow the member " + report.Quote(w.doc.name(v))
		} else {
			message = "the schema does not allow an item here"
		}
	}
	w.report(v, cmp.Or(n.keyword, "false"), "absent", w.doc.plain(v), "%s", message)
}
