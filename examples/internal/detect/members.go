package detect

import (
	"bytes"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/strictjson"
)

// A shape is the evidence for a format among the members of a document's root.
// A document qualifies by its context, by two telling members, or by one and a
// common one. Of several formats the one with the most evidence wins.
type shape struct {
	format          Format
	context         string
	telling, common []string
}

var shapes = []shape{
	{PSPFMetadata, "", []string{"format_version", "slots"}, []string{"package", "build", "execution", "dependencies", "extensions"}},
	{FAIRMetadata, fair.MetadataContext, []string{"releases"}, []string{"id", "type", "license", "authors", "security", "slug", "sections"}},
	{FAIRRelease, fair.ReleaseContext, []string{"artifacts"}, []string{"version", "requires", "suggests", "provides", "compatibility"}},
	{FAIRRepository, fair.RepositoryContext, []string{"privacy"}, []string{"name", "maintainers", "security"}},
	{FAIRDID, "/did/v1", []string{"verificationMethod", "alsoKnownAs"}, []string{"id", "service"}},
}

func byMembers(data []byte) Format {
	text, _, err := strictjson.ToUTF8(data)
	if err != nil {
		text = bytes.ReplaceAll(data, []byte{0}, nil)
	}
	root := rootMembers(text)
	if root["format"] == pspf.FlavorFormat {
		return PSPFFlavor
	}
	present := func(names []string) (n int) {
		for _, name := range names {
			if _, ok := root[name]; ok {
				n++
			}
		}
		return n
	}
	best, most := JSON, 1
	for _, s := range shapes {
		evidence := present(s.telling)
		if s.context != "" && strings.HasSuffix(root["@context"], s.context) ||
			s.format == PSPFMetadata && strings.HasPrefix(root["format_version"], "2025.") {
			evidence += 2
		}
		// A DID as the id speaks for the formats that have one.
		if evidence > 0 || strings.HasPrefix(root["id"], "did:") && slices.Contains(s.common, "id") {
			evidence += present(s.common)
		}
		if evidence > most {
			best, most = s.format, evidence
		}
	}
	return best
}

// rootMembers returns the first members of the root, each with the first scalar
// in its value.
func rootMembers(text []byte) map[string]string {
	const enough = 20_000
	members := map[string]string{}
	name, pending := "", false
	for t := range Tokens(text) {
		switch {
		case t.IsName && t.Depth == 1 && len(members) == enough:
			return members
		case t.IsName && t.Depth == 1:
			name, pending = unquote(t.Text), true
			members[name] = ""
		case pending:
			members[name], pending = unquote(t.Text), false
		}
	}
	return members
}

func unquote(text []byte) string {
	text = text[:min(len(text), 200)]
	var s string
	if strictjson.Unmarshal(slices.Concat([]byte{'"'}, text, []byte{'"'}), &s) != nil {
		return string(text)
	}
	return s
}
