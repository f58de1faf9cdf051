package labels

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/rules"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// MaxSize is the most bytes that a document may have.
const MaxSize = 4 << 20 // 4 MiB

// The faults of a document, besides those of package strictjson, fair.ErrContext,
// fair.ErrURL and fair.ErrEmptyArray.
var (
	ErrSubject  = packspec.Code{Name: "subject-syntax"}   // not the URI of a package or release
	ErrDate     = packspec.Code{Name: "date-syntax"}      // not an RFC 3339 date and time
	ErrValue    = packspec.Code{Name: "unknown-label"}    // a warning: not one of the defined values
	ErrSupports = packspec.Code{Name: "labeler-supports"} // a labeler lacks an action, or its reasons
	ErrReason   = packspec.Code{Name: "report-reason"}    // not a reason that the labeler takes
)

// root is the place of a whole document.
var root *rules.Place

// read decodes and checks a standalone document, and returns it unless it has an error.
func read[T any](data []byte, check func(*T, rules.Checker)) (*T, packspec.Problems) {
	var list report.List
	v := new(T)
	options := strictjson.Options{MaxSize: MaxSize, Null: strictjson.NullAbsent}
	data = document.SkipBOM(&list, data)
	problems, _ := document.Check(options, data, v, nil, func(l *report.List) { check(v, rules.Checker{List: l}) })
	if list.Add(problems...); list.Errors() > 0 {
		v = nil
	}
	return v, list.Problems()
}

const missing = "the required member %q is missing or empty"

// require reports whether a member has a value, and fails if it has none.
func require(c rules.Checker, at *rules.Place, name, value string) bool {
	if value == "" {
		c.Fail(strictjson.ErrMissing, at.Key(name), missing, name)
	}
	return value != ""
}

// checkContext checks a @context, which only a standalone document must have.
func checkContext(c rules.Checker, at *rules.Place, x fair.Context, want string, standalone bool) {
	switch {
	case x.URL == want || x.URL == "" && x.More == nil && !standalone:
	case standalone:
		c.Fail(fair.ErrContext, at.Key("@context"), "the context must be %q", want)
	default:
		c.Tolerate(fair.ErrContext, at.Key("@context"), "the context must be %q", want)
	}
}

func checkDate(c rules.Checker, at *rules.Place, date string) {
	if !syntax.DateTime(date) {
		c.Tolerate(ErrDate, at.Key("date"), "%s is not a date and time such as 2026-03-02T08:30:00Z", report.Quote(date))
	}
}

func checkURL(c rules.Checker, at *rules.Place, name, value string) {
	if !syntax.URI(value) {
		c.Tolerate(fair.ErrURL, at.Key(name), "%s is not an absolute URL", report.Quote(value))
	}
}
