package fair

import (
	"encoding/json"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// A Repository is a Repository Document: who runs a repository, and its policies.
type Repository struct {
	Context     Context   `json:"@context,omitzero"` // RepositoryContext
	Name        string    `json:"name,omitempty"`
	Maintainers []Person  `json:"maintainers,omitzero"`
	Security    []Contact `json:"security,omitzero"`
	Privacy     string    `json:"privacy,omitempty"` // the URL of the privacy policy
	Links       Links     `json:"_links,omitzero"`

	// Extra holds the members that the fields do not, as strictjson.Extra describes.
	Extra map[string]json.RawMessage `json:"-"`
}

// ParseRepository decodes a Repository Document and fails on any error.
func ParseRepository(data []byte) (*Repository, error) { return Options{}.ParseRepository(data) }

// CheckRepository returns all errors and warnings of a Repository Document,
// and the document unless there is an error.
func CheckRepository(data []byte) (*Repository, packspec.Problems) {
	return Options{}.CheckRepository(data)
}

// ParseRepository is [ParseRepository] with the limits of o.
func (o Options) ParseRepository(data []byte) (*Repository, error) {
	r, problems := o.CheckRepository(data)
	return r, problems.Err()
}

// CheckRepository is [CheckRepository] with the limits of o.
func (o Options) CheckRepository(data []byte) (*Repository, packspec.Problems) {
	var list report.List
	r := new(Repository)
	if o.read(data, r, &list); list.Errors() > 0 {
		r = nil
	}
	return r, located(data, &list)
}

// Validate holds r to the letter of the specification.
func (r *Repository) Validate() error { return validate(r.check) }

// repositoryFields is Repository without its methods.
type repositoryFields Repository

// MarshalJSON implements [json.Marshaler]. It does not validate.
func (r Repository) MarshalJSON() ([]byte, error) {
	return strictjson.Marshal(struct {
		repositoryFields
		Extra strictjson.Extra `json:"-"`
	}{repositoryFields(r), r.Extra})
}

// UnmarshalJSON implements [json.Unmarshaler]. It checks JSON types only.
func (r *Repository) UnmarshalJSON(data []byte) error { return unmarshal(data, r) }

func (r *Repository) decode(d *decoder, at *place, data []byte) {
	var wire struct {
		repositoryFields
		Links json.RawMessage  `json:"_links,omitempty"`
		Extra strictjson.Extra `json:"-"`
	}
	d.value(at, data, &wire)
	*r = Repository(wire.repositoryFields)
	d.object(at, "_links", wire.Links, &wire.Extra, &r.Links)
	r.Extra = wire.Extra
}

// check applies the rules of FAIR Core, "Repository Document".
func (r *Repository) check(c checker) {
	at := root
	r.Context.check(c, at, RepositoryContext)
	c.require(at, r.Extra, "name", r.Name)
	if len(r.Maintainers) == 0 {
		c.Fail(strictjson.ErrMissing, at.Key("maintainers"), "a repository must name at least one maintainer")
	}
	checkPeople(c, at.Key("maintainers"), r.Maintainers)
	if len(r.Security) == 0 {
		c.Fail(strictjson.ErrMissing, at.Key("security"), "a repository must have at least one security contact")
	}
	checkContacts(c, at.Key("security"), r.Security)
	if c.require(at, r.Extra, "privacy", r.Privacy) {
		c.formatted(at, r.Extra, "privacy", r.Privacy, urlFormat)
	}
	c.objects(at, r.Extra, optional{"_links", r.Links != nil})
	r.Links.check(c, at)
}
