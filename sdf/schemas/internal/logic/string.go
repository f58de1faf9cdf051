package logic

import (
	"strings"

	"github.com/packspec/packspec/sdf/internal/schema/pattern"
	"github.com/packspec/packspec/sdf/internal/tree"
)

// maxExamples limits the strings that are tried against what a search through
// the patterns leaves out: formats, lookaround and back references.
const maxExamples = 500

func (s *solver) buildString(atoms []Formula, size interval) Outcome {
	query := pattern.Query{Min: min(size.min, maxSize), Max: size.max}
	var samples []*tree.Value
	var excluded []string
	for _, f := range atoms {
		switch {
		case f.op == opMatches && f.negated:
			query.Avoid = append(query.Avoid, f.pattern)
		case f.op == opMatches:
			query.Want = append(query.Want, f.pattern)
		case f.op == opPasses && !f.negated:
			samples = append(samples, f.values...)
		case f.op == opAmong:
			for _, v := range f.values {
				s.Spend(1 + len(v.Text))
				excluded = append(excluded, v.Text)
			}
		}
	}
	if size.min > maxSize && query.Want == nil {
		return tooLarge(tree.String)
	}
	s.Spend(query.Min / 8)
	samples = append(samples, tree.NewString(strings.Repeat("x", max(query.Min, 1))))
	if o := s.firstOf(atoms, samples...); o.found() {
		return o
	}
	if excluded != nil {
		query.Avoid = append(query.Avoid, pattern.OneOf(excluded))
	}
	var best Outcome
	tried := 0
	// The search has a matcher of its own, since each example is matched in the middle of it.
	searcher := pattern.Matcher{Spend: s.Spend}
	searcher.Examples(query, func(text string) bool {
		if tried++; tried == 1 {
			const msg = "a format, or a pattern with lookaround or back references, cannot be compared with the rest"
			best = undecided(tree.String, msg)
		}
		return best.improve(s.firstOf(atoms, tree.NewString(text))) || tried == maxExamples
	})
	return best
}
