package keyfile_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/packspec/packspec/internal/keyfile"
)

var (
	private  = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{' '}, 32)) // a seed that trimming would destroy
	public   = private.Public().(ed25519.PublicKey)
	pkcs8, _ = x509.MarshalPKCS8PrivateKey(private)
	spki, _  = x509.MarshalPKIXPublicKey(public)
)

func armour(label string, body []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: body}))
}

// savedForms returns a key as tools write it, and as editors then save it.
func savedForms(label string, bodies ...[]byte) (forms []string) {
	for _, body := range bodies {
		forms = append(forms, string(body))
		for _, text := range []string{armour(label, body), base64.StdEncoding.EncodeToString(body) + "\n", hex.EncodeToString(body) + "\n"} {
			utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
			forms = append(forms, text, strings.TrimSpace(text), "\uFEFF"+text, utf16, text+"\x1a",
				strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), strings.ReplaceAll("\n"+text, "\n", " \n  "))
		}
	}
	return forms
}

func TestSavedForms(t *testing.T) {
	for _, form := range savedForms("PUBLIC KEY", spki, public) {
		if got, err := edOnly.Ed25519Public([]byte(form)); !public.Equal(got) {
			t.Errorf("%q: got %x, %v", form, got, err)
		}
	}
	for _, form := range savedForms("PRIVATE KEY", pkcs8, private, private.Seed()) {
		if got, err := edOnly.Ed25519Private([]byte(form)); err != nil || !private.Equal(got) {
			t.Errorf("%q: got %x, %v", form, got, err)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for form, want := range map[string]string{
		"":                                    "empty",
		"ssh-ed25519 AAAA":                    "OpenSSH key is cut short",
		"-----BEGIN PUBLIC KEY-----\nAAAA":    "BEGIN and END",
		"hello, world":                        "not a public key",
		armour("PRIVATE KEY", private.Seed()): "this is a private key",
		string(pkcs8):                         "this is a private key",
		armour("ENCRYPTED KEY", pkcs8):        "encrypted",
		string(make([]byte, 32)):              "small order",
	} {
		if _, err := edOnly.Ed25519Public([]byte(form)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", form, err, want)
		}
	}
	if _, err := edOnly.Ed25519Private(spki); err == nil || !strings.Contains(err.Error(), "this is a public key") {
		t.Errorf("a public key as private: got %v", err)
	}
}

func TestSmallOrderKeysVerifyNothing(t *testing.T) {
	forged := append([]byte{1}, make([]byte, 63)...) // R is the identity and S is zero
	for _, y := range []string{
		"0000000000000000000000000000000000000000000000000000000000000080",
		"0100000000000000000000000000000000000000000000000000000000000000",
		"26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc85",
		"c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
		"ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
		"edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
		"eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
	} {
		key, _ := hex.DecodeString(y)
		fooled := false
		for m := range byte(64) {
			fooled = fooled || ed25519.Verify(key, []byte{m}, forged)
			if keyfile.VerifyEd25519(key, []byte{m}, forged) {
				t.Errorf("%s verifies a forgery", y)
			}
		}
		if !fooled {
			t.Errorf("%s is not of small order", y)
		}
	}
	if keyfile.VerifyEd25519(public[:31], nil, forged) || !keyfile.VerifyEd25519(public, nil, ed25519.Sign(private, nil)) {
		t.Error("wrong verdict for a short key or a good signature")
	}
}
