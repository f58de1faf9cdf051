// Package keyfile reads keys in the forms that tools write and people save:
// PEM, DER, hex and base64 of any usual structure, certificates, JWK, OpenSSH
// and Multikey. Its errors never quote the file.
//
// It takes these containers apart itself, and leaves the arithmetic to the
// standard library. That lets it name an algorithm that no format takes, and
// keeps crypto/x509, and with it the network, out of a launcher. For the same
// reason ECDSA and RSA keys are made in package stdkey.
package keyfile

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec/strictjson"
)

// MaxSize is the size of the largest key file.
const MaxSize = 1 << 20

var (
	errPrivateForPublic = errors.New("this is a private key; give the public key, as openssl pkey -pubout prints it")
	errPublicForPrivate = errors.New("this is a public key; give the private key")
	errEncrypted        = errors.New("the key is encrypted; decrypt it first, for example with openssl pkey")
)

// A Use says which keys a format signs with.
type Use struct {
	Format string
	Takes  []Algorithm
}

// Peios is the use of packages peios and peipkg.
var Peios = Use{Format: "Peios", Takes: []Algorithm{Ed25519}}

// Find returns the first private, or public, key in a file that the format
// takes. A key of its own comes before one in a certificate.
func (u Use) Find(data []byte, private bool) (Key, error) {
	if len(data) > MaxSize {
		return Key{}, fmt.Errorf("a key file may have at most %d bytes", MaxSize)
	}
	var f findings
	f.read(data)
	var otherAlgorithm, otherHalf error
	for _, k := range slices.Concat(f.keys, f.leaves()) {
		switch {
		case k.Private != private && private:
			otherHalf = errPublicForPrivate
		case k.Private != private:
			otherHalf = errPrivateForPublic
		case slices.Contains(u.Takes, k.Algorithm):
			return k, nil
		case otherAlgorithm == nil:
			otherAlgorithm = u.Refuse(k.Algorithm)
		}
	}
	if err := cmp.Or(otherAlgorithm, f.err, otherHalf); err != nil {
		return Key{}, err
	}
	half := "public"
	if private {
		half = "private"
	}
	return Key{}, fmt.Errorf("not a %s key: expected PEM, DER, base64, a JWK, an OpenSSH key or a Multikey", half)
}

// findings are what a file holds.
type findings struct {
	keys         []Key
	certificates []certificate
	err          error // why the first key that could not be read was not
}

func (f *findings) add(k Key, err error) {
	if err != nil {
		f.fail(err)
		return
	}
	f.keys = append(f.keys, k)
}

func (f *findings) fail(err error) { f.err = cmp.Or(f.err, err) }

func (f *findings) read(data []byte) {
	text := string(Text(data))
	switch {
	case text == "":
		f.fail(errors.New("the key file is empty"))
	case strings.HasPrefix(text, "{"):
		f.readJWK(text)
	case strings.Contains(text, "-----BEGIN"):
		f.readPEM(text)
	case f.readOpenSSHPublic(text):
	case strings.HasPrefix(text, "z") || strings.HasPrefix(text, "did:key:"):
		f.add(DecodeMultikey(strings.TrimPrefix(text, "did:key:")))
	case strings.HasPrefix(text, "PuTTY-User-Key-File"):
		f.fail(errors.New("this is a PuTTY key; export it in OpenSSH form with puttygen"))
	default:
		f.readDER(unwrap(data))
	}
}

// Text returns a key file as trimmed UTF-8, whichever Unicode form it was saved in.
func Text(data []byte) []byte {
	if text, _, err := strictjson.ToUTF8(data); err == nil {
		data = text
	}
	return bytes.Trim(data, " \t\r\n\x1a\u00a0\ufeff")
}

// unwrap returns the bytes that data spells in hex or base64, or else data itself.
func unwrap(data []byte) []byte {
	text := string(Text(data))
	if body, err := hex.DecodeString(strings.Join(strings.Fields(text), "")); err == nil {
		return body
	}
	if body, err := unbase64(text); err == nil {
		return body
	}
	return data
}

// unbase64 decodes base64 with or without padding and space.
func unbase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
}
