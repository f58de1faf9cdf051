package labels

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/rules"
	"github.com/packspec/packspec/internal/prose"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The JSON-LD contexts of a [Label] and an [Index].
const (
	LabelContext = "https://fair.pm/ns/label/v1"
	IndexContext = "https://fair.pm/ns/labeler/v1"
)

// A Value is what a label says of its subject.
type Value string

// The values that the specification defines.
const (
	Block              Value = "!block" // must not be installed
	Hide               Value = "!hide"  // must be neither installed nor listed
	Warn               Value = "!warn"  // the message must be shown before installing
	Verified           Value = "verified"
	VulnerableCritical Value = "vulnerable:critical"
	VulnerableHigh     Value = "vulnerable:high"
	VulnerableMedium   Value = "vulnerable:medium"
	VulnerableLow      Value = "vulnerable:low"
)

// IsDefined reports whether v is one of the values that the specification defines.
func (v Value) IsDefined() bool {
	switch v {
	case Block, Hide, Warn, Verified, VulnerableCritical, VulnerableHigh, VulnerableMedium, VulnerableLow:
		return true
	}
	return false
}

// IsNegative reports whether v speaks against its subject, and so has to be shown.
func (v Value) IsNegative() bool {
	return v == Block || v == Hide || v == Warn || strings.HasPrefix(string(v), "vulnerable:")
}

// A Label is a Label Document: one statement of a labeler about one subject.
type Label struct {
	Context fair.Context     `json:"@context,omitzero"` // LabelContext; optional in a List
	Source  string           `json:"source,omitempty"`  // the labeler's URL, as it gives it
	Subject Subject          `json:"subject,omitempty"`
	Value   Value            `json:"value,omitempty"`
	Detail  Detail           `json:"context,omitzero"`
	Date    string           `json:"date,omitempty"` // RFC 3339
	Sig     Signature        `json:"sig"`
	Extra   strictjson.Extra `json:"-"`
}

// ParseLabel decodes a standalone Label Document and fails on any error.
func ParseLabel(data []byte) (*Label, error) {
	l, problems := CheckLabel(data)
	return l, problems.Err()
}

// CheckLabel returns all errors and warnings of a standalone Label Document, and
// the document unless there is an error.
func CheckLabel(data []byte) (*Label, packspec.Problems) {
	return read(data, func(l *Label, c rules.Checker) { l.check(c, root, true) })
}

// Validate holds l to the letter of the specification. It allows the context to be
// absent, as it may be in a [List]; set it before writing l alone.
func (l *Label) Validate() error {
	return rules.Validate(func(c rules.Checker) { l.check(c, root, false) })
}

func (l *Label) check(c rules.Checker, at *rules.Place, standalone bool) {
	checkContext(c, at, l.Context, LabelContext, standalone)
	if _, _, err := l.Subject.Split(); require(c, at, "subject", string(l.Subject)) && err != nil {
		// A list may hold labels of any subject, and so of a kind that is yet to be defined.
		flag := c.Tolerate
		if standalone {
			flag = c.Fail
		}
		flag(ErrSubject, at.Key("subject"), "%s", report.Of(err)[0].Message)
	}
	if require(c, at, "value", string(l.Value)) && !l.Value.IsDefined() {
		c.Advise(ErrValue, at.Key("value"), "%s is not a label that the specification defines", report.Quote(string(l.Value)))
	}
	checkURL(c, at, "source", l.Source)
	checkDate(c, at, l.Date)
	if len(l.Sig) == 0 && !c.Letter { // Writing supplies one.
		c.Advise(strictjson.ErrMissing, at.Key("sig"), missing, "sig")
	}
	at = at.Key("context")
	if l.Detail.wasArray && !c.Letter {
		c.Advise(fair.ErrEmptyArray, at, "must be an object, not an empty array; write {} or leave it out")
	}
	if l.Detail.URL != "" {
		checkURL(c, at, "url", l.Detail.URL)
	}
	if l.Value == Warn && l.Detail.Message+l.Detail.URL == "" {
		c.Tolerate(strictjson.ErrMissing, at.Key("message"), "a !warn label must say what it warns of")
	}
}

// String gives the value, source, message and link on one line that is safe to print.
func (l Label) String() string {
	s := prose.Cut(string(l.Value), 120)
	if l.Source != "" {
		s += " by " + prose.Cut(l.Source, 300)
	}
	if l.Detail.Message != "" {
		s += ": " + prose.Cut(l.Detail.Message, 4000)
	}
	if l.Detail.URL != "" {
		s += " (" + prose.Cut(l.Detail.URL, 1000) + ")"
	}
	return packspec.Escape(s)
}

// MarshalJSON implements [json.Marshaler]. It does not validate.
func (l Label) MarshalJSON() ([]byte, error) { return strictjson.Marshal(l) }

// UnmarshalJSON implements [json.Unmarshaler]. It checks JSON types only.
func (l *Label) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, l) }

// Detail explains a label to the user. The specification calls it "context".
type Detail struct {
	Message string // plain text
	URL     string // of a page that says more

	// Extra holds the members that the fields do not, as strictjson.Extra describes.
	Extra map[string]json.RawMessage

	wasArray bool // PHP writes an empty map as []
}

type detailFields struct {
	Message string           `json:"message,omitempty"`
	URL     string           `json:"url,omitempty"`
	Extra   strictjson.Extra `json:"-"`
}

// MarshalJSON implements [json.Marshaler].
func (d Detail) MarshalJSON() ([]byte, error) {
	return strictjson.Marshal(detailFields{d.Message, d.URL, d.Extra})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (d *Detail) UnmarshalJSON(data []byte) error {
	*d = Detail{wasArray: string(bytes.Join(bytes.Fields(data), nil)) == "[]"}
	if d.wasArray {
		return nil
	}
	var fields detailFields
	err := strictjson.Unmarshal(data, &fields)
	d.Message, d.URL, d.Extra = fields.Message, fields.URL, fields.Extra
	return err
}

// A Signature is the JSON text of a label's "sig", which the specification
// requires but gives no form or meaning. An empty one is written as "".
type Signature []byte

// MarshalJSON implements [json.Marshaler].
func (s Signature) MarshalJSON() ([]byte, error) {
	if len(s) == 0 {
		return []byte(`""`), nil
	}
	return s, nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (s *Signature) UnmarshalJSON(data []byte) error {
	*s = bytes.Clone(data)
	return nil
}

// A List is a labeler's answer to a query.
type List []Label

// ParseList decodes an array of labels and fails on any error.
func ParseList(data []byte) (List, error) {
	list, problems := CheckList(data)
	return list, problems.Err()
}

// CheckList returns all errors and warnings of an array of labels, and the list
// unless there is an error: a label that cannot be read may be the one that blocks.
func CheckList(data []byte) (List, packspec.Problems) {
	list, problems := read(data, func(list *List, c rules.Checker) { list.check(c) })
	if list == nil {
		return nil, problems
	}
	return *list, problems
}

// Validate holds each label to the letter of the specification.
func (list List) Validate() error { return rules.Validate(list.check) }

func (list List) check(c rules.Checker) {
	for i := 0; i < len(list) && !c.List.Full(); i++ {
		list[i].check(c, root.Index(i), false)
	}
}

// For returns the labels that apply to any of the subjects. Those of a package
// apply to each of its releases, and versions of equal precedence are the same.
func (list List) For(subjects ...Subject) List {
	wanted := covering(subjects)
	var found List
	for _, l := range list {
		if wanted[l.Subject.key()] {
			found = append(found, l)
		}
	}
	return found
}

// A Policy says what labels mean for an installation. The zero value refuses what
// the specification says must be refused, and what could not be asked about.
type Policy struct {
	// Refuse lists the values to refuse besides [Block] and [Hide], such as
	// [VulnerableCritical].
	Refuse []Value

	// AllowUnreachable goes on, with a warning, when a labeler cannot be asked or
	// its answer cannot be read. Whoever can cut the labeler off can then get a
	// blocked release installed.
	AllowUnreachable bool
}

// Refuses reports whether a label of value v keeps its subject from being installed.
func (p Policy) Refuses(v Value) bool { return v == Block || v == Hide || slices.Contains(p.Refuse, v) }
