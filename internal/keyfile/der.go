package keyfile

import (
	"encoding/asn1"
	"errors"
	"math/big"
	"strings"
)

const derSequence = 0x30 // the first byte of every structure here

// An identifier is an AlgorithmIdentifier (RFC 5280 §4.1.1.2).
type identifier struct {
	ID         asn1.ObjectIdentifier
	Parameters asn1.RawValue `asn1:"optional"`
}

func (id identifier) algorithm() Algorithm {
	switch id.ID.String() {
	case "1.2.840.10045.2.1":
		var curve asn1.ObjectIdentifier
		if !decode(id.Parameters.FullBytes, &curve) {
			return "ECDSA on a curve that it spells out and does not name"
		}
		return curveOf(curve)
	case "1.3.101.112":
		return Ed25519
	case "1.2.840.113549.1.1.1":
		return RSA
	case "1.2.840.113549.1.1.10":
		return "RSA-PSS"
	case "1.3.101.113":
		return "Ed448"
	case "1.3.101.110":
		return "X25519"
	case "1.3.101.111":
		return "X448"
	case "1.2.840.10040.4.1":
		return "DSA"
	case "2.16.840.1.101.3.4.3.17", "2.16.840.1.101.3.4.3.18", "2.16.840.1.101.3.4.3.19":
		return "ML-DSA"
	}
	return unknown
}

func curveOf(id asn1.ObjectIdentifier) Algorithm {
	switch name := id.String(); {
	case name == "1.2.840.10045.3.1.7":
		return P256
	case name == "1.3.132.0.10":
		return Secp256k1
	case name == "1.3.132.0.33":
		return OnCurve + "P-224"
	case name == "1.3.132.0.34":
		return OnCurve + "P-384"
	case name == "1.3.132.0.35":
		return OnCurve + "P-521"
	case strings.HasPrefix(name, "1.3.36.3.3.2.8.1.1."):
		return "ECDSA on a Brainpool curve"
	}
	return "ECDSA on an unknown curve"
}

// A publicKeyInfo is a SubjectPublicKeyInfo (RFC 5280 §4.1).
type publicKeyInfo struct {
	Algorithm identifier
	Key       asn1.BitString
}

// A certificate is the start of a TBSCertificate (RFC 5280 §4.1).
type certificate struct {
	Version                                      int `asn1:"optional,explicit,tag:0"`
	Serial, Signature, Issuer, Validity, Subject asn1.RawValue
	Info                                         publicKeyInfo
}

// An ecPrivateKey is SEC 1's (RFC 5915).
type ecPrivateKey struct {
	Version int
	Scalar  []byte
	Curve   asn1.RawValue `asn1:"optional,explicit,tag:0"`
}

// An rsaPrivateKey is PKCS #1's (RFC 8017 §A.1.2).
type rsaPrivateKey struct {
	Version                     int
	N, E, D, P, Q, DP, DQ, QInv *big.Int
	Others                      []struct{ Prime *big.Int } `asn1:"optional"`
}

// decode reports whether der starts with a T, which it then stores.
func decode[T any](der []byte, v *T) bool {
	_, err := asn1.Unmarshal(der, v)
	return err == nil
}

// readDER tells the structures apart by their shapes, since labels are often wrong.
func (f *findings) readDER(der []byte) {
	var (
		info  publicKeyInfo
		pkcs8 struct {
			Version   int
			Algorithm identifier
			Key       []byte
		}
		signed    struct{ Certificate certificate }
		sec1      ecPrivateKey
		pkcs1     rsaPrivateKey
		numbers   []*big.Int
		encrypted struct {
			Scheme identifier
			Data   []byte
		}
		pkcs12 struct {
			Version int
			Content identifier
		}
	)
	switch {
	case decode(der, &info):
		f.add(info.key())
	case decode(der, &pkcs8):
		f.add(privateKey(pkcs8.Algorithm.algorithm(), pkcs8.Key))
	case decode(der, &signed):
		f.certificates = append(f.certificates, signed.Certificate)
	case decode(der, &sec1):
		ec := identifier{asn1.ObjectIdentifier{1, 2, 840, 10045, 2, 1}, asn1.RawValue{FullBytes: sec1.Curve.Bytes}}
		f.add(privateKey(ec.algorithm(), der))
	case decode(der, &pkcs1):
		f.add(privateKey(RSA, der))
	case decode(der, &numbers) && len(numbers) == 2:
		f.add(Key{Algorithm: RSA, N: numbers[0], E: numbers[1]}, nil)
	case len(numbers) == 6:
		f.add(Key{Algorithm: "DSA", Private: true}, nil)
	case decode(der, &encrypted):
		f.fail(errEncrypted)
	case decode(der, &pkcs12) && pkcs12.Version == 3:
		f.fail(errors.New("this is an encrypted PKCS #12 file; take the key out with openssl pkcs12 -noenc"))
	}
}

func (info publicKeyInfo) key() (Key, error) {
	k := Key{Algorithm: info.Algorithm.algorithm(), Bytes: info.Key.RightAlign()}
	if k.Algorithm == RSA {
		var numbers struct{ N, E *big.Int }
		if !decode(k.Bytes, &numbers) {
			return k, k.Damaged()
		}
		k.N, k.E = numbers.N, numbers.E
	}
	return k, nil
}

// privateKey reads the structure that an algorithm has for its private keys.
func privateKey(a Algorithm, der []byte) (Key, error) {
	k := Key{Algorithm: a, Private: true}
	switch a {
	case Ed25519:
		if !decode(der, &k.Bytes) {
			return k, k.Damaged()
		}
	case P256, Secp256k1:
		var ec ecPrivateKey
		if !decode(der, &ec) {
			return k, k.Damaged()
		}
		k.Bytes = padded(ec.Scalar)
	case RSA:
		var r rsaPrivateKey
		if !decode(der, &r) {
			return k, k.Damaged()
		}
		k.N, k.E, k.D, k.Primes = r.N, r.E, r.D, []*big.Int{r.P, r.Q}
		for _, other := range r.Others {
			k.Primes = append(k.Primes, other.Prime)
		}
	}
	return k, nil
}

// padded gives a number of up to 256 bits the 32 bytes that not every tool does.
func padded(number []byte) []byte {
	if n := new(big.Int).SetBytes(number); n.BitLen() <= 256 {
		return n.FillBytes(make([]byte, 32))
	}
	return number
}

// leaves returns the keys of the certificates that issued none of the others,
// so that a chain in any order gives the signer's key and never an authority's.
func (f *findings) leaves() (keys []Key) {
	issuers := map[string]bool{}
	for _, c := range f.certificates {
		if issuer := string(c.Issuer.FullBytes); issuer != string(c.Subject.FullBytes) {
			issuers[issuer] = true
		}
	}
	for _, c := range f.certificates {
		if issuers[string(c.Subject.FullBytes)] {
			continue
		}
		if k, err := c.Info.key(); err != nil {
			f.fail(err)
		} else {
			keys = append(keys, k)
		}
	}
	return keys
}
