package keyfile

import (
	"bytes"
	"crypto"
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	"errors"
	"fmt"
	"math/big"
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
	P256      Algorithm = onCurve + "P-256"
	Secp256k1 Algorithm = onCurve + "secp256k1"
	RSA       Algorithm = "RSA"

	onCurve           = "ECDSA on the curve "
	unknown Algorithm = "an unknown algorithm"
)

// maxRSABits bounds the work of checking a private key.
const maxRSABits = 16384

// A Key is a key as a file states it. Its numbers have not been checked.
type Key struct {
	Algorithm Algorithm
	Private   bool
	Bytes     []byte // the point, the scalar or the seed

	// The numbers of an RSA key.
	n, e, d *big.Int
	primes  []*big.Int
}

// Public returns a public key as a type of the standard library.
func (k Key) Public() (crypto.PublicKey, error) {
	switch k.Algorithm {
	case Ed25519:
		if len(k.Bytes) != ed25519.PublicKeySize {
			return nil, wrongLength(k.Bytes)
		}
		return ed25519.PublicKey(k.Bytes), nil
	case P256:
		point := k.Bytes
		if x, y := elliptic.UnmarshalCompressed(elliptic.P256(), point); x != nil {
			point = slices.Concat([]byte{4}, x.FillBytes(make([]byte, 32)), y.FillBytes(make([]byte, 32)))
		}
		key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
		if err != nil {
			return nil, errors.New("the key is not a point on the curve P-256")
		}
		return key, nil
	}
	if k.Algorithm != RSA || k.n.Sign() <= 0 || k.e.Sign() <= 0 || k.e.BitLen() > 31 {
		return nil, k.damaged()
	}
	return &rsa.PublicKey{N: k.n, E: int(k.e.Int64())}, nil
}

func (k Key) signer() (crypto.Signer, error) {
	switch k.Algorithm {
	case Ed25519:
		if len(k.Bytes) == ed25519.SeedSize {
			return ed25519.NewKeyFromSeed(k.Bytes), nil
		}
		if isPair(k.Bytes) {
			return ed25519.PrivateKey(bytes.Clone(k.Bytes)), nil
		}
	case P256:
		if key, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), k.Bytes); err == nil {
			return key, nil
		}
	case RSA:
		return k.rsaSigner()
	}
	return nil, k.damaged()
}

func (k Key) rsaSigner() (crypto.Signer, error) {
	public, err := k.Public()
	if err != nil {
		return nil, err
	}
	if bits := k.n.BitLen(); bits > maxRSABits {
		return nil, fmt.Errorf("the RSA key has %d bits; it may have at most %d", bits, maxRSABits)
	}
	for _, n := range append([]*big.Int{k.d}, k.primes...) {
		if n.Sign() <= 0 || n.Cmp(k.n) >= 0 {
			return nil, k.damaged()
		}
	}
	key := &rsa.PrivateKey{PublicKey: *public.(*rsa.PublicKey), D: k.d, Primes: k.primes}
	if key.Precompute(); key.Validate() != nil {
		return nil, k.damaged()
	}
	return key, nil
}

func (k Key) damaged() error { return fmt.Errorf("the key for %s is damaged", k.Algorithm) }

// Check reports whether key is a whole public key that the format takes. One
// that is nil or empty, as a failed look-up gives, is [packspec.ErrNoKey].
func (u Use) Check(key crypto.PublicKey) error {
	a := unknown
	switch k := key.(type) {
	case nil:
		return packspec.ErrNoKey
	case ed25519.PublicKey:
		if len(k) == 0 {
			return packspec.ErrNoKey
		}
		if len(k) != ed25519.PublicKeySize {
			return wrongLength(k)
		}
		a = Ed25519
	case *ecdsa.PublicKey:
		if k == nil || k.Curve == nil {
			return fmt.Errorf("%w; %s", packspec.ErrNoKey, u.takes())
		}
		a = onCurve + Algorithm(k.Params().Name)
	case *rsa.PublicKey:
		if k == nil || k.N == nil {
			return packspec.ErrNoKey
		}
		a = RSA
	case *ecdh.PublicKey:
		a = "key exchange"
	case crypto.Signer:
		return errors.New("the key is a private key; pass the result of its Public method")
	case []byte, string:
		return errors.New("the key has not been read; pass the result of ParsePublicKey")
	}
	if !slices.Contains(u.Takes, a) {
		return u.refuse(a)
	}
	return nil
}

func (u Use) takes() string {
	names := make([]string, len(u.Takes))
	for i, a := range u.Takes {
		names[i] = strings.TrimPrefix(string(a), onCurve)
	}
	return u.Format + " takes " + strings.Join(names, " or ")
}

func (u Use) refuse(a Algorithm) error {
	cure := "-algorithm ed25519"
	if u.Takes[0] == P256 {
		cure = "-algorithm EC -pkeyopt ec_paramgen_curve:P-256"
	}
	return fmt.Errorf("the key is for %s, but %s; openssl genpkey %s makes such a key", a, u.takes(), cure)
}
