package keyfile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"

	"golang.org/x/crypto/ed25519"
)

// Ed25519Public reads the key of a format that takes only Ed25519. Beyond what
// [Use.Find] does, it reads the raw 32 bytes: bare, or in hex or base64.
func (u Use) Ed25519Public(data []byte) (ed25519.PublicKey, error) {
	key := raw(data)
	if len(key) != ed25519.PublicKeySize {
		found, err := u.Find(data, false)
		if err != nil {
			return nil, err
		}
		key = found.Bytes
	}
	switch {
	case len(key) != ed25519.PublicKeySize:
		return nil, wrongLength(key)
	case weak(key):
		return nil, errors.New("the key is a point of small order, for which anyone can sign")
	}
	return key, nil
}

// Ed25519Private is like [Use.Ed25519Public]. A raw seed may have its public key after it.
func (u Use) Ed25519Private(data []byte) (ed25519.PrivateKey, error) {
	body := raw(data)
	if len(body) == ed25519.SeedSize || isPair(body) {
		return ed25519.NewKeyFromSeed(body[:ed25519.SeedSize]), nil
	}
	k, err := u.Find(data, true)
	switch {
	case err != nil && len(body) == ed25519.PrivateKeySize:
		return nil, errHalves
	case err != nil:
		return nil, err
	case len(k.Bytes) != ed25519.SeedSize && !isPair(k.Bytes):
		return nil, k.Damaged()
	}
	return ed25519.NewKeyFromSeed(k.Bytes[:ed25519.SeedSize]), nil
}

var errHalves = errors.New("the last 32 bytes of the key are not the public key of its first 32")

func wrongLength(key []byte) error {
	return fmt.Errorf("a public Ed25519 key has %d bytes, not %d", ed25519.PublicKeySize, len(key))
}

// raw returns the bytes of a key that has no structure around it.
func raw(data []byte) []byte {
	if len(data) == ed25519.SeedSize || isPair(data) {
		return bytes.Clone(data)
	}
	if len(data) > MaxSize {
		return nil
	}
	return unwrap(data)
}

// isRawEd25519 reports whether the body of a PEM block is a key without DER
// around it, as flavorpack's tools write.
func isRawEd25519(body []byte) bool {
	return len(body) == ed25519.SeedSize || len(body) == ed25519.PrivateKeySize && body[0] != derSequence || isPair(body)
}

func rawEd25519(body []byte, private bool) (Key, error) {
	if len(body) == ed25519.PrivateKeySize && !isPair(body) {
		return Key{}, errHalves
	}
	return Key{Algorithm: Ed25519, Private: private || isPair(body), Bytes: body}, nil
}

// isPair reports whether b is a seed followed by its public key.
func isPair(b []byte) bool {
	return len(b) == ed25519.PrivateKeySize && bytes.Equal(ed25519.NewKeyFromSeed(b[:ed25519.SeedSize]), b)
}

// VerifyEd25519 reports whether sig is key's signature of message. A key of the
// wrong length or of small order verifies nothing.
func VerifyEd25519(key ed25519.PublicKey, message, sig []byte) bool {
	return len(key) == ed25519.PublicKeySize && !weak(key) && ed25519.Verify(key, message, sig)
}

// smallOrder holds the y coordinates of the eight points of small order, and
// the two other encodings of them below 2^255.
var smallOrder = map[string]bool{
	"0000000000000000000000000000000000000000000000000000000000000000": true,
	"0100000000000000000000000000000000000000000000000000000000000000": true,
	"26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05": true,
	"c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a": true,
	"ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f": true,
	"edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f": true,
	"eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f": true,
}

func weak(key []byte) bool {
	y := [ed25519.PublicKeySize]byte(key)
	y[len(y)-1] &= 0x7F // the sign of x
	return smallOrder[hex.EncodeToString(y[:])]
}
