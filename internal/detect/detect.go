// Package detect gives a [packspec.Format] its JSON documents: it tells them
// apart by their members, even when they are broken, and reads them.
package detect

import (
	"bytes"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// JSON is the name for JSON of no other format, which every family of JSON
// documents has among its own.
const JSON = "json"

// A Shape is the evidence for a kind of document among the members of its root.
// A document qualifies by its mark, by two telling members, or by one and a
// common one.
type Shape struct {
	Name            string
	Mark            Mark
	Telling, Common []string
}

// A Mark is a member whose value, or first element, holds some text.
type Mark struct {
	Member, Text string
	Weight       packspec.Match
}

// Document returns the shape with the most evidence in the first limit bytes.
func Document(x *packspec.Inspection, limit int64, shapes []Shape) (name string, match packspec.Match, err error) {
	start := bytes.TrimLeft(x.Head, "\x00\xEF\xBB\xBF\xFE\xFF \t\r\n")
	starts := func(chars string) bool { return len(start) == 0 || strings.IndexByte(chars, start[0]) >= 0 }

	// An object may come after a comment or a Markdown fence.
	if starts("{/#`") && !bytes.HasPrefix(start, []byte("#!")) {
		data, err := read(x, limit)
		if err != nil {
			return "", 0, err
		}
		text, _, err := strictjson.ToUTF8(data)
		if err != nil {
			text = bytes.ReplaceAll(data, []byte{0}, nil)
		}
		root, sound := rootMembers(text)
		if name, evidence := best(shapes, root.lookup); name != "" {
			return name, packspec.MatchContent + evidence, nil
		}
		if !sound {
			if name, evidence := best(shapes, words(text).lookup); name != "" {
				return name, (packspec.MatchName+packspec.MatchContent)/2 + evidence, nil
			}
		}
	}
	// The decoder names an empty file and an HTML page as such.
	if starts("{[<") || Named(x, ".json") {
		return JSON, (packspec.MatchTrace + packspec.MatchName) / 2, nil
	}
	return "", 0, nil
}

func best(shapes []Shape, lookup func(member string) (string, bool)) (name string, most packspec.Match) {
	present := func(members []string) (n packspec.Match) {
		for _, member := range members {
			if _, ok := lookup(member); ok {
				n++
			}
		}
		return n
	}
	id, _ := lookup("id")
	for _, s := range shapes {
		evidence := present(s.Telling)
		if value, _ := lookup(s.Mark.Member); strings.Contains(value, s.Mark.Text) {
			evidence += s.Mark.Weight
		}
		// A DID as the id speaks for the documents that have one.
		if evidence > 0 || strings.HasPrefix(id, "did:") && slices.Contains(s.Common, "id") {
			evidence += present(s.Common)
		}
		if evidence > max(most, 1) {
			name, most = s.Name, evidence
		}
	}
	return name, most
}

// Named reports whether the file's name ends in suffix, in any case. A slash
// stands for the start of the name too.
func Named(x *packspec.Inspection, suffix string) bool {
	return strings.HasSuffix("/"+strings.ToLower(strings.ReplaceAll(x.Report.File, `\`, "/")), suffix)
}

// read returns the file to just past a limit, which leaves it to the decoder to
// refuse one that is too large. A decoder may drop a byte order mark first.
func read(x *packspec.Inspection, limit int64) ([]byte, error) {
	return x.Prefix(limit + int64(len("\uFEFF")) + 1)
}

// Check reads a document of at most limit bytes, checks it, and has note
// summarise whatever is usable.
func Check[T any](
	x *packspec.Inspection, limit int64, check func([]byte) (*T, packspec.Problems), note func(*packspec.Report, *T),
) error {
	data, err := read(x, limit)
	if err != nil {
		return err
	}
	doc, problems := check(data)
	if doc != nil {
		note(x.Report, doc)
	}
	x.Report.Problems = problems
	Quote(x.Report, "", data)
	return nil
}

// CheckJSON checks a file of the kind [JSON], which is valid only if the caller asked for that.
func CheckJSON(x *packspec.Inspection) error {
	return Check(x, strictjson.DefaultMaxSize, func(data []byte) (*struct{}, packspec.Problems) {
		if err := strictjson.Validate(data); err != nil || x.Inspector.As != "" {
			return nil, report.Of(err)
		}
		const msg = "this is JSON, but of no known format; name the format to read it as, or json to check only the syntax"
		return nil, report.Errorf(packspec.ErrUnknownFormat, msg)
	}, nil)
}

// Quote gives a report the text of an entry, as its positions count it.
func Quote(r *packspec.Report, entry string, data []byte) {
	if r.Sources == nil {
		r.Sources = map[string][]byte{}
	}
	r.Sources[entry], _, _ = strictjson.ToUTF8(data)
}
