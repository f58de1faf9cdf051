package labels

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair/internal/serve"
	"github.com/packspec/packspec/strictjson"
)

// maxReportSize is the most bytes that a handler reads of a report.
const maxReportSize = 64 << 10

// NewHandler returns a labeler that serves a fixed list of labels, at "/" and
// "/query"; use http.StripPrefix if its URL has a path. To change the labels, make
// another.
//
// If onReport is not nil, "/report" passes it each valid report for one of the
// index's Reasons. Its error is answered with 500, and is not disclosed. Anyone may
// send reports, so limit their rate.
//
// The index's Context and Supports are filled in. It and the list must be valid,
// and must not be changed afterwards.
func NewHandler(index Index, list List, onReport func(*http.Request, Report) error) (http.Handler, error) {
	index.Context.URL, index.Supports = IndexContext, []string{actionQuery}
	if onReport != nil {
		index.Supports = append(index.Supports, actionReport)
	}
	if err := index.Validate(); err != nil {
		return nil, fmt.Errorf("the index: %w", err)
	}
	if err := list.Validate(); err != nil {
		return nil, err
	}
	h := &handler{index: index, list: list, places: map[key][]int{}, onReport: onReport}
	for i, l := range list {
		k := l.Subject.key()
		h.places[k] = append(h.places[k], i)
	}
	return h, nil
}

type handler struct {
	index    Index
	list     List
	places   map[key][]int // in list
	onReport func(*http.Request, Report) error
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	action, methods := strings.Trim(r.URL.Path, "/"), []string{http.MethodGet, http.MethodHead}
	if action == actionReport {
		methods = []string{http.MethodPost}
	}
	switch {
	case !serve.Begin(w, r, methods...):
	case action == "":
		serve.JSON(w, r, h.index)
	case action == actionQuery:
		h.query(w, r)
	case action == actionReport && h.onReport != nil:
		h.report(w, r)
	default:
		serve.Error(w, http.StatusNotFound, "the labeler has no such endpoint")
	}
}

func (h *handler) query(w http.ResponseWriter, r *http.Request) {
	// An id that was dropped for its spelling would seem to have no labels.
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err == nil && len(query["ids"]) == 0 {
		err = errors.New(`the parameter "ids" is required`)
	}
	var subjects []Subject
	for _, id := range query["ids"] {
		subjects = append(subjects, Subject(id))
		if err == nil {
			_, _, err = Subject(id).Split()
		}
	}
	if err != nil {
		serve.Error(w, http.StatusBadRequest, err.Error())
		return
	}
	var places []int
	for k := range covering(subjects) {
		places = append(places, h.places[k]...)
	}
	slices.Sort(places)
	found := List{}
	for _, i := range places {
		found = append(found, h.list[i])
	}
	serve.JSON(w, r, found)
}

func (h *handler) report(w http.ResponseWriter, r *http.Request) {
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxReportSize))
	if errors.As(err, new(*http.MaxBytesError)) {
		serve.Error(w, http.StatusRequestEntityTooLarge, "the report is too large")
		return
	}
	var report *Report
	if err == nil {
		report, err = ParseReport(data)
	}
	if err == nil {
		err = h.index.takes(report.reasonID())
	}
	if err != nil {
		serve.Error(w, http.StatusBadRequest, err.Error())
		return
	}
	report.Date = cmp.Or(report.Date, now())
	if data, err = strictjson.Marshal(report); err != nil || h.onReport(r, *report) != nil {
		serve.Error(w, http.StatusInternalServerError, "the report could not be kept")
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(data)
}
