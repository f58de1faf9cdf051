package document_test

import (
	"fmt"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

func TestCheck(t *testing.T) {
	recode := func(p *packspec.Problem) { p.Code = packspec.Code{Name: "decoder"} }
	rules := func(l *report.List) {
		l.Errorf(packspec.Code{Name: "rule"}, packspec.Path{}.Key("B").Index(0), "")
		l.Errorf(packspec.Code{Name: "rule"}, packspec.Path{}.Key("A"), "")
	}
	for doc, want := range map[string]string{
		`{"A":1,"B":[2]}`: "true rule@6 rule@13",
		`{"A":1,"B":"x"}`: "true rule@6 decoder@12",
		`[]`:              "true decoder@1",
		`{"A":1,}`:        "false decoder@7",
	} {
		var v struct {
			A int
			B []int
		}
		problems, usable := document.Check(strictjson.Options{}, []byte(doc), &v, recode, rules)
		got := fmt.Sprint(usable)
		for _, p := range problems {
			got += fmt.Sprintf(" %v@%d", p.Code, p.Column)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", doc, got, want)
		}
	}
}
