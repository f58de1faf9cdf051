package peios

import (
	"bytes"
	"encoding/base64"
	"fmt"

	"golang.org/x/crypto/ed25519"
)

// Base64 is binary data, written in the standard alphabet of RFC 4648 §4
// without padding.
type Base64 []byte

// MarshalText returns the data in base64 without padding.
func (b Base64) MarshalText() ([]byte, error) { return base64.RawStdEncoding.AppendEncode(nil, b), nil }

// UnmarshalText accepts only what MarshalText writes: no padding, no line
// breaks, and no bits set past the end of the data.
func (b *Base64) UnmarshalText(text []byte) error {
	const (
		want     = "standard base64 without padding"
		alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	)
	// The decoder would skip line breaks, even in its strict mode.
	if rest := bytes.TrimLeft(text, alphabet); len(rest) > 0 {
		return misspelled(text, want, fmt.Sprintf("but holds %.1q", rest))
	}
	data, err := base64.RawStdEncoding.Strict().AppendDecode([]byte{}, text)
	if err != nil {
		return misspelled(text, want, "but its last character has bits left over")
	}
	*b = data
	return nil
}

// A Signature is an Ed25519 signature (RFC 8032). It is written as [Base64] is.
type Signature [ed25519.SignatureSize]byte

// String returns the 86 characters of the signature.
func (s Signature) String() string { return base64.RawStdEncoding.EncodeToString(s[:]) }

// MarshalText returns the 86 characters of the signature.
func (s Signature) MarshalText() ([]byte, error) { return Base64(s[:]).MarshalText() }

// UnmarshalText accepts only what MarshalText writes.
func (s *Signature) UnmarshalText(text []byte) error {
	var data Base64
	if err := data.UnmarshalText(text); err != nil {
		return err
	}
	if len(data) != len(s) {
		return misspelled(text, "86 characters of base64", fmt.Sprintf("but has %d", len(text)))
	}
	*s = Signature(data)
	return nil
}
