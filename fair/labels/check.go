package labels

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// MaxSize is the most bytes that a document may have.
const MaxSize = 4 << 20

// The faults of a document, besides those of package strictjson, fair.ErrContext,
// fair.ErrURL and fair.ErrEmptyArray.
var (
	ErrSubject  = packspec.Code{Name: "subject-syntax"}   // not the URI of a package or release
	ErrDate     = packspec.Code{Name: "date-syntax"}      // not an RFC 3339 date and time
	ErrValue    = packspec.Code{Name: "unknown-label"}    // a warning: not one of the defined values
	ErrSupports = packspec.Code{Name: "labeler-supports"} // a labeler lacks an action, or its reasons
	ErrReason   = packspec.Code{Name: "report-reason"}    // not a reason that the labeler takes
)

// A checker applies the rules to typed values, for reading or for Validate.
type checker struct {
	*report.List
	letter bool // hold to the letter of the specification
}

// read decodes and checks a standalone document, and returns it unless it has an error.
func read[T any](data []byte, rules func(*T, checker)) (*T, packspec.Problems) {
	var list report.List
	v := new(T)
	options := strictjson.Options{MaxSize: MaxSize, Null: strictjson.NullAbsent}
	problems, _ := document.Check(options, document.SkipBOM(&list, data), v, nil, func(l *report.List) { rules(v, checker{List: l}) })
	if list.Add(problems...); list.Errors() > 0 {
		v = nil
	}
	return v, list.Problems()
}

func validate(rules func(checker)) error {
	c := checker{new(report.List), true}
	rules(c)
	return c.Err()
}

// tolerate reports what the specification forbids, but does not hide a label's meaning.
func (c checker) tolerate(code packspec.Code, at packspec.Path, format string, args ...any) {
	if c.letter {
		c.Errorf(code, at, format, args...)
	} else {
		c.Warnf(code, at, format, args...)
	}
}

const missing = "the required member %q is missing or empty"

// require reports whether a member has a value, and fails if it has none.
func (c checker) require(at packspec.Path, name, value string) bool {
	if value == "" {
		c.Errorf(strictjson.ErrMissing, at.Key(name), missing, name)
	}
	return value != ""
}

// context checks a @context, which only a standalone document must have.
func (c checker) context(at packspec.Path, x fair.Context, want string, standalone bool) {
	switch {
	case x.URL == want || x.URL == "" && x.More == nil && !standalone:
	case standalone:
		c.Errorf(fair.ErrContext, at.Key("@context"), "the context must be %q", want)
	default:
		c.tolerate(fair.ErrContext, at.Key("@context"), "the context must be %q", want)
	}
}

func (c checker) date(at packspec.Path, date string) {
	if !syntax.DateTime(date) {
		c.tolerate(ErrDate, at.Key("date"), "%s is not a date and time such as 2026-03-02T08:30:00Z", report.Quote(date))
	}
}

func (c checker) uri(at packspec.Path, name, value string) {
	if !syntax.URI(value) {
		c.tolerate(fair.ErrURL, at.Key(name), "%s is not an absolute URL", report.Quote(value))
	}
}
