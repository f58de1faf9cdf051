package fair

import (
	"encoding/json"

	"github.com/packspec/packspec/strictjson"
)

// The link relations of the specification.
const (
	RelRepo       = "https://fair.pm/rel/repo"     // the Repository Document
	RelPackage    = "https://fair.pm/rel/package"  // the Metadata Document
	RelReleases   = "https://fair.pm/rel/releases" // the full list of releases
	RelCollection = "collection"                   // the repository's list of packages
)

// Links holds a document's HAL links by relation. A relation with one link is
// written as an object, unless it was read as an array.
type Links map[string][]Link

// A Link is a HAL link object.
type Link struct {
	Href      string           `json:"href,omitempty"` // may be relative to the document's URL
	Templated bool             `json:"templated,omitempty"`
	Type      string           `json:"type,omitempty"`
	Name      string           `json:"name,omitempty"`
	Title     string           `json:"title,omitempty"`
	Extra     strictjson.Extra `json:"-"`

	listed bool // read from an array
}

// Href returns the target of the relation's first link that is not a URI
// template, or "" if there is none.
func (ls Links) Href(relation string) string {
	for _, l := range ls[relation] {
		if !l.Templated && l.Href != "" {
			return l.Href
		}
	}
	return ""
}

func isBareLink(links []Link) bool { return len(links) == 1 && !links[0].listed }

// MarshalJSON implements [json.Marshaler].
func (ls Links) MarshalJSON() ([]byte, error) {
	shaped := make(map[string]any, len(ls))
	for relation, links := range ls {
		shaped[relation] = shape(links, isBareLink(links))
	}
	return strictjson.Marshal(shaped)
}

// shape returns what to write for a member that is a T or a list of them.
func shape[T any](list []T, bare bool) any {
	if bare && len(list) == 1 {
		return list[0]
	}
	return list
}

// UnmarshalJSON implements [json.Unmarshaler].
func (ls *Links) UnmarshalJSON(data []byte) error {
	var raw map[string]json.RawMessage
	if err := strictjson.Unmarshal(data, &raw); err != nil || raw == nil {
		return err
	}
	var d decoder
	*ls = make(Links, len(raw))
	for _, relation := range sortedKeys(raw) {
		if isNull(raw[relation]) {
			(*ls)[relation] = nil
			continue
		}
		links, bare := oneOrMany[Link](&d, root.Key(relation), raw[relation])
		for i := range links {
			links[i].listed = !bare
		}
		(*ls)[relation] = links
	}
	return d.faults.Err()
}

func (ls Links) check(c checker, at *place) {
	for _, relation := range sortedKeys(ls) {
		links, at := ls[relation], at.Key("_links").Key(relation)
		if links == nil {
			c.Tolerate(ErrNullMember, at, "a relation without links must be left out, not null")
		}
		for i, l := range links {
			if !present(l.Extra, "href", l.Href) {
				c.Tolerate(ErrLink, at.Element(i, isBareLink(links)).Key("href"), "a link must have an href")
			}
		}
	}
}
