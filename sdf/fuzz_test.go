package sdf_test

import (
	"archive/zip"
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/strictjson"
)

// fuzzKey is the same in every process, so that the fuzzer's workers can verify the seeds.
func fuzzKey() crypto.Signer {
	return must(ecdsa.ParseRawPrivateKey(elliptic.P256(), bytes.Repeat([]byte{7}, 32)))
}

// refused reports whether there is an error, which must then be a list of
// problems with the format's own codes.
func refused(t *testing.T, err error) bool {
	t.Helper()
	if err != nil && report.Of(err) == nil {
		t.Fatalf("not a list of problems: %v", err)
	}
	for _, p := range report.Of(err) {
		if p.Message == "" || !strings.HasPrefix(p.Code.Name, "SDF_ERROR_") && p.Code != packspec.ErrTooManyProblems {
			t.Fatalf("unfit problem: %#v", p)
		}
	}
	return err != nil
}

// Whatever is accepted, archive/zip must read as the same files, all inside the
// archive; and it must survive signing.
func FuzzArchive(f *testing.F) {
	a := base().add("vendor/", "").add(note, "x")
	for _, seed := range [][]byte{
		a.zip(), streamed(a, zip.Store, "comment"), streamed(a, zip.Deflate, ""), zip64(base().zip(), 4),
		a.header(note, unicodePath("vendor/x/Ł")).zip(), write(document(), fuzzKey()),
	} {
		f.Add(seed)
	}
	key := fuzzKey()
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := sdf.Options{MaxUnpackedSize: 1 << 20}.NewReader(bytes.NewReader(file), int64(len(file)))
		if refused(t, err) {
			return
		}
		v, err := r.Verify(t.Context(), sdf.VerifyOptions{})
		if refused(t, err) {
			return
		}
		other, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
		if err != nil {
			t.Fatalf("archive/zip: %v", err)
		}
		files := 0
		for _, entry := range other.File {
			if strings.HasSuffix(entry.Name, "/") || entry.Name == sdf.SignatureName {
				continue
			}
			files++
			if !fs.ValidPath(strings.ToValidUTF8(entry.Name, "?")) || entry.Mode()&fs.ModeSymlink != 0 {
				t.Fatalf("accepted %q, of mode %v", entry.Name, entry.Mode())
			}
			// archive/zip leaves legacy names undecoded, and wants a deflate stream even for no bytes.
			if !utf8.ValidString(entry.Name) || bytes.Contains(entry.Extra, []byte("up")) || entry.CompressedSize64 == 0 {
				continue
			}
			if want, err := io.ReadAll(must(entry.Open())); err != nil || readFile(r, entry.Name) != string(want) {
				t.Fatalf("archive/zip reads %s as %q, %v", entry.Name, want, err)
			}
		}
		if files != len(v.Covered)+len(v.Uncovered) {
			t.Fatalf("archive/zip finds %d files, not %+v", files, v)
		}
		signed := must(open(sign(file, key)))
		must(signed.Verify(t.Context(), sdf.VerifyOptions{Key: key.Public(), RequirePDF: true}))
		for _, name := range append(r.Vendor(), sdf.PDFName, sdf.DataName, sdf.SchemaName) {
			if readFile(signed, name) != readFile(r, name) {
				t.Fatalf("signing changed %s", name)
			}
		}
	})
}

// A meta.json that is accepted is written again without loss, and Validate
// objects to just those that drew a warning.
func FuzzMeta(f *testing.F) {
	f.Add([]byte(testMeta))
	const more = `"", "tags": [], "recipient": "", "x": [1.0], "expires_at": "2016-12-31t23:59:60.10-00:00", "schema_id": "a:b"`
	f.Add([]byte(strings.Replace(testMeta, "null", more, 1)))
	f.Fuzz(func(t *testing.T, text []byte) {
		m, problems := sdf.CheckMeta(text)
		if refused(t, problems.Err()) {
			return
		}
		checkRoundTrip(t, m, text)
		if warned := errors.Is(problems, sdf.ErrNewerVersion) || errors.Is(problems, sdf.ErrUUIDVersion); warned != (m.Validate() != nil) {
			t.Fatalf("warnings: %v; Validate: %v", problems, m.Validate())
		}
	})
}

// The entries are varied inside a sound archive. None but the signed content
// may ever verify.
func FuzzSignature(f *testing.F) {
	key := fuzzKey()
	for _, a := range []archive{unpack(sign(base().zip(), key)), kitSigned(base(), key, sdf.ECDSA, true), pythonSigned(base(), key)} {
		f.Add(a.get(sdf.SignatureName), a.get(sdf.MetaName), testData, testSchema, testPDF)
		f.Add(a.get(sdf.SignatureName), a.get(sdf.MetaName), testData, testSchema, testPDF+"altered")
	}
	f.Fuzz(func(t *testing.T, signature, meta, data, schema, pdf string) {
		r, err := open(streamed(archive{
			{name: sdf.SignatureName, content: signature}, {name: sdf.MetaName, content: meta}, {name: sdf.DataName, content: data},
			{name: sdf.SchemaName, content: schema}, {name: sdf.PDFName, content: pdf},
		}, zip.Store, ""))
		if refused(t, err) {
			return
		}
		// Without a key, an envelope can show that the content was altered, and no more.
		unkeyed, unkeyedErr := r.Verify(t.Context(), sdf.VerifyOptions{})
		if !refused(t, unkeyedErr) && unkeyed.Trust != packspec.Unverified {
			t.Fatalf("without a key: %+v", unkeyed)
		}
		if _, err = r.Verify(t.Context(), sdf.VerifyOptions{Key: key.Public()}); refused(t, err) {
			return
		}
		if unkeyedErr != nil {
			t.Fatalf("verified with a key, but without one: %v", unkeyedErr)
		}
		m := r.Meta()
		if m.Extra == nil {
			m.Extra = strictjson.Extra{}
		}
		m.SignatureAlgorithm, m.Extra["signature_algorithm"] = "", []byte("null")
		delete(m.Extra, "signed_at")
		checkRoundTrip(t, &m, []byte(testMeta))
		if data != testData || schema != testSchema || pdf != testPDF || unkeyed.Warnings != nil {
			t.Fatal("altered content verified")
		}
	})
}
