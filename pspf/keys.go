package pspf

import (
	"crypto/sha256"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec/internal/keyfile"
)

// ParsePublicKey reads an Ed25519 public key in any form that flavorpack's tools
// write: a PEM SubjectPublicKeyInfo, or the raw 32 bytes, bare or in PEM. It also
// takes hex and base64.
func ParsePublicKey(data []byte) (ed25519.PublicKey, error) { return keyfile.Ed25519Public(data) }

// ParsePrivateKey reads an Ed25519 private key in any form that flavorpack's
// tools write: PEM PKCS #8, or the raw 32 or 64 bytes, bare or in PEM. It also
// takes hex and base64.
func ParsePrivateKey(data []byte) (ed25519.PrivateKey, error) { return keyfile.Ed25519Private(data) }

// KeyFromSeed returns the key that flavorpack's builders derive from their
// --key-seed option. Anyone who guesses the seed has the key.
func KeyFromSeed(seed string) ed25519.PrivateKey {
	sum := sha256.Sum256([]byte(seed))
	return ed25519.NewKeyFromSeed(sum[:])
}
