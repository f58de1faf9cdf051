package schema

import (
	"fmt"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/prose"
	"github.com/packspec/packspec/internal/report"
)

// combine applies the subschemas that take the same value as n (core §8.2.3, §10.2).
func (w *walker) combine(n *node, v value, evaluated marks) {
	w.visit(n.ref, v, evaluated)
	w.visit(w.dynamicTarget(n), v, evaluated)
	for _, part := range n.allOf {
		if w.over() {
			return
		}
		w.visit(part, v, evaluated)
	}
	if n.anyOf != nil {
		w.checkAnyOf(n.anyOf, v, evaluated)
	}
	if n.oneOf != nil {
		w.checkOneOf(n.oneOf, v, evaluated)
	}
	if n.not != nil && w.probe(n.not, v, nil) && w.fails() {
		w.report(v, "not", "no match", w.doc.plain(v), `matches what the schema rules out with "not"`)
	}
	switch {
	case n.when == nil:
	case w.probe(n.when, v, evaluated):
		w.visit(n.then, v, evaluated)
	default:
		w.visit(n.otherwise, v, evaluated)
	}
}

// dynamicTarget resolves $dynamicRef: the outermost resource with the anchor wins.
func (w *walker) dynamicTarget(n *node) *node {
	if n.dynamicAnchor != "" {
		for _, r := range w.scope {
			if !w.spendOn(n.dynamicAnchor, lookupSteps) {
				return nil
			}
			if target := r.dynamic[n.dynamicAnchor]; target != nil {
				return target
			}
		}
	}
	return n.dynamicRef
}

func (w *walker) checkAnyOf(alternatives []*node, v value, evaluated marks) {
	passed := false
	for _, a := range alternatives {
		// Where marks are kept, every alternative that matches adds its own.
		if w.over() || passed && evaluated == nil {
			return
		}
		passed = w.probe(a, v, evaluated) || passed
	}
	if !passed {
		w.noAlternative("anyOf", "at least one match", alternatives, v, evaluated)
	}
}

func (w *walker) checkOneOf(alternatives []*node, v value, evaluated marks) {
	const expected = "exactly one match"
	first := -1
	for i, a := range alternatives {
		switch {
		case w.over():
			return
		case !w.probe(a, v, evaluated):
		case first < 0:
			first = i
		default:
			if w.fails() {
				const msg = "must match exactly one alternative, but matches both number %d and number %d"
				w.report(v, "oneOf", expected, "more than one match", msg, first+1, i+1)
			}
			return
		}
	}
	if first < 0 {
		w.noAlternative("oneOf", expected, alternatives, v, evaluated)
	}
}

func (w *walker) noAlternative(keyword, expected string, alternatives []*node, v value, evaluated marks) {
	if !w.fails() {
		return
	}
	// The verdict is settled. Calling every child unevaluated too would bury the cause.
	w.spend(len(evaluated) / bytesPerStep)
	for i := range evaluated {
		evaluated.set(i)
	}
	count, hint := prose.Count(len(alternatives), "alternative"), w.hint(alternatives, v)
	w.report(v, keyword, expected, "no match", "matches none of the schema's %s%s", count, hint)
}

// hintSteps is the budget for all the hints of one validation. It is apart from
// the main one, so that explaining a verdict never costs the verdict.
const hintSteps = 2_000_000

// hint says how v fails the alternative that it comes closest to, or returns ""
// if that is too much work.
func (w *walker) hint(alternatives []*node, v value) string {
	var closest packspec.Problem
	number, least := 0, 0
	for i, a := range alternatives {
		if w.hintSteps <= 0 {
			return ""
		}
		trial := newWalker(w.doc, newBudget(w.ctx, w.hintSteps))
		trial.scope = slices.Clip(w.scope)
		trial.visit(a, v, nil)
		w.hintSteps -= trial.spent + problemSteps + int64(len(w.scope))
		problems := trial.problems.Problems()
		if trial.err != nil || len(problems) == 0 {
			return ""
		}
		if d := distance(problems); number == 0 || d < least {
			closest, number, least = problems[0], i+1, d
		}
	}
	if len(closest.Path) == 0 {
		return fmt.Sprintf("; number %d is closest: %s", number, closest.Message)
	}
	return fmt.Sprintf("; number %d is closest: %s: %s", number, report.Clip(closest.Path.String()), closest.Message)
}

// distance weighs the problems of an alternative. The wrong type, or the wrong
// constant in a member, shows that the writer meant another alternative.
func distance(problems packspec.Problems) int {
	d := len(problems)
	for _, p := range problems {
		if p.Keyword == "type" && len(p.Path) == 0 {
			d += 100
		} else if p.Keyword == "const" && len(p.Path) == 1 {
			d += 10
		}
	}
	return d
}
