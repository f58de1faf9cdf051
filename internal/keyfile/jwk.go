package keyfile

import (
	"encoding/base64"
	"errors"
	"math/big"
	"slices"
	"strings"

	"github.com/packspec/packspec/strictjson"
)

// A jwk is a JSON Web Key (RFC 7518 §6 and RFC 8037).
type jwk struct {
	Type  string    `json:"kty"`
	Curve string    `json:"crv"`
	X     base64URL `json:"x"`
	Y     base64URL `json:"y"`
	D     base64URL `json:"d"`
	N     base64URL `json:"n"`
	E     base64URL `json:"e"`
	P     base64URL `json:"p"`
	Q     base64URL `json:"q"`
}

type base64URL []byte

func (b *base64URL) UnmarshalText(text []byte) (err error) {
	*b, err = base64.RawURLEncoding.DecodeString(strings.TrimRight(string(text), "="))
	return err
}

func number(b []byte) *big.Int { return new(big.Int).SetBytes(b) }

// readJWK reads one key, or a set of them.
func (f *findings) readJWK(text string) {
	var file struct {
		jwk
		Keys []jwk `json:"keys"`
	}
	if strictjson.Unmarshal([]byte(text), &file) != nil {
		f.fail(errors.New("the key is not a JWK: it must be valid JSON, with its numbers in base64url"))
		return
	}
	if file.Keys == nil {
		file.Keys = []jwk{file.jwk}
	}
	for _, j := range file.Keys {
		f.add(j.key())
	}
}

func (j jwk) key() (Key, error) {
	k := Key{Algorithm: unknown, Private: j.D != nil}
	switch j.Type + " " + j.Curve {
	case " ":
		return k, errors.New(`the JSON is not a JWK: it has no "kty"`)
	case "oct ":
		return k, errors.New("the JWK is a shared secret; give one half of a key pair")
	case "RSA ":
		if k.Private && (j.P == nil || j.Q == nil) {
			return k, errors.New(`the JWK lacks the primes "p" and "q"; export the key in PEM`)
		}
		k.Algorithm, k.N, k.E, k.D = RSA, number(j.N), number(j.E), number(j.D)
		k.Primes = []*big.Int{number(j.P), number(j.Q)}
	case "OKP Ed25519", "OKP Ed448", "OKP X25519", "OKP X448":
		k.Algorithm, k.Bytes = Algorithm(j.Curve), j.X
		if k.Private {
			k.Bytes = j.D
		}
	case "EC P-256", "EC secp256k1", "EC P-384", "EC P-521":
		k.Algorithm, k.Bytes = OnCurve+Algorithm(j.Curve), slices.Concat([]byte{4}, padded(j.X), padded(j.Y))
		if k.Private {
			k.Bytes = padded(j.D)
		}
	}
	return k, nil
}
