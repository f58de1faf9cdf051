package keyfile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/ed25519"
)

// Ed25519Public reads what [Public] reads, or the raw 32 bytes: bare, or in
// hex, base64 or PEM.
func Ed25519Public(data []byte) (ed25519.PublicKey, error) {
	key, label := raw(data, ed25519.PublicKeySize)
	if strings.Contains(label, "PRIVATE") {
		return nil, errPrivateForPublic
	}
	if len(key) != ed25519.PublicKeySize {
		parsed, err := Public(data)
		if err != nil {
			return nil, err
		}
		var ok bool
		if key, ok = parsed.(ed25519.PublicKey); !ok {
			return nil, fmt.Errorf("the key is not an Ed25519 key but a %T", parsed)
		}
	}
	if weak(key) {
		return nil, errors.New("the key is a point of small order, for which anyone can sign")
	}
	return key, nil
}

// Ed25519Private reads what [Private] reads, or a raw seed with or without its
// public key after it: bare, or in hex, base64 or PEM.
func Ed25519Private(data []byte) (ed25519.PrivateKey, error) {
	if isPair(data) {
		return bytes.Clone(data), nil
	}
	body, label := raw(data, ed25519.SeedSize)
	switch {
	case strings.Contains(label, "PUBLIC"):
		return nil, errPublicForPrivate
	case len(body) == ed25519.SeedSize:
		return ed25519.NewKeyFromSeed(body), nil
	case isPair(body):
		return body, nil
	}
	signer, err := Private(data)
	if err != nil {
		if len(body) == ed25519.PrivateKeySize {
			err = errors.New("the last 32 bytes of the key are not the public key of its first 32")
		}
		return nil, err
	}
	key, ok := signer.(ed25519.PrivateKey)
	if !ok {
		return nil, fmt.Errorf("the key is not an Ed25519 key but a %T", signer)
	}
	return key, nil
}

// isPair reports whether b is a seed followed by its public key.
func isPair(b []byte) bool {
	return len(b) == ed25519.PrivateKeySize && bytes.Equal(ed25519.NewKeyFromSeed(b[:ed25519.SeedSize]), b)
}

// raw returns the bytes in a key file, taking a file of the given size as bare.
func raw(data []byte, size int) (body []byte, label string) {
	if len(data) == size {
		return bytes.Clone(data), ""
	}
	body, label, _ = unwrap(data)
	return body, label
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
