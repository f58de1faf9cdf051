package fair

import (
	"slices"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// An Advisory describes a vulnerability that its release fixes.
type Advisory struct {
	Severity         string           `json:"severity,omitempty"` // "low", "medium", "high" or "critical"
	Summary          string           `json:"summary,omitempty"`
	Identifiers      []Identifier     `json:"identifiers,omitzero"`
	AffectedVersions Constraint       `json:"affected-versions,omitempty"`
	URL              string           `json:"url,omitempty"`
	Extra            strictjson.Extra `json:"-"`
}

// An Identifier names a vulnerability in some database.
type Identifier struct {
	Type  string           `json:"type,omitempty"` // such as "CVE"
	Value string           `json:"value,omitempty"`
	Extra strictjson.Extra `json:"-"`
}

// Advisories returns the advisories of usable releases that affect version v.
// One that gives no valid range is taken to affect all versions before its release.
func (m *Metadata) Advisories(v Version) []Advisory {
	var found []Advisory
	for i := range m.Releases {
		r := &m.Releases[i]
		if len(r.Advisories) == 0 || r.Err() != nil {
			continue
		}
		for _, a := range r.Advisories {
			hasRange := a.AffectedVersions.Validate() == nil
			if a.AffectedVersions.Allows(v) || !hasRange && v.Compare(r.Version) < 0 {
				found = append(found, a)
			}
		}
	}
	return found
}

// check only warns a reader: a flawed advisory must not withhold the fix.
func (a Advisory) check(c checker, at *place) {
	if !slices.Contains([]string{"low", "medium", "high", "critical"}, a.Severity) {
		const msg = "the severity must be low, medium, high or critical, not %s"
		c.Tolerate(ErrAdvisory, at.Key("severity"), msg, report.Quote(a.Severity))
	}
	if a.Summary == "" {
		c.Tolerate(ErrAdvisory, at.Key("summary"), "an advisory must have a summary")
	}
	for i, id := range a.Identifiers {
		if id.Type == "" || id.Value == "" {
			c.Tolerate(ErrAdvisory, at.Key("identifiers").Index(i), "an identifier must have a type and a value")
		}
	}
	const affected = "affected-versions"
	if present(a.Extra, affected, string(a.AffectedVersions)) {
		if _, err := a.AffectedVersions.parse(); err != nil {
			c.Tolerate(ErrConstraint, at.Key(affected), "%v", err)
		}
	}
	c.notNull(at, a.Extra, optional{"identifiers", a.Identifiers != nil}, optional{affected, a.AffectedVersions != ""})
	c.formatted(at, a.Extra, "url", a.URL, urlFormat)
}
