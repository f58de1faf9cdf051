package did

import (
	"crypto"
	"crypto/sha256"
	"encoding/base32"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// An Operation is one signed step in the history of a did:plc. It holds the whole
// state of the DID, not a change to it.
type Operation struct {
	// Tombstone says that the operation deactivates the DID. It then has only
	// Prev and Sig.
	Tombstone bool

	// RotationKeys may sign the next operation. They are did:keys, in falling
	// order of authority.
	RotationKeys []DID

	VerificationMethods map[string]DID // did:keys, by the fragment that names them
	AlsoKnownAs         []string
	Services            map[string]Endpoint // by the fragment that names them

	Prev string // the CID of the operation that this one follows; empty in the first
	Sig  string

	// legacy is set in a first operation of the old type "create". It is hashed as
	// it was written, and the fields above hold its meaning.
	legacy *legacyGenesis
}

// An Endpoint is a service in an [Operation].
type Endpoint struct {
	Type string `json:"type" strictjson:"required"`
	URL  string `json:"endpoint" strictjson:"required"`
}

type legacyGenesis struct {
	signingKey, recoveryKey DID
	handle, service         string
}

const (
	typeOperation = "plc_operation"
	typeTombstone = "plc_tombstone"
	typeLegacy    = "create"

	plcLength       = 24
	base32Alphabet  = lower + "234567"
	cidPrefix       = "\x01\x71\x12\x20" // CID version 1, DAG-CBOR, SHA-256, 32 bytes
	signatureLength = 86
)

var base32Lower = base32.NewEncoding(base32Alphabet).WithPadding(base32.NoPadding)

// members returns the operation's type, and where the members of that type are
// kept, apart from "type" and "prev". Reading and writing both go by it.
func (op *Operation) members() (string, map[string]any) {
	switch old := op.legacy; {
	case op.Tombstone:
		return typeTombstone, map[string]any{"sig": &op.Sig}
	case old != nil:
		return typeLegacy, map[string]any{
			"signingKey": &old.signingKey, "recoveryKey": &old.recoveryKey,
			"handle": &old.handle, "service": &old.service, "sig": &op.Sig,
		}
	}
	return typeOperation, map[string]any{
		"rotationKeys": &op.RotationKeys, "verificationMethods": &op.VerificationMethods,
		"alsoKnownAs": &op.AlsoKnownAs, "services": &op.Services, "sig": &op.Sig,
	}
}

// clone returns a copy that shares nothing that can change. Its lists and maps
// are never nil, which would be written as null.
func (op Operation) clone() Operation {
	methods, services := map[string]DID{}, map[string]Endpoint{}
	maps.Copy(methods, op.VerificationMethods)
	maps.Copy(services, op.Services)
	op.VerificationMethods, op.Services = methods, services
	op.RotationKeys = append([]DID{}, op.RotationKeys...)
	op.AlsoKnownAs = append([]string{}, op.AlsoKnownAs...)
	return op
}

// wire returns the operation as it is written.
func (op Operation) wire() map[string]any {
	op = op.clone()
	typ, members := op.members()
	members["type"], members["prev"] = typ, nil
	if op.Prev != "" {
		members["prev"] = op.Prev
	}
	return members
}

// dagCBOR encodes the operation, with or without its signature.
func (op Operation) dagCBOR(signed bool) []byte {
	members := op.wire()
	if !signed {
		delete(members, "sig")
	}
	// Neither call can fail: the options are fixed, and there is nothing to encode
	// but text, null, lists and maps.
	mode, _ := cbor.EncOptions{Sort: cbor.SortLengthFirst, IndefLength: cbor.IndefLengthForbidden}.EncMode()
	data, _ := mode.Marshal(members)
	return data
}

// CID returns the content identifier by which the next operation names this one.
func (op Operation) CID() string {
	sum := sha256.Sum256(op.dagCBOR(true))
	return "b" + base32Lower.EncodeToString(append([]byte(cidPrefix), sum[:]...))
}

// DID returns the DID that the operation creates. It has a meaning only for a
// signed operation without Prev.
func (op Operation) DID() DID {
	sum := sha256.Sum256(op.dagCBOR(true))
	return DID("did:plc:" + base32Lower.EncodeToString(sum[:])[:plcLength])
}

// Next returns an unsigned copy of the operation that follows it. Change the
// copy, then sign it.
func (op Operation) Next() Operation {
	next := op.clone()
	next.Prev, next.Sig, next.legacy = op.CID(), "", nil
	return next
}

// Sign sets Sig. The key must be a rotation key of the operation before this one
// or, in the first operation, of the operation itself.
func (op *Operation) Sign(key crypto.Signer) error {
	sig, err := signECDSA(key, op.dagCBOR(false))
	if err != nil {
		return err
	}
	op.Sig = base64.RawURLEncoding.EncodeToString(sig)
	return nil
}

// signer returns the index of the first of keys that signed the operation, or -1.
func (op Operation) signer(keys []DID) int {
	// The decoder skips line breaks, even when strict; the length rules them out.
	sig, err := base64.RawURLEncoding.Strict().DecodeString(op.Sig)
	if err != nil || len(op.Sig) != signatureLength {
		return -1
	}
	message := op.dagCBOR(false)
	return slices.IndexFunc(keys, func(d DID) bool {
		key, err := parseKeyDID(d)
		return err == nil && key.Type() != Ed25519 && key.Verify(message, sig)
	})
}

// MarshalJSON implements json.Marshaler.
func (op Operation) MarshalJSON() ([]byte, error) { return strictjson.Marshal(op.wire()) }

// UnmarshalJSON implements json.Unmarshaler. An operation must have all the
// members of its type and no others, or its hash would not cover what was read.
func (op *Operation) UnmarshalJSON(data []byte) error {
	var raw map[string]json.RawMessage
	if err := strictjson.Unmarshal(data, &raw); err != nil {
		return err
	}
	*op = Operation{}
	var l report.List
	take := func(name string, v any) {
		path := packspec.Path{}.Key(name)
		if raw[name] == nil {
			l.Errorf(ErrOperation, path, "the operation lacks the member %q", name)
			return
		}
		exact := strictjson.Options{RejectUnknown: true, Null: strictjson.NullReject}
		for _, p := range report.Of(exact.Unmarshal(raw[name], v)) {
			l.Errorf(ErrOperation, slices.Concat(path, p.Path), "%s", p.Message)
		}
		delete(raw, name)
	}

	var typ string
	if take("type", &typ); l.Errors() > 0 {
		return l.Err()
	}
	switch typ {
	case typeOperation:
	case typeTombstone:
		op.Tombstone = true
	case typeLegacy:
		op.legacy = new(legacyGenesis)
	default:
		l.Errorf(ErrOperation, packspec.Path{}.Key("type"), "%s is not a type of operation", report.Quote(typ))
		return l.Err()
	}
	switch string(raw["prev"]) {
	case "null":
		delete(raw, "prev")
	case `""`:
		l.Errorf(ErrOperation, packspec.Path{}.Key("prev"), "must be a CID or null, not empty")
		fallthrough
	default:
		take("prev", &op.Prev)
	}
	_, members := op.members()
	for _, name := range slices.Sorted(maps.Keys(members)) {
		take(name, members[name])
	}
	for _, name := range slices.Sorted(maps.Keys(raw)) {
		l.Errorf(ErrOperation, packspec.Path{}.Key(name), "an operation of type %s has no such member", typ)
	}
	if op.legacy != nil {
		op.legacy.translate(op)
	}
	return l.Err()
}

// translate gives op the state that the old form stands for.
func (old *legacyGenesis) translate(op *Operation) {
	service, handle := old.service, old.handle
	if !strings.HasPrefix(service, "http://") && !strings.HasPrefix(service, "https://") {
		service = "https://" + service
	}
	for _, scheme := range []string{"at://", "http://", "https://"} {
		handle = strings.TrimPrefix(handle, scheme)
	}
	op.RotationKeys = []DID{old.recoveryKey, old.signingKey}
	op.VerificationMethods = map[string]DID{"atproto": old.signingKey}
	op.AlsoKnownAs = []string{"at://" + handle}
	op.Services = map[string]Endpoint{"atproto_pds": {Type: "AtprotoPersonalDataServer", URL: service}}
}

// What the directory accepts in a new operation. Logs hold older ones that
// exceed these bounds, so they do not apply to reading.
const (
	maxOperationSize = 4000
	maxRotationKeys  = 5
	maxEntries       = 10
	maxNameLength    = 32
)

// Validate applies the rules for a new operation, which are stricter than those
// for one that is already in a log. It does not check the signature.
func (op Operation) Validate() error {
	var l report.List
	fault := func(path packspec.Path, format string, args ...any) { l.Errorf(ErrOperation, path, format, args...) }
	root := packspec.Path{}
	if op.Tombstone {
		if op.Prev == "" {
			fault(root.Key("prev"), "a tombstone must follow an operation")
		}
		return l.Err()
	}
	if op.legacy != nil {
		fault(root.Key("type"), "new operations cannot have the old type %q", typeLegacy)
	}
	if n := len(op.RotationKeys); n == 0 || n > maxRotationKeys {
		fault(root.Key("rotationKeys"), "there must be 1 to %d rotation keys, not %d", maxRotationKeys, n)
	}
	for i, d := range op.RotationKeys[:min(len(op.RotationKeys), maxRotationKeys)] {
		switch key, err := parseKeyDID(d); {
		case err != nil:
			fault(root.Key("rotationKeys").Index(i), "%v", err)
		case key.Type() == Ed25519:
			fault(root.Key("rotationKeys").Index(i), "a rotation key must be secp256k1 or P-256, not Ed25519")
		case slices.Index(op.RotationKeys, d) < i:
			fault(root.Key("rotationKeys").Index(i), "the key is listed twice")
		}
	}
	checkNames := func(member string, names []string) {
		if len(names) > maxEntries {
			fault(root.Key(member), "there may be %d entries, not %d", maxEntries, len(names))
		}
		for _, name := range names {
			if len(name) > maxNameLength || !only(name, lower+upper+digits+"-_.") {
				const msg = "a name must have 1 to %d letters, digits, dots, dashes or underscores"
				fault(root.Key(member).Key(name), msg, maxNameLength)
			}
		}
	}
	methods := slices.Sorted(maps.Keys(op.VerificationMethods))
	checkNames("verificationMethods", methods)
	for _, name := range methods {
		// Any type of key is allowed here, but a private one would be public for ever.
		text, isKey := strings.CutPrefix(string(op.VerificationMethods[name]), keyMethod)
		if key, _ := keyfile.DecodeMultikey(text); !isKey || key.Private || !looksLikeMultikey(text) {
			fault(root.Key("verificationMethods").Key(name), "must be a public key, written as a did:key")
		}
	}
	checkNames("services", slices.Sorted(maps.Keys(op.Services)))
	if n := len(op.AlsoKnownAs); n > maxEntries {
		fault(root.Key("alsoKnownAs"), "there may be %d entries, not %d", maxEntries, n)
	}
	op.Sig = fmt.Sprintf("%*s", signatureLength, "")
	if n := len(op.dagCBOR(true)); n > maxOperationSize {
		fault(nil, "the signed operation has %d bytes; the limit is %d", n, maxOperationSize)
	}
	return l.Err()
}
