package keyfile

import (
	"crypto"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec"
)

// An Algorithm is what a key is for, in the words of a message.
type Algorithm string

// The algorithms that some format takes.
const (
	Ed25519   Algorithm = "Ed25519"
	P256      Algorithm = OnCurve + "P-256"
	Secp256k1 Algorithm = OnCurve + "secp256k1"
	RSA       Algorithm = "RSA"

	// OnCurve, with the name of a curve after it, is an Algorithm.
	OnCurve           = "ECDSA on the curve "
	unknown Algorithm = "an unknown algorithm"
)

// A Key is a key as a file states it. Its numbers have not been checked.
type Key struct {
	Algorithm Algorithm
	Private   bool
	Bytes     []byte // the point, the scalar or the seed

	// The numbers of an RSA key.
	N, E, D *big.Int
	Primes  []*big.Int
}

// Damaged returns the error for a key whose numbers do not fit its algorithm.
func (k Key) Damaged() error { return fmt.Errorf("the key for %s is damaged", k.Algorithm) }

// Check reports whether key is a whole Ed25519 public key, and the format takes
// that. One that is nil or empty, as a failed look-up gives, is [packspec.ErrNoKey].
func (u Use) Check(key crypto.PublicKey) error {
	switch k := key.(type) {
	case nil:
		return packspec.ErrNoKey
	case ed25519.PublicKey:
		if len(k) == 0 {
			return packspec.ErrNoKey
		} else if len(k) != ed25519.PublicKeySize {
			return wrongLength(k)
		}
		return u.Refuse(Ed25519)
	case crypto.Signer:
		return errors.New("the key is a private key; pass the result of its Public method")
	case []byte, string:
		return errors.New("the key has not been read; pass the result of ParsePublicKey")
	}
	if v := reflect.ValueOf(key); v.Kind() == reflect.Pointer && v.IsNil() {
		return packspec.ErrNoKey
	}
	return u.Refuse(otherAlgorithm(key))
}

// IsOther reports whether key is an ECDSA, RSA or ECDH public key.
func IsOther(key crypto.PublicKey) bool { return otherAlgorithm(key) != unknown }

// otherAlgorithm goes by the name of a key's type, since to import its package
// would add 300 kB to every launcher.
func otherAlgorithm(key crypto.PublicKey) Algorithm {
	if v := reflect.ValueOf(key); v.Kind() == reflect.Pointer && !v.IsNil() {
		switch v.Type().String() {
		case "*ecdsa.PublicKey":
			return "ECDSA"
		case "*rsa.PublicKey":
			return RSA
		case "*ecdh.PublicKey":
			return "key exchange"
		}
	}
	return unknown
}

// Refuse returns nil if the format takes the algorithm, and otherwise says why not.
func (u Use) Refuse(a Algorithm) error {
	if slices.Contains(u.Takes, a) {
		return nil
	}
	names := make([]string, len(u.Takes))
	for i, taken := range u.Takes {
		names[i] = strings.TrimPrefix(string(taken), OnCurve)
	}
	cure := "-algorithm ed25519"
	if u.Takes[0] == P256 {
		cure = "-algorithm EC -pkeyopt ec_paramgen_curve:P-256"
	}
	const format = "the key is for %s, but %s takes %s; openssl genpkey %s makes such a key"
	return fmt.Errorf(format, a, u.Format, strings.Join(names, " or "), cure)
}
