// Package keyfile reads keys in the forms that tools write and people save.
// Its errors never quote the file.
package keyfile

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"strings"

	"github.com/packspec/packspec/strictjson"
)

var (
	errPrivateForPublic = errors.New("this is a private key; give the public key")
	errPublicForPrivate = errors.New("this is a public key; give the private key")
)

// Text returns a key file as trimmed UTF-8, whichever Unicode form it was saved in.
func Text(data []byte) []byte {
	if text, _, err := strictjson.ToUTF8(data); err == nil {
		data = text
	}
	return bytes.Trim(data, " \t\r\n\x1a\u00a0\ufeff")
}

// Public reads a SubjectPublicKeyInfo in PEM, base64 or bare DER.
func Public(data []byte) (crypto.PublicKey, error) {
	der, _, err := unwrap(data)
	if err != nil {
		return nil, err
	}
	if key, err := x509.ParsePKIXPublicKey(der); err == nil {
		return key, nil
	}
	if key, err := x509.ParsePKCS1PublicKey(der); err == nil {
		return key, nil
	}
	if private(der) != nil {
		return nil, errPrivateForPublic
	}
	return nil, errors.New("not a public key: expected a SubjectPublicKeyInfo in PEM, base64 or DER")
}

// Private reads a PKCS #8, SEC 1 or PKCS #1 key in PEM, base64 or bare DER.
func Private(data []byte) (crypto.Signer, error) {
	der, _, err := unwrap(data)
	if err != nil {
		return nil, err
	}
	if key := private(der); key != nil {
		return key, nil
	}
	if _, err := Public(data); err == nil {
		return nil, errPublicForPrivate
	}
	return nil, errors.New("not a private key: expected PKCS #8 in PEM, base64 or DER")
}

func private(der []byte) crypto.Signer {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		signer, _ := key.(crypto.Signer)
		return signer
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key
	}
	return nil
}

// unwrap returns the bytes inside PEM, hex or base64, or else data itself, and the
// label of the PEM block.
func unwrap(data []byte) (body []byte, label string, err error) {
	text := string(Text(data))
	switch {
	case text == "":
		return nil, "", errors.New("the key file is empty")
	case strings.HasPrefix(text, "ssh-") || strings.Contains(text, "-----BEGIN OPENSSH"):
		return nil, "", errors.New("this is an OpenSSH key; convert it to PKCS #8 in PEM")
	case strings.Contains(text, "-----BEGIN"):
		return unwrapPEM(text)
	}
	line := strings.Join(strings.Fields(text), "")
	if body, err := hex.DecodeString(line); err == nil {
		return body, "", nil
	}
	if body, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(line, "=")); err == nil {
		return body, "", nil
	}
	return data, "", nil
}

func unwrapPEM(text string) (body []byte, label string, err error) {
	var rest []byte
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' }) {
		rest = append(append(rest, strings.TrimSpace(line)...), '\n')
	}
	for {
		var block *pem.Block
		switch block, rest = pem.Decode(rest); {
		case block == nil:
			return nil, "", errors.New("no key in PEM form: the BEGIN and END lines must name a KEY, with only base64 between them")
		case strings.Contains(block.Type+block.Headers["Proc-Type"], "ENCRYPTED"):
			return nil, "", errors.New("the key is encrypted; decrypt it first, for example with openssl pkey")
		case strings.HasSuffix(block.Type, " KEY"):
			return block.Bytes, block.Type, nil
		}
	}
}
