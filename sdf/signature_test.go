package sdf_test

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
)

func sign(file []byte, key crypto.Signer) []byte {
	var out bytes.Buffer
	must(0, must(open(file)).Sign(context.Background(), &out, sdf.SignOptions{Key: key, Time: created}))
	return out.Bytes()
}

func verify(a archive, opts sdf.VerifyOptions) (*sdf.Verification, error) {
	return must(open(a.zip())).Verify(context.Background(), opts)
}

// kitSigned signs as the sdf-kit family does, without this package's help:
// meta.json is rewritten after its snapshot was taken.
func kitSigned(a archive, key crypto.Signer, algorithm sdf.Algorithm, includePDF bool) archive {
	parts := []string{a.get(sdf.DataName), a.get(sdf.SchemaName), a.get(sdf.MetaName)}
	if includePDF {
		parts = append(parts, a.get(sdf.PDFName))
	}
	var message []byte
	for _, part := range parts {
		message = append(binary.BigEndian.AppendUint32(message, uint32(len(part))), part...)
	}
	digest := sha256.Sum256(message)
	envelope := must(json.Marshal(map[string]any{
		"algorithm": algorithm, "content_digest": hex.EncodeToString(digest[:]), "include_pdf": includePDF,
		"signature": must(key.Sign(rand.Reader, digest[:], crypto.SHA256)), "meta_snapshot": a.get(sdf.MetaName),
		"signer_info": map[string]any{"mode": "x509", "signature_encoding": "der", "email": nil, "public_key_spki_b64": must(x509.MarshalPKIXPublicKey(key.Public()))},
	}))
	return a.add(sdf.SignatureName, string(envelope)).
		replace(sdf.MetaName, "null", `"`+string(algorithm)+`", "signed_at": "2026-03-15T12:05:00Z"`)
}

// pythonSigned signs as sdf-python does, which calls every algorithm ECDSA.
func pythonSigned(a archive, key crypto.Signer) archive {
	parts := []string{a.get(sdf.DataName), a.get(sdf.SchemaName), a.get(sdf.MetaName), a.get(sdf.PDFName)}
	digest := sha256.Sum256([]byte(strings.Join(parts, "\n\n")))
	value := must(key.Sign(rand.Reader, digest[:], crypto.SHA256))
	return a.add(sdf.SignatureName, base64.StdEncoding.EncodeToString(value)+"\n").replace(sdf.MetaName, "null", `"ECDSA"`)
}

// opaque hides a key's type, as a hardware token would.
type opaque struct{ crypto.Signer }

func TestVerify(t *testing.T) {
	a := base().add(note, "x").set(sdf.DataName, bom+testData).replace(sdf.MetaName, "{", `{"x": {"signature_algorithm": 1.50},`)
	ours := func(key crypto.Signer) archive { return unpack(sign(a.zip(), key)) }
	kit := kitSigned(a, ecdsaKey(), sdf.ECDSA, true)
	for _, c := range []struct {
		name      string
		archive   archive
		key       crypto.Signer
		algorithm sdf.Algorithm
	}{
		{"ours, ECDSA", ours(ecdsaKey()), ecdsaKey(), sdf.ECDSA},
		{"ours, RSA", ours(rsaKey()), rsaKey(), sdf.RSA},
		{"ours, by a token", ours(opaque{ecdsaKey()}), ecdsaKey(), sdf.ECDSA},
		{"ours, without the snapshot", ours(ecdsaKey()).replace(sdf.SignatureName, `"meta_snapshot"`, `"meta_snapshot": null, "was"`), ecdsaKey(), sdf.ECDSA},
		{"ours, without signer_info", ours(ecdsaKey()).replace(sdf.SignatureName, `"signer_info"`, `"was"`), ecdsaKey(), sdf.ECDSA},
		{"kit, ECDSA", kit, ecdsaKey(), sdf.ECDSA},
		{"kit, RSA", kitSigned(a, rsaKey(), sdf.RSA, true), rsaKey(), sdf.RSA},
		{"kit, meta.json respelled", kit.replace(sdf.MetaName, "1.50", "15e-1").replace(sdf.MetaName, "Ltd", `\u004ctd`), ecdsaKey(), sdf.ECDSA},
		{"Python, ECDSA", pythonSigned(a, ecdsaKey()), ecdsaKey(), sdf.ECDSA},
		{"Python, RSA", pythonSigned(a, rsaKey()), rsaKey(), sdf.RSA},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := &sdf.Verification{
				Trust: packspec.Verified, Algorithm: c.algorithm, CoversPDF: true,
				Covered: []string{sdf.DataName, sdf.MetaName, sdf.SchemaName, sdf.PDFName}, Uncovered: []string{note},
			}
			opts := sdf.VerifyOptions{Key: c.key.Public(), RequirePDF: true}
			if v, err := verify(c.archive, opts); err != nil || !reflect.DeepEqual(v, want) {
				t.Errorf("got %+v, %v", v, err)
			}
			if v, err := verify(c.archive, sdf.VerifyOptions{}); err != nil || v.Trust != packspec.Unverified || v.Warnings != nil {
				t.Errorf("without a key: %+v, %v", v, err)
			}
			for what, altered := range map[string]archive{
				"data":   c.archive.replace(sdf.DataName, "19.99", "91.99"),
				"schema": c.archive.replace(sdf.SchemaName, "{", "{ "),
				"meta":   c.archive.replace(sdf.MetaName, "Example", "Other"),
				"PDF":    c.archive.replace(sdf.PDFName, "page", "PAGE"),
			} {
				if _, err := verify(altered, opts); !errors.Is(err, sdf.ErrInvalidSignature) {
					t.Errorf("with other %s: %v", what, err)
				}
			}
			if _, err := verify(c.archive, sdf.VerifyOptions{Key: otherKey().Public()}); !errors.Is(err, sdf.ErrInvalidSignature) {
				t.Errorf("with another key: %v", err)
			}
		})
	}
}

func TestPDFLeftOut(t *testing.T) {
	a := kitSigned(base(), ecdsaKey(), sdf.ECDSA, false).set(sdf.PDFName, "%PDF-other")
	v := must(verify(a, sdf.VerifyOptions{Key: ecdsaKey().Public()}))
	expect(t, v.Warnings.Warnings(), "pdf-not-signed visual.pdf", "does not cover")
	if v.Trust != packspec.Verified || v.CoversPDF || len(v.Covered) != 3 || !reflect.DeepEqual(v.Uncovered, []string{sdf.PDFName}) {
		t.Errorf("got %+v", v)
	}
	_, err := verify(a, sdf.VerifyOptions{Key: ecdsaKey().Public(), RequirePDF: true})
	expectError(t, err, "INVALID_SIGNATURE visual.pdf", "does not cover")
	if !errors.Is(err, sdf.ErrPDFNotSigned) {
		t.Errorf("got %v", err)
	}
}

// These faults show without a key. Proof of a change is then still an error,
// and a signature that cannot be read is a warning.
func TestBrokenSignatures(t *testing.T) {
	const sig = "INVALID_SIGNATURE signature.sig"
	ours := unpack(write(document(), ecdsaKey()))
	envelope := func(from, to string) archive { return ours.replace(sdf.SignatureName, from, to) }
	kit := kitSigned(base().replace(sdf.MetaName, "{", `{"n": [9007199254740992],`), ecdsaKey(), sdf.ECDSA, true)
	for _, c := range []struct {
		archive    archive
		want, says string
	}{
		{ours.set(sdf.SignatureName, "\n"), sig, "empty"},
		{ours.set(sdf.SignatureName, "yours truly"), sig, "neither"},
		{envelope(`"ECDSA"`, `"none"`), sig + ":2:16 algorithm", "none"},
		{envelope(`"content_digest"`, `"digest"`), sig + ":1:1 content_digest", "missing"},
		{envelope(`"content_digest": "`, `"content_digest": "sha256:`), sig + ":4:21 content_digest", "hexadecimal"},
		{envelope("true", "false"), sig, "digest"},
		{envelope("true", `true, "include_pdf": false`), sig + ":5:24 include_pdf", "duplicate"},
		{envelope(`"signature": "`, `"signature": "AAAA`), sig + ":6:16 signature", "67 bytes"},
		{envelope(`"signature": "`, `"signature": "!`), sig + ":6:16 signature", "base64"},
		{ours.replace(sdf.DataName, "A-1", "A-2"), sig, "changed after it was signed"},
		{kit.replace(sdf.MetaName, "Example", "Other"), "INVALID_SIGNATURE meta.json:4:13 issuer", `it was "Example Ltd" and is "Other Ltd"`},
		{kit.replace(sdf.MetaName, "992", "993"), "INVALID_SIGNATURE meta.json:1:7 n", ""},
		{kit.replace(sdf.MetaName, "{", `{"iban": null,`), "INVALID_SIGNATURE meta.json:1:10 iban", "it was absent"},
		{kit.replace(sdf.MetaName, `"n": [9007199254740992],`, ""), "INVALID_SIGNATURE meta.json:1:1 n", "is absent"},
	} {
		_, err := verify(c.archive, sdf.VerifyOptions{Key: ecdsaKey().Public()})
		expectError(t, err, c.want, c.says)
		v, keyless := verify(c.archive, sdf.VerifyOptions{})
		if strings.Contains(err.Error(), "changed after") {
			expectError(t, keyless, c.want, c.says)
			expectError(t, must(open(c.archive.zip())).Extract(t.Context(), t.TempDir(), sdf.ExtractOptions{}), c.want, c.says)
			continue
		}
		expect(t, must(v, keyless).Warnings.Warnings(), c.want, c.says)
		if v.Trust != packspec.Unverified || v.CoversPDF || v.Covered != nil {
			t.Errorf("%s: got %+v", c.says, v)
		}
	}
}

func TestAMissingKeyIsNoPass(t *testing.T) {
	r := must(open(write(document(), nil)))
	keys := map[string]*ecdsa.PublicKey{}
	for _, opts := range []sdf.VerifyOptions{{RequireKey: true}, {RequirePDF: true}, {Key: keys["unknown"]}} {
		if _, err := r.Verify(t.Context(), opts); !errors.Is(err, packspec.ErrNoKey) {
			t.Errorf("Verify with %+v: %v", opts, err)
		}
		dir := t.TempDir()
		err := r.Extract(t.Context(), dir, sdf.ExtractOptions{Key: opts.Key, RequireKey: opts.RequireKey, RequirePDF: opts.RequirePDF})
		if !errors.Is(err, packspec.ErrNoKey) || len(must(os.ReadDir(dir))) > 0 {
			t.Errorf("Extract with %+v: %v", opts, err)
		}
	}
}

func TestExtractReplacesOnlyWhenAsked(t *testing.T) {
	r, dir := must(open(write(document(), nil))), t.TempDir()
	old := filepath.Join(dir, "old")
	must(0, os.WriteFile(old, nil, 0o600))
	for _, replace := range []bool{false, true} {
		must(0, r.Extract(t.Context(), dir, sdf.ExtractOptions{Replace: replace}))
		if _, err := os.Stat(old); (err != nil) != replace {
			t.Errorf("with Replace %v: %v", replace, err)
		}
	}
}

func TestRespellingLimit(t *testing.T) {
	signed := kitSigned(base().replace(sdf.MetaName, "{", `{"x": [],`), ecdsaKey(), sdf.ECDSA, true)
	for size, want := range map[int]string{1 << 20: "", 1<<20 + 1: "INVALID_SIGNATURE meta.json:1:7 x"} {
		_, err := verify(signed.replace(sdf.MetaName, "[", "["+strings.Repeat(" ", size-2)), sdf.VerifyOptions{Key: ecdsaKey().Public()})
		expectError(t, err, want, "")
	}
}

func TestExtractWithKey(t *testing.T) {
	r := must(open(kitSigned(base(), ecdsaKey(), sdf.ECDSA, false).zip()))
	for want, opts := range map[string]sdf.ExtractOptions{
		"":                                {Key: ecdsaKey().Public()},
		"INVALID_SIGNATURE signature.sig": {Key: otherKey().Public()},
		"INVALID_SIGNATURE visual.pdf":    {Key: ecdsaKey().Public(), RequirePDF: true},
	} {
		dir := t.TempDir()
		expectError(t, r.Extract(t.Context(), dir, opts), want, "")
		if files := must(os.ReadDir(dir)); (len(files) > 0) != (want == "") {
			t.Errorf("%q: wrote %v", want, files)
		}
	}
}

func TestExtractRefusesAnAlteredPDF(t *testing.T) {
	r := must(open(kitSigned(base(), ecdsaKey(), sdf.ECDSA, true).replace(sdf.PDFName, "page", "PAGE").zip()))
	for _, key := range []crypto.PublicKey{nil, ecdsaKey().Public()} {
		parent := t.TempDir()
		err := r.Extract(t.Context(), filepath.Join(parent, "a", "b"), sdf.ExtractOptions{Key: key})
		expectError(t, err, "INVALID_SIGNATURE signature.sig", "changed after it was signed")
		if left := must(os.ReadDir(parent)); len(left) > 0 {
			t.Errorf("left %v", left)
		}
	}
}

func TestUnsigned(t *testing.T) {
	stripped := unpack(write(document(), ecdsaKey())).without(sdf.SignatureName)
	for says, a := range map[string]archive{"not signed": base(), "may have been removed": stripped} {
		if v := must(verify(a, sdf.VerifyOptions{})); v.Trust != packspec.Unsigned || len(v.Uncovered) != 4 || must(open(a.zip())).Signed() {
			t.Errorf("got %+v", v)
		}
		_, err := verify(a, sdf.VerifyOptions{Key: ecdsaKey().Public()})
		expectError(t, err, "INVALID_SIGNATURE signature.sig", says)
		if !errors.Is(err, sdf.ErrUnsigned) {
			t.Errorf("got %v", err)
		}
	}
}

func TestSignKeepsOtherEntries(t *testing.T) {
	a := base().set(sdf.DataName, bom+testData).replace(sdf.MetaName, "{", `{"locale": 1.10, "recipient": "",`)
	a = kitSigned(a.add("vendor/", "").add("vendor/loose", "y").add(note, noise(999)), rsaKey(), sdf.RSA, false)
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		got := unpack(sign(streamed(a, method, ""), ecdsaKey()))
		for _, i := range a.without(sdf.MetaName).without(sdf.SignatureName) {
			if got.get(i.name) != i.content {
				t.Errorf("%s changed", i.name)
			}
		}
		want := strings.Replace(testMeta, "null", "\"ECDSA\",\n  \"recipient\": \"\",\n  \"locale\": 1.10", 1)
		var envelope struct {
			Snapshot string `json:"meta_snapshot"`
		}
		must(0, json.Unmarshal([]byte(got.get(sdf.SignatureName)), &envelope))
		if len(got) != len(a) || got.get(sdf.MetaName) != want || envelope.Snapshot != want {
			t.Errorf("%d entries, with %s and %s", len(got), got.get(sdf.MetaName), envelope.Snapshot)
		}
		must(verify(got, sdf.VerifyOptions{Key: ecdsaKey().Public(), RequirePDF: true}))
	}
}

// An impostor shows one key and signs with another, or fails if it has none.
type impostor struct{ shown, used crypto.Signer }

func (i impostor) Public() crypto.PublicKey { return i.shown.Public() }

func (i impostor) Sign(r io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	if i.used == nil {
		return nil, errIO
	}
	return i.used.Sign(r, digest, opts)
}

func TestUnfitKeys(t *testing.T) {
	r := must(open(write(document(), ecdsaKey())))
	wrongCall := func(err error, says string) {
		t.Helper()
		if err == nil || report.Of(err) != nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	p384 := must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))
	for says, key := range map[string]crypto.Signer{
		"not set": nil, "P-384": p384, "Ed25519": ed25519.NewKeyFromSeed(make([]byte, 32)),
		"does not verify": impostor{ecdsaKey(), otherKey()}, errIO.Error(): impostor{ecdsaKey(), nil},
	} {
		wrongCall(r.Sign(t.Context(), io.Discard, sdf.SignOptions{Key: key}), says)
	}
	modulus := func(bits int) *rsa.PublicKey {
		return &rsa.PublicKey{N: new(big.Int).SetBit(big.NewInt(1), bits-1, 1), E: 65537}
	}
	for says, key := range map[string]crypto.PublicKey{
		"P-384": p384.Public(), "private key": ecdsaKey(), "no key": (*rsa.PublicKey)(nil), "ParsePublicKey": []byte("key"),
		"2047 bits": modulus(2047), "16385 bits": modulus(16385),
	} {
		_, err := r.Verify(t.Context(), sdf.VerifyOptions{Key: key})
		wrongCall(err, says)
	}
	for _, bits := range []int{2048, 16384} {
		_, err := r.Verify(t.Context(), sdf.VerifyOptions{Key: modulus(bits)})
		expectError(t, err, "INVALID_SIGNATURE signature.sig", "signed with ECDSA, but the key is for RSASSA")
	}
	_, err := sdf.ParsePublicKey(must(x509.MarshalPKIXPublicKey(p384.Public())))
	wrongCall(err, "P-384")
	_, err = sdf.ParsePrivateKey(must(x509.MarshalPKCS8PrivateKey(p384)))
	wrongCall(err, "P-384")
	_, err = sdf.ParsePrivateKey(must(sdf.MarshalPublicKey(ecdsaKey().Public())))
	wrongCall(err, "public")
	_, err = sdf.GenerateKey("DSA")
	wrongCall(err, "DSA")
}

func TestGenerateKeyFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "key.pem")
	key := must(sdf.GenerateKeyFile(name, sdf.ECDSA))
	if _, err := sdf.GenerateKeyFile(name, sdf.ECDSA); !errors.Is(err, os.ErrExist) {
		t.Errorf("over an existing key: %v", err)
	}
	if saved := must(sdf.ParsePrivateKey(must(os.ReadFile(name)))); !key.(*ecdsa.PrivateKey).Equal(saved) {
		t.Error("the file holds another key")
	}
	if mode := must(os.Stat(name)).Mode(); mode != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the mode is %v", mode)
	}
}

func TestKeyFiles(t *testing.T) {
	forms := func(pem, der []byte) []string {
		b64 := base64.StdEncoding.EncodeToString(der)
		return []string{string(pem), string(der), b64, bom + b64 + "\r\n", utf16(b64), bom + strings.ReplaceAll(string(pem), "\n", "\r\n")}
	}
	for _, key := range []crypto.Signer{ecdsaKey(), rsaKey()} {
		same := key.Public().(interface{ Equal(crypto.PublicKey) bool }).Equal
		for i, file := range forms(must(sdf.MarshalPrivateKey(key)), must(x509.MarshalPKCS8PrivateKey(key))) {
			if got, err := sdf.ParsePrivateKey([]byte(file)); err != nil || !same(got.Public()) {
				t.Errorf("private form %d: %v", i, err)
			}
		}
		for i, file := range forms(must(sdf.MarshalPublicKey(key.Public())), must(x509.MarshalPKIXPublicKey(key.Public()))) {
			if got, err := sdf.ParsePublicKey([]byte(file)); err != nil || !same(got) {
				t.Errorf("public form %d: %v", i, err)
			}
		}
	}
}
