package sdf

import (
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/sdf/internal/schema"
	"github.com/packspec/packspec/strictjson"
)

const (
	// Version is the version of the format that this package writes.
	Version = "0.1"
	// MediaType is the media type of an .sdf file.
	MediaType = "application/vnd.sdf"
)

// Meta is meta.json: the record of a document's identity and origin. All of it
// is the sender's claim until [Reader.Verify] has checked it against a key.
type Meta struct {
	Version    string    `json:"sdf_version" strictjson:"required"` // MAJOR.MINOR
	DocumentID string    `json:"document_id" strictjson:"required"` // a UUID of version 4
	Issuer     string    `json:"issuer" strictjson:"required"`
	CreatedAt  Timestamp `json:"created_at" strictjson:"required"`

	// SignatureAlgorithm is set by signing. It does not show that the document
	// is signed: ask [Reader.Signed].
	SignatureAlgorithm string `json:"signature_algorithm,omitempty"`

	DocumentType     string    `json:"document_type,omitempty"` // such as "invoice"
	DocumentVersion  string    `json:"document_version,omitempty"`
	IssuerID         string    `json:"issuer_id,omitempty"` // such as a VAT number
	Recipient        string    `json:"recipient,omitempty"`
	RecipientID      string    `json:"recipient_id,omitempty"`
	SchemaID         string    `json:"schema_id,omitempty"`          // the schema's $id
	ParentDocumentID string    `json:"parent_document_id,omitempty"` // the document that this one amends
	ExpiresAt        Timestamp `json:"expires_at,omitzero"`          // being past is not an error
	Tags             []string  `json:"tags,omitempty"`

	// Extra keeps unknown members, and known ones that are present but empty.
	Extra strictjson.Extra `json:"-"`
}

// The members of meta.json that signers rewrite.
const (
	memberAlgorithm = "signature_algorithm"
	memberSignedAt  = "signed_at"
)

// MarshalJSON writes the fields and Extra.
func (m Meta) MarshalJSON() ([]byte, error) { return strictjson.Marshal(m) }

// UnmarshalJSON decodes strictly, but applies none of the rules: see [ParseMeta].
func (m *Meta) UnmarshalJSON(data []byte) error { return strictjson.Unmarshal(data, m) }

// ParseMeta decodes and validates the content of a meta.json.
func ParseMeta(data []byte) (*Meta, error) {
	m, problems := CheckMeta(data)
	if err := problems.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

// CheckMeta is like [ParseMeta], but returns warnings too, and whatever could
// be decoded. The Meta is nil if data is not a JSON object.
func CheckMeta(data []byte) (*Meta, packspec.Problems) { return checkMeta(data, (*Meta).advice) }

// checkMeta applies the rules, and then more, which may be nil.
func checkMeta(data []byte, more func(*Meta, *report.List)) (*Meta, packspec.Problems) {
	var list report.List
	text := document.SkipBOM(&list, data)
	if !requireObject(&list, ErrInvalidMeta, text) {
		return nil, list.Problems()
	}
	opts := strictjson.Options{Null: strictjson.NullAbsent}
	m := new(Meta)
	rules := func(list *report.List) {
		if m.rules(list); more != nil {
			more(m, list)
		}
	}
	problems, usable := document.Check(opts, text, m, func(p *packspec.Problem) { recode(p, ErrInvalidMeta) }, rules)
	if !usable {
		m = nil
	} else if unsupported := m.unsupported(); unsupported != nil {
		// Another major version may have other members, so they are not judged.
		strictjson.Locate(text, unsupported)
		problems = unsupported
	}
	list.Add(problems...)
	return m, list.Problems()
}

// Validate checks a value built in code. It holds to the letter of the
// specification, so what [CheckMeta] would warn of is an error here, apart from
// [ErrDocumentVersion].
func (m *Meta) Validate() error {
	if unsupported := m.unsupported(); unsupported != nil {
		return unsupported
	}
	var list report.List
	m.rules(&list)
	return list.Problems().Strict().Err()
}

// splitVersion returns the parts of MAJOR.MINOR without leading zeros, so that
// zero is empty. They stay text, as they may be of any length.
func splitVersion(v string) (major, minor string, ok bool) {
	major, minor, _ = strings.Cut(v, ".")
	ok = major != "" && minor != "" && strings.Trim(major+minor, "0123456789") == ""
	return strings.TrimLeft(major, "0"), strings.TrimLeft(minor, "0"), ok
}

// unsupported applies SDF_FORMAT §9.3.
func (m *Meta) unsupported() packspec.Problems {
	if major, _, ok := splitVersion(m.Version); !ok || major == "" {
		return nil
	}
	return packspec.Problems{{
		Code: ErrUnsupportedVersion, Path: member("sdf_version"), Expected: "0.x", Actual: report.Clip(m.Version),
		Message: "the document is of SDF version " + report.Clip(m.Version) + "; only versions before 1.0 are understood",
	}}
}

func member(name string) packspec.Path { return packspec.Path{{Key: name}} }

// rules are those of the specification's meta.schema.json.
func (m *Meta) rules(list *report.List) {
	malformed := func(name, value, expected, format string) {
		list.Add(packspec.Problem{
			Code: ErrInvalidMeta, Path: member(name), Expected: expected, Actual: value,
			Message: report.Quote(value) + " is not " + expected + schema.FormatHint(format, value),
		})
	}
	if _, minor, ok := splitVersion(m.Version); !ok {
		malformed("sdf_version", m.Version, `a version of the form MAJOR.MINOR, such as "0.1"`, "")
	} else if minor != "" && minor != "1" {
		const msg = "version %s is newer than %s, by whose rules it is judged"
		list.Warnf(ErrNewerVersion, member("sdf_version"), msg, report.Clip(m.Version), Version)
	}

	const uuidVersion, uuidVariant = 14, 19
	if id := m.DocumentID; !syntax.UUID(id) {
		malformed("document_id", id, "a UUID", "uuid")
	} else if id[uuidVersion] != '4' || !strings.Contains("89abAB", id[uuidVariant:][:1]) {
		list.Warnf(ErrUUIDVersion, member("document_id"), "the id should be a random UUID, of version 4")
	}
	if m.Issuer == "" {
		list.Errorf(ErrInvalidMeta, member("issuer"), "the issuer must not be empty")
	}
	if m.CreatedAt.IsZero() {
		list.Errorf(ErrInvalidMeta, member("created_at"), "the time of creation must be given")
	}
	checkYear(list, "created_at", m.CreatedAt)
	checkYear(list, "expires_at", m.ExpiresAt)

	given := func(name, value string) bool { return value != "" || string(m.Extra[name]) == `""` }
	if given("schema_id", m.SchemaID) && !syntax.URI(m.SchemaID) {
		malformed("schema_id", m.SchemaID, "an absolute URI", "uri")
	}
	if given("parent_document_id", m.ParentDocumentID) && !syntax.UUID(m.ParentDocumentID) {
		malformed("parent_document_id", m.ParentDocumentID, "a UUID", "uuid")
	}
	m.checkNulls(list)
}

// advice adds the warnings that do not stop a writer.
func (m *Meta) advice(list *report.List) {
	if v := m.DocumentVersion; v != "" && !syntax.SemVer(v) {
		const msg = `%s is not a semantic version, such as "1.0.0"`
		list.Warnf(ErrDocumentVersion, member("document_version"), msg, report.Quote(v))
	}
}

// checkNulls refuses null in any member but signature_algorithm. Extra holds
// the null, and is written only while the member's field is empty.
func (m *Meta) checkNulls(list *report.List) {
	for _, optional := range []struct {
		name  string
		empty bool
	}{
		{"document_type", m.DocumentType == ""}, {"document_version", m.DocumentVersion == ""},
		{"issuer_id", m.IssuerID == ""}, {"recipient", m.Recipient == ""}, {"recipient_id", m.RecipientID == ""},
		{"schema_id", m.SchemaID == ""}, {"parent_document_id", m.ParentDocumentID == ""},
		{"expires_at", m.ExpiresAt.IsZero()}, {"tags", len(m.Tags) == 0},
	} {
		if optional.empty && string(m.Extra[optional.name]) == "null" {
			list.Errorf(ErrInvalidMeta, member(optional.name), "the member must not be null; leave it out instead")
		}
	}
}

// checkYear refuses a time set in code that RFC 3339 cannot express.
func checkYear(list *report.List, name string, t Timestamp) {
	if year := t.Year(); year < 0 || year > 9999 {
		list.Errorf(ErrInvalidMeta, member(name), "the year %d does not have four digits", year)
	}
}
