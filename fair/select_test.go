package fair_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/packspec/packspec/fair"
)

func selectable(t *testing.T) *fair.Metadata {
	t.Helper()
	m, problems := fair.CheckMetadata(withReleases(
		release("version", `"1.0"`, "requires", `{"did:web:a.example":"*"}`, "suggests", `{"env:wp":">=99"}`, "compatibility", `{"env:php":"<7"}`),
		release("version", `"nightly"`),
		release("version", `"5"`, "artifacts", "{}"),
		release("version", `"4-beta"`),
		release("version", `"3"`, "requires", `{"env:php":">=9"}`),
		release("version", `"3.0+again"`),
		release("version", `"2"`, "requires", `{"env:unknown":"*","did:web:a.example":"~1"}`),
	))
	want := []string{
		"error no-artifacts /releases/2/artifacts", "error version-syntax /releases/1/version",
		"warning constraint-syntax /releases/6/requires/did:web:a.example", "warning duplicate-version /releases/5/version",
	}
	if got := summary(problems); !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	return m
}

func TestCandidatesSayWhy(t *testing.T) {
	var got []string
	for r, reasons := range selectable(t).Candidates(fair.Criteria{Environment: fair.Environment{"env:php": "8.2"}}) {
		got = append(got, fmt.Sprint(r.Version, summary(reasons)))
	}
	want := []string{
		"5[error no-artifacts /releases/2/artifacts]",
		"4-beta[error prerelease /releases/3/version]",
		"3[error requirement-unmet /releases/4/requires/env:php]",
		"3.0+again[error duplicate-version /releases/5/version]",
		"2[error requirement-unmet /releases/6/requires/did:web:a.example error requirement-unmet /releases/6/requires/env:unknown]",
		"1.0[]",
		"nightly[error version-syntax /releases/1/version]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
}

func TestSelect(t *testing.T) {
	m := selectable(t)
	php9 := fair.Environment{"env:php": "9"}
	for _, tt := range []struct {
		criteria fair.Criteria
		want     fair.Version
		err      error
	}{
		{fair.Criteria{}, "1.0", nil},
		{fair.Criteria{Environment: php9}, "3", nil},
		{fair.Criteria{Environment: fair.Environment{"env:php": "nine"}}, "1.0", nil},
		{fair.Criteria{Environment: php9, Constraint: "<3"}, "1.0", nil},
		{fair.Criteria{Prerelease: true}, "4-beta", nil},
		{fair.Criteria{Constraint: ">=4.0-alpha"}, "4-beta", nil},
		{fair.Criteria{Constraint: ">=1.0-alpha"}, "1.0", nil},
		{fair.Criteria{Constraint: "!=4-alpha"}, "1.0", nil},
		{fair.Criteria{Constraint: "3"}, "", fair.ErrUnmet},
		{fair.Criteria{Constraint: "7"}, "", fair.ErrNoRelease},
	} {
		r, err := m.Select(tt.criteria)
		if !errors.Is(err, tt.err) || err == nil && r.Version != tt.want {
			t.Errorf("%+v: got %v, %v; want %q, %v", tt.criteria, r, err, tt.want, tt.err)
		}
	}
	if _, err := m.Select(fair.Criteria{Constraint: "=>1"}); err == nil || errors.Is(err, fair.ErrNoRelease) {
		t.Errorf("a wrong call gave %v", err)
	}
	if m.Latest() != &m.Releases[4] || m.Release("3.0.0") != &m.Releases[4] || m.Release("5") != nil {
		t.Error("Latest or Release chose a duplicate or a disabled release")
	}
}

func TestUntested(t *testing.T) {
	r := fair.Release{Version: "1", Compatibility: fair.Requirements{"env:a": "<=8.3", "env:b": "<1", "env:c": "bad", "env:d": "*"}}
	got := summary(r.Untested(fair.Environment{"env:a": "8.4", "env:c": "1", "env:d": "1"}))
	if want := []string{"warning untested-environment /compatibility/env:a"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAdvisories(t *testing.T) {
	m, _ := fair.CheckMetadata(withReleases(
		release("version", `"3"`, "advisory", `{"summary":"ranged","affected-versions":">=2 <3"}`),
		release("version", `"2"`, "advisory", `[{"summary":"open"}]`),
	))
	for v, want := range map[fair.Version][]string{"1": {"open"}, "2": {"ranged"}, "3": nil} {
		var got []string
		for _, a := range m.Advisories(v) {
			got = append(got, a.Summary)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", v, got, want)
		}
	}
}
