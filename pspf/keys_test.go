package pspf_test

import (
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"

	"golang.org/x/crypto/ed25519"
	"golang.org/x/text/encoding/unicode"

	"github.com/packspec/packspec/pspf"
)

// Every form that a flavorpack tool writes, and PEM as Windows editors save it.
func TestKeyFiles(t *testing.T) {
	public := testKey.Public().(ed25519.PublicKey)
	pkcs8, err := x509.MarshalPKCS8PrivateKey(testKey)
	must(t, err)
	spki, err := x509.MarshalPKIXPublicKey(public)
	must(t, err)
	forms := func(label string, bodies ...[]byte) (files [][]byte) {
		for _, body := range bodies {
			text := pem.EncodeToMemory(&pem.Block{Type: label, Bytes: body})
			crlf := strings.ReplaceAll(string(text), "\n", "\r\n")
			utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(crlf))
			must(t, err)
			files = append(files, body, text, []byte("\ufeff"+crlf), utf16)
		}
		return files
	}
	private := forms("PRIVATE KEY", pkcs8, testKey, testKey.Seed())
	for _, file := range private {
		if key, err := pspf.ParsePrivateKey(file); err != nil || !key.Equal(testKey) {
			t.Errorf("%q: %v", file, err)
		}
	}
	for _, file := range forms("PUBLIC KEY", spki, public) {
		if key, err := pspf.ParsePublicKey(file); err != nil || !key.Equal(public) {
			t.Errorf("%q: %v", file, err)
		}
	}
	if _, err := pspf.ParsePublicKey(private[1]); err == nil || !strings.Contains(err.Error(), "private") {
		t.Errorf("a private key given as public: %v", err)
	}
}

func TestKeyFromSeed(t *testing.T) {
	const emptySHA256 = "\xe3\xb0\xc4\x42\x98\xfc\x1c\x14\x9a\xfb\xf4\xc8\x99\x6f\xb9\x24" +
		"\x27\xae\x41\xe4\x64\x9b\x93\x4c\xa4\x95\x99\x1b\x78\x52\xb8\x55"
	if seed := pspf.KeyFromSeed("").Seed(); string(seed) != emptySHA256 {
		t.Errorf("got %x", seed)
	}
}
