package fair

import (
	"fmt"
	"iter"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// Criteria says which releases will do.
type Criteria struct {
	// Constraint limits the version. If it is empty, any will do.
	Constraint Constraint

	// Prerelease admits all pre-releases. Without it a pre-release is admitted
	// only if Constraint names one with the same numbers.
	Prerelease bool

	// Environment must meet every env: requirement. A key that it lacks is unmet.
	Environment Environment
}

// Latest returns the highest usable release that is not a pre-release,
// whatever it requires, or nil if there is none.
func (m *Metadata) Latest() *Release {
	for c := range m.ranked() {
		if c.faults == nil && !c.Version.IsPrerelease() {
			return c.Release
		}
	}
	return nil
}

// Release returns the first usable release with the precedence of v, or nil.
func (m *Metadata) Release(v Version) *Release {
	for i := range m.Releases {
		if r := &m.Releases[i]; r.Version.Compare(v) == 0 && r.Err() == nil {
			return r
		}
	}
	return nil
}

// Select returns the highest release that meets the criteria. If none does,
// the error lists [ErrNoRelease] and then why each was passed over.
// Requirements on other packages are the caller's to resolve.
func (m *Metadata) Select(criteria Criteria) (*Release, error) {
	if criteria.Constraint != "" {
		if _, err := criteria.Constraint.parse(); err != nil {
			return nil, fmt.Errorf("fair: %w", err)
		}
	}
	var list report.List
	list.Errorf(ErrNoRelease, nil, "%s has no suitable release among its %d", report.Clip(string(m.ID)), len(m.Releases))
	for r, reasons := range m.Candidates(criteria) {
		if reasons == nil {
			return r, nil
		}
		list.Add(reasons...)
	}
	return nil, list.Err()
}

// Candidates yields every release, highest version first, with the reasons
// for passing it over; they are nil if it meets the criteria. A reason is one
// of the release's own errors, or has the code [ErrDuplicateVersion],
// [ErrExcluded], [ErrPrerelease] or [ErrUnmet].
func (m *Metadata) Candidates(criteria Criteria) iter.Seq2[*Release, packspec.Problems] {
	return func(yield func(*Release, packspec.Problems) bool) {
		wanted, _ := criteria.Constraint.parse() // a bad constraint allows nothing
		for c := range m.ranked() {
			reasons := c.faults
			if reasons == nil {
				reasons = criteria.objections(wanted, c)
			}
			if !yield(c.Release, reasons) {
				return
			}
		}
	}
}

func (criteria Criteria) objections(wanted alternatives, c candidate) packspec.Problems {
	switch v, _ := c.Version.parse(); {
	case criteria.Constraint != "" && !wanted.allow(v):
		constraint := report.Quote(string(criteria.Constraint))
		return c.objection(ErrExcluded, fmt.Sprintf("version %s does not meet %s", c.Version, constraint))
	case v.pre != "" && !criteria.Prerelease && !wanted.namePrereleaseOf(v):
		return c.objection(ErrPrerelease, fmt.Sprintf("version %s is a pre-release", c.Version))
	}
	unmet := c.Requires.unmet(criteria.Environment, releasePlace(c.index).Key("requires").Path())
	for i := range unmet {
		unmet[i].Message = fmt.Sprintf("version %s %s", c.Version, unmet[i].Message)
	}
	return unmet
}

// A candidate is a release, and what rules it out under any criteria.
type candidate struct {
	*Release
	index  int
	faults packspec.Problems
}

func (c candidate) objection(code packspec.Code, message string) packspec.Problems {
	at := releasePlace(c.index).Key("version")
	return packspec.Problems{{Code: code, Path: at.Path(), Actual: report.Clip(string(c.Version)), Message: message}}
}

// ranked yields the releases by falling precedence, and equal ones in the
// document's order. It checks only as many as are asked for.
func (m *Metadata) ranked() iter.Seq[candidate] {
	type key struct {
		version versionParts
		index   int
	}
	var valid, invalid []key
	for i := range m.Releases {
		if v, ok := m.Releases[i].Version.parse(); ok {
			valid = append(valid, key{v, i})
		} else {
			invalid = append(invalid, key{index: i})
		}
	}
	slices.SortFunc(valid, func(a, b key) int {
		if order := b.version.compare(a.version); order != 0 {
			return order
		}
		return a.index - b.index
	})
	return func(yield func(candidate) bool) {
		last := key{index: -1} // the last usable release
		for _, k := range append(valid, invalid...) {
			r := &m.Releases[k.index]
			c := candidate{r, k.index, r.errorsAt(releasePlace(k.index))}
			switch {
			case c.faults != nil:
			case last.index >= 0 && last.version.compare(k.version) == 0:
				c.faults = c.objection(ErrDuplicateVersion, duplicateOf(r.Version, last.index))
			default:
				last = k
			}
			if !yield(c) {
				return
			}
		}
	}
}

func duplicateOf(v Version, first int) string {
	return fmt.Sprintf("version %s has the precedence of releases[%d], and only that earlier release counts", v, first)
}
