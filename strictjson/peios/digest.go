package peios

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"strings"

	"lukechampine.com/blake3"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

// An Algorithm is a hash function, by the name that documents give it.
type Algorithm string

// The hash functions. Packages, indexes and fingerprints use SHA256.
const (
	SHA256 Algorithm = "sha256"
	BLAKE3 Algorithm = "blake3"
)

// Name returns the registered name that the specification's prose uses,
// "SHA-256" or "BLAKE3", or "" for an unknown algorithm.
func (a Algorithm) Name() string {
	switch a {
	case SHA256:
		return "SHA-256"
	case BLAKE3:
		return "BLAKE3"
	}
	return ""
}

// New returns a hash whose sum is a [Digest].
func (a Algorithm) New() (hash.Hash, error) {
	switch a {
	case SHA256:
		return sha256.New(), nil
	case BLAKE3:
		return blake3.New(len(Digest{}), nil), nil
	}
	return nil, fmt.Errorf("peios: unknown hash algorithm %q", string(a))
}

// Sum returns the digest of all of r.
func (a Algorithm) Sum(r io.Reader) (Digest, error) {
	h, err := a.New()
	if err != nil {
		return Digest{}, err
	}
	if _, err := io.Copy(h, r); err != nil {
		return Digest{}, err
	}
	return Digest(h.Sum(nil)), nil
}

// UnmarshalText accepts "sha256" and "blake3".
func (a *Algorithm) UnmarshalText(text []byte) error {
	if Algorithm(text).Name() == "" {
		return misspelled(text, `"sha256" or "blake3"`, "not "+report.Quote(string(text)))
	}
	*a = Algorithm(text)
	return nil
}

// A Digest is the value of a hash, or the fingerprint of a key. The result of
// sha256.Sum256 can be used as one.
type Digest [32]byte

// ParseDigest reads 64 lower-case hexadecimal digits.
func ParseDigest(s string) (Digest, error) {
	var d Digest
	err := d.UnmarshalText([]byte(s))
	return d, err
}

// String returns the digest in lower-case hexadecimal.
func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// MarshalText returns the digest in lower-case hexadecimal.
func (d Digest) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText is like [ParseDigest].
func (d *Digest) UnmarshalText(text []byte) error {
	const want = "64 lower-case hexadecimal digits"
	if rest := strings.TrimLeft(string(text), "0123456789abcdef"); rest != "" {
		return misspelled(text, want, fmt.Sprintf("but holds %.1q", rest))
	}
	if len(text) != hex.EncodedLen(len(d)) {
		return misspelled(text, want, fmt.Sprintf("but has %d", len(text)))
	}
	_, err := hex.Decode(d[:], text)
	return err
}

func misspelled(text []byte, want, why string) error {
	msg := "must be " + want + ", " + why
	return packspec.Problems{{Code: ErrValue, Expected: want, Actual: report.Clip(string(text)), Message: msg}}
}
