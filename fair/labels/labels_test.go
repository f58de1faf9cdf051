package labels_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/strictjson"
)

const (
	label = `{"@context":"https://fair.pm/ns/label/v1","source":"https://m.example",
		"subject":"fairpm:did:web:a.example/releases/1.2","value":"!warn",
		"context":{"message":"m","url":"https://m.example/1","x":1},"date":"2026-03-02T08:30:00Z","sig":"...","y":[]}`
	index = `{"@context":"https://fair.pm/ns/labeler/v1","name":"M","supports":["query","report"],
		"reasons":{"spam":{"name":"Spam","x":1}},"_links":{}}`
	report = `{"subject":"fairpm:did:web:a.example","reason":"https://m.example#reasons.spam","message":"m","x":1}`
)

type document interface{ Validate() error }

// check reads text as the kind of document that sample is.
func check(sample, text string) (document, packspec.Problems) {
	switch data := []byte(text); sample {
	case label:
		return labels.CheckLabel(data)
	case index:
		return labels.CheckIndex(data)
	case report:
		return labels.CheckReport(data)
	default:
		return labels.CheckList(data)
	}
}

func TestParseLabel(t *testing.T) {
	if l, err := labels.ParseLabel([]byte(label)); err != nil || l.Value != "!warn" {
		t.Errorf("got %+v, %v", l, err)
	}
	if l, err := labels.ParseLabel([]byte(index)); l != nil || !errors.As(err, new(packspec.Problems)) {
		t.Errorf("another document gave %+v, %v", l, err)
	}
}

func TestRules(t *testing.T) {
	const list = "[" + label + "]"
	for _, tt := range []struct {
		sample, old, new string
		want             string
		valid            bool
	}{
		{label, "", "", "", true},
		{label, "", "\ufeff", "1 warning byte-order-mark ", true},
		{label, `"@context"`, `"c"`, "1 error context @context", false},
		{label, "/releases/1.2", "/x", "2 error subject-syntax subject", false},
		{label, "1.2", "1.2?x", "2 error subject-syntax subject", false},
		{label, `"...",`, `{"alg":1},`, "", true},
		{list, `"@context"`, `"c"`, "", true},
		{list, "label/v1", "x", "1 warning context [0].@context", false},
		{list, "/releases/1.2", "/x", "2 warning subject-syntax [0].subject", false},
		{list, `"subject"`, `"s"`, "1 error json-missing-member [0].subject", false},
		{list, `"!warn"`, "1", "2 error json-type [0].value", false},
		{list, "!warn", "nice", "2 warning unknown-label [0].value", true},
		{list, `"source"`, `"s"`, "1 warning url-syntax [0].source", false},
		{list, "T08:30:00Z", "", "3 warning date-syntax [0].date", false},
		{list, `"sig"`, `"s"`, "1 warning json-missing-member [0].sig", true},
		{list, `"!warn",` + "\n\t\t" + `"context"`, `"!block","context":[ ],"c"`, "2 warning empty-array-for-object [0].context", true},
		{list, `"context"`, `"context":null,"c"`, "3 warning json-missing-member [0].context.message", false},
		{list, `"https://m.example/1"`, "null", "", true},
		{list, `"m"`, "5", "3 error json-type [0].context.message", false},
		{list, label, "", "", true},
		{list, label, "null", "1 error json-type [0]", false},
		{list, list, "null", "1 error json-type ", false},
		{list, list, "{}", "1 error json-type ", false},
		{index, "", "", "", true},
		{index, "labeler/v1", "label/v1", "1 error context @context", false},
		{index, `"query",`, "", "1 error labeler-supports supports", false},
		{index, `"report"`, `"appeal"`, "1 warning labeler-supports supports[1]", false},
		{index, `"reasons"`, `"r"`, "1 warning labeler-supports reasons", false},
		{index, `"Spam"`, `""`, "2 error json-missing-member reasons.spam.name", false},
		{report, "", "", "", true},
		{report, "https://m.example#reasons.", "", "1 error report-reason reason", false},
		{report, "fairpm:", "", "1 error subject-syntax subject", false},
		{report, `"message"`, `"m"`, "1 error json-missing-member message", false},
	} {
		doc, problems := check(tt.sample, strings.Replace(tt.sample, tt.old, tt.new, 1))
		var got []string
		for _, p := range problems {
			got = append(got, fmt.Sprint(p.Line, " ", p.Severity, " ", p.Code, " ", p.Path))
		}
		usable := !reflect.ValueOf(doc).IsNil()
		if strings.Join(got, "; ") != tt.want || usable != (problems.Err() == nil) || (usable && doc.Validate() == nil) != tt.valid {
			t.Errorf("%q for %q: got %q, want %q and valid %v", tt.new, tt.old, got, tt.want, tt.valid)
		}
	}
	if _, err := labels.ParseList([]byte("[]" + strings.Repeat(" ", labels.MaxSize))); !errors.Is(err, strictjson.ErrLimit) {
		t.Errorf("past the limit: %v", err)
	}
}

func TestWritingLosesNothing(t *testing.T) {
	for _, sample := range []string{label, index, report, "[" + label + "]"} {
		doc, _ := check(sample, sample)
		written, err := json.Marshal(doc)
		var got, want any
		if err != nil || json.Unmarshal(written, &got) != nil || json.Unmarshal([]byte(sample), &want) != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("wrote %s, %v", written, err)
		}
	}
}

func TestLabelsOfASubject(t *testing.T) {
	const a = "fairpm:did:web:a.example"
	list := labels.List{{Subject: a}, {Subject: a + "/releases/1.2"}, {Subject: a + "/releases/1.20"}, {Subject: a + ".org"}, {Subject: "x"}}
	for subject, want := range map[labels.Subject]int{a: 1, a + "/releases/1.2.0+5": 2, a + "/releases/3": 1, a + ":b": 0, "x": 0} {
		if got := list.For(subject); len(got) != want {
			t.Errorf("%s has %d labels, want %d", subject, len(got), want)
		}
	}
}

// FuzzDocuments checks that what is read can be written, and read again.
func FuzzDocuments(f *testing.F) {
	samples := []string{label, index, report, "[" + label + "]"}
	for _, sample := range samples {
		f.Add(sample)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, sample := range samples {
			doc, problems := check(sample, text)
			if problems.Err() != nil {
				continue
			}
			written, err := strictjson.Marshal(doc)
			if _, problems = check(sample, string(written)); err != nil || problems.Err() != nil {
				t.Errorf("wrote %s: %v, %v", written, err, problems)
			}
		}
	})
}
