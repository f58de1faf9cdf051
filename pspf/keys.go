package pspf

import (
	"crypto/sha256"
	"fmt"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec/internal/keyfile"
)

// keys says which keys sign packages.
var keys = keyfile.Use{Format: "PSPF", Takes: []keyfile.Algorithm{keyfile.Ed25519}}

// ParsePublicKey reads an Ed25519 public key: PEM, DER, a JWK, an OpenSSH key, a
// Multikey, or the raw 32 bytes that flavorpack's tools write, bare or in PEM,
// hex or base64. Of a certificate it takes the key alone: the chain and the dates
// are not judged.
func ParsePublicKey(data []byte) (ed25519.PublicKey, error) {
	key, err := keys.Ed25519Public(data)
	if err != nil {
		return nil, fmt.Errorf("pspf: %w", err)
	}
	return key, nil
}

// ParsePrivateKey reads an Ed25519 private key in the forms of [ParsePublicKey],
// where a raw key has 32 or 64 bytes. It must not be encrypted. Nothing tells a
// raw seed of 32 bytes from a public key.
func ParsePrivateKey(data []byte) (ed25519.PrivateKey, error) {
	key, err := keys.Ed25519Private(data)
	if err != nil {
		return nil, fmt.Errorf("pspf: %w", err)
	}
	return key, nil
}

// KeyFromSeed returns the key that flavorpack's builders derive from their
// --key-seed option. Anyone who guesses the seed has the key.
func KeyFromSeed(seed string) ed25519.PrivateKey {
	sum := sha256.Sum256([]byte(seed))
	return ed25519.NewKeyFromSeed(sum[:])
}
