package did_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair/did"
)

// The tests spell base58 through math/big's own digits, apart from the package.
const (
	base58    = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
	bigDigits = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUV"
)

func translate(s, from, to string) string {
	return strings.Map(func(r rune) rune { return rune(to[strings.IndexRune(from, r)]) }, s)
}

func multikey(prefix string, key []byte) string {
	return "z" + translate(new(big.Int).SetBytes(append([]byte(prefix), key...)).Text(58), bigDigits, base58)
}

func fromBase58(s string) []byte {
	n, _ := new(big.Int).SetString(translate(s, base58, bigDigits), 58)
	return n.Bytes()
}

func secret(n byte) []byte { return bytes.Repeat([]byte{n}, 32) }

func fixedKey(prefix string, n byte) *did.PrivateKey {
	return must(did.ParsePrivateKey([]byte(multikey(prefix, secret(n)))))
}

var (
	edKey   = fixedKey("\x80\x26", 1)
	k256Key = fixedKey("\x81\x26", 2)
	p256Key = fixedKey("\x86\x26", 3)
)

func TestGenerateKey(t *testing.T) {
	for typ, start := range map[did.KeyType]string{did.Ed25519: "z6Mk", did.Secp256k1: "zQ3s", did.P256: "zDna"} {
		key := must(did.GenerateKey(typ))
		public := key.PublicKey()
		if public.Type() != typ || !strings.HasPrefix(public.String(), start) || public == must(did.GenerateKey(typ)).PublicKey() {
			t.Errorf("%v: got %v", typ, public)
		}
		if must(did.ParsePrivateKey([]byte(key.Secret()))).PublicKey() != public ||
			must(did.ParsePublicKey([]byte(public.DID()))) != public || must(did.NewPublicKey(key.Public())) != public {
			t.Errorf("%v: the key does not survive being written", typ)
		}
		want := "private key of " + public.String()
		if got := fmt.Sprintf("%v|%#v|%x", key, *key, key); got != want+"|"+want+"|"+want {
			t.Errorf("the key prints as %s", got)
		}
	}
	if _, err := did.GenerateKey(0); err == nil {
		t.Error("made a key of no type")
	}
}

func inPEM(label string, der []byte, err error) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: must(der, err)}))
}

func TestKeyFiles(t *testing.T) {
	std := ed25519.NewKeyFromSeed(secret(1))
	p256 := must(ecdsa.ParseRawPrivateKey(elliptic.P256(), secret(3)))
	private := func(key any) string {
		der, err := x509.MarshalPKCS8PrivateKey(key)
		return inPEM("PRIVATE KEY", der, err)
	}
	public := func(key any) string { der, err := x509.MarshalPKIXPublicKey(key); return inPEM("PUBLIC KEY", der, err) }
	savedForms := func(s string) []string {
		crlf := strings.ReplaceAll(s+"\n", "\n", "\r\n")
		return []string{s, " " + crlf, "\ufeff" + crlf, "\xff\xfe" + strings.Join(strings.Split(crlf, ""), "\x00") + "\x00"}
	}
	for text, want := range map[string]*did.PrivateKey{
		multikey("\xed\x01", secret(1)): edKey,
		multikey("\x80\x26", std):       edKey,
		private(std):                    edKey,
		multikey("\xe7\x01", secret(2)): k256Key,
		multikey("\x06\x26", secret(3)): p256Key,
		private(p256):                   p256Key,
	} {
		for _, form := range savedForms(text) {
			if got, err := did.ParsePrivateKey([]byte(form)); err != nil || got.Secret() != want.Secret() {
				t.Errorf("%q: got %v, %v", form, got, err)
			}
		}
	}
	for text, want := range map[string]*did.PrivateKey{
		multikey("\xed\x01", std[32:]): edKey, public(std.Public()): edKey, public(p256.Public()): p256Key,
	} {
		for _, form := range savedForms(text) {
			if got, err := did.ParsePublicKey([]byte(form)); err != nil || got != want.PublicKey() {
				t.Errorf("%q: got %v, %v", form, got, err)
			}
		}
	}

	check := func(text, want string, err error) {
		t.Helper()
		if !errors.Is(err, did.ErrKey) || !strings.Contains(err.Error(), want) || len(text) > 20 && strings.Contains(err.Error(), text[5:20]) {
			t.Errorf("%.60q: got %v, want %q and no part of the key", text, err, want)
		}
	}
	for text, want := range map[string]string{
		"":                                                    "empty",
		k256Key.PublicKey().String():                          "is a public key",
		string(edKey.PublicKey().DID()):                       "is a public key",
		edKey.Secret()[:30]:                                   "damaged",
		edKey.Secret() + "0":                                  "character 49",
		"z1" + edKey.Secret()[1:]:                             "damaged",
		"z" + strings.Repeat("a", 1<<16):                      "too long",
		multikey("\x81\x26", secret(0)):                       "zero or beyond",
		multikey("\x86\x26", secret(255)):                     "zero or beyond",
		multikey("\x80\x26", secret(1)[1:]):                   "32 bytes, not 31",
		multikey("\x80\x26", append(secret(1), secret(2)...)): "second half",
		private(must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))): "P-384, but FAIR takes Ed25519 or secp256k1 or P-256",
	} {
		_, err := did.ParsePrivateKey([]byte(text))
		check(text, want, err)
	}
	for text, want := range map[string]string{
		edKey.Secret():                        "is a private key",
		multikey("\xed\x01", secret(1)[1:]):   "32 bytes, not 31",
		multikey("\xe7\x01\x02", secret(255)): "not a point",
		multikey("\x80\x24\x02", secret(255)): "not a point",
	} {
		_, err := did.ParsePublicKey([]byte(text))
		check(text, want, err)
	}
}

func TestVerify(t *testing.T) {
	sig := ed25519.Sign(ed25519.NewKeyFromSeed(secret(1)), []byte("a"))
	if key := edKey.PublicKey(); !key.Verify([]byte("a"), sig) || key.Verify([]byte("b"), sig) || key.Verify([]byte("a"), sig[1:]) {
		t.Error("wrong verdict on an Ed25519 signature")
	}
	// With the identity as key, this signature needs no secret.
	identity := append([]byte{1}, make([]byte, 63)...)
	weak := must(did.ParsePublicKey([]byte(multikey("\xed\x01", identity[:32]))))
	for _, key := range []did.PublicKey{{}, weak, k256Key.PublicKey(), p256Key.PublicKey()} {
		if key.Verify([]byte("a"), identity) || key.Verify([]byte("a"), make([]byte, 64)) {
			t.Errorf("%q verifies a forgery", key)
		}
	}
}

func FuzzKeys(f *testing.F) {
	for _, key := range []*did.PrivateKey{edKey, k256Key, p256Key} {
		f.Add(key.Secret())
		f.Add(key.PublicKey().String())
	}
	f.Fuzz(func(t *testing.T, s string) {
		if key, err := did.ParsePublicKey([]byte(s)); err == nil {
			if must(did.ParsePublicKey([]byte(key.String()))) != key || !bytes.HasSuffix(fromBase58(key.String()[1:]), key.Bytes()) {
				t.Fatalf("%v does not survive being written", key)
			}
			if s[0] == 'z' && strings.Trim(s, base58) == "" && key.String() != s {
				t.Fatalf("%v has the second spelling %s", key, s)
			}
		}
		key, err := did.ParsePrivateKey([]byte(s))
		if err == nil && must(did.ParsePrivateKey([]byte(key.Secret()))).PublicKey() != key.PublicKey() {
			t.Fatalf("%v does not survive being written", key)
		}
	})
}
