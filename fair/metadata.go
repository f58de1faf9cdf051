package fair

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/strictjson"
)

// Metadata is a Metadata Document: a package and its releases. Its text comes
// from the publisher and is not signed; escape it wherever it is shown.
type Metadata struct {
	Context     Context   `json:"@context,omitzero"` // MetadataContext
	ID          did.DID   `json:"id,omitempty"`
	Type        string    `json:"type,omitempty"` // such as "wp-plugin"
	Name        string    `json:"name,omitempty"`
	Slug        string    `json:"slug,omitempty"`     // for a file name use SafeSlug
	Filename    string    `json:"filename,omitempty"` // WordPress's "directory/main.php"; not safe as a path
	Description string    `json:"description,omitempty"`
	License     License   `json:"license,omitempty"`
	Authors     []Person  `json:"authors,omitzero"`
	Security    []Contact `json:"security,omitzero"`
	Keywords    []string  `json:"keywords,omitzero"`
	Sections    Sections  `json:"sections,omitzero"`
	LastUpdated string    `json:"last_updated,omitempty"`

	// LatestSecurityRelease is the newest version that fixed a vulnerability.
	LatestSecurityRelease Version `json:"latest-security-release,omitempty"`

	Links Links `json:"_links,omitzero"`

	// Releases is in the document's order, which means nothing, and includes
	// disabled releases. It is required, so it may be empty but not nil.
	Releases []Release `json:"releases,omitzero"`

	// Extra holds the members that the fields do not, as strictjson.Extra describes.
	Extra map[string]json.RawMessage `json:"-"`
}

// Sections holds a package's longer texts, which may be HTML. Those that
// extensions define, such as "faq", are in Extra.
type Sections struct {
	Description string           `json:"description,omitempty"`
	Changelog   string           `json:"changelog,omitempty"`
	Security    string           `json:"security,omitempty"`
	Extra       strictjson.Extra `json:"-"`
}

// ParseMetadata decodes a Metadata Document and fails on any error, even one
// that is confined to a release. To go on without such releases, as a client
// should, use [CheckMetadata].
func ParseMetadata(data []byte) (*Metadata, error) { return Options{}.ParseMetadata(data) }

// CheckMetadata returns the errors and warnings of a Metadata Document. It
// returns the document too unless there is an error outside its releases.
func CheckMetadata(data []byte) (*Metadata, packspec.Problems) { return Options{}.CheckMetadata(data) }

// ParseMetadata is [ParseMetadata] with the limits of o.
func (o Options) ParseMetadata(data []byte) (*Metadata, error) {
	m, list := o.readMetadata(data)
	if list.Errors() > 0 {
		return nil, located(data, list).Err()
	}
	return m, nil
}

// CheckMetadata is [CheckMetadata] with the limits of o.
func (o Options) CheckMetadata(data []byte) (*Metadata, packspec.Problems) {
	m, list := o.readMetadata(data)
	return m, located(data, list)
}

func (o Options) readMetadata(data []byte) (*Metadata, *report.List) {
	m, list := new(Metadata), new(report.List)
	// The document's own problems are added first, so that no flood from the
	// releases can push them past the cap.
	h := &head{Metadata: m}
	o.read(data, h, list)
	usable := list.Errors() == 0
	// Each release is checked as it is decoded, while it is in the processor's cache.
	m.checkReleases(reading(list), h.decodeRelease)
	if !usable {
		return nil, list
	}
	return m, list
}

// Validate holds m and its releases to the letter of the specification.
func (m *Metadata) Validate() error {
	return validate(func(c checker) {
		m.check(c)
		m.checkReleases(c, func(int) {})
	})
}

// SafeSlug returns the slug if it consists of ASCII letters, digits, hyphens
// and underscores and starts with a letter or digit, and "" if not.
func (m *Metadata) SafeSlug() string {
	if !all(m.Slug, func(b byte) bool { return isAlphaHyphen(b) || b == '_' }) || m.Slug[0] == '-' || m.Slug[0] == '_' {
		return ""
	}
	return m.Slug
}

// metadataFields is Metadata without its methods.
type metadataFields Metadata

// MarshalJSON implements [json.Marshaler]. It does not validate.
func (m Metadata) MarshalJSON() ([]byte, error) {
	return strictjson.Marshal(struct {
		metadataFields
		Extra strictjson.Extra `json:"-"`
	}{metadataFields(m), m.Extra})
}

// UnmarshalJSON implements [json.Unmarshaler]. It checks JSON types only, and
// a wrong type within a release only disables that release.
func (m *Metadata) UnmarshalJSON(data []byte) error { return unmarshal(data, m) }

func (m *Metadata) decode(d *decoder, at *place, data []byte) {
	h := &head{Metadata: m}
	h.decode(d, at, data)
	for i := range m.Releases {
		h.decodeRelease(i)
	}
}

// A head is a Metadata Document whose releases are still text.
type head struct {
	*Metadata
	releases []scan.Span
	own      decoder // for the releases, whose faults are not the document's
}

func (h *head) decode(d *decoder, at *place, data []byte) {
	m := h.Metadata
	var wire struct {
		metadataFields
		Sections scan.Span        `json:"sections,omitempty"`
		Links    scan.Span        `json:"_links,omitempty"`
		Releases []scan.Span      `json:"releases,omitzero"`
		Extra    strictjson.Extra `json:"-"`
	}
	d.value(at, data, &wire)
	*m = Metadata(wire.metadataFields)
	d.object(at, "sections", wire.Sections, &wire.Extra, &m.Sections)
	d.object(at, "_links", wire.Links, &wire.Extra, &m.Links)
	m.Extra = wire.Extra
	if h.releases = wire.Releases; h.releases != nil {
		m.Releases = make([]Release, len(h.releases))
	}
}

func (h *head) decodeRelease(i int) {
	h.own.faults = report.List{}
	if h.Releases[i].decode(&h.own, nil, h.releases[i]); h.own.faults.Errors() > 0 {
		h.Releases[i].undecodable = bytes.Clone(h.releases[i])
	}
}

// registeredTypes is the registry of package types, reserved ones included.
var registeredTypes = []string{"wp-core", "wp-plugin", "wp-theme", "typo3-core", "typo3-extension", "typo3-theme"}

// check applies the rules of FAIR Core, "Metadata Document", but not those of
// the releases.
func (m *Metadata) check(c checker) {
	at := root
	m.Context.check(c, at, MetadataContext)
	if c.require(at, m.Extra, "id", string(m.ID)) && !isDID(string(m.ID)) {
		c.Fail(ErrID, at.Key("id"), "%s is not a DID such as did:web:example.com", report.Quote(string(m.ID)))
	}
	knownType := slices.Contains(registeredTypes, m.Type) || strings.HasPrefix(m.Type, "x-")
	if c.require(at, m.Extra, "type", m.Type) && !knownType {
		const msg = "the package type %s is not registered; a custom type should start with x-"
		c.Advise(ErrTypeUnregistered, at.Key("type"), msg, report.Quote(m.Type))
	}
	if c.require(at, m.Extra, "license", string(m.License)) {
		for _, p := range report.Of(m.License.Validate()) {
			p.Path = at.Key("license").Path()
			if !c.Letter {
				p.Severity = packspec.SeverityWarning
			}
			c.List.Add(p)
		}
	}
	if len(m.Authors) == 0 {
		c.Tolerate(ErrNoAuthor, at.Key("authors"), "a package must name at least one author")
	}
	checkPeople(c, at.Key("authors"), m.Authors)
	if len(m.Security) == 0 {
		c.Tolerate(ErrNoSecurity, at.Key("security"), "a package must have at least one security contact")
	}
	checkContacts(c, at.Key("security"), m.Security)
	if m.Releases == nil {
		c.missing(at, "releases")
	}
	m.checkOptional(c, at)
}

func (m *Metadata) checkOptional(c checker, at *place) {
	switch {
	case !present(m.Extra, "slug", m.Slug):
	case m.SafeSlug() == "":
		const msg = "the slug %s must start with a letter and hold only letters, digits, - and _"
		c.Tolerate(ErrSlug, at.Key("slug"), msg, report.Quote(m.Slug))
	case c.Letter && isDigit(m.Slug[0]): // a later revision allows it, so reading does
		c.Fail(ErrSlug, at.Key("slug"), "the slug %s must start with a letter", report.Quote(m.Slug))
	}
	const latest = "latest-security-release"
	if v := m.LatestSecurityRelease; present(m.Extra, latest, string(v)) && !v.IsValid() {
		c.Tolerate(ErrVersion, at.Key(latest), "%s", v.complaint())
	}
	c.notNull(at, m.Extra,
		optional{"name", m.Name != ""}, optional{"slug", m.Slug != ""}, optional{"filename", m.Filename != ""},
		optional{"description", m.Description != ""}, optional{"keywords", m.Keywords != nil},
		optional{"last_updated", m.LastUpdated != ""}, optional{latest, m.LatestSecurityRelease != ""})
	s := m.Sections
	c.notNull(at.Key("sections"), s.Extra,
		optional{"description", s.Description != ""}, optional{"changelog", s.Changelog != ""},
		optional{"security", s.Security != ""})
	c.objects(at, m.Extra,
		optional{"sections", s.Description != "" || s.Changelog != "" || s.Security != "" || s.Extra != nil},
		optional{"_links", m.Links != nil})
	m.Links.check(c, at)
}

// checkReleases calls prepare for every release, before it checks that one.
func (m *Metadata) checkReleases(c checker, prepare func(i int)) {
	first := make(map[Version]int, len(m.Releases))
	for i := range m.Releases {
		if prepare(i); c.List.Full() {
			continue
		}
		r, at := &m.Releases[i], releasePlace(i)
		before := c.List.Errors()
		if r.checkEmbedded(c, at); c.List.Errors() > before {
			continue
		}
		// FAIR Core, "Version immutability": the first record is the canonical one.
		key := r.Version.Canonical()
		if j, seen := first[key]; seen {
			c.Tolerate(ErrDuplicateVersion, at.Key("version"), "%s", duplicateOf(r.Version, j))
		} else {
			first[key] = i
		}
	}
}

func releasePlace(i int) *place { return root.Key("releases").Index(i) }

func isDID(s string) bool {
	_, err := did.Parse(s)
	return err == nil
}
