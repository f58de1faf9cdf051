package pspf

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// Canonical validates m and returns its canonical form (FEP-0002 §6.2): compact,
// sorted and in Unicode NFC. An integer that was read as 1.0 stays so, as in Python.
// Two keys that NFC makes equal are an [ErrSemanticViolation].
func (m *Metadata) Canonical() ([]byte, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	data, err := m.canonical()
	if err != nil {
		return nil, notCanonical(err)
	}
	return data, nil
}

// canonical returns the form of a valid m. Slots are the bulk of a large document,
// and their member sorts last, so they are appended to the form of the rest.
func (m *Metadata) canonical() ([]byte, error) {
	rest := *m
	rest.Slots = []Slot{}
	data, err := canonical.MarshalPSPF(&rest)
	if err != nil {
		return nil, err
	}
	const end = "]}"
	data = slices.Grow(data[:len(data)-len(end)], slotText*len(m.Slots))
	for i := range m.Slots {
		if i > 0 {
			data = append(data, ',')
		}
		if data, err = m.Slots[i].appendCanonical(data); err != nil {
			return nil, err
		}
	}
	return append(data, end...), nil
}

// appendCanonical appends a valid slot, whose strings are all ASCII with nothing
// to escape.
func (s *Slot) appendCanonical(b []byte) ([]byte, error) {
	if len(s.Extra) > 0 {
		data, err := canonical.MarshalPSPF(s)
		return append(b, data...), err
	}
	text := func(before, value string) { b = append(append(append(b, before...), value...), '"') }
	number := func(before string, n int64) { b = strconv.AppendInt(append(b, before...), n, 10) }
	text(`{"checksum":"`, s.Checksum)
	number(`,"id":`, int64(s.ID))
	text(`,"lifecycle":"`, string(s.Lifecycle))
	text(`,"name":"`, s.Name)
	text(`,"operations":"`, s.Operations)
	if s.OriginalSize != nil {
		number(`,"original_size":`, *s.OriginalSize)
	}
	if s.Permissions != "" {
		text(`,"permissions":"`, s.Permissions)
	}
	text(`,"purpose":"`, string(s.Purpose))
	number(`,"size":`, s.Size)
	return append(b, '}'), nil
}

// notCanonical recodes the refusal of package canonical.
func notCanonical(err error) packspec.Problems {
	problems := unplaced(report.Of(err))
	for i := range problems {
		cause := problems[i].Code
		problems[i].Code = ErrSemanticViolation
		keepCause(&problems[i], cause)
		problems[i].Message = "the document has no canonical form: " + problems[i].Message
	}
	return problems
}

// staysUnderNFC reports whether text, plain or JSON, is surely in NFC.
func staysUnderNFC[T ~string | ~[]byte](text T) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf || text[i] == '\\' {
			return false
		}
	}
	return true
}

// warnIfNotCanonical warns if the value v at path would keep a document from
// being signed.
func warnIfNotCanonical(list *report.List, path packspec.Path, v any) {
	_, err := canonical.MarshalPSPF(v)
	for _, p := range notCanonical(err) {
		p.Path = slices.Concat(path, p.Path)
		list.Add(warning(p))
	}
}

// Checksum returns the SHA-256 of the canonical form (FEP-0002 §9.3). It is not
// the digest in a package's index, which is of the gzip stream as stored.
func (m *Metadata) Checksum() ([sha256.Size]byte, error) {
	data, err := m.Canonical()
	if err != nil {
		return [sha256.Size]byte{}, err
	}
	return sha256.Sum256(data), nil
}

// VerifyChecksum compares [Metadata.Checksum] with want, in constant time.
// A difference is an [ErrChecksumMismatch].
func (m *Metadata) VerifyChecksum(want []byte) error {
	sum, err := m.Checksum()
	if err != nil || subtle.ConstantTimeCompare(sum[:], want) == 1 {
		return err
	}
	const msg = "the metadata's canonical form does not have the expected SHA-256"
	return mismatch(ErrChecksumMismatch, nil, hex.EncodeToString(want), hex.EncodeToString(sum[:]), msg)
}

// Compressed returns the canonical form in gzip, at level 9 and with no name or
// time (FEP-0002 §6.3).
func (m *Metadata) Compressed() ([]byte, error) {
	data, err := m.Canonical()
	if err != nil {
		return nil, err
	}
	return compressMetadata(data)
}

// ParseCompressedMetadata is [ParseMetadata] for a document in gzip, which must
// hold UTF-8. Damaged gzip data is an [ErrCorruptedMetadata]. So is too much of
// it, which also matches [ErrOutOfRange].
func ParseCompressedMetadata(data []byte) (*Metadata, error) {
	return Options{}.ParseCompressedMetadata(data)
}

// ParseCompressedMetadata is like the function [ParseCompressedMetadata], with
// the settings of o.
func (o Options) ParseCompressedMetadata(data []byte) (*Metadata, error) {
	data, err := o.decompressMetadata(data)
	if err != nil {
		return nil, err
	}
	return parsed(o.checkMetadata(data))
}

func compressMetadata(data []byte) ([]byte, error) {
	var buf bytes.Buffer
	w, err := gzip.NewWriterLevel(&buf, gzip.BestCompression)
	if err != nil {
		return nil, err
	}
	_, err = w.Write(data)
	err = errors.Join(err, w.Close())
	return buf.Bytes(), err
}

func (o Options) decompressMetadata(data []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = stream.ReadAll(r, int64(o.maxSize()))
	}
	switch {
	case errors.Is(err, stream.ErrTooLong):
		return nil, o.metadataTooLarge()
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, report.Errorf(ErrCorruptedMetadata, "the metadata's gzip data is cut short")
	case err != nil:
		msg := fmt.Sprintf("the metadata is not valid gzip data: %v", err)
		return nil, packspec.Problems{{Code: ErrCorruptedMetadata, Message: msg, Err: err}}
	}
	return data, nil
}

func (o Options) metadataTooLarge() error {
	return packspec.Problems{{
		Code: ErrCorruptedMetadata, Err: ErrOutOfRange,
		Expected: fmt.Sprintf("at most %d bytes", o.maxSize()), Actual: "more",
		Message: fmt.Sprintf("the metadata is larger than the limit of %d bytes", o.maxSize()),
	}}
}

// mismatch returns the problem of a value that is not the one promised.
func mismatch(code packspec.Code, path packspec.Path, expected, actual any, message string) packspec.Problems {
	return packspec.Problems{{
		Code: code, Path: path, Message: message,
		Expected: report.Clip(fmt.Sprint(expected)), Actual: report.Clip(fmt.Sprint(actual)),
	}}
}
