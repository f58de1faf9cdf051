package keyfile

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// codecs gives the multicodec prefixes of each algorithm, as varints.
var codecs = [...]struct {
	algorithm       Algorithm
	public, private string
}{
	{Ed25519, "\xed\x01", "\x80\x26"},
	{Secp256k1, "\xe7\x01", "\x81\x26"},
	{P256, "\x80\x24", "\x86\x26"},
}

// phpP256Private is the prefix that FAIR's PHP tools write for a private P-256
// key. It lacks the varint's continuation bit.
const phpP256Private = "\x06\x26"

const base58Alphabet = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"

// maxMultikey exceeds the length of every key that is read, and keeps base58,
// which takes quadratic time, away from long text.
const maxMultikey = 128

// Multikey writes a key in multibase base58btc. No prefix starts with a zero
// byte, so there are no leading zeros to keep.
func (k Key) Multikey() string {
	var prefix string
	for _, c := range codecs {
		switch {
		case c.algorithm != k.Algorithm:
		case k.Private:
			prefix = c.private
		default:
			prefix = c.public
		}
	}
	n := number(append([]byte(prefix), k.Bytes...))
	var text []byte
	for base, digit := big.NewInt(58), new(big.Int); n.Sign() > 0; {
		n.DivMod(n, base, digit)
		text = append(text, base58Alphabet[digit.Int64()])
	}
	slices.Reverse(text)
	return "z" + string(text)
}

// DecodeMultikey reads a Multikey exactly as written.
func DecodeMultikey(s string) (Key, error) {
	text, ok := strings.CutPrefix(s, "z")
	switch {
	case !ok:
		return Key{}, errors.New(`a Multikey must start with "z"`)
	case len(s) > maxMultikey:
		return Key{}, errors.New("the Multikey is too long for Ed25519, secp256k1 or P-256")
	}
	n, base, digit := new(big.Int), big.NewInt(58), new(big.Int)
	for i := range len(text) {
		d := strings.IndexByte(base58Alphabet, text[i])
		if d < 0 {
			return Key{}, fmt.Errorf("character %d of the Multikey is not base58", i+2)
		}
		n.Add(n.Mul(n, base), digit.SetInt64(int64(d)))
	}
	// A leading "1" stands for a zero byte, which starts no known prefix.
	if raw := n.Bytes(); !strings.HasPrefix(text, "1") {
		for _, c := range codecs {
			if key, ok := bytes.CutPrefix(raw, []byte(c.public)); ok {
				return Key{Algorithm: c.algorithm, Bytes: key}, nil
			}
			if key, ok := bytes.CutPrefix(raw, []byte(c.private)); ok {
				return Key{Algorithm: c.algorithm, Private: true, Bytes: key}, nil
			}
		}
		if key, ok := bytes.CutPrefix(raw, []byte(phpP256Private)); ok {
			return Key{Algorithm: P256, Private: true, Bytes: key}, nil
		}
	}
	return Key{}, errors.New("the Multikey is damaged, or not of type Ed25519, secp256k1 or P-256")
}
