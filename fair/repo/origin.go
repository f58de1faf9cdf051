package repo

import (
	"encoding/json"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/wordpress"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// An origin is what [ReadPackage] made a publication from. It lets a fault be shown
// where its author can mend it.
type origin struct {
	pkg          *wordpress.Package
	template     *template
	versionGiven bool
}

// alone reports whether the package is all that describes itself.
func (o origin) alone() bool { return o.pkg != nil && o.template == nil }

// fromPackage reports whether a member of the metadata is as the package says.
func (o origin) fromPackage(member string) bool {
	return o.pkg != nil && (o.template == nil || o.template.members[member] == nil)
}

// warnings says what was read, and left out.
func (o origin) warnings() (all packspec.Problems) {
	if o.pkg != nil {
		all = slices.Clone(o.pkg.Warnings)
	}
	if t := o.template; t != nil && t.index < 0 && len(t.metadata.Releases) > 0 {
		note := warning(ErrNotFound, "none of the releases in this file has the version, so it gives no requirements")
		note.Entry = t.name
		all = append(all, note)
	}
	return all
}

// locate points the faults of a draft to the header or the template.
func (o origin) locate(problems packspec.Problems) {
	for i, p := range problems {
		switch isVersion := slices.Equal(p.Path, newRelease.Key("version")); {
		case len(p.Path) == 0:
		case isVersion && o.versionGiven:
			problems[i].Path = nil
		case o.fromPackage(p.Path[0].Key):
			problems[i] = o.pkg.Locate(p)
		case o.template != nil:
			o.template.locate(problems[i : i+1])
		}
	}
}

// newRelease is where a draft has its release.
var newRelease = packspec.Path{}.Key("releases").Index(0)

// A template is a Metadata Document as an author writes it, with members left out.
type template struct {
	name     string
	text     []byte
	members  map[string]json.RawMessage
	metadata fair.Metadata
	index    int // of the release that is published, or -1
}

func readTemplate(name string, saved []byte) (t *template, err error) {
	t = &template{name: name, index: -1}
	if t.text, _, err = strictjson.ToUTF8(saved); err == nil {
		err = strictjson.Unmarshal(t.text, &t.metadata)
	}
	if err == nil {
		err = strictjson.Unmarshal(t.text, &t.members)
	}
	dropEmpty(t.metadata.Extra, "sections", "_links")
	return t, report.InEntry(name, err)
}

// onlyVersion returns the version of the template's release, if it has exactly one.
func (t *template) onlyVersion() fair.Version {
	if len(t.metadata.Releases) != 1 {
		return ""
	}
	return t.metadata.Releases[0].Version
}

// release chooses the release that describes a version. It is empty if there is none.
func (t *template) release(v fair.Version) (release fair.Release, err error) {
	describes := func(r fair.Release) bool { return r.Version == "" || r.Version.Compare(v) == 0 }
	if t.index = slices.IndexFunc(t.metadata.Releases, describes); t.index < 0 {
		return release, nil
	}
	// Decoding the release alone brings out values of the wrong type, which a whole
	// document only disables the release for.
	var raw []json.RawMessage
	if err := strictjson.Unmarshal(t.members["releases"], &raw); err != nil {
		return release, err
	}
	problems := report.Of(strictjson.Unmarshal(raw[t.index], &release))
	for i, p := range problems {
		problems[i].Path = slices.Concat(newRelease, p.Path)
	}
	t.locate(problems)
	dropEmpty(release.Extra, "requires", "suggests", "compatibility", "provides", "auth", "sbom", "_links")
	return release, problems.Err()
}

// dropEmpty removes the [] or null that PHP tools write for an empty object. Readers
// take them as absent, so leaving them out loses nothing.
func dropEmpty(extra map[string]json.RawMessage, names ...string) {
	for _, name := range names {
		var list []json.RawMessage
		if json.Unmarshal(extra[name], &list) == nil && len(list) == 0 {
			delete(extra, name)
		}
	}
}

// locate gives the faults of a draft their lines in the template.
func (t *template) locate(problems packspec.Problems) {
	for i := range problems {
		p := &problems[i]
		if p.Entry, p.Line = t.name, 0; p.Path.HasPrefix(newRelease) && t.index > 0 {
			p.Path = slices.Clone(p.Path)
			p.Path[1].Index = t.index
		}
	}
	strictjson.Locate(t.text, problems)
}
