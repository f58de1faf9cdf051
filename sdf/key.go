package sdf

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"fmt"

	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/keyfile/stdkey"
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
	maxRSABits = stdkey.MaxRSABits
)

// keys says which keys sign documents.
var keys = keyfile.Use{Format: "SDF", Takes: []keyfile.Algorithm{keyfile.P256, keyfile.RSA}}

// algorithmOf returns the algorithm that goes with a key.
func algorithmOf(key crypto.PublicKey) (Algorithm, error) {
	if err := stdkey.Check(keys, key); err != nil {
		return "", fmt.Errorf("sdf: %w", err)
	}
	k, ok := key.(*rsa.PublicKey)
	if !ok {
		return ECDSA, nil
	}
	if bits := k.N.BitLen(); bits < minRSABits || bits > maxRSABits {
		return "", fmt.Errorf("sdf: the RSA key has %d bits; it must have %d to %d", bits, minRSABits, maxRSABits)
	}
	return RSA, nil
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

// GenerateKeyFile makes a new key and saves it, as [MarshalPrivateKey] writes it,
// in a file that only its owner can read. Once it returns, the file is on disk.
// An existing file is never replaced: the error then matches [io/fs.ErrExist].
func GenerateKeyFile(name string, a Algorithm) (crypto.Signer, error) {
	key, err := GenerateKey(a)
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

// ParsePublicKey reads the content of a public key file: PEM, base64 (the SDF
// tools' NAME.public.b64), DER, JWK, OpenSSH or a Multikey. Of a certificate it
// takes the key alone: the chain and the dates are not judged.
func ParsePublicKey(data []byte) (crypto.PublicKey, error) {
	key, err := readKey(data, false, stdkey.Public)
	if err != nil {
		return nil, err
	}
	if _, err := algorithmOf(key); err != nil {
		return nil, err
	}
	return key, nil
}

// ParsePrivateKey reads the content of a private key file, in the forms of
// [ParsePublicKey]. It must not be encrypted.
func ParsePrivateKey(data []byte) (crypto.Signer, error) {
	key, err := readKey(data, true, stdkey.Signer)
	if err != nil {
		return nil, err
	}
	if _, err := algorithmOf(key.Public()); err != nil {
		return nil, err
	}
	return key, nil
}

func readKey[K any](data []byte, private bool, build func(keyfile.Key) (K, error)) (key K, err error) {
	found, err := keys.Find(data, private)
	if err == nil {
		key, err = build(found)
	}
	if err != nil {
		err = fmt.Errorf("sdf: %w", err)
	}
	return key, err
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
