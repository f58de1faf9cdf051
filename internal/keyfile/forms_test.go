package keyfile_test

import (
	"crypto"
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"sync"
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/keyfile/stdkey"
)

var (
	edOnly = keyfile.Use{Format: "PSPF", Takes: []keyfile.Algorithm{keyfile.Ed25519}}
	notEd  = keyfile.Use{Format: "SDF", Takes: []keyfile.Algorithm{keyfile.P256, keyfile.RSA}}
	anyKey = keyfile.Use{Takes: []keyfile.Algorithm{keyfile.Ed25519, keyfile.P256, keyfile.RSA}}

	signers = sync.OnceValue(func() []crypto.Signer {
		return []crypto.Signer{private, newP256(), must(rsa.GenerateKey(rand.Reader, 1024))}
	})
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func readPublic(data []byte) (crypto.PublicKey, error) {
	if k, err := anyKey.Find(data, false); err == nil && k.Algorithm != keyfile.Ed25519 {
		return stdkey.Public(k)
	}
	return edOnly.Ed25519Public(data)
}

func readPrivate(data []byte) (crypto.Signer, error) {
	if k, err := anyKey.Find(data, true); err == nil && k.Algorithm != keyfile.Ed25519 {
		return stdkey.Signer(k)
	}
	return edOnly.Ed25519Private(data)
}

func newP256() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func publicPEM(key crypto.PublicKey) string {
	return armour("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(key)))
}

func privatePEM(key crypto.PrivateKey) string {
	return armour("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key)))
}

func certify(subject, issuer string, key crypto.PublicKey, by crypto.Signer) string {
	named := func(name string) *x509.Certificate {
		return &x509.Certificate{SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: name}}
	}
	return armour("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, named(subject), named(issuer), key, by)))
}

// ownForms returns the forms that only a key's algorithm has.
func ownForms(key crypto.Signer) (public, secret []string) {
	url := base64.RawURLEncoding.EncodeToString
	var open, hidden string
	switch k := key.(type) {
	case ed25519.PrivateKey:
		open, hidden = fmt.Sprintf(`"kty":"OKP","crv":"Ed25519","x":%q`, url(k[32:])), fmt.Sprintf(`"d":%q`, url(k.Seed()))
		multikey := keyfile.Key{Algorithm: keyfile.Ed25519, Bytes: k[32:]}.Multikey()
		public = []string{multikey, "did:key:" + multikey}
		secret = []string{keyfile.Key{Algorithm: keyfile.Ed25519, Private: true, Bytes: k.Seed()}.Multikey()}
	case *ecdsa.PrivateKey:
		point := must(k.PublicKey.Bytes())
		open = fmt.Sprintf(`"kty":"EC","crv":"P-256","x":%q,"y":%q`, url(point[1:33]), url(point[33:]))
		hidden = fmt.Sprintf(`"d":%q`, url(must(k.Bytes())))
		compressed := append([]byte{2 | point[64]&1}, point[1:33]...)
		public = []string{keyfile.Key{Algorithm: keyfile.P256, Bytes: compressed}.Multikey()}
		secret = []string{armour("EC PARAMETERS", []byte{6, 1, 0}) + armour("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(k)))}
	case *rsa.PrivateKey:
		open = fmt.Sprintf(`"kty":"RSA","n":%q,"e":"AQAB"`, url(k.N.Bytes()))
		hidden = fmt.Sprintf(`"d":%q,"p":%q,"q":%q`, url(k.D.Bytes()), url(k.Primes[0].Bytes()), url(k.Primes[1].Bytes()))
		public = []string{armour("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(&k.PublicKey))}
		secret = []string{armour("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(k))}
	}
	public = append(public, "{"+open+"}", `{"keys":[{"kty":"oct"},{`+open+`,"use":"sig"}]}`)
	return public, append(secret, "{"+open+","+hidden+"}")
}

func forms(key crypto.Signer) (public, secret []string) {
	public, secret = ownForms(key)
	open, hidden := publicPEM(key.Public()), privatePEM(key)
	ca := newP256()
	root, leaf := certify("ca", "ca", ca.Public(), ca), certify("leaf", "ca", key.Public(), ca)
	line := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(must(ssh.NewPublicKey(key.Public())))))
	public = append(public, open, open+hidden, hidden+open, root+open, root+leaf, leaf+root, hidden+leaf,
		certify("self", "self", key.Public(), key), "# keys\n"+line+" me@host\n",
		strconv.Quote(open), strings.ReplaceAll(open, "\n", " "), strings.ReplaceAll(open, "\n", ""),
		strings.Replace(open, "\n", "\nComment: mine\n\n", 1))
	secret = append(secret, hidden, open+hidden, "Bag Attributes\n"+leaf+hidden+root,
		strings.ReplaceAll(hidden, "\n", `\r\n`), string(pem.EncodeToMemory(must(ssh.MarshalPrivateKey(key, "")))))
	return public, secret
}

func TestEveryFormOfEveryAlgorithm(t *testing.T) {
	for _, key := range signers() {
		same := key.Public().(interface{ Equal(crypto.PublicKey) bool }).Equal
		public, secret := forms(key)
		for _, form := range public {
			if got, err := readPublic([]byte(form)); !same(got) {
				t.Errorf("public %s: %v", form, err)
			}
		}
		for _, form := range secret {
			if got, err := readPrivate([]byte(form)); err != nil || privatePEM(got) == "" || !same(got.Public()) {
				t.Errorf("private %s: %v", form, err)
			}
		}
	}
}

func TestEachFormatFindsItsOwnKey(t *testing.T) {
	both := []byte(publicPEM(signers()[1].Public()) + publicPEM(public))
	if got, err := edOnly.Ed25519Public(both); !public.Equal(got) {
		t.Error(err)
	}
	if got, err := notEd.Find(both, false); got.Algorithm != keyfile.P256 {
		t.Error(err)
	}
}

func TestRefusalsNameTheAlgorithm(t *testing.T) {
	pkcs8Of := func(curve []byte, id ...int) string {
		algorithm := pkix.AlgorithmIdentifier{Algorithm: id, Parameters: asn1.RawValue{FullBytes: curve}}
		return armour("PRIVATE KEY", must(asn1.Marshal(struct {
			Version   int
			Algorithm pkix.AlgorithmIdentifier
			Key       []byte
		}{0, algorithm, []byte{0x30, 6, 2, 1, 1, 4, 1, 1}})))
	}
	p384 := must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))
	const takes = ", but SDF takes P-256 or RSA; openssl genpkey"
	for form, want := range map[string]string{
		privatePEM(p384):    "P-384" + takes,
		privatePEM(private): "Ed25519" + takes,
		privatePEM(must(ecdh.X25519().GenerateKey(rand.Reader))):          "X25519" + takes,
		string(pem.EncodeToMemory(must(ssh.MarshalPrivateKey(p384, "")))): "P-384" + takes,

		pkcs8Of(nil, 1, 2, 840, 113549, 1, 1, 10):                           "RSA-PSS" + takes,
		pkcs8Of(nil, 1, 3, 101, 113):                                        "Ed448" + takes,
		pkcs8Of([]byte{6, 5, 0x2b, 0x81, 4, 0, 10}, 1, 2, 840, 10045, 2, 1): "secp256k1" + takes,

		armour("OPENSSH PRIVATE KEY", []byte("openssh-key-v1\x00\x00\x00\x00\x03aes")):                 "ssh-keygen -p",
		"-----BEGIN EC PRIVATE KEY-----\nProc-Type: 4,ENCRYPTED\n\nAAAA\n-----END EC PRIVATE KEY-----": "encrypted",
		certify("a", "a", p384.Public(), p384):                                                         "give the private key",
		`{"name":"a"}`:                                                                                 "not a JWK",
		strings.Repeat(" ", keyfile.MaxSize+1):                                                         "at most",
	} {
		if _, err := notEd.Find([]byte(form), true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s: got %v, want %q", form, err, want)
		}
	}
}

func TestMissingKeys(t *testing.T) {
	for _, key := range []crypto.PublicKey{nil, ed25519.PublicKey(nil), (*ecdsa.PublicKey)(nil), (*rsa.PublicKey)(nil)} {
		if err := stdkey.Check(anyKey, key); !errors.Is(err, packspec.ErrNoKey) {
			t.Errorf("%#v: got %v", key, err)
		}
	}
}

func FuzzKeyFile(f *testing.F) {
	for _, key := range signers() {
		public, secret := forms(key)
		for _, form := range append(public, secret...) {
			f.Add([]byte(form))
			if block, _ := pem.Decode([]byte(form)); block != nil {
				f.Add(block.Bytes)
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, file := range [][]byte{data, []byte(armour("OPENSSH PRIVATE KEY", data))} {
			if key, err := readPublic(file); err == nil && stdkey.Check(anyKey, key) != nil {
				t.Error("an unusable public key was returned")
			}
			if key, err := readPrivate(file); err == nil && stdkey.Check(anyKey, key.Public()) != nil {
				t.Error("an unusable private key was returned")
			}
		}
	})
}
