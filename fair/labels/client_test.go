package labels_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/strictjson"
)

const withPort = "did:web:a.example%3A8443:p"

func clientOf(t *testing.T, h http.Handler) *labels.Client {
	server := httptest.NewTLSServer(http.StripPrefix("/mod", h))
	t.Cleanup(server.Close)
	c := &labels.Client{URL: server.URL + "/mod/", Network: network.Options{AllowPrivate: true, Transport: server.Client().Transport}}
	t.Cleanup(c.CloseIdleConnections)
	return c
}

func newHandler(t *testing.T, onReport func(*http.Request, labels.Report) error) http.Handler {
	var list labels.List
	for _, v := range []fair.Version{"", "1.0", "2+5"} {
		list = append(list, labels.Label{
			Source: "https://m.example", Subject: labels.NewSubject(withPort, v), Value: labels.Block, Date: "2026-03-02T08:30:00Z",
		})
	}
	index := labels.Index{Name: "M", Reasons: map[string]labels.Reason{"bad code": {Name: "Malware"}}}
	h, err := labels.NewHandler(index, list, onReport)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestQuery(t *testing.T) {
	h, requests := newHandler(t, nil), 0
	c := clientOf(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if requests++; len(r.RequestURI) > 2200 || fmt.Sprint(r.URL.Query()["lang"]) != "[de en]" {
			t.Errorf("asked %s", r.RequestURI)
		}
		h.ServeHTTP(w, r)
	}))
	c.Languages = []string{"de", "en"}
	subjects := []labels.Subject{labels.NewSubject(withPort, "2+5")}
	for i := range 100 {
		subjects = append(subjects, labels.NewSubject(withPort, fair.Version(fmt.Sprint("3.", i))))
	}
	list, err := c.Query(t.Context(), subjects...)
	if err != nil || len(list) != 2 || list[1].Subject != subjects[0] || requests < 2 || requests > 5 {
		t.Errorf("got %v, %v in %d requests", list, err, requests)
	}
}

func TestQueryTakesNoFaultForAnAnswer(t *testing.T) {
	other := strings.Replace(label, "a.example", "b.example", 1)
	for answer, want := range map[string]error{
		"[]": nil, "[" + other + "]": nil,
		"": strictjson.ErrSyntax, "<html>": strictjson.ErrSyntax, "null": strictjson.ErrType, "[{}]": strictjson.ErrMissing,
		"[]" + strings.Repeat(" ", labels.MaxSize): network.ErrTooLarge,
	} {
		c := clientOf(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, answer) }))
		if list, err := c.Query(t.Context(), "fairpm:did:web:a.example/releases/1.2"); !errors.Is(err, want) || len(list) > 0 {
			t.Errorf("%.20q: got %v, %v", answer, list, err)
		}
	}
	c := clientOf(t, newHandler(t, nil))
	c.Network.AllowPrivate = false
	if _, err := c.Query(t.Context(), "fairpm:did:web:a.example"); !errors.Is(err, network.ErrPrivateAddress) {
		t.Errorf("a labeler on loopback: %v", err)
	}
}

func TestReport(t *testing.T) {
	var got []labels.Report
	c := clientOf(t, newHandler(t, func(_ *http.Request, r labels.Report) error {
		got = append(got, r)
		return nil
	}))
	subject := labels.NewSubject(withPort, "1")
	for _, tt := range []struct {
		client          *labels.Client
		reason, message string
		want            error
	}{
		{c, "bad code", "It mines coins.", nil},
		{c, "spam", "m", labels.ErrReason},
		{c, "bad code", "", strictjson.ErrMissing},
		{clientOf(t, newHandler(t, nil)), "bad code", "m", labels.ErrSupports},
	} {
		if err := tt.client.Report(t.Context(), subject, tt.reason, tt.message); !errors.Is(err, tt.want) {
			t.Errorf("%+v: got %v", tt, err)
		}
	}
	if len(got) != 1 || got[0].Subject != subject || got[0].Reason != c.URL+"#reasons.bad%20code" || got[0].Message != "It mines coins." {
		t.Errorf("the labeler got %+v", got)
	}
}

func TestHandler(t *testing.T) {
	h := newHandler(t, func(*http.Request, labels.Report) error { return errors.New("a secret") })
	known := strings.Replace(report, "spam", "bad%20code", 1)
	for _, tt := range []struct {
		method, url, body string
		status            int
		want              string
	}{
		{"GET", "/", "", 200, `"supports":["query","report"]`},
		{"GET", "/query/?ids=fairpm:did:web:b.example", "", 200, "[]"},
		{"GET", "/query?ids=fairpm:did:web:a.example%253A8443:p/releases/1", "", 200, `/releases/1.0","value":"!block"`},
		{"GET", "/query", "", 400, "ids"},
		{"GET", "/query?ids=fairpm:did:web:b.example&ids=b", "", 400, "subject-syntax"},
		{"GET", "/query?ids=fairpm:did:web:b.example&ids=%zz", "", 400, "%zz"},
		{"GET", "/other", "", 404, ""},
		{"POST", "/query", "", 405, ""},
		{"GET", "/report", "", 405, ""},
		{"POST", "/report", report, 400, "bad code"},
		{"POST", "/report", known + strings.Repeat(" ", 64<<10), 413, ""},
		{"POST", "/report/", known, 500, `{"message":"the report could not be kept"}`},
	} {
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest(tt.method, tt.url, strings.NewReader(tt.body)))
		if w.Code != tt.status || !strings.Contains(w.Body.String(), tt.want) || w.Header().Get("Access-Control-Allow-Origin") != "*" {
			t.Errorf("%s %s: got %d %s", tt.method, tt.url, w.Code, w.Body)
		}
	}
	if _, err := labels.NewHandler(labels.Index{Name: "M"}, labels.List{{}}, nil); !errors.Is(err, strictjson.ErrMissing) {
		t.Errorf("a list that is not valid: %v", err)
	}
}

// No request is the labeler's own fault, and every answer is JSON.
func FuzzHandler(f *testing.F) {
	f.Add("ids=fairpm%3Adid%3Aweb%3Aa.example%2Freleases%2F1.2&ids=fairpm:did:web:b.example", report)
	f.Fuzz(func(t *testing.T, query, body string) {
		h := newHandler(t, func(*http.Request, labels.Report) error { return nil })
		asking := httptest.NewRequest(http.MethodGet, "/query", nil)
		asking.URL.RawQuery = query
		for _, r := range []*http.Request{asking, httptest.NewRequest(http.MethodPost, "/report", strings.NewReader(body))} {
			w := httptest.NewRecorder()
			h.ServeHTTP(w, r)
			if w.Code >= 500 || strictjson.Validate(w.Body.Bytes()) != nil {
				t.Errorf("%s: status %d: %s", r.URL.Path, w.Code, w.Body)
			}
		}
	})
}
