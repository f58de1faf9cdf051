package pspf

import (
	"crypto"
	"crypto/sha256"
	"encoding/pem"
	"fmt"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec/internal/atomicfile"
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

// GenerateKey returns a new private key. The format has one algorithm, Ed25519.
func GenerateKey() (ed25519.PrivateKey, error) {
	_, key, err := ed25519.GenerateKey(nil)
	return key, err
}

// GenerateKeyFile makes a new key and saves it, as [MarshalPrivateKey] writes it,
// in a file that only its owner can read. Once it returns, the file is on disk.
// An existing file is never replaced: the error then matches [io/fs.ErrExist].
func GenerateKeyFile(name string) (ed25519.PrivateKey, error) {
	key, err := GenerateKey()
	if err != nil {
		return nil, err
	}
	text, err := MarshalPrivateKey(key)
	if err != nil {
		return nil, err
	}
	if err := atomicfile.CreateSecret(name, text); err != nil {
		return nil, err
	}
	return key, nil
}

// The DER of an Ed25519 key is a fixed start and 32 bytes (RFC 8410 §4, §7).
// Package x509 would add its other algorithms to every launcher.
const (
	publicKeyStart  = "\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00"
	privateKeyStart = "\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20"
)

// MarshalPublicKey returns an Ed25519 key as SubjectPublicKeyInfo in PEM.
func MarshalPublicKey(key crypto.PublicKey) ([]byte, error) {
	public, ok := key.(ed25519.PublicKey)
	if !ok || len(public) != ed25519.PublicKeySize {
		return nil, fmt.Errorf("pspf: %w", keys.Check(key))
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: append([]byte(publicKeyStart), public...)}), nil
}

// MarshalPrivateKey returns the key as unencrypted PKCS #8 in PEM.
func MarshalPrivateKey(key ed25519.PrivateKey) ([]byte, error) {
	if _, err := publicHalf(key); err != nil {
		return nil, err
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: append([]byte(privateKeyStart), key.Seed()...)}), nil
}

// KeyFromSeed returns the key that flavorpack's builders derive from their
// --key-seed option. Anyone who guesses the seed has the key.
func KeyFromSeed(seed string) ed25519.PrivateKey {
	sum := sha256.Sum256([]byte(seed))
	return ed25519.NewKeyFromSeed(sum[:])
}
