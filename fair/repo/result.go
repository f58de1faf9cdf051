package repo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/prose"
)

// detach cuts a result loose from its document: a decoded string shares a block with
// others, and would keep them in memory for as long as the results are.
func (r *IndexResult) detach() {
	for _, versions := range []*[]fair.Version{&r.Added, &r.Withdrawn, &r.Ignored} {
		*versions = slices.Clone(*versions)
		for i, v := range *versions {
			(*versions)[i] = clone(v)
		}
	}
	r.Problems = detached(condensed(r.Problems))
	if problems, ok := r.Err.(packspec.Problems); ok { //nolint:errorlint // The faults of metadata are not wrapped.
		r.Err = detached(problems)
	}
}

func clone[S ~string](s S) S { return S(strings.Clone(string(s))) }

func detached(problems packspec.Problems) packspec.Problems {
	problems = slices.Clone(problems)
	for i := range problems {
		p := &problems[i]
		p.Message, p.Expected, p.Actual = clone(p.Message), clone(p.Expected), clone(p.Actual)
		p.Path = slices.Clone(p.Path)
		for j := range p.Path {
			p.Path[j].Key = clone(p.Path[j].Key)
		}
	}
	return problems
}

// condensed gives once, with a count, a warning that several releases draw alike. A
// repository's habits show in every release, and would outweigh all else that is kept.
func condensed(problems packspec.Problems) packspec.Problems {
	type habit struct{ place, message string }
	var kept packspec.Problems
	first, repeats := map[habit]int{}, map[int]int{}
	for _, p := range problems {
		if p.Severity == packspec.SeverityWarning && len(p.Path) > 1 && p.Path[0].Key == "releases" {
			h := habit{p.Path[2:].String(), p.Message}
			if i, ok := first[h]; ok {
				repeats[i]++
				continue
			}
			first[h] = len(kept)
		}
		kept = append(kept, p)
	}
	for i, n := range repeats {
		kept[i].Message += fmt.Sprintf(" (so too in %s)", prose.Count(n, "other release"))
	}
	return kept
}
