package detect

import (
	"bytes"

	"github.com/packspec/packspec/internal/scan"
)

const maxValue = 200 // bytes kept of a name or a value

// members holds the first string in the value of each member.
type members map[string]string

func (m members) lookup(name string) (string, bool) {
	value, ok := m[name]
	return value, ok
}

// rootMembers returns the members of the root up to the first fault, and
// whether there was none.
func rootMembers(text []byte) (_ members, sound bool) {
	const enough = 20_000
	root := members{}
	var s scan.Scanner
	i := s.Start(text, scan.Limits{}.Resolve())
	if i < 0 || i >= len(text) || text[i] != '{' {
		return root, false
	}
	i, more := s.Open(i)
	for n := 1; more && n <= enough; n++ {
		spelt, value := s.Name(i)
		if value < 0 || value >= len(text) {
			return root, false
		}
		name := string(spelt[:min(len(spelt), maxValue)])
		root[name] = ""
		if i = s.Skip(value); i < 0 {
			return root, false
		}
		if first := bytes.TrimLeft(text[value:i], "[ \t\r\n"); first[0] == '"' {
			content, _ := s.Text(i - len(first))
			root[name] = string(content[:min(len(content), maxValue)])
		}
		i, more = s.NextMember(i, n)
	}
	return root, i >= 0
}

// words is text that is meant to be JSON but is not. Whatever comes before a
// colon in its first part is taken for a member, at any depth.
type words []byte

func (w words) lookup(name string) (string, bool) {
	const space, quotes = " \t\r\n", `"'`
	text := w[:min(len(w), 1<<20)]
	for {
		before, after, found := bytes.Cut(text, []byte(name))
		if !found {
			return "", false
		}
		value, isName := bytes.CutPrefix(bytes.TrimLeft(after, quotes+space), []byte(":"))
		if isName && len(bytes.TrimRight(before, quotes+space+"{,")) < len(before) {
			value = bytes.TrimLeft(value[:min(len(value), maxValue)], quotes+space+"[")
			if end := bytes.IndexAny(value, quotes+",\n"); end >= 0 {
				value = value[:end]
			}
			return string(value), true
		}
		text = after
	}
}
