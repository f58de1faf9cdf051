package did

import (
	"cmp"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// DefaultMaxSize is the most bytes that a document or log may have by default.
const DefaultMaxSize = 2 << 20 // 2 MiB

// Options sets the limit for reading a document or a log. The zero value is ready
// to use. Input past the limit is refused with strictjson.ErrLimit.
type Options struct {
	MaxSize int // bytes; 0 means DefaultMaxSize
}

func (o Options) json() strictjson.Options {
	return strictjson.Options{Null: strictjson.NullAbsent, MaxSize: cmp.Or(o.MaxSize, DefaultMaxSize)}
}

// unmarshal decodes without applying FAIR's rules.
func (o Options) unmarshal(data []byte, v any) error {
	return o.json().Unmarshal(document.TrimBOM(data), v)
}

// ParseDocument decodes a DID document and applies FAIR's rules. It fails on any
// error, and passes over warnings.
func ParseDocument(data []byte) (*Document, error) { return Options{}.ParseDocument(data) }

// CheckDocument is like [ParseDocument], but returns all errors and warnings along
// with whatever is usable. The document is nil if data is not JSON.
func CheckDocument(data []byte) (*Document, packspec.Problems) { return Options{}.CheckDocument(data) }

// ParseDocument is [ParseDocument] with the limit of o.
func (o Options) ParseDocument(data []byte) (*Document, error) {
	d, problems := o.CheckDocument(data)
	if err := problems.Err(); err != nil {
		return nil, err
	}
	return d, nil
}

// CheckDocument is [CheckDocument] with the limit of o.
func (o Options) CheckDocument(data []byte) (*Document, packspec.Problems) {
	d := new(Document)
	problems, usable := document.Check(o.json(), document.TrimBOM(data), d, nil, func(l *report.List) {
		document.SkipBOM(l, data)
		d.check(l)
	})
	if !usable {
		return nil, problems
	}
	return d, problems
}
