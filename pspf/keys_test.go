package pspf_test

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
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

func TestMarshalKeys(t *testing.T) {
	pkcs8, err := x509.MarshalPKCS8PrivateKey(testKey)
	must(t, err)
	got, err := pspf.MarshalPrivateKey(testKey)
	if want := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: pkcs8}); !bytes.Equal(got, want) {
		t.Errorf("the private key is %s: %v", got, err)
	}
	spki, err := x509.MarshalPKIXPublicKey(testKey.Public())
	must(t, err)
	got, err = pspf.MarshalPublicKey(testKey.Public())
	if want := pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: spki}); !bytes.Equal(got, want) {
		t.Errorf("the public key is %s: %v", got, err)
	}

	for cause, key := range map[string]crypto.PublicKey{
		"no key":        nil,
		"a private key": testKey,
		"32 bytes":      ed25519.PublicKey("short"),
		"RSA":           new(rsa.PublicKey),
	} {
		text, err := pspf.MarshalPublicKey(key)
		if text != nil || err == nil || !strings.HasPrefix(err.Error(), "pspf: ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gave %q, %v", cause, text, err)
		}
	}
	if text, err := pspf.MarshalPrivateKey(nil); err == nil {
		t.Errorf("no private key gave %q", text)
	}
}

func TestGenerateKeyFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "key.pem")
	key, err := pspf.GenerateKeyFile(name)
	must(t, err)
	if _, err := pspf.GenerateKeyFile(name); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a second key: %v", err)
	}
	text, err := os.ReadFile(name)
	must(t, err)
	if saved, err := pspf.ParsePrivateKey(text); err != nil || !saved.Equal(key) {
		t.Errorf("the file has another key: %v", err)
	}
	if other, err := pspf.GenerateKey(); err != nil || other.Equal(key) {
		t.Errorf("the next key is the same: %v", err)
	}
}
