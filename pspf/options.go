package pspf

import (
	"cmp"
	"fmt"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The limits that apply unless [Options] sets others. The first four are those
// of FEP-0002 §11.1.
const (
	DefaultMaxSize    = 10 << 20
	DefaultMaxDepth   = 100
	DefaultMaxArray   = 65535
	DefaultMaxMembers = 10000
	DefaultMaxWindow  = 128 << 20
)

// MaxSlots is the most slots that a package can have.
const MaxSlots = 65535

// A Profile is one of the two shapes of metadata.
type Profile uint8

// The profiles. The zero Profile is neither.
const (
	ProfileFEP0002 Profile = iota + 1 // a [Metadata]
	ProfileFlavor                     // a [FlavorMetadata]
)

// String returns "fep0002", "flavor" or "unknown".
func (p Profile) String() string {
	switch p {
	case ProfileFEP0002:
		return "fep0002"
	case ProfileFlavor:
		return "flavor"
	}
	return "unknown"
}

// Options are the settings for reading. The zero value is what the package's
// functions use. A limit of 0 means its default.
type Options struct {
	MaxSize    int // bytes of metadata, and so of any string in it
	MaxDepth   int // nested arrays and objects, the root included
	MaxArray   int // elements in one array
	MaxMembers int // members in one object

	// MaxWindow limits the memory that a slot's xz and zstd streams may ask for
	// as their history. Several in one chain share it equally.
	MaxWindow int

	// Profile, if set, is the profile that a package's metadata must have.
	Profile Profile

	// Latin1 reads a lone document that is not UTF-8, UTF-16 or UTF-32 as
	// ISO 8859-1, with a warning (FEP-0002 §10.2). Nothing in a file tells that
	// encoding from others, so it is never guessed.
	Latin1 bool
}

func (o Options) maxSize() int { return cmp.Or(o.MaxSize, DefaultMaxSize) }

// json returns the decoder's settings that the profiles share.
func (o Options) json() strictjson.Options {
	return strictjson.Options{
		WholeFloats: true,
		MaxSize:     o.maxSize(),
		MaxDepth:    cmp.Or(o.MaxDepth, DefaultMaxDepth),
		MaxArray:    cmp.Or(o.MaxArray, DefaultMaxArray),
		MaxMembers:  cmp.Or(o.MaxMembers, DefaultMaxMembers),
	}
}

// checkSaved runs check, which takes plain UTF-8, on a lone document in any
// encoding that FEP-0002 §12.1 asks for.
func checkSaved[T any](o Options, data []byte, check func([]byte) (*T, packspec.Problems)) (*T, packspec.Problems) {
	if len(data) > o.maxSize() {
		return check(data) // which refuses it unread
	}
	text, found, err := strictjson.ToUTF8(data)
	if err != nil {
		return nil, recodeAll(report.Of(err))
	}
	encoding := found.String()
	switch {
	case found != strictjson.UTF8:
	case o.Latin1 && !utf8.Valid(text):
		encoding = "Latin-1"
		text = fromLatin1(text)
	default:
		return check(text)
	}
	v, problems := check(text)
	var list report.List
	list.Add(packspec.Problem{
		Severity: packspec.SeverityWarning, Code: ErrInvalidEncoding, Line: 1, Column: 1,
		Expected: "UTF-8", Actual: encoding,
		Message: fmt.Sprintf("the document is %s; inside a package it must be UTF-8 without a byte order mark", encoding),
	})
	list.Add(problems...)
	return v, list.Problems()
}

// fromLatin1 spares launchers the tables of x/text: each byte is its code point.
func fromLatin1(text []byte) []byte {
	out := make([]byte, 0, len(text))
	for _, b := range text {
		out = utf8.AppendRune(out, rune(b))
	}
	return out
}

// encode returns v as JSON, with what the reader's own check says of that text.
// Positions are dropped, since the caller has never seen it.
func encode[T any](v *T, check func([]byte) (*T, packspec.Problems)) ([]byte, packspec.Problems) {
	data, err := strictjson.Marshal(v)
	if err != nil {
		return nil, recodeAll(report.Of(err)) // only a value can be at fault: the types all suit JSON
	}
	_, problems := check(data)
	return data, unplaced(problems)
}

func unplaced(problems packspec.Problems) packspec.Problems {
	for i := range problems {
		problems[i].Line, problems[i].Column = 0, 0
	}
	return problems
}

func recodeAll(problems packspec.Problems) packspec.Problems {
	for i := range problems {
		recode(&problems[i])
	}
	return problems
}

// parsed turns the result of a Check function into that of a Parse function.
func parsed[T any](v *T, problems packspec.Problems) (*T, error) {
	if err := problems.Err(); err != nil {
		return nil, err
	}
	return v, nil
}
