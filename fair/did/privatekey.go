package did

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/asn1"
	"errors"
	"fmt"
	"io"
	"math/big"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	k256 "github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"
	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
)

// A PrivateKey is a crypto.Signer that is held in memory. Make one with
// [GenerateKey] or [ParsePrivateKey]. Printing it shows only its public key.
type PrivateKey struct {
	signer crypto.Signer
	public PublicKey
	secret []byte
}

const secretSize = 32

// GenerateKey makes a new key.
func GenerateKey(t KeyType) (*PrivateKey, error) {
	if t < Ed25519 || t > P256 {
		return nil, fmt.Errorf("did: cannot generate a key of %v", t)
	}
	for {
		secret := make([]byte, secretSize)
		rand.Read(secret)
		// For P-256, about one secret in 2³² is out of range.
		if key, err := newPrivateKey(t, secret); !errors.Is(err, errScalar) {
			return key, err
		}
	}
}

// ParsePrivateKey reads a key file: a private Multikey, or another of the forms
// of [ParsePublicKey]. It must not be encrypted.
//
// Old repository software stored private keys under the prefix of a public key,
// and these are read too. Such an Ed25519 key cannot be told from a public one,
// so check that the result is in the DID document before signing with it.
//
// An Ed25519 key of 64 bytes is read as a seed and its public key. FAIR Beacon
// writes this form but derives another key from it, which cannot be used here.
func ParsePrivateKey(data []byte) (*PrivateKey, error) {
	key, err := parsePrivateKey(data)
	if err != nil {
		return nil, report.Errorf(ErrKey, "cannot read the private key: %v", err)
	}
	return key, nil
}

func parsePrivateKey(data []byte) (*PrivateKey, error) {
	found, err := keyFiles.Find(data, true)
	if err != nil {
		old, oldErr := keyfile.DecodeMultikey(string(keyfile.Text(data)))
		if oldErr != nil || len(old.Bytes) == secretSize+1 {
			return nil, err
		}
		found = old
	}
	t, secret := typeOf(found), found.Bytes
	if t == Ed25519 && len(secret) == ed25519.PrivateKeySize {
		if !bytes.Equal(ed25519.NewKeyFromSeed(secret[:secretSize]), secret) {
			return nil, errors.New("the second half of the 64-byte key is not the public key of the first")
		}
		secret = secret[:secretSize]
	}
	return newPrivateKey(t, secret)
}

var errScalar = errors.New("the secret is zero or beyond the order of the curve")

func newPrivateKey(t KeyType, secret []byte) (*PrivateKey, error) {
	if len(secret) != secretSize {
		return nil, fmt.Errorf("a private %v key has %d bytes, not %d", t, secretSize, len(secret))
	}
	var signer crypto.Signer
	switch t {
	case Ed25519:
		signer = ed25519.NewKeyFromSeed(secret)
	case Secp256k1:
		var scalar secp256k1.ModNScalar
		if scalar.SetByteSlice(secret) || scalar.IsZero() {
			return nil, errScalar
		}
		signer = k256Signer{secp256k1.NewPrivateKey(&scalar)}
	case P256:
		key, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), secret)
		if err != nil {
			return nil, errScalar
		}
		signer = key
	}
	public, err := newPublicKey(signer.Public())
	if err != nil {
		return nil, err
	}
	return &PrivateKey{signer, public, secret}, nil
}

// PublicKey returns the key that checks this key's signatures.
func (k *PrivateKey) PublicKey() PublicKey { return k.public }

// Public implements crypto.Signer, with one of the types of [NewPublicKey].
func (k *PrivateKey) Public() crypto.PublicKey { return k.signer.Public() }

// Sign implements crypto.Signer. As in the standard library, an Ed25519 key signs
// the message itself, and the others sign a digest and return ASN.1.
func (k *PrivateKey) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	return k.signer.Sign(random, digest, opts)
}

// Secret returns the private key as a Multikey, to be kept in a key file.
func (k *PrivateKey) Secret() string {
	return keyfile.Key{Algorithm: k.public.typ.algorithm(), Private: true, Bytes: k.secret}.Multikey()
}

// Format implements fmt.Formatter, so that no verb prints the secret.
func (k PrivateKey) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "private key of %v", k.public) }

type k256Signer struct{ key *secp256k1.PrivateKey }

func (s k256Signer) Public() crypto.PublicKey {
	return PublicKey{Secp256k1, string(s.key.PubKey().SerializeCompressed())}
}

func (s k256Signer) Sign(_ io.Reader, digest []byte, _ crypto.SignerOpts) ([]byte, error) {
	return k256.Sign(s.key, digest).Serialize(), nil
}

// signECDSA makes the signature that [PublicKey.Verify] checks.
func signECDSA(signer crypto.Signer, message []byte) ([]byte, error) {
	if signer == nil {
		return nil, errors.New("did: no rotation key was given")
	}
	key, err := NewPublicKey(signer.Public())
	if err != nil {
		return nil, err
	}
	if key.typ == Ed25519 {
		return nil, errors.New("did: a rotation key must be secp256k1 or P-256, not Ed25519")
	}
	digest := sha256.Sum256(message)
	der, err := signer.Sign(rand.Reader, digest[:], crypto.SHA256)
	if err != nil {
		return nil, fmt.Errorf("did: signing: %w", err)
	}
	var pair struct{ R, S *big.Int }
	sig := make([]byte, 64)
	if _, err := asn1.Unmarshal(der, &pair); err == nil && pair.R.BitLen() <= 256 && pair.S.BitLen() <= 256 {
		pair.R.FillBytes(sig[:32])
		key.lowS(pair.S).FillBytes(sig[32:])
	}
	if !key.Verify(message, sig) {
		return nil, errors.New("did: the signer's signature does not match its public key")
	}
	return sig, nil
}
