package fair_test

import (
	"testing"

	"github.com/packspec/packspec/fair"
)

// meets reports whether a release that requires want, and was tested with it, suits have.
func meets(t *testing.T, have fair.Version, want fair.Constraint) bool {
	env, needs := fair.Environment{"env:x": have}, fair.Requirements{"env:x": want}
	m := fair.Metadata{Releases: []fair.Release{{
		Version: "1", Requires: needs, Compatibility: needs, Artifacts: map[string][]fair.Artifact{"icon": {{}}},
	}}}
	_, err := m.Select(fair.Criteria{Environment: env})
	if untested := m.Releases[0].Untested(env); env.Validate() == nil && (untested == nil) != (err == nil) {
		t.Errorf("%s and %s: selecting gives %v, and compatibility %v", have, want, err, untested)
	}
	return err == nil
}

func TestEnvironmentsAsSystemsSpellThem(t *testing.T) {
	for _, tt := range []struct {
		have       fair.Version
		met, unmet fair.Constraint
	}{
		{"7.4.3-4ubuntu2.29", ">=7.4.3", ">7.4.3"},
		{"7.4.3-4ubuntu2.29", "7.4.3", "<7.4.3"},
		{"7.4.3-4ubuntu2.29", ">=7.4.3-RC1", ">=7.4.4-RC1"},
		{"7.4.33-1~deb11u1", "^7.4", ">=8"},
		{"2:8.2+93", ">=8.2", ">=8.3"},
		{"10.11.6-MariaDB-0+deb12u1", ">=10.11.6", "<10.11.6"},
		{"6.9-RC1", ">=6.9", ">=6.9.1"},
		{"6.9-RC1", ">=6.9-RC1", ">=6.9-RC2"},
		{"6.9-RC1", ">=6.9-beta2", ">=6.9-rc2"},
		{"6.9-beta2", ">=6.9-alpha", ">=6.9-RC1"},
		{"6.9-alpha-60093-src", ">=6.9", ">=7"},
		{"8.4.0RC1", ">=8.4", "<8.4"},
		{"8.4.0RC1", "8.4.0-RC1", ">8.4.0-RC1"},
		{"v22.1.0\n", ">=22", ">=23"},
	} {
		if !meets(t, tt.have, tt.met) || meets(t, tt.have, tt.unmet) {
			t.Errorf("%q should meet %s, and not %s", tt.have, tt.met, tt.unmet)
		}
	}
	for _, have := range []fair.Version{"", "eight", ".8", "8..1", "-1"} {
		if (fair.Environment{"env:x": have}).Validate() == nil || meets(t, have, "*") {
			t.Errorf("%q was taken for a version", have)
		}
	}
}

// FuzzEnvironment checks that a plain version means the same in an environment.
func FuzzEnvironment(f *testing.F) {
	f.Add("8.4.0RC1", ">=8.4")
	f.Add("8.4+5", "^8 || <2")
	f.Fuzz(func(t *testing.T, have, want string) {
		v, c := fair.Version(have), fair.Constraint(want)
		if c.Validate() != nil {
			return
		}
		if got := meets(t, v, c); v.IsValid() && !v.IsPrerelease() && got != c.Allows(v) {
			t.Errorf("%q meets %q: %v", v, c, got)
		}
	})
}
