package sdf

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"hash"
	"math/big"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// The specification names the algorithms, and leaves the content of
// signature.sig to its implementations. There are two layouts: a JSON envelope,
// which sdf-kit writes and so do we, and bare base64, which sdf-python writes.

// An envelope is a signature.sig in sdf-kit's layout.
type envelope struct {
	Algorithm    Algorithm `json:"algorithm" strictjson:"required"`
	SignedAt     string    `json:"signed_at"` // not signed
	Digest       string    `json:"content_digest" strictjson:"required"`
	IncludePDF   bool      `json:"include_pdf"`
	Signature    string    `json:"signature" strictjson:"required"`
	MetaSnapshot *string   `json:"meta_snapshot"`
	// A key or certificate in signer_info is the file's own claim, and is not read.
	SignerInfo struct {
		Mode     string `json:"mode"`
		Encoding string `json:"signature_encoding"`
	} `json:"signer_info"`
}

// The encodings of an ECDSA signature.
const (
	encodingRaw = "p1363" // r then s
	encodingDER = "der"

	scalarSize = 32
)

// A signature is a signature.sig of either layout.
type signature struct {
	bare      bool      // sdf-python's layout, which has no algorithm or digest
	algorithm Algorithm // as claimed
	digest    string    // as claimed
	value     []byte
	der       bool // how value is encoded, if the algorithm is ECDSA
	coversPDF bool
	meta      []byte // meta.json as it was signed
}

// parseSignature reads a signature.sig. meta is the stored meta.json.
func parseSignature(data, meta []byte) (*signature, error) {
	text := document.TrimBOM(data)
	switch trimmed := bytes.TrimSpace(text); {
	case len(trimmed) == 0:
		return nil, badSignature("the signature is empty")
	case trimmed[0] != '{':
		value, err := base64.StdEncoding.Strict().DecodeString(string(trimmed))
		if err != nil {
			return nil, badSignature("the signature is neither a JSON object nor base64")
		}
		return &signature{bare: true, value: value, der: true, coversPDF: true, meta: beforeSigning(meta)}, nil
	}

	var e envelope
	s := &signature{meta: meta}
	opts := strictjson.Options{Null: strictjson.NullAbsent}
	problems, _ := document.Check(opts, text, &e,
		func(p *packspec.Problem) { recode(p, ErrInvalidSignature) },
		func(list *report.List) { s.fill(list, &e) })
	if err := problems.Err(); err != nil {
		return nil, report.InEntry(SignatureName, err)
	}
	return s, nil
}

// fill takes the signature from an envelope, and checks what needs no key.
func (s *signature) fill(list *report.List, e *envelope) {
	s.algorithm, s.digest, s.coversPDF = e.Algorithm, e.Digest, e.IncludePDF
	s.der = e.SignerInfo.Encoding == encodingDER
	if e.MetaSnapshot != nil {
		s.meta = []byte(*e.MetaSnapshot)
	}
	if s.algorithm != ECDSA && s.algorithm != RSA {
		const msg = "the algorithm %s is neither %s nor %s"
		list.Errorf(ErrInvalidSignature, member("algorithm"), msg, report.Quote(string(s.algorithm)), ECDSA, RSA)
	}
	if len(s.digest) != 2*sha256.Size || strings.Trim(s.digest, "0123456789abcdef") != "" {
		list.Errorf(ErrInvalidSignature, member("content_digest"), "the digest is not a SHA-256 in lower-case hexadecimal")
	}
	var err error
	if s.value, err = base64.StdEncoding.Strict().DecodeString(e.Signature); err != nil {
		list.Errorf(ErrInvalidSignature, member("signature"), "the signature is not padded standard base64")
	} else if s.algorithm == ECDSA && !s.der && len(s.value) != 2*scalarSize {
		const msg = "the signature has %d bytes; ECDSA on P-256 gives %d"
		list.Errorf(ErrInvalidSignature, member("signature"), msg, len(s.value), 2*scalarSize)
	}
}

func badSignature(format string, args ...any) packspec.Problems {
	return fault(ErrInvalidSignature, SignatureName, format, args...)
}

// beforeSigning undoes what sdf-python does to meta.json after signing it: it
// puts null back as the value of signature_algorithm, and changes no other byte.
func beforeSigning(meta []byte) []byte {
	dec := json.NewDecoder(bytes.NewReader(meta))
	if _, err := dec.Token(); err != nil {
		return meta
	}
	for dec.More() {
		var value json.RawMessage
		name, err := dec.Token()
		if err != nil || dec.Decode(&value) != nil {
			break
		}
		if name == memberAlgorithm {
			end := int(dec.InputOffset())
			return bytes.Join([][]byte{meta[:end-len(value)], meta[end:]}, []byte("null"))
		}
	}
	return meta
}

// A message hashes the parts that a signature covers: data.json, schema.json,
// meta.json and perhaps visual.pdf. In an envelope each has its length in front;
// in the bare layout a blank line separates them.
type message struct {
	hash  hash.Hash
	bare  bool
	parts int
}

func newMessage(bare bool, data, schema, meta []byte) *message {
	m := &message{hash: sha256.New(), bare: bare}
	for _, part := range [][]byte{data, schema, meta} {
		m.part(uint64(len(part))).Write(part)
	}
	return m
}

// part starts a part of the given size, and returns where to write it.
func (m *message) part(size uint64) hash.Hash {
	if !m.bare {
		m.hash.Write(binary.BigEndian.AppendUint32(nil, uint32(size)))
	} else if m.parts > 0 {
		m.hash.Write([]byte("\n\n"))
	}
	m.parts++
	return m.hash
}

func (m *message) digest() []byte { return m.hash.Sum(nil) }

// checkContent compares the document with what the signature says was signed.
func (s *signature) checkContent(digest, meta []byte) error {
	if s.bare {
		return nil
	}
	if actual := hex.EncodeToString(digest); actual != s.digest {
		problems := badSignature("the document was changed after it was signed: its digest is not the one in the signature")
		problems[0].Expected, problems[0].Actual = report.Clip(s.digest), actual
		return problems
	}
	return compareSnapshot(s.meta, meta)
}

// checkKey reports whether key, which is for algorithm, made the signature.
func (s *signature) checkKey(key crypto.PublicKey, algorithm Algorithm, digest []byte) error {
	if !s.bare && s.algorithm != algorithm {
		return badSignature("the document is signed with %s, but the key is for %s", s.algorithm, algorithm)
	}
	ok := false
	switch key := key.(type) {
	case *rsa.PublicKey:
		ok = rsa.VerifyPKCS1v15(key, crypto.SHA256, digest, s.value) == nil
	case *ecdsa.PublicKey:
		if s.der {
			ok = ecdsa.VerifyASN1(key, digest, s.value)
		} else {
			r, rest := s.value[:scalarSize], s.value[scalarSize:]
			ok = ecdsa.Verify(key, digest, new(big.Int).SetBytes(r), new(big.Int).SetBytes(rest))
		}
	}
	if !ok {
		return badSignature("the signature does not match: another key made it, or the document was changed after it was signed")
	}
	return nil
}
