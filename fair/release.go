package fair

import (
	"encoding/json"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/scan"
	"github.com/packspec/packspec/strictjson"
)

// A Release is a Release Document: one version of a package.
type Release struct {
	Context Context `json:"@context,omitzero"` // ReleaseContext; optional within Metadata
	Version Version `json:"version,omitempty"`

	// Artifacts holds the release's files by type. The installable ones are
	// under PackageArtifact.
	Artifacts map[string][]Artifact `json:"artifacts,omitzero"`

	Requires      Requirements `json:"requires,omitzero"`      // what must be there
	Suggests      Requirements `json:"suggests,omitzero"`      // what may be installed alongside
	Compatibility Requirements `json:"compatibility,omitzero"` // what was tested; never a reason to refuse

	Auth       *Auth               `json:"auth,omitzero"`
	SBOM       *SBOM               `json:"sbom,omitzero"`
	Links      Links               `json:"_links,omitzero"`
	Provides   map[string][]string `json:"provides,omitzero"` // capabilities by type
	Advisories []Advisory          `json:"advisory,omitzero"`

	// Extra holds the members that the fields do not, as strictjson.Extra describes.
	Extra map[string]json.RawMessage `json:"-"`

	// bare holds the members that were one value in place of a list.
	bare map[member]bool

	// undecodable is the text of a release that has a value of the wrong type.
	// The fields lack that value, so rules and MarshalJSON go back to the text:
	// a broken release must not become a sound one by being copied.
	undecodable json.RawMessage
}

// A member names a value in a release, such as {"provides", "blocks"}.
type member struct{ name, key string }

// ParseRelease decodes a standalone Release Document and fails on any error.
func ParseRelease(data []byte) (*Release, error) { return Options{}.ParseRelease(data) }

// CheckRelease returns all errors and warnings of a standalone Release
// Document, and the document unless there is an error.
func CheckRelease(data []byte) (*Release, packspec.Problems) { return Options{}.CheckRelease(data) }

// ParseRelease is [ParseRelease] with the limits of o.
func (o Options) ParseRelease(data []byte) (*Release, error) {
	r, problems := o.CheckRelease(data)
	return r, problems.Err()
}

// CheckRelease is [CheckRelease] with the limits of o.
func (o Options) CheckRelease(data []byte) (*Release, packspec.Problems) {
	var list report.List
	r := new(Release)
	if o.read(data, r, &list); list.Errors() > 0 {
		r = nil
	}
	return r, located(data, &list)
}

// Validate holds r to the letter of the specification. It allows the context
// to be absent, as it may be within [Metadata]; set it before writing r alone.
func (r *Release) Validate() error {
	return validate(func(c checker) { r.checkEmbedded(c, nil) })
}

// Err returns the errors that disable r, or nil if it is usable. Unlike
// [Release.Validate] it accepts all that reading accepts. It is not affected
// by the cap on a document's problems.
func (r *Release) Err() error { return r.errorsAt(nil).Err() }

func (r *Release) errorsAt(at *place) packspec.Problems {
	var list report.List
	r.checkEmbedded(reading(&list), at)
	return list.Problems().Errors()
}

// releaseFields is Release without its methods.
type releaseFields Release

// MarshalJSON implements [json.Marshaler]. It does not validate. A release
// that was read with a value of the wrong type is written as it was read.
func (r Release) MarshalJSON() ([]byte, error) {
	if r.undecodable != nil {
		return r.undecodable, nil
	}
	wire := struct {
		releaseFields
		Provides   map[string]any   `json:"provides,omitzero"`
		Advisories any              `json:"advisory,omitzero"`
		Extra      strictjson.Extra `json:"-"`
	}{releaseFields: releaseFields(r), Extra: r.Extra}
	if r.Provides != nil {
		wire.Provides = make(map[string]any, len(r.Provides))
	}
	for kind, names := range r.Provides {
		wire.Provides[kind] = shape(append([]string{}, names...), r.bare[member{"provides", kind}])
	}
	if r.Advisories != nil {
		wire.Advisories = shape(r.Advisories, r.bare[member{name: "advisory"}])
	}
	return strictjson.Marshal(wire)
}

// UnmarshalJSON implements [json.Unmarshaler]. It checks JSON types only.
func (r *Release) UnmarshalJSON(data []byte) error { return unmarshal(data, r) }

// releaseWire is a release with the members that come in several shapes left as text.
type releaseWire struct {
	releaseFields
	Artifacts     map[string]scan.Span `json:"artifacts,omitzero"`
	Requires      scan.Span            `json:"requires,omitempty"`
	Suggests      scan.Span            `json:"suggests,omitempty"`
	Compatibility scan.Span            `json:"compatibility,omitempty"`
	Auth          scan.Span            `json:"auth,omitempty"`
	SBOM          scan.Span            `json:"sbom,omitempty"`
	Links         scan.Span            `json:"_links,omitempty"`
	Provides      scan.Span            `json:"provides,omitempty"`
	Advisories    scan.Span            `json:"advisory,omitempty"`
	Extra         strictjson.Extra     `json:"-"`
}

func (r *Release) decode(d *decoder, at *place, data []byte) {
	if d.release == nil {
		d.release = new(releaseWire)
	}
	wire := d.release
	*wire = releaseWire{}
	d.value(at, data, wire)
	*r = Release(wire.releaseFields)
	extra := &wire.Extra
	d.object(at, "requires", wire.Requires, extra, &r.Requires)
	d.object(at, "suggests", wire.Suggests, extra, &r.Suggests)
	d.object(at, "compatibility", wire.Compatibility, extra, &r.Compatibility)
	d.object(at, "auth", wire.Auth, extra, &r.Auth)
	d.object(at, "sbom", wire.SBOM, extra, &r.SBOM)
	d.object(at, "_links", wire.Links, extra, &r.Links)

	if wire.Artifacts != nil {
		r.Artifacts = make(map[string][]Artifact, len(wire.Artifacts))
	}
	for _, kind := range sortedKeys(wire.Artifacts) {
		if raw := wire.Artifacts[kind]; isNull(raw) {
			r.Artifacts[kind] = nil
		} else {
			r.Artifacts[kind] = decodeList[Artifact](d, r, at.Key("artifacts").Key(kind), member{"artifacts", kind}, raw)
		}
	}

	var provides map[string]scan.Span
	if isList(wire.Provides) {
		keep(extra, "provides", wire.Provides)
	} else if d.object(at, "provides", wire.Provides, extra, &provides); provides != nil {
		r.Provides = make(map[string][]string, len(provides))
	}
	for _, kind := range sortedKeys(provides) {
		r.Provides[kind] = decodeList[string](d, r, at.Key("provides").Key(kind), member{"provides", kind}, provides[kind])
	}

	if isNull(wire.Advisories) {
		keep(extra, "advisory", wire.Advisories)
	} else if len(wire.Advisories) > 0 {
		r.Advisories = decodeList[Advisory](d, r, at.Key("advisory"), member{name: "advisory"}, wire.Advisories)
	}
	r.Extra = wire.Extra
}

// decodeList decodes a member of r that is a T or a list of them, and notes which.
func decodeList[T any](d *decoder, r *Release, at *place, m member, raw []byte) []T {
	list, bare := oneOrMany[T](d, at, raw)
	if bare {
		if r.bare == nil {
			r.bare = map[member]bool{}
		}
		r.bare[m] = true
	}
	return list
}

// check applies the rules of a standalone Release Document.
func (r *Release) check(c checker) {
	r.Context.check(c, nil, ReleaseContext)
	r.checkMembers(c, nil)
}

// checkEmbedded applies the rules of a release within another document.
func (r *Release) checkEmbedded(c checker, at *place) {
	if text := r.undecodable; text != nil {
		var d decoder
		r = new(Release)
		r.decode(&d, at, text)
		c = c.after(&d)
	}
	c.notNull(at, r.Extra, optional{"@context", !r.Context.isZero()})
	if !r.Context.isZero() {
		r.Context.check(c, at, ReleaseContext)
	}
	r.checkMembers(c, at)
}

// checkMembers applies the rules of FAIR Core, "Release Document".
func (r *Release) checkMembers(c checker, at *place) {
	switch v, ok := r.Version.parse(); {
	case !c.require(at, r.Extra, "version", string(r.Version)):
	case !ok:
		c.Fail(ErrVersion, at.Key("version"), "%s", r.Version.complaint())
	case strings.Count(v.numbers, ".") > 2:
		c.Tolerate(ErrVersionParts, at.Key("version"), "the version %s has more than three numbers", r.Version)
	}
	r.checkArtifacts(c, at)
	r.Requires.check(c, at, "requires")
	r.Suggests.check(c, at, "suggests")
	r.Compatibility.check(c, at, "compatibility")
	if raw := r.Extra["provides"]; r.Provides == nil && isList(raw) && !isEmpty(raw, '[') {
		c.Tolerate(ErrProvidesList, at.Key("provides"), "must be an object that maps types to capabilities, not a list")
	}
	if r.Auth != nil {
		r.Auth.check(c, at.Key("auth"))
	}
	if r.SBOM != nil {
		r.SBOM.check(c, at.Key("sbom"))
	}
	for i, a := range r.Advisories {
		a.check(c, at.Key("advisory").Element(i, len(r.Advisories) == 1 && r.bare[member{name: "advisory"}]))
	}
	r.Links.check(c, at)
	c.notNull(at, r.Extra, optional{"advisory", r.Advisories != nil})
	c.objects(at, r.Extra,
		optional{"requires", r.Requires != nil}, optional{"suggests", r.Suggests != nil},
		optional{"compatibility", r.Compatibility != nil}, optional{"provides", r.Provides != nil},
		optional{"auth", r.Auth != nil}, optional{"sbom", r.SBOM != nil}, optional{"_links", r.Links != nil})
}
