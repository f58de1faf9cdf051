package report_test

import (
	"errors"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

func TestCap(t *testing.T) {
	odd, bad := packspec.Code{Name: "odd"}, packspec.Code{Name: "bad"}
	var l report.List
	for range packspec.MaxProblems {
		l.Warnf(odd, nil, "hm")
	}
	if errors.Is(l.Problems(), packspec.ErrTooManyProblems) {
		t.Error("cut short at the limit")
	}
	l.Warnf(odd, nil, "hm")
	if !errors.Is(l.Problems(), packspec.ErrTooManyProblems) || l.Err() != nil || l.Full() {
		t.Errorf("too many warnings must be marked, and be no error: %v", l.Err())
	}
	l.Errorf(bad, nil, "no")
	var merged report.List
	merged.Add(l.Problems()...)
	if got := merged.Problems(); len(got) != packspec.MaxProblems+2 || len(got.Errors()) != 1 || !errors.Is(merged.Err(), bad) {
		t.Errorf("got %d problems, with errors %v", len(got), got.Errors())
	}
}
