package fair

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

const signatureSyntax = "an Ed25519 signature in 86 characters of unpadded base64url"

// parseSignature returns nil unless s is the one spelling of a signature. The
// text is not multibase: a leading z is part of it.
func parseSignature(s string) []byte {
	// The decoder skips line breaks, so both lengths are checked.
	if len(s) != base64.RawURLEncoding.EncodedLen(ed25519.SignatureSize) {
		return nil
	}
	sig, err := base64.RawURLEncoding.Strict().DecodeString(s)
	if err != nil || len(sig) != ed25519.SignatureSize {
		return nil
	}
	return sig
}

// VerifyArtifact reads r once, to its end, and checks that its bytes have the
// artifact's checksum, if it has one, and then that a signing key of doc
// signed them. The error matches [ErrChecksum] or [ErrSignature], or is that
// of r. An artifact without a signature fails, with [ErrUnsigned].
//
// The result is worth as much as doc: resolve it from the package's DID, never
// take it from the repository.
func VerifyArtifact(doc *did.Document, a Artifact, r io.Reader) error {
	d, err := digest(a.Checksum, r, crypto.SHA384)
	if err != nil {
		return err
	}
	_, err = d.Verify(doc, a.Signature)
	return err
}

// Verify returns the signing key of doc that made the signature of d. If none
// did, the error matches [ErrSignature].
func (d Digest) Verify(doc *did.Document, signature string) (did.SigningKey, error) {
	if doc == nil {
		return did.SigningKey{}, errors.New("fair: no DID document to verify against")
	}
	keys, sig := ed25519Keys(doc), parseSignature(signature)
	p := packspec.Problem{Code: ErrSignature, Actual: report.Clip(signature)}
	switch id := report.Clip(string(doc.ID)); {
	case signature == "":
		p.Code, p.Err, p.Message = ErrUnsigned, ErrSignature, "the artifact has no signature"
	case sig == nil:
		p.Err = ErrSignatureSyntax
		p.Message = fmt.Sprintf("the signature %s is not %s", report.Quote(signature), signatureSyntax)
	case len(keys) == 0:
		p.Message = id + " has no Ed25519 signing key to check the signature with"
	default:
		// A signature does not name its key.
		for _, k := range keys {
			if k.Key.Verify(d.SHA384[:], sig) {
				return k, nil
			}
		}
		p.Message = "no signing key of " + id + " signed these bytes: the artifact was altered, or the key was revoked"
	}
	return did.SigningKey{}, packspec.Problems{p}
}

func ed25519Keys(doc *did.Document) []did.SigningKey {
	return slices.DeleteFunc(doc.SigningKeys(), func(k did.SigningKey) bool { return k.Key.Type() != did.Ed25519 })
}

// SignArtifact reads r once, to its end, and returns a with its signature and
// SHA-256 checksum set. Before reading, it checks that key is an Ed25519
// signing key of doc, since no client would accept the result otherwise; if
// not, the error matches [did.ErrNoSigningKey].
func SignArtifact(doc *did.Document, key crypto.Signer, a Artifact, r io.Reader) (Artifact, error) {
	if _, err := signingKey(doc, key); err != nil {
		return Artifact{}, err
	}
	d, err := VerifyChecksum("", r)
	if err != nil {
		return Artifact{}, err
	}
	if a.Signature, err = d.Sign(doc, key); err != nil {
		return Artifact{}, err
	}
	a.Checksum = d.Checksum()
	return a, nil
}

// Sign returns the signature of the bytes that d identifies. The key is checked as by
// [SignArtifact].
func (d Digest) Sign(doc *did.Document, key crypto.Signer) (string, error) {
	public, err := signingKey(doc, key)
	if err != nil {
		return "", err
	}
	sig, err := key.Sign(rand.Reader, d.SHA384[:], crypto.Hash(0))
	if err != nil {
		return "", fmt.Errorf("fair: signing: %w", err)
	}
	if !public.Verify(d.SHA384[:], sig) {
		return "", errors.New("fair: the signer's signature does not match its own public key")
	}
	return base64.RawURLEncoding.EncodeToString(sig), nil
}

// signingKey returns the public key of a signer that may sign for doc.
func signingKey(doc *did.Document, key crypto.Signer) (did.PublicKey, error) {
	if doc == nil || key == nil {
		return did.PublicKey{}, errors.New("fair: signing needs a DID document and a key")
	}
	public, err := did.NewPublicKey(key.Public())
	if err != nil || public.Type() != did.Ed25519 {
		return public, errors.New("fair: artifacts are signed with Ed25519 keys only")
	}
	if !slices.ContainsFunc(doc.SigningKeys(), func(k did.SigningKey) bool { return k.Key == public }) {
		id := report.Clip(string(doc.ID))
		return public, report.Errorf(did.ErrNoSigningKey, "the key %v is not a signing key of %s", public, id)
	}
	return public, nil
}
