package sdf

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"

	"github.com/packspec/packspec/internal/keyfile"
)

// An Algorithm is a way of signing, by its name in signature.sig.
type Algorithm string

// The algorithms of SDF_FORMAT §11.2. Both sign a SHA-256 digest.
const (
	ECDSA Algorithm = "ECDSA"             // on the curve P-256
	RSA   Algorithm = "RSASSA-PKCS1-v1_5" // with a key of 2048 to 16384 bits
)

const (
	minRSABits = 2048
	maxRSABits = 16384
)

// algorithmOf returns the algorithm that goes with a key.
func algorithmOf(key crypto.PublicKey) (Algorithm, error) {
	const allowed = "SDF uses ECDSA on P-256, or RSA"
	switch k := key.(type) {
	case *ecdsa.PublicKey:
		if k == nil || k.Curve == nil {
			break
		}
		if k.Curve != elliptic.P256() {
			return "", fmt.Errorf("sdf: the key is on the curve %s; %s", k.Params().Name, allowed)
		}
		return ECDSA, nil
	case *rsa.PublicKey:
		if k == nil || k.N == nil {
			break
		}
		if bits := k.N.BitLen(); bits < minRSABits || bits > maxRSABits {
			return "", fmt.Errorf("sdf: the RSA key has %d bits; it must have %d to %d", bits, minRSABits, maxRSABits)
		}
		return RSA, nil
	case ed25519.PublicKey:
		return "", errors.New("sdf: the key is an Ed25519 key; " + allowed)
	case crypto.Signer:
		return "", errors.New("sdf: the key is a private key; pass the result of its Public method")
	default:
		return "", fmt.Errorf("sdf: the key is a %T; %s", key, allowed)
	}
	return "", errors.New("sdf: the key is empty")
}

// GenerateKey returns a new private key for the algorithm. An RSA key has 2048
// bits, as the specification asks.
func GenerateKey(a Algorithm) (crypto.Signer, error) {
	switch a {
	case ECDSA:
		return ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case RSA:
		return rsa.GenerateKey(rand.Reader, minRSABits)
	}
	return nil, fmt.Errorf("sdf: unknown algorithm %q", a)
}

// ParsePublicKey reads the content of a public key file: PEM, or
// SubjectPublicKeyInfo in base64 (the SDF tools' NAME.public.b64) or DER.
func ParsePublicKey(data []byte) (crypto.PublicKey, error) {
	key, err := keyfile.Public(data)
	if err != nil {
		return nil, fmt.Errorf("sdf: %w", err)
	}
	if _, err := algorithmOf(key); err != nil {
		return nil, err
	}
	return key, nil
}

// ParsePrivateKey reads the content of a private key file: PEM, or PKCS #8 in
// base64 (the SDF tools' NAME.private.b64) or DER. It must not be encrypted.
func ParsePrivateKey(data []byte) (crypto.Signer, error) {
	key, err := keyfile.Private(data)
	if err != nil {
		return nil, fmt.Errorf("sdf: %w", err)
	}
	if _, err := algorithmOf(key.Public()); err != nil {
		return nil, err
	}
	return key, nil
}

// MarshalPublicKey returns the key as SubjectPublicKeyInfo in PEM.
func MarshalPublicKey(key crypto.PublicKey) ([]byte, error) {
	if _, err := algorithmOf(key); err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKIXPublicKey(key)
	if err != nil {
		return nil, fmt.Errorf("sdf: %w", err)
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}), nil
}

// MarshalPrivateKey returns the key as unencrypted PKCS #8 in PEM.
func MarshalPrivateKey(key crypto.Signer) ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, fmt.Errorf("sdf: %w", err)
	}
	if _, err := algorithmOf(key.Public()); err != nil {
		return nil, err
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), nil
}
