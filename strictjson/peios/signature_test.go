package peios_test

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson/peios"
)

var (
	private = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32))
	public  = ed25519.PublicKey(private[32:])
	other   = ed25519.PublicKey(ed25519.NewKeyFromSeed(make([]byte, 32))[32:])

	document = []byte(`{"schema_version":1}`)
	digest   = sha256.Sum256(document)

	// Both forms are made here without the package.
	bare     = base64.RawStdEncoding.EncodeToString(ed25519.Sign(private, document))
	prehash  = base64.RawStdEncoding.EncodeToString(ed25519.Sign(private, digest[:]))
	envelope = fmt.Sprintf(`{"schema_version":1,"algorithm":"ed25519","key_fingerprint":"%x","signature":"%s"}`,
		sha256.Sum256(public), prehash)
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func utf16(ascii string) string {
	data := []byte{0xFF, 0xFE}
	for _, c := range ascii {
		data = binary.LittleEndian.AppendUint16(data, uint16(c))
	}
	return string(data)
}

func TestParseEnvelope(t *testing.T) {
	edit := func(old, replacement string) string { return strings.Replace(envelope, old, replacement, 1) }
	padded := func(size int) string { return envelope + strings.Repeat(" ", size-len(envelope)) }
	for text, want := range map[string]string{
		envelope:                          "",
		edit(`,`, ",\r\n\t"):              "",
		padded(peios.MaxEnvelopeSize):     "",
		padded(peios.MaxEnvelopeSize + 1): "json-limit",
		envelope + "}":                    "json-syntax",
		`null`:                            "peios-envelope",

		edit(`{`, `{"comment":"",`):                  "peios-envelope comment",
		edit(`{`, `{"comment":null,`):                "peios-envelope comment",
		edit(`{`, `{"algorithm":"ed25519",`):         "json-duplicate-key algorithm",
		edit(`"signature"`, `"Signature"`):           "peios-envelope signature; peios-envelope Signature",
		edit(`"schema_version":1,`, ``):              "peios-envelope schema_version",
		edit(`:1,`, `:1.0,`):                         "peios-envelope schema_version",
		edit(`:1,`, `:2,"added":true,`):              "peios-unsupported-version schema_version",
		edit(`"ed25519"`, `"Ed25519"`):               "peios-envelope algorithm",
		edit(`"ed25519"`, `null`):                    "peios-envelope algorithm",
		edit(`fingerprint":"`, `fingerprint":"0x`):   "peios-envelope key_fingerprint",
		edit(prehash, prehash+"=="):                  "peios-envelope signature",
		edit(`"`+prehash+`"`, `[`+zerosList(64)+`]`): "peios-envelope signature",
	} {
		e, err := peios.ParseEnvelope([]byte(text))
		if got := brief(err); got != want || (e == nil) != (err != nil) {
			t.Errorf("%.250s: got %q, want %q", text, got, want)
		}
		if err := json.Unmarshal([]byte(text), new(peios.Envelope)); (err == nil) != (want == "") && want != "json-limit" {
			t.Errorf("%.250s through encoding/json: got %v", text, err)
		}
	}
}

func zerosList(n int) string { return strings.Repeat("0,", n-1) + "0" }

func TestSignAndVerify(t *testing.T) {
	e := must(peios.Sign(private, digest))
	if got := must(json.Marshal(e)); string(got) != envelope {
		t.Errorf("got %s", got)
	}
	identity := append(ed25519.PublicKey{1}, make([]byte, 31)...)
	forged := peios.Envelope{SchemaVersion: 1, Algorithm: "ed25519", KeyFingerprint: peios.Fingerprint(identity),
		Signature: peios.Signature{1}}
	short := *e
	short.KeyFingerprint = peios.Fingerprint(public[:31])
	for name, c := range map[string]struct{ got, want error }{
		"trusted":        {e.Verify(digest, other, public), nil},
		"no keys":        {e.Verify(digest), peios.ErrUntrusted},
		"another key":    {e.Verify(digest, other), peios.ErrUntrusted},
		"another digest": {e.Verify(peios.Digest{}, public), peios.ErrSignature},
		"anyone's key":   {forged.Verify(digest, identity), peios.ErrSignature},
		"short key":      {short.Verify(digest, public[:31]), peios.ErrSignature},
		"zero value":     {new(peios.Envelope).Verify(digest, public), peios.ErrVersion},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	e.Algorithm = "rsa"
	if _, err := json.Marshal(e); !errors.Is(err, peios.ErrEnvelope) || brief(e.Validate()) != "peios-envelope algorithm" {
		t.Errorf("an invalid envelope was written: %v", err)
	}
}

type faultySigner struct {
	ed25519.PrivateKey
	err error
}

func (s faultySigner) Sign(io.Reader, []byte, crypto.SignerOpts) ([]byte, error) {
	return []byte("junk"), s.err
}

func TestBadSigners(t *testing.T) {
	for _, signer := range []crypto.Signer{
		nil, private[:32], must(ecdsa.GenerateKey(elliptic.P256(), nil)), faultySigner{private, nil}, faultySigner{private, io.EOF},
	} {
		for _, form := range []peios.Form{peios.FormEnvelope, peios.FormBare} {
			if _, err := peios.SignDetached(signer, document, form); err == nil || report.Of(err) != nil {
				t.Errorf("%T, %v: got %v", signer, form, err)
			}
		}
	}
}

func TestDetached(t *testing.T) {
	for form, want := range map[peios.Form]string{peios.FormEnvelope: envelope, peios.FormBare: bare} {
		if got := must(peios.SignDetached(private, document, form)); string(got) != want {
			t.Errorf("%v: got %s", form, got)
		}
		spaced := "\r\n" + want + strings.Repeat("\n", peios.MaxDetachedSize-len(want)-2)
		got, err := peios.VerifyDetached(document, []byte(spaced), other, public)
		if err != nil || *got != (peios.Verification{Form: form, Fingerprint: sha256.Sum256(public)}) {
			t.Errorf("%v: got %v, %v", form, got, err)
		}
		for sig, want := range map[string]string{spaced + " ": "peios-limit", "\ufeff" + want: "json-encoding", utf16(want): "json-encoding"} {
			if _, err := peios.VerifyDetached(document, []byte(sig), public); brief(err) != want {
				t.Errorf("%v, %.20q: got %v, want %s", form, sig, err, want)
			}
		}
	}
	for name, c := range map[string]struct {
		document  []byte
		sig, want string
	}{
		"changed, envelope":        {[]byte("{}"), envelope, "peios-signature"},
		"changed, bare":            {[]byte("{}"), bare, "peios-signature"},
		"bare over the digest":     {document, prehash, "peios-signature"},
		"envelope over the bytes":  {document, strings.Replace(envelope, prehash, bare, 1), "peios-signature"},
		"the digest as a document": {digest[:], prehash, "peios-signature"},
		"padded":                   {document, bare + "==", "peios-value"},
		"empty":                    {document, "", "peios-value"},
	} {
		if _, err := peios.VerifyDetached(c.document, []byte(c.sig), public); brief(err) != c.want {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
	if _, err := peios.SignDetached(private, digest[:], peios.FormBare); err == nil {
		t.Error("signed 32 bytes in the bare form")
	}
}

func TestKeyFiles(t *testing.T) {
	armour := func(label string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
	}
	publicPEM, privatePEM := armour("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(public))),
		armour("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private)))
	saved := func(raw []byte, text string) []string {
		crlf := strings.ReplaceAll(text, "\n", "\r\n")
		return []string{string(raw), text, crlf, "\ufeff" + crlf, utf16(crlf), text + strings.Repeat("\n", peios.MaxKeySize-len(text))}
	}
	for i, data := range saved(public, publicPEM) {
		if key, err := peios.ParsePublicKey([]byte(data)); err != nil || !key.Equal(public) {
			t.Errorf("public form %d: %v", i, err)
		}
	}
	for i, data := range saved(private.Seed(), privatePEM) {
		if key, err := peios.ParsePrivateKey([]byte(data)); err != nil || !key.Equal(private) {
			t.Errorf("private form %d: %v", i, err)
		}
	}
	for data, want := range map[string]string{
		"": "peios-key", privatePEM: "peios-key", string(public) + "\n": "peios-key", string(make([]byte, 32)): "peios-key",
		strings.Repeat("\n", peios.MaxKeySize+1): "peios-limit",
	} {
		if _, err := peios.ParsePublicKey([]byte(data)); brief(err) != want {
			t.Errorf("%.40q: got %v, want %s", data, err, want)
		}
	}
}

// TestUpstreamSignature signs what the Peios publisher signed, with its key.
func TestUpstreamSignature(t *testing.T) {
	descriptor, want := corpus.Read(t, "peios/repo/repo.json"), corpus.Read(t, "peios/repo/repo.json.sig")
	key := must(peios.ParsePrivateKey(corpus.Read(t, "peios/keys/a.seed")))
	if got := must(peios.SignDetached(key, descriptor, peios.FormEnvelope)); !bytes.Equal(got, bytes.TrimSpace(want)) {
		t.Errorf("got %s", got)
	}
}

// FuzzEnvelope checks that an envelope means to encoding/json what it means
// here, that it survives writing, and that no other signature verifies.
func FuzzEnvelope(f *testing.F) {
	f.Add(envelope, document)
	f.Add(bare+"\n", document)
	f.Fuzz(func(t *testing.T, sig string, doc []byte) {
		e, err := peios.ParseEnvelope([]byte(sig))
		if err == nil {
			var theirs, ours map[string]any
			written := must(json.Marshal(e))
			if json.Unmarshal([]byte(sig), &theirs) != nil || json.Unmarshal(written, &ours) != nil || fmt.Sprint(theirs) != fmt.Sprint(ours) {
				t.Fatalf("read as %s", written)
			}
		} else if report.Of(err) == nil {
			t.Fatalf("not a list of problems: %v", err)
		}
		if _, err := peios.VerifyDetached(doc, []byte(sig), public); err != nil {
			return
		}
		if original := strings.TrimSpace(sig) == bare || e != nil && e.Signature.String() == prehash; !original || !bytes.Equal(doc, document) {
			t.Fatal("an altered document or signature verified")
		}
	})
}
