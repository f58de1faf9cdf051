package labels

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/rules"
	"github.com/packspec/packspec/internal/prose"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// The actions of a labeler, and the paths at which it takes them.
const actionQuery, actionReport = "query", "report"

// An Index is a labeler's Index Document: its name, and what it can do.
type Index struct {
	Context  fair.Context      `json:"@context,omitzero"` // IndexContext
	Name     string            `json:"name,omitempty"`
	Supports []string          `json:"supports,omitzero"` // "query", and perhaps "report"
	Reasons  map[string]Reason `json:"reasons,omitzero"`  // for a report, by id
	Extra    strictjson.Extra  `json:"-"`
}

// A Reason is a kind of report that a labeler takes.
type Reason struct {
	Name        string           `json:"name,omitempty"`
	Description string           `json:"description,omitempty"`
	Extra       strictjson.Extra `json:"-"`
}

// ParseIndex decodes an Index Document and fails on any error.
func ParseIndex(data []byte) (*Index, error) {
	x, problems := CheckIndex(data)
	return x, problems.Err()
}

// CheckIndex returns all errors and warnings of an Index Document, and the
// document unless there is an error.
func CheckIndex(data []byte) (*Index, packspec.Problems) { return read(data, (*Index).check) }

// Validate holds x to the letter of the specification.
func (x *Index) Validate() error { return rules.Validate(x.check) }

func (x *Index) check(c rules.Checker) {
	checkContext(c, root, x.Context, IndexContext, true)
	require(c, root, "name", x.Name)
	if !slices.Contains(x.Supports, actionQuery) {
		c.Fail(ErrSupports, root.Key("supports"), `a labeler must support "query"`)
	}
	for i, action := range x.Supports {
		if action != actionQuery && action != actionReport {
			c.Tolerate(ErrSupports, root.Key("supports").Index(i), `%s is neither "query" nor "report"`, report.Quote(action))
		}
	}
	if len(x.Reasons) == 0 && (x.Reasons != nil || slices.Contains(x.Supports, actionReport)) {
		const msg = "a labeler that takes reports must list a reason, and any other must leave the list out"
		c.Tolerate(ErrSupports, root.Key("reasons"), msg)
	}
	for _, id := range slices.Sorted(maps.Keys(x.Reasons)) {
		require(c, root.Key("reasons").Key(id), "name", x.Reasons[id].Name)
	}
}

// takes fails unless the labeler takes reports for the reason with this id.
func (x *Index) takes(id string) error {
	if !slices.Contains(x.Supports, actionReport) {
		return report.Errorf(ErrSupports, "the labeler takes no reports")
	}
	if _, ok := x.Reasons[id]; !ok {
		ids := strings.Join(slices.Sorted(maps.Keys(x.Reasons)), ", ")
		return report.Errorf(ErrReason, "the labeler has no reason %s; it has %s", report.Quote(id), prose.Cut(ids, 1000))
	}
	return nil
}

// reasonMark stands between a labeler's URL and the id of a reason.
const reasonMark = "#reasons."

// A Report asks a labeler to look at a package or release.
type Report struct {
	Subject Subject          `json:"subject,omitempty"`
	Reason  string           `json:"reason,omitempty"`  // the labeler's URL, "#reasons." and an id
	Message string           `json:"message,omitempty"` // plain text
	Date    string           `json:"date,omitempty"`    // RFC 3339; optional
	Extra   strictjson.Extra `json:"-"`
}

// ParseReport decodes a report and fails on any error.
func ParseReport(data []byte) (*Report, error) {
	r, problems := CheckReport(data)
	return r, problems.Err()
}

// CheckReport returns all errors and warnings of a report, and the report unless
// there is an error.
func CheckReport(data []byte) (*Report, packspec.Problems) { return read(data, (*Report).check) }

// Validate holds r to the letter of the specification.
func (r *Report) Validate() error { return rules.Validate(r.check) }

func (r *Report) check(c rules.Checker) {
	if _, _, err := r.Subject.Split(); require(c, root, "subject", string(r.Subject)) && err != nil {
		c.Fail(ErrSubject, root.Key("subject"), "%s", report.Of(err)[0].Message)
	}
	if require(c, root, "reason", r.Reason) && (!syntax.URI(r.Reason) || r.reasonID() == "") {
		c.Fail(ErrReason, root.Key("reason"), "%s is not of the form https://LABELER#reasons.ID", report.Quote(r.Reason))
	}
	require(c, root, "message", r.Message)
	if r.Date != "" {
		checkDate(c, root, r.Date)
	}
}

func (r *Report) reasonID() string {
	_, escaped, _ := strings.Cut(r.Reason, reasonMark)
	id, _ := url.PathUnescape(escaped)
	return id
}

// MarshalJSON implements [encoding/json.Marshaler]. It does not validate.
func (x Index) MarshalJSON() ([]byte, error) { return strictjson.Marshal(x) }

// UnmarshalJSON implements [encoding/json.Unmarshaler]. It checks JSON types only.
func (x *Index) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, x) }

// MarshalJSON implements [encoding/json.Marshaler].
func (r Reason) MarshalJSON() ([]byte, error) { return strictjson.Marshal(r) }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (r *Reason) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, r) }

// MarshalJSON implements [encoding/json.Marshaler]. It does not validate.
func (r Report) MarshalJSON() ([]byte, error) { return strictjson.Marshal(r) }

// UnmarshalJSON implements [encoding/json.Unmarshaler]. It checks JSON types only.
func (r *Report) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, r) }
