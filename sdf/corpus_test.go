package sdf_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/sdf"
)

func TestCorpus(t *testing.T) {
	var expected struct {
		Cases []struct {
			File, Expect, Signature, Key, Note string
			CoversPDF                          *bool `json:"covers_pdf"`
		}
	}
	if err := json.Unmarshal(corpus.Read(t, "sdf/expected.json"), &expected); err != nil || len(expected.Cases) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, c := range expected.Cases {
		t.Run(c.File, func(t *testing.T) {
			data := corpus.Read(t, "sdf/"+c.File)
			r, err := sdf.NewReader(bytes.NewReader(data), int64(len(data)))
			if c.Expect != "valid" {

				problems := report.Of(err)
				if problems == nil || slices.ContainsFunc(problems, func(p packspec.Problem) bool { return p.Code.Name != c.Expect }) {
					t.Fatalf("got %v, want %s", err, c.Expect)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if warns := strings.HasSuffix(c.Note, "warn") || strings.Contains(c.Note, "byte order mark"); warns != (len(r.Warnings()) > 0) {
				t.Errorf("warnings: %v; the file is: %s", r.Warnings(), c.Note)
			}
			v, err := r.Verify(t.Context(), sdf.VerifyOptions{})
			if err != nil {
				if c.Signature == "valid" || !errors.Is(err, sdf.ErrInvalidSignature) || !strings.Contains(err.Error(), "changed after") {
					t.Fatalf("without a key: %v", err)
				}
			} else if v.Trust == packspec.Verified || (v.Trust == packspec.Unsigned) != (c.Signature == "unsigned") {
				t.Fatalf("without a key: %+v, %v", v, err)
			}
			if c.Key == "" {
				return
			}
			key, err := sdf.ParsePublicKey(corpus.Read(t, "sdf/"+c.Key))
			if err != nil {
				t.Fatal(err)
			}
			v, err = r.Verify(t.Context(), sdf.VerifyOptions{Key: key})
			if c.Signature != "valid" {
				if !errors.Is(err, sdf.ErrInvalidSignature) || errors.Is(err, sdf.ErrUnsigned) != (c.Signature == "unsigned") {
					t.Fatalf("got %v, want %s", err, c.Signature)
				}
				return
			}
			if err != nil || v.Trust != packspec.Verified || v.CoversPDF != *c.CoversPDF ||
				errors.Is(v.Warnings, sdf.ErrPDFNotSigned) == v.CoversPDF {
				t.Fatalf("got %+v, %v", v, err)
			}
		})
	}
}

// RSA signatures are deterministic, so signing this file again must give the
// very entries that sdf-kit is known to read and verify.
func TestCorpusSignatureIsReproduced(t *testing.T) {
	key := must(sdf.ParsePrivateKey(corpus.Read(t, "sdf/keys/rsa.private.b64")))
	original := must(open(corpus.Read(t, "sdf/signed/recommended-rsa.sdf")))
	var out bytes.Buffer
	if err := original.Sign(t.Context(), &out, sdf.SignOptions{Key: key, Time: created.Add(5 * time.Minute)}); err != nil {
		t.Fatal(err)
	}
	again := must(open(out.Bytes()))
	for _, name := range []string{sdf.MetaName, sdf.SignatureName} {
		if got, want := must(fs.ReadFile(again, name)), must(fs.ReadFile(original, name)); !bytes.Equal(got, bytes.TrimSpace(want)) {
			t.Errorf("%s:\n%s\nwant:\n%s", name, got, want)
		}
	}
}
