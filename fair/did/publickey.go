package did

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	k256 "github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"
	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/keyfile/stdkey"
	"github.com/packspec/packspec/internal/report"
)

// A PublicKey checks signatures. Keys can be compared with ==. The zero value is
// no key, and verifies nothing.
type PublicKey struct {
	typ KeyType
	raw string // 32 bytes for Ed25519, else a compressed point
}

// ParsePublicKey reads a key file: a Multikey such as z6Mk..., a did:key, PEM,
// DER, a JWK or an OpenSSH key. Of a certificate it takes the key alone: the
// chain and the dates are not judged. A byte order mark, UTF-16 and surrounding
// space do no harm.
func ParsePublicKey(data []byte) (PublicKey, error) {
	key, err := parsePublicKey(data)
	if err != nil {
		return PublicKey{}, report.Errorf(ErrKey, "cannot read the public key: %v", err)
	}
	return key, nil
}

func parsePublicKey(data []byte) (PublicKey, error) {
	found, err := keyFiles.Find(data, false)
	if err != nil {
		return PublicKey{}, err
	}
	if key := stdkey.P256(found.Bytes); key != nil && found.Algorithm == keyfile.P256 {
		return newPublicKey(key)
	}
	if point, err := secp256k1.ParsePubKey(found.Bytes); err == nil && found.Algorithm == keyfile.Secp256k1 {
		found.Bytes = point.SerializeCompressed()
	}
	return checkedKey(typeOf(found), found.Bytes)
}

const keyMethod = "did:key:"

// looksLikeMultikey tells a Multikey from the other forms, which never start with z.
func looksLikeMultikey(text string) bool { return strings.HasPrefix(text, "z") }

func parseMultikey(s string) (PublicKey, error) {
	found, err := keyfile.DecodeMultikey(s)
	if err != nil {
		return PublicKey{}, err
	}
	if found.Private {
		return PublicKey{}, errors.New("the Multikey is a private key")
	}
	return checkedKey(typeOf(found), found.Bytes)
}

// parseKeyDID reads a did:key exactly as written.
func parseKeyDID(d DID) (PublicKey, error) {
	text, ok := strings.CutPrefix(string(d), keyMethod)
	if !ok {
		return PublicKey{}, fmt.Errorf("a key must start with %q", keyMethod)
	}
	return parseMultikey(text)
}

func checkedKey(t KeyType, raw []byte) (PublicKey, error) {
	size, onCurve := 33, true
	switch t {
	case Ed25519:
		size = ed25519.PublicKeySize
	case Secp256k1:
		_, err := secp256k1.ParsePubKey(raw)
		onCurve = err == nil
	case P256:
		onCurve = stdkey.P256(raw) != nil
	}
	if len(raw) != size {
		return PublicKey{}, fmt.Errorf("a public %v key has %d bytes, not %d", t, size, len(raw))
	}
	if !onCurve {
		return PublicKey{}, fmt.Errorf("the key is not a point on the curve %v", t)
	}
	return PublicKey{t, string(raw)}, nil
}

// NewPublicKey converts what a crypto.Signer's Public method returns: an
// ed25519.PublicKey, an *ecdsa.PublicKey on P-256, or a PublicKey. The standard
// library has no type for secp256k1, so such a signer returns a PublicKey.
func NewPublicKey(key crypto.PublicKey) (PublicKey, error) {
	public, err := newPublicKey(key)
	if err != nil {
		return PublicKey{}, fmt.Errorf("did: %w", err)
	}
	return public, nil
}

func newPublicKey(key crypto.PublicKey) (PublicKey, error) {
	switch key := key.(type) {
	case PublicKey:
		if key.typ != 0 {
			return key, nil
		}
		return PublicKey{}, packspec.ErrNoKey
	case ed25519.PublicKey:
		return checkedKey(Ed25519, key)
	case *ecdsa.PublicKey:
		if stdkey.Check(keyFiles, key) != nil {
			break
		}
		point, err := key.Bytes()
		if err != nil {
			return PublicKey{}, err
		}
		return checkedKey(P256, append([]byte{2 | point[64]&1}, point[1:33]...))
	}
	return PublicKey{}, stdkey.Check(keyFiles, key)
}

// Type returns the key's algorithm.
func (k PublicKey) Type() KeyType { return k.typ }

// Bytes returns the 32 bytes of an Ed25519 key, or else the compressed point.
func (k PublicKey) Bytes() []byte { return []byte(k.raw) }

// String returns the key as a Multikey.
func (k PublicKey) String() string {
	if k.typ == 0 {
		return ""
	}
	return keyfile.Key{Algorithm: k.typ.algorithm(), Bytes: k.Bytes()}.Multikey()
}

// DID returns the key as a did:key.
func (k PublicKey) DID() DID { return DID(keyMethod + k.String()) }

// Fragment returns the name that FAIR repositories give the key in a document:
// "fair_" and six hexadecimal digits of the SHA-256 of the Multikey.
func (k PublicKey) Fragment() string {
	sum := sha256.Sum256([]byte(k.String()))
	return strictKeyPrefix + hex.EncodeToString(sum[:3])
}

// Verify reports whether sig is the key's signature of message. An ECDSA
// signature is over the SHA-256 of the message, and is the 64 bytes of r and s
// with s in the lower half of its range, as did:plc demands.
func (k PublicKey) Verify(message, sig []byte) bool {
	if k.typ == Ed25519 {
		return keyfile.VerifyEd25519(k.Bytes(), message, sig)
	}
	if len(sig) != 64 {
		return false
	}
	digest := sha256.Sum256(message)
	switch k.typ {
	case Secp256k1:
		var r, s secp256k1.ModNScalar
		if r.SetByteSlice(sig[:32]) || s.SetByteSlice(sig[32:]) || s.IsOverHalfOrder() {
			return false
		}
		key, err := secp256k1.ParsePubKey(k.Bytes())
		return err == nil && k256.NewSignature(&r, &s).Verify(digest[:], key)
	case P256:
		r, s := new(big.Int).SetBytes(sig[:32]), new(big.Int).SetBytes(sig[32:])
		return k.lowS(s).Cmp(s) == 0 && ecdsa.Verify(stdkey.P256(k.Bytes()), digest[:], r, s)
	}
	return false
}

// lowS returns the lesser of s and its negation, which sign the same message.
func (k PublicKey) lowS(s *big.Int) *big.Int {
	order := elliptic.P256().Params().N
	if k.typ == Secp256k1 {
		order = secp256k1.Params().N
	}
	if negated := new(big.Int).Sub(order, s); negated.Cmp(s) < 0 {
		return negated
	}
	return s
}
