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
//
// A version may be spelled as its system spells it, such as "7.4.3-4ubuntu2.29",
// "6.9-RC1" or "8.4.0RC1". Only the numbers that it starts with count, so these
// meet >=7.4.3, >=6.9 and >=8.4. A suffix is looked at only by a comparator that
// has a pre-release itself, and then in any case: 6.9-RC1 meets >=6.9-beta2,
// but not >=6.9-RC2.
type Environment map[string]Version

// Validate fails if a key is not env:NAME, or a version does not start with a number.
func (env Environment) Validate() error {
	for _, key := range sortedKeys(env) {
		if _, ok := env[key].parseSystem(); !ok || !strings.HasPrefix(key, envPrefix) {
			return fmt.Errorf(`fair: the environment has %q = %q, but needs the form "env:php" = "8.3.1"`, key, env[key])
		}
	}
	return nil
}

// parseSystem reads the version of something in an environment.
func (v Version) parseSystem() (p versionParts, ok bool) {
	s := strings.TrimLeft(strings.TrimSpace(string(v)), "vV")
	if epoch, rest, found := strings.Cut(s, ":"); found && all(epoch, isDigit) { // Debian's "2:8.2+93"
		s = rest
	}
	p.numbers = strings.TrimRight(s[:len(s)-len(strings.TrimLeft(s, "0123456789."))], ".")
	// A suffix that starts with a digit is a packager's revision, and no pre-release.
	pre, _, _ := strings.Cut(s[len(p.numbers):], "+")
	if pre = strings.TrimLeft(pre, "-~."); dotted(pre, isAlphaHyphen) && isAlpha(pre[0]) {
		p.pre = pre
	}
	return p, len(v) <= MaxVersionLength && dotted(p.numbers, isDigit)
}

// allowSystem is allow for a version from parseSystem.
func (groups alternatives) allowSystem(v versionParts) bool {
	return groups.hold(func(c comparator) bool {
		if c.version.pre == "" {
			return c.allows(versionParts{numbers: v.numbers})
		}
		// Systems write 6.9-beta1 and then 6.9-RC1, which ASCII would order otherwise.
		c.version.pre = strings.ToLower(c.version.pre)
		return c.allows(versionParts{v.numbers, strings.ToLower(v.pre)})
	})
}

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
func (rs Requirements) check(c checker, release *place, name string) {
	for _, key := range sortedKeys(rs) {
		if isEnv := strings.HasPrefix(key, envPrefix) && key != envPrefix; !isEnv && !isDID(key) {
			c.Fail(ErrRequirementKey, release.Key(name).Key(key), "the key %s is neither a DID nor env:NAME", report.Quote(key))
		}
		if _, err := rs[key].parse(); err != nil {
			c.Tolerate(ErrConstraint, release.Key(name).Key(key), "%v", err)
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
		parts, readable := have.parseSystem()
		var why string
		switch groups, err := want.parse(); {
		case err != nil:
			why = err.Error()
		case !strings.HasPrefix(key, envPrefix) || readable && groups.allowSystem(parts):
			continue
		case !known: // FAIR Core, "requires": what the client does not know is unfulfilled
			why = "the environment does not have it"
		case !readable:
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
		parts, readable := have.parseSystem()
		if groups, err := tested.parse(); readable && err == nil && !groups.allowSystem(parts) {
			const msg = "version %s was tested with %s %s, not with %s"
			list.Add(packspec.Problem{
				Severity: packspec.SeverityWarning, Code: ErrUntested, Expected: string(tested), Actual: string(have),
				Path:    packspec.Path{{Key: "compatibility"}, {Key: key}},
				Message: fmt.Sprintf(msg, r.Version, report.Clip(key), report.Clip(string(tested)), have),
			})
		}
	}
	return list.Problems()
}
