package fair_test

import (
	"bytes"
	"crypto"
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
)

func testKey(seed byte) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{seed}, ed25519.SeedSize))
}

func documentFor(tb testing.TB, signers ...crypto.Signer) *did.Document {
	tb.Helper()
	var keys []did.PublicKey
	for _, s := range signers {
		key, err := did.NewPublicKey(s.Public())
		if err != nil {
			tb.Fatal(err)
		}
		keys = append(keys, key)
	}
	return did.NewDocument("did:web:example.com", "https://example.com/metadata.json", keys...)
}

func signedArtifact(tb testing.TB, content []byte) (*did.Document, fair.Artifact) {
	tb.Helper()
	doc := documentFor(tb, testKey(1))
	a, err := fair.SignArtifact(doc, testKey(1), fair.Artifact{}, bytes.NewReader(content))
	if err != nil {
		tb.Fatal(err)
	}
	return doc, a
}

func TestVerifyArtifact(t *testing.T) {
	content := []byte("content")
	doc, a := signedArtifact(t, content)
	encode, digest := base64.RawURLEncoding.EncodeToString, sha512.Sum384(content)
	if a.Signature != encode(ed25519.Sign(testKey(1), digest[:])) || a.Checksum != fmt.Sprintf("sha256:%x", sha256.Sum256(content)) {
		t.Fatalf("signed as %+v", a)
	}
	ecdsa, _ := did.GenerateKey(did.Secp256k1)
	strayBits := a.Signature[:85] + string(a.Signature[85]+1)
	for _, tt := range []struct {
		name                string
		doc                 *did.Document
		checksum, signature string
		want                error
	}{
		{"as signed", doc, a.Checksum, a.Signature, nil},
		{"no checksum", doc, "", a.Signature, nil},
		{"upper-case SHA-384", doc, fmt.Sprintf("sha384:%X", digest), a.Signature, nil},
		{"SHA-512", doc, fmt.Sprintf("sha512:%x", sha512.Sum512(content)), a.Signature, nil},
		{"last of three keys", documentFor(t, ecdsa, testKey(2), testKey(1)), a.Checksum, a.Signature, nil},
		{"checksum comes first", doc, "sha256:" + strings.Repeat("0", 64), "bad", fair.ErrChecksum},
		{"short checksum", doc, a.Checksum[:20], a.Signature, fair.ErrChecksum},
		{"unknown algorithm", doc, "x-sum:1", a.Signature, fair.ErrChecksum},
		{"other key", documentFor(t, testKey(2)), a.Checksum, a.Signature, fair.ErrSignature},
		{"no Ed25519 key", documentFor(t, ecdsa), a.Checksum, a.Signature, fair.ErrSignature},
		{"whole file signed", doc, a.Checksum, encode(ed25519.Sign(testKey(1), content)), fair.ErrSignature},
		{"padded", doc, a.Checksum, a.Signature + "==", fair.ErrSignature},
		{"newline", doc, a.Checksum, a.Signature + "\n", fair.ErrSignature},
		{"multibase prefix", doc, a.Checksum, "z" + a.Signature, fair.ErrSignature},
		{"stray bits", doc, a.Checksum, strayBits, fair.ErrSignature},
		{"unsigned", doc, a.Checksum, "", fair.ErrUnsigned},
		{"unsigned is a signature error", doc, a.Checksum, "", fair.ErrSignature},
	} {
		a := fair.Artifact{Checksum: tt.checksum, Signature: tt.signature}
		err := fair.VerifyArtifact(tt.doc, a, iotest.OneByteReader(bytes.NewReader(content)))
		if len(problemsOf(t, err)) > 1 || !errors.Is(err, tt.want) || errors.Is(err, fair.ErrChecksum) && errors.Is(err, fair.ErrSignature) {
			t.Errorf("%s: got %v, want %v", tt.name, err, tt.want)
		}
	}
	if fair.VerifyArtifact(nil, a, bytes.NewReader(content)) == nil {
		t.Error("verified without a document")
	}
}

func TestReadErrorsStayReadErrors(t *testing.T) {
	content, broken := []byte("content"), errors.New("broken")
	doc, a := signedArtifact(t, content)
	for n := range len(content) + 1 {
		failing := func() io.Reader { return io.MultiReader(bytes.NewReader(content[:n]), iotest.ErrReader(broken)) }
		_, signErr := fair.SignArtifact(doc, testKey(1), a, failing())
		for _, err := range []error{signErr, fair.VerifyArtifact(doc, a, failing())} {
			if !errors.Is(err, broken) || errors.As(err, new(packspec.Problems)) {
				t.Errorf("after %d bytes: %v", n, err)
			}
		}
	}
}

func TestSignArtifactChecksTheKey(t *testing.T) {
	ecdsa, _ := did.GenerateKey(did.P256)
	doc := documentFor(t, testKey(1), ecdsa)
	if _, err := fair.SignArtifact(doc, testKey(2), fair.Artifact{}, strings.NewReader("")); !errors.Is(err, did.ErrNoSigningKey) {
		t.Errorf("a key of another DID: %v", err)
	}
	if _, err := fair.SignArtifact(doc, ecdsa, fair.Artifact{}, strings.NewReader("")); err == nil {
		t.Error("signed with P-256")
	}
}

// BenchmarkVerifyArtifact sets verifying beside the bare hashing that it needs.
func BenchmarkVerifyArtifact(b *testing.B) {
	content := make([]byte, 16<<20)
	doc, a := signedArtifact(b, content)
	b.Run("bare", func(b *testing.B) {
		b.SetBytes(int64(len(content)))
		for b.Loop() {
			sha256.Sum256(content)
			sha512.Sum384(content)
		}
	})
	b.Run("verify", func(b *testing.B) {
		b.SetBytes(int64(len(content)))
		for b.Loop() {
			// The wrapper hides WriteTo, so that the bytes are copied as a file's would be.
			if err := fair.VerifyArtifact(doc, a, struct{ io.Reader }{bytes.NewReader(content)}); err != nil {
				b.Fatal(err)
			}
		}
	})
}
