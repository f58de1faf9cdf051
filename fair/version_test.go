package fair_test

import (
	"cmp"
	"errors"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
)

// ladder rises in precedence; the versions of one rung are equal, and the
// first is their canonical form.
var ladder = [][]fair.Version{
	{"", "nightly", "v1", "1.", ".1", "1..2", "1-", "1+", "1-a..b", "1-a_b", "1 ", "1+a+b", "١", "1\n"},
	{"0.0.0", "0", "0.0.0.0"},
	{"1.0.0-1", "1-01"}, {"1.0.0-2"}, {"1.0.0-10"}, {"1.0.0--"}, {"1.0.0-RC1"}, {"1.0.0-alpha"}, {"1.0.0-alpha.0"},
	{"1.0.0-alpha.1"}, {"1.0.0-alpha.beta"}, {"1.0.0-beta.2"}, {"1.0.0-beta.11"}, {"1.0.0-beta10"}, {"1.0.0-beta9"},
	{"1.0.0", "1", "01.0", "1.0.0+5", "1+a-b.c"},
	{"1.0.0.1"}, {"1.9.0"}, {"1.10.0"}, {"18446744073709551615.0.0"}, {"18446744073709551616.0.0"},
}

func TestVersionOrder(t *testing.T) {
	for i, rung := range ladder {
		for _, v := range rung {
			if v.IsValid() != (i > 0) || v.Canonical() != rung[0] || v.IsPrerelease() != strings.Contains(string(rung[0]), "-") {
				t.Errorf("%q: valid %v, canonical %q, pre-release %v", v, v.IsValid(), v.Canonical(), v.IsPrerelease())
			}
			for j, other := range ladder {
				for _, w := range other {
					if got := v.Compare(w); got != cmp.Compare(i, j) {
						t.Errorf("%q.Compare(%q) = %d", v, w, got)
					}
				}
			}
		}
	}
}

func TestConstraints(t *testing.T) {
	for _, tt := range []struct {
		c               fair.Constraint
		allowed, denied string
	}{
		{"*", "0 1.0-rc 99", "nightly"},
		{">=8.1", "8.1 8.10 9", "8.0.99 8.1-rc"},
		{" > 1 , <= 2 ", "1.0.1 2 2+b", "1 2.0.1"},
		{">=7.0 <8.0", "7 7.99", "6 8 8.2"},
		{"1.2", "1.2.0", "1.2.1"},
		{"==1 || =3||!=2 >4", "1 3 5", "2 4"},
		{"^1.2.0", "1.2 1.9.9", "1.1 2 2.0.0-beta 1.2.0-rc"},
		{"^0.2.1", "0.2.1 0.2.9", "0.2 0.3"},
		{"^0.0.3", "0.0.3", "0.0.4"},
		{"^0", "0 0.9", "1"},
	} {
		if err := tt.c.Validate(); err != nil {
			t.Error(err)
		}
		for want, versions := range map[bool]string{true: tt.allowed, false: tt.denied} {
			for v := range strings.FieldsSeq(versions) {
				if tt.c.Allows(fair.Version(v)) != want {
					t.Errorf("%q.Allows(%q) is not %v", tt.c, v, want)
				}
			}
		}
	}
	for _, c := range []fair.Constraint{
		"", " ", ">=", "=>8", "~1", "1.*", ">=*", "1,", ",1", "1,,2", "1 ||", "1 | 2", ">=1<2", "1 - 2", ">=v1", "1 || x",
	} {
		if !errors.Is(c.Validate(), fair.ErrConstraint) || c.Allows("1") {
			t.Errorf("%q is accepted", c)
		}
	}
}

func TestLengthLimits(t *testing.T) {
	v := fair.Version(strings.Repeat("1", fair.MaxVersionLength))
	if !v.IsValid() || (v + "1").IsValid() {
		t.Error("MaxVersionLength is not the limit")
	}
	c := fair.Constraint(strings.Repeat("* ", fair.MaxConstraintLength/2))
	if c.Validate() != nil || (c+"*").Validate() == nil {
		t.Error("MaxConstraintLength is not the limit")
	}
}
