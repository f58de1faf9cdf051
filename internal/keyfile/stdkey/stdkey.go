// Package stdkey makes the standard library's ECDSA and RSA keys of what
// package keyfile finds.
package stdkey

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/keyfile"
)

// MaxRSABits bounds the work of checking a key.
const MaxRSABits = 16384

// Public returns a public key for P-256 or RSA.
func Public(k keyfile.Key) (crypto.PublicKey, error) {
	if k.Algorithm == keyfile.RSA {
		return publicRSA(k)
	}
	if key := P256(k.Bytes); key != nil {
		return key, nil
	}
	return nil, errors.New("the key is not a point on the curve P-256")
}

// P256 returns the key at a point, which may be compressed, or nil if that is
// not on the curve.
func P256(point []byte) *ecdsa.PublicKey {
	if x, y := elliptic.UnmarshalCompressed(elliptic.P256(), point); x != nil {
		point = slices.Concat([]byte{4}, x.FillBytes(make([]byte, 32)), y.FillBytes(make([]byte, 32)))
	}
	key, _ := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
	return key
}

func publicRSA(k keyfile.Key) (*rsa.PublicKey, error) {
	if k.N.Sign() <= 0 || k.E.Sign() <= 0 || k.E.BitLen() > 31 {
		return nil, k.Damaged()
	}
	if bits := k.N.BitLen(); bits > MaxRSABits {
		return nil, fmt.Errorf("the RSA key has %d bits; it may have at most %d", bits, MaxRSABits)
	}
	return &rsa.PublicKey{N: k.N, E: int(k.E.Int64())}, nil
}

// Signer returns a private key for P-256 or RSA.
func Signer(k keyfile.Key) (crypto.Signer, error) {
	if k.Algorithm == keyfile.P256 {
		key, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), k.Bytes)
		if err != nil {
			return nil, k.Damaged()
		}
		return key, nil
	}
	public, err := publicRSA(k)
	if err != nil {
		return nil, err
	}
	bits := 0
	for _, prime := range k.Primes {
		bits += prime.BitLen() - 1
	}
	outside := func(n *big.Int) bool { return n.BitLen() < 2 || n.Sign() < 0 || n.Cmp(k.N) >= 0 }
	if bits >= k.N.BitLen() || outside(k.D) || slices.ContainsFunc(k.Primes, outside) {
		return nil, k.Damaged()
	}
	key := &rsa.PrivateKey{PublicKey: *public, D: k.D, Primes: k.Primes}
	if key.Precompute(); key.Validate() != nil {
		return nil, k.Damaged()
	}
	return key, nil
}

// Check is like [keyfile.Use.Check], for a key of any algorithm.
func Check(u keyfile.Use, key crypto.PublicKey) error {
	switch k := key.(type) {
	case *ecdsa.PublicKey:
		if k == nil || k.Curve == nil {
			return packspec.ErrNoKey
		}
		return u.Refuse(keyfile.OnCurve + keyfile.Algorithm(k.Params().Name))
	case *rsa.PublicKey:
		if k == nil || k.N == nil {
			return packspec.ErrNoKey
		}
	}
	return u.Check(key)
}
