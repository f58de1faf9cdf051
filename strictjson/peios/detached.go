package peios

import (
	"bytes"
	"crypto"
	"crypto/sha256"
	"errors"
	"fmt"

	"golang.org/x/crypto/ed25519"

	"github.com/packspec/packspec/internal/keyfile"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// A Form is one of the two layouts of a detached signature. They sign
// different messages.
type Form uint8

const (
	// FormEnvelope is an [Envelope] over the document's SHA-256. The Peios
	// tools read and write only this form.
	FormEnvelope Form = iota
	// FormBare is a [Signature] alone, over the document's bytes. The
	// specification describes only this form (§6.1).
	FormBare
)

// String returns "envelope" or "bare".
func (f Form) String() string {
	switch f {
	case FormEnvelope:
		return "envelope"
	case FormBare:
		return "bare"
	}
	return fmt.Sprintf("Form(%d)", uint8(f))
}

// A Verification tells how a detached signature was verified.
type Verification struct {
	Form        Form
	Fingerprint Digest // of the trusted key that made the signature
}

// A bare signature over 32 bytes could be passed off as an envelope's, and the
// other way round.
const ambiguousLength = "a bare signature cannot cover a document of 32 bytes, " +
	"because an envelope signs a digest of that length"

// SignDetached returns the content of the .sig file for a document. [FormBare]
// refuses a document of exactly 32 bytes, which could be taken for a digest.
func SignDetached(signer crypto.Signer, document []byte, form Form) ([]byte, error) {
	switch form {
	case FormEnvelope:
		e, err := Sign(signer, sha256.Sum256(document))
		if err != nil {
			return nil, err
		}
		return e.MarshalJSON()
	case FormBare:
		if len(document) == len(Digest{}) {
			return nil, errors.New("peios: " + ambiguousLength)
		}
		signature, _, err := signMessage(signer, document)
		if err != nil {
			return nil, err
		}
		return signature.MarshalText()
	}
	return nil, fmt.Errorf("peios: unknown %v", form)
}

// VerifyDetached checks that sig, the content of a .sig file in either form,
// signs the document under one of the trusted keys. White space around the
// signature is ignored.
func VerifyDetached(document, sig []byte, trusted ...ed25519.PublicKey) (*Verification, error) {
	if len(sig) > MaxDetachedSize {
		return nil, report.Errorf(ErrLimit, "a signature file may have at most %d bytes", MaxDetachedSize)
	}
	if _, found, err := strictjson.ToUTF8(sig); err == nil && found != strictjson.UTF8 {
		return nil, report.Errorf(strictjson.ErrEncoding, "the signature file is in %v; save it as plain UTF-8", found)
	}
	text := bytes.Trim(sig, " \t\r\n")
	if !bytes.HasPrefix(text, []byte("{")) {
		return verifyBare(document, text, trusted)
	}
	e, err := ParseEnvelope(sig)
	if err != nil {
		return nil, err
	}
	if err := e.Verify(sha256.Sum256(document), trusted...); err != nil {
		return nil, err
	}
	return &Verification{FormEnvelope, e.KeyFingerprint}, nil
}

func verifyBare(document, text []byte, trusted []ed25519.PublicKey) (*Verification, error) {
	var signature Signature
	if problems := report.Of(signature.UnmarshalText(text)); problems != nil {
		problems[0].Message = "a signature that is not an envelope " + problems[0].Message
		return nil, problems
	}
	if len(document) == len(Digest{}) {
		return nil, report.Errorf(ErrSignature, ambiguousLength)
	}
	for _, key := range trusted {
		if keyfile.VerifyEd25519(key, document, signature[:]) {
			return &Verification{FormBare, Fingerprint(key)}, nil
		}
	}
	return nil, mismatch("a trusted key")
}
