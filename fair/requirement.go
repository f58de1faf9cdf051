package fair

import (
	"fmt"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

const envPrefix = "env:"

// Requirements maps package DIDs, and keys such as "env:php", to the versions
// that will do.
type Requirements map[string]Constraint

// An Environment gives the version of each thing that packages can require,
// under the key that they use for it, such as "env:php".
type Environment map[string]Version

// Packages returns the keys that are package DIDs, sorted.
func (rs Requirements) Packages() []did.DID {
	var ids []did.DID
	for _, key := range sortedKeys(rs) {
		if isDID(key) {
			ids = append(ids, did.DID(key))
		}
	}
	return ids
}

// check applies the rules of FAIR Core, "requires", which "suggests" and
// "compatibility" share.
func (rs Requirements) check(c *checker, release packspec.Path, name string) {
	for _, key := range sortedKeys(rs) {
		if env, ok := strings.CutPrefix(key, envPrefix); ok && env == "" || !ok && !isDID(key) {
			c.fail(ErrRequirementKey, release.Key(name).Key(key), "the key %s is neither a DID nor env:NAME", report.Quote(key))
		}
		if _, err := rs[key].parse(); err != nil {
			c.tolerate(ErrConstraint, release.Key(name).Key(key), "%v", err)
		}
	}
}

// unmet lists the requirements that cannot hold in env. Whether a required
// package can be had is left to the caller.
func (rs Requirements) unmet(env Environment, at packspec.Path) packspec.Problems {
	var list report.List
	for _, key := range sortedKeys(rs) {
		want := rs[key]
		have, known := env[key]
		var why string
		switch _, err := want.parse(); {
		case err != nil:
			why = err.Error()
		case !strings.HasPrefix(key, envPrefix) || want.Allows(have):
			continue
		case !known: // FAIR Core, "requires": what the client does not know is unfulfilled
			why = "the environment does not have it"
		case !have.IsValid():
			why = "in the environment, " + have.complaint()
		default:
			why = "the environment has " + string(have)
		}
		list.Add(packspec.Problem{
			Code: ErrUnmet, Path: at.Key(key), Expected: string(want), Actual: string(have),
			Message: fmt.Sprintf("requires %s %s, but %s", report.Clip(key), report.Clip(string(want)), why),
		})
	}
	return list.Problems()
}

// Untested returns a warning for each version in env that lies outside the
// release's compatibility range. Keys that env lacks, and ranges that cannot
// be parsed, are ignored.
func (r *Release) Untested(env Environment) packspec.Problems {
	var list report.List
	for _, key := range sortedKeys(r.Compatibility) {
		tested, have := r.Compatibility[key], env[key]
		if have.IsValid() && tested.Validate() == nil && !tested.Allows(have) {
			list.Add(packspec.Problem{
				Severity: packspec.SeverityWarning, Code: ErrUntested, Expected: string(tested), Actual: string(have),
				Path:    packspec.Path{{Key: "compatibility"}, {Key: key}},
				Message: fmt.Sprintf("version %s was tested with %s %s, not with %s", r.Version, report.Clip(key), report.Clip(string(tested)), have),
			})
		}
	}
	return list.Problems()
}
