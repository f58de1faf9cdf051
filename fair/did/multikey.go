package did

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// A KeyType is a signature algorithm.
type KeyType uint8

// The types of key.
const (
	Ed25519   KeyType = iota + 1 // signs artifacts
	Secp256k1                    // signs did:plc operations
	P256                         // signs did:plc operations
)

// String returns "Ed25519", "secp256k1" or "P-256".
func (t KeyType) String() string {
	if t < Ed25519 || t > P256 {
		return fmt.Sprintf("KeyType(%d)", uint8(t))
	}
	return codecs[t].name
}

// codecs gives the multicodec prefixes of each type, as varints.
var codecs = [...]struct{ name, public, private string }{
	Ed25519:   {"Ed25519", "\xed\x01", "\x80\x26"},
	Secp256k1: {"secp256k1", "\xe7\x01", "\x81\x26"},
	P256:      {"P-256", "\x80\x24", "\x86\x26"},
}

// phpP256Private is the prefix that FAIR's PHP tools write for a private P-256
// key. It lacks the varint's continuation bit.
const phpP256Private = "\x06\x26"

const base58Alphabet = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"

// maxMultikey exceeds the length of every key that is read, and keeps base58,
// which takes quadratic time, away from long text.
const maxMultikey = 128

// encodeMultikey writes a key in multibase base58btc. No prefix starts with a
// zero byte, so there are no leading zeros to keep.
func encodeMultikey(prefix string, key []byte) string {
	n := new(big.Int).SetBytes(append([]byte(prefix), key...))
	var text []byte
	for base, digit := big.NewInt(58), new(big.Int); n.Sign() > 0; {
		n.DivMod(n, base, digit)
		text = append(text, base58Alphabet[digit.Int64()])
	}
	slices.Reverse(text)
	return "z" + string(text)
}

// decodeMultikey splits a Multikey into its parts. Its errors never quote the
// text, which may be a secret.
func decodeMultikey(s string) (t KeyType, private bool, key []byte, err error) {
	text, ok := strings.CutPrefix(s, "z")
	switch {
	case !ok:
		return 0, false, nil, errors.New(`a Multikey must start with "z"`)
	case len(s) > maxMultikey:
		return 0, false, nil, errors.New("the Multikey is too long for Ed25519, secp256k1 or P-256")
	}
	n, base, digit := new(big.Int), big.NewInt(58), new(big.Int)
	for i := range len(text) {
		d := strings.IndexByte(base58Alphabet, text[i])
		if d < 0 {
			return 0, false, nil, fmt.Errorf("character %d of the Multikey is not base58", i+2)
		}
		n.Add(n.Mul(n, base), digit.SetInt64(int64(d)))
	}
	// A leading "1" stands for a zero byte, which starts no known prefix.
	if raw := n.Bytes(); !strings.HasPrefix(text, "1") {
		for t := Ed25519; t <= P256; t++ {
			if key, ok := bytes.CutPrefix(raw, []byte(codecs[t].public)); ok {
				return t, false, key, nil
			}
			if key, ok := bytes.CutPrefix(raw, []byte(codecs[t].private)); ok {
				return t, true, key, nil
			}
		}
		if key, ok := bytes.CutPrefix(raw, []byte(phpP256Private)); ok {
			return P256, true, key, nil
		}
	}
	return 0, false, nil, errors.New("the Multikey is damaged, or not of type Ed25519, secp256k1 or P-256")
}
