package peios

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
)

// ParsePublicKey reads a public key file: the raw 32 bytes, or a PEM block of
// type PUBLIC KEY. It also takes hex, base64, a JWK, an OpenSSH key, a Multikey
// and a certificate, whose chain and dates are not judged. A key for which anyone
// could sign is refused.
func ParsePublicKey(data []byte) (ed25519.PublicKey, error) {
	return parseKey(data, keyfile.Peios.Ed25519Public)
}

// ParsePrivateKey reads a private key file: the raw 32-byte seed, or PKCS #8
// in PEM. It also takes the other forms of [ParsePublicKey].
func ParsePrivateKey(data []byte) (ed25519.PrivateKey, error) {
	return parseKey(data, keyfile.Peios.Ed25519Private)
}

func parseKey[Key ~[]byte](data []byte, parse func([]byte) (Key, error)) (Key, error) {
	if len(data) > MaxKeySize {
		return nil, report.Errorf(ErrLimit, "a key file may have at most %d bytes", MaxKeySize)
	}
	key, err := parse(data)
	if err != nil {
		return nil, report.Errorf(ErrKey, "%v", err)
	}
	return key, nil
}

// Fingerprint returns the SHA-256 of a key's raw 32 bytes (§5.2).
func Fingerprint(key ed25519.PublicKey) Digest { return sha256.Sum256(key) }

// signMessage signs with plain Ed25519, and returns the signer's fingerprint too.
func signMessage(signer crypto.Signer, message []byte) (Signature, Digest, error) {
	// The methods of a private key panic if its length is wrong.
	if key, ok := signer.(ed25519.PrivateKey); signer == nil || ok && len(key) != ed25519.PrivateKeySize {
		return Signature{}, Digest{}, errors.New("peios: no usable signing key")
	}
	public, ok := signer.Public().(ed25519.PublicKey)
	if !ok {
		return Signature{}, Digest{}, fmt.Errorf("peios: %w", keyfile.Peios.Check(signer.Public()))
	}
	signature, err := signer.Sign(rand.Reader, message, crypto.Hash(0))
	if err != nil {
		return Signature{}, Digest{}, fmt.Errorf("peios: signing: %w", err)
	}
	if !keyfile.VerifyEd25519(public, message, signature) {
		return Signature{}, Digest{}, errors.New("peios: the signer made a signature that its own key does not verify")
	}
	return Signature(signature), Fingerprint(public), nil
}
