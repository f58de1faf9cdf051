package did

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// A Document says where a package is and which keys sign it.
type Document struct {
	// Context is the JSON-LD context: a string, or a list of strings and objects.
	// Nothing depends on it.
	Context json.RawMessage `json:"@context,omitempty"`

	ID                  DID                  `json:"id" strictjson:"required"`
	AlsoKnownAs         []string             `json:"alsoKnownAs,omitempty"`
	VerificationMethods []VerificationMethod `json:"verificationMethod,omitempty"`
	Services            []Service            `json:"service,omitempty"`

	// Extra holds the members that the fields above would lose.
	Extra strictjson.Extra `json:"-"`
}

// A VerificationMethod is a public key in a document.
type VerificationMethod struct {
	ID                 string `json:"id,omitempty"`
	Type               string `json:"type,omitempty"`
	Controller         DID    `json:"controller,omitempty"`
	PublicKeyMultibase string `json:"publicKeyMultibase,omitempty"`

	// Extra holds the members that the fields above would lose.
	Extra strictjson.Extra `json:"-"`
}

// A SigningKey is a key that may sign a package.
type SigningKey struct {
	ID  string // the DID, "#" and the key's name
	Key PublicKey
}

const (
	multikeyType    = "Multikey"
	keyPrefix       = "fair"
	strictKeyPrefix = "fair_"
	documentContext = `["https://www.w3.org/ns/did/v1","https://w3id.org/security/multikey/v1"]`
)

// NewDocument returns the document of a package whose Metadata Document is at
// repositoryURL. Call [Document.Validate] before publishing it.
func NewDocument(id DID, repositoryURL string, keys ...PublicKey) *Document {
	d := &Document{
		Context:  json.RawMessage(documentContext),
		ID:       id,
		Services: []Service{{ID: "#" + RepositoryServiceName, Type: RepositoryService, Endpoint: repositoryURL}},
	}
	for _, key := range keys {
		d.addMethod(key.Fragment(), key.String())
	}
	return d
}

func (d *Document) addMethod(fragment, multikey string) {
	d.VerificationMethods = append(d.VerificationMethods, VerificationMethod{
		ID: string(d.ID) + "#" + fragment, Type: multikeyType, Controller: d.ID, PublicKeyMultibase: multikey,
	})
}

// Validate holds the document to the letter of the specification, and demands a
// key that can sign artifacts: what is a warning when reading is an error here.
func (d *Document) Validate() error {
	var l report.List
	d.check(&l)
	return l.Problems().Strict().Err()
}

// SigningKeys returns the keys that may sign the package, in document order.
// Only those of type Ed25519 can check an artifact.
func (d *Document) SigningKeys() []SigningKey { return d.signingKeys(new(report.List)) }

// RepositoryURL returns the address of the package's Metadata Document, from the
// first service of type [RepositoryService]. The error is [ErrNoRepository].
func (d *Document) RepositoryURL() (string, error) {
	var l report.List
	endpoint := d.repositoryURL(&l)
	return endpoint, l.Err()
}

// SetRepositoryURL makes url the address of the package's Metadata Document. Other
// services are kept, but no other repository.
func (d *Document) SetRepositoryURL(url string) {
	service := Service{ID: "#" + RepositoryServiceName, Type: RepositoryService}
	if i := slices.IndexFunc(d.Services, Service.isRepository); i >= 0 {
		service = d.Services[i]
	}
	service.Endpoint = url
	d.Services = append([]Service{service}, slices.DeleteFunc(slices.Clone(d.Services), Service.isRepository)...)
}

// check applies FAIR Core, "DID Document".
func (d *Document) check(l *report.List) {
	if fault := syntaxFault(string(d.ID)); fault != "" {
		l.Errorf(ErrSyntax, packspec.Path{}.Key("id"), "%s is not a DID: %s", report.Quote(string(d.ID)), fault)
	}
	if string(d.Extra["alsoKnownAs"]) == "null" {
		l.Warnf(ErrNullMember, packspec.Path{}.Key("alsoKnownAs"), "the member is null, and counts as absent")
	}
	methods := packspec.Path{}.Key("verificationMethod")
	switch keys := d.signingKeys(l); {
	case len(keys) == 0:
		l.Errorf(ErrNoSigningKey, methods,
			`there is no signing key: a Multikey of this DID whose id has a fragment that starts with "fair_"`)
	case !slices.ContainsFunc(keys, func(k SigningKey) bool { return k.Key.Type() == Ed25519 }):
		l.Warnf(ErrNoEd25519Key, methods, "no signing key is Ed25519, so no artifact can be verified")
	}
	d.repositoryURL(l)
}

func (d *Document) signingKeys(l *report.List) []SigningKey {
	var keys []SigningKey
	for i, m := range d.VerificationMethods {
		owner, fragment, _ := strings.Cut(m.ID, "#")
		own := owner == "" || DID(owner) == d.ID
		if m.Type != multikeyType || !own || !strings.HasPrefix(fragment, keyPrefix) {
			continue
		}
		path := packspec.Path{}.Key("verificationMethod").Index(i)
		key, err := parseMultikey(m.PublicKeyMultibase)
		if err != nil {
			l.Warnf(ErrKey, path.Key("publicKeyMultibase"), "the key cannot be used: %v", err)
			continue
		}
		if !strings.HasPrefix(fragment, strictKeyPrefix) {
			l.Warnf(ErrKeyIDPrefix, path.Key("id"), "the fragment %s must start with %q", report.Quote(fragment), strictKeyPrefix)
		}
		keys = append(keys, SigningKey{ID: string(d.ID) + "#" + fragment, Key: key})
	}
	return keys
}

func (d *Document) repositoryURL(l *report.List) string {
	services := packspec.Path{}.Key("service")
	i := slices.IndexFunc(d.Services, Service.isRepository)
	if i < 0 {
		l.Errorf(ErrNoRepository, services, "there is no service of type %s, so the DID names no repository", RepositoryService)
		return ""
	}
	endpoint := d.Services[i].Endpoint
	u, err := url.Parse(endpoint)
	isHTTP := err == nil && (u.Scheme == "https" || u.Scheme == "http")
	if !isHTTP || u.Hostname() == "" || strings.Contains(endpoint, " ") {
		l.Add(packspec.Problem{
			Code: ErrNoRepository, Path: services.Index(i).Key("serviceEndpoint"), Actual: endpoint,
			Message: "the repository's address must be a string with an absolute HTTPS or HTTP URL",
		})
		return ""
	}
	return endpoint
}

// MarshalJSON implements json.Marshaler.
func (d Document) MarshalJSON() ([]byte, error) { return strictjson.Marshal(d) }

// UnmarshalJSON implements json.Unmarshaler. It does not apply FAIR's rules.
func (d *Document) UnmarshalJSON(data []byte) error { return Options{}.unmarshal(data, d) }

// MarshalJSON implements json.Marshaler.
func (m VerificationMethod) MarshalJSON() ([]byte, error) { return strictjson.Marshal(m) }

// UnmarshalJSON implements json.Unmarshaler.
func (m *VerificationMethod) UnmarshalJSON(data []byte) error { return Options{}.unmarshal(data, m) }
