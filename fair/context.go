package fair

import (
	"encoding/json"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The JSON-LD contexts that identify the three documents.
const (
	MetadataContext   = "https://fair.pm/ns/metadata/v1"
	ReleaseContext    = "https://fair.pm/ns/release/v1"
	RepositoryContext = "https://fair.pm/ns/repository/v1"
)

// A Context is a document's @context: a URL, or an array that starts with one.
type Context struct {
	URL  string
	More []json.RawMessage // the rest of the array; nil if the context is a bare URL
}

// MarshalJSON implements [json.Marshaler].
func (x Context) MarshalJSON() ([]byte, error) {
	url, err := strictjson.Marshal(x.URL)
	if err != nil || x.More == nil {
		return url, err
	}
	return strictjson.Marshal(append([]json.RawMessage{url}, x.More...))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (x *Context) UnmarshalJSON(data []byte) error {
	*x = Context{}
	var items []json.RawMessage
	if isList(data) && strictjson.Unmarshal(data, &items) == nil && len(items) > 0 {
		data, x.More = items[0], items[1:]
	}
	if strictjson.Unmarshal(data, &x.URL) != nil {
		return report.Errorf(ErrContext, "must be a URL, or an array whose first item is one")
	}
	return nil
}

func (x Context) isZero() bool { return x.URL == "" && x.More == nil }

func (x Context) check(c checker, at *place, want string) {
	switch {
	case x.isZero():
		c.Fail(ErrContext, at.Key("@context"), "the context is missing; it must be %q", want)
	case x.URL != want:
		c.Fail(ErrContext, at.Key("@context"), "the context must be %q, not %s", want, report.Quote(x.URL))
	}
}
