package peios

import (
	"crypto"
	"slices"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

const (
	envelopeVersion   = 1
	envelopeAlgorithm = "ed25519"
)

// An Envelope is a signature and the fingerprint of its key (§5.1.3). It has
// exactly these four members. The message signed is the 32 bytes of a SHA-256
// digest, under plain Ed25519.
type Envelope struct {
	SchemaVersion  uint64    `json:"schema_version" strictjson:"required"` // always 1
	Algorithm      string    `json:"algorithm" strictjson:"required"`      // always "ed25519"
	KeyFingerprint Digest    `json:"key_fingerprint" strictjson:"required"`
	Signature      Signature `json:"signature" strictjson:"required"`
}

// envelopeFields is an Envelope without its JSON methods.
type envelopeFields Envelope

// Sign signs a SHA-256 digest with an Ed25519 key. For a package, that is the
// digest of the tar stream up to the header of its signature entry.
func Sign(signer crypto.Signer, digest Digest) (*Envelope, error) {
	signature, fingerprint, err := signMessage(signer, digest[:])
	if err != nil {
		return nil, err
	}
	return &Envelope{envelopeVersion, envelopeAlgorithm, fingerprint, signature}, nil
}

// ParseEnvelope decodes and validates an envelope. It does not verify it.
func ParseEnvelope(data []byte) (*Envelope, error) {
	e, problems := CheckEnvelope(data)
	if err := problems.Err(); err != nil {
		return nil, err
	}
	return e, nil
}

// CheckEnvelope is like [ParseEnvelope], but returns whatever is usable along
// with every problem. The envelope is nil if data is not JSON.
func CheckEnvelope(data []byte) (*Envelope, packspec.Problems) {
	opts := Options{MaxSize: MaxEnvelopeSize}.profile()
	opts.RejectUnknown = true
	e := new(Envelope)
	problems, usable := document.Check(opts, data, (*envelopeFields)(e), func(p *packspec.Problem) {
		if !document.IsFatal(p.Code) {
			p.Code = ErrEnvelope
		}
	}, e.rules)
	if !usable {
		return nil, problems
	}
	// Another version has other rules, so nothing else can be held against it.
	if i := slices.IndexFunc(problems, func(p packspec.Problem) bool { return p.Code == ErrVersion }); i >= 0 {
		return e, problems[i : i+1]
	}
	return e, problems
}

// Validate applies the rules to an envelope built in code.
func (e *Envelope) Validate() error {
	var list report.List
	e.rules(&list)
	return list.Err()
}

func (e *Envelope) rules(list *report.List) {
	var root packspec.Path
	if e.SchemaVersion != envelopeVersion {
		const msg = "the envelope has version %d, and only version %d is known"
		list.Errorf(ErrVersion, root.Key("schema_version"), msg, e.SchemaVersion, envelopeVersion)
	}
	if e.Algorithm != envelopeAlgorithm {
		list.Errorf(ErrEnvelope, root.Key("algorithm"), "must be %q, not %s", envelopeAlgorithm, report.Quote(e.Algorithm))
	}
}

// Verify checks that the envelope signs digest under the key that it names,
// and that this key is one of the trusted ones.
func (e *Envelope) Verify(digest Digest, trusted ...ed25519.PublicKey) error {
	if err := e.Validate(); err != nil {
		return err
	}
	i := slices.IndexFunc(trusted, func(key ed25519.PublicKey) bool { return Fingerprint(key) == e.KeyFingerprint })
	if i < 0 {
		return report.Errorf(ErrUntrusted, "the signature names the key %v, which is not trusted", e.KeyFingerprint)
	}
	if !keyfile.VerifyEd25519(trusted[i], digest[:], e.Signature[:]) {
		return mismatch("the key " + e.KeyFingerprint.String())
	}
	return nil
}

func mismatch(key string) error {
	const msg = "the signature does not match: the content was changed, or was not signed with %s"
	return report.Errorf(ErrSignature, msg, key)
}

// MarshalJSON validates the envelope and writes it as the Peios tools do.
func (e Envelope) MarshalJSON() ([]byte, error) {
	if err := e.Validate(); err != nil {
		return nil, err
	}
	return strictjson.Marshal(envelopeFields(e))
}

// UnmarshalJSON is like [ParseEnvelope], so an envelope is strict under any decoder.
func (e *Envelope) UnmarshalJSON(data []byte) error {
	parsed, err := ParseEnvelope(data)
	if err != nil {
		return err
	}
	*e = *parsed
	return nil
}
