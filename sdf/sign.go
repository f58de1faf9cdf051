package sdf

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"encoding/asn1"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/big"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/strictjson"
)

// SignOptions are the settings of [Reader.Sign].
type SignOptions struct {
	// Key signs the document. It is required: ECDSA on P-256, or RSA.
	Key crypto.Signer

	// Time is recorded beside the signature, but not covered by it. The
	// default is now.
	Time time.Time

	// Progress is told how many compressed bytes have been written.
	Progress packspec.Progress
}

// Sign writes a signed copy of the document to w, in place of any signature
// that it had. The signature covers the four required entries. In meta.json,
// signature_algorithm is set and signed_at removed; every other entry is copied
// byte for byte. A damaged entry is found before anything is written.
//
// The old signature is not looked at. Call [Reader.Verify] first, so as not to
// vouch for a document that it shows to have been altered.
func (r *Reader) Sign(ctx context.Context, w io.Writer, opts SignOptions) error {
	parts, err := r.signedParts(ctx, opts)
	if err != nil {
		return err
	}
	return writeArchive(ctx, w, parts, opts.Progress)
}

// SignFile is like [Reader.Sign], and writes the named file whole or not at all.
// Except on Windows, that may be the file that r reads.
func (r *Reader) SignFile(ctx context.Context, name string, opts SignOptions) error {
	return atomicfile.Write(name, fileMode, func(w io.Writer) error { return r.Sign(ctx, w, opts) })
}

func (r *Reader) signedParts(ctx context.Context, opts SignOptions) ([]part, error) {
	if opts.Key == nil {
		return nil, errors.New("sdf: SignOptions.Key is not set")
	}
	if opts.Time.IsZero() {
		opts.Time = time.Now()
	}
	meta, err := encodeMeta(*r.meta, opts.Key)
	if err != nil {
		return nil, err
	}
	signed := newMessage(false, r.rawData, r.rawSchema, meta)
	if err := r.scan(ctx, signed.part(r.manifest.find(PDFName).size), nil); err != nil {
		return nil, err
	}
	sig, err := seal(opts.Key, signed.digest(), meta, opts.Time)
	if err != nil {
		return nil, err
	}
	var parts []part
	for _, e := range r.manifest {
		if e.name != MetaName && e.name != SignatureName {
			kept := *e
			kept.rawName, kept.alias = e.name, ""
			parts = append(parts, part{&kept, io.NewSectionReader(r.source, int64(e.body), int64(e.packed))})
		}
	}
	return appendParts(ctx, parts, map[string][]byte{MetaName: meta, SignatureName: sig}, opts.Time)
}

// encodeMeta returns the meta.json of a document that key, which may be nil,
// is about to sign. These very bytes are stored and signed, and signed_at stays
// out of them, because that is the one shape that sdf-kit both reads and verifies.
func encodeMeta(m Meta, key crypto.Signer) ([]byte, error) {
	extra := strictjson.Extra{}
	maps.Copy(extra, m.Extra)
	delete(extra, memberSignedAt)
	extra[memberAlgorithm] = json.RawMessage("null")
	m.Extra, m.SignatureAlgorithm = extra, ""
	if key != nil {
		algorithm, err := algorithmOf(key.Public())
		if err != nil {
			return nil, err
		}
		m.SignatureAlgorithm = string(algorithm)
	}
	return encodeJSON(m)
}

// seal returns the signature.sig for a digest of all four required entries.
func seal(key crypto.Signer, digest, meta []byte, at time.Time) ([]byte, error) {
	algorithm, err := algorithmOf(key.Public())
	if err != nil {
		return nil, err
	}
	random := rand.Reader
	if _, ok := key.(*ecdsa.PrivateKey); ok {
		random = nil // RFC 6979: the same document gives the same signature
	}
	value, err := key.Sign(random, digest, crypto.SHA256)
	if err != nil {
		return nil, fmt.Errorf("sdf: signing: %w", err)
	}
	// A signer may be a device or a service, and may not be what it says.
	made := signature{algorithm: algorithm, value: value, der: true}
	if made.checkKey(key.Public(), algorithm, digest) != nil {
		return nil, errors.New("sdf: the signer made a signature that its own public key does not verify")
	}
	if algorithm == ECDSA {
		var pair struct{ R, S *big.Int }
		if _, err := asn1.Unmarshal(value, &pair); err != nil {
			return nil, fmt.Errorf("sdf: signing: %w", err)
		}
		value = make([]byte, 2*scalarSize)
		pair.R.FillBytes(value[:scalarSize])
		pair.S.FillBytes(value[scalarSize:])
	}
	e := envelope{
		Algorithm:    algorithm,
		SignedAt:     at.UTC().Format("2006-01-02T15:04:05.000Z"),
		Digest:       hex.EncodeToString(digest),
		IncludePDF:   true,
		Signature:    base64.StdEncoding.EncodeToString(value),
		MetaSnapshot: new(string(meta)),
	}
	e.SignerInfo.Mode, e.SignerInfo.Encoding = "self_signed", encodingRaw
	return encodeJSON(e)
}
