package did_test

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/internal/report"
)

func load[T any](t *testing.T, name string) (v T) {
	t.Helper()
	if err := json.Unmarshal(corpus.Read(t, "fair/"+name), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

type expected struct {
	Files map[string]struct {
		Kind        string
		Valid       bool
		Errors      []string
		Warnings    []struct{ Path, Code string }
		SigningKeys []string `json:"signing_keys"`
		RepoURL     string   `json:"repo_url"`

		DID          did.DID
		HeadCID      string `json:"head_cid"`
		Tombstoned   bool
		RendersAs    string `json:"renders_as"`
		FailingEntry int    `json:"failing_entry"`
		Reason       string
	}
}

func TestCorpusDocuments(t *testing.T) {
	n := 0
	for name, want := range load[expected](t, "expected.json").Files {
		if want.Kind != "did" {
			continue
		}
		n++
		data := corpus.Read(t, "fair/"+name)
		d, problems := did.CheckDocument(data)
		var errs, keys []string
		var warnings []struct{ Path, Code string }
		for _, p := range problems.Errors() {
			errs = append(errs, p.Path.Pointer())
		}
		for _, p := range problems.Warnings() {
			warnings = append(warnings, struct{ Path, Code string }{p.Path.Pointer(), p.Code.Name})
		}
		if !slices.Equal(errs, want.Errors) || !slices.Equal(warnings, want.Warnings) {
			t.Errorf("%s: got %v", name, problems)
		}
		sameJSON(t, must(json.Marshal(d)), data)
		if !want.Valid {
			continue
		}
		for _, k := range d.SigningKeys() {
			keys = append(keys, k.ID)
		}
		if url, err := d.RepositoryURL(); err != nil || url != want.RepoURL || !slices.Equal(keys, want.SigningKeys) {
			t.Errorf("%s: keys %v, repository %q, %v", name, keys, url, err)
		}
	}
	if n < 10 {
		t.Errorf("found only %d documents", n)
	}
}

func TestCorpusLogs(t *testing.T) {
	reasons := map[string]packspec.Code{
		"signature":                                        did.ErrOperationSignature,
		"prev is not a live operation":                     did.ErrChain,
		"follows a tombstone":                              did.ErrChain,
		"recovery later than 72 hours":                     did.ErrRecovery,
		"recovery key does not outrank the earlier signer": did.ErrRecovery,
	}
	n := 0
	for name, want := range load[expected](t, "expected.json").Files {
		if !strings.HasPrefix(want.Kind, "plc-") {
			continue
		}
		n++
		log, err := did.VerifyLog(t.Context(), want.DID, corpus.Read(t, "fair/"+name))
		if !want.Valid {
			ps := report.Of(err)
			if len(ps) != 1 || ps[0].Code != reasons[want.Reason] || ps[0].Path[0].Index != want.FailingEntry || ps[0].Line == 0 {
				t.Errorf("%s: got %v, want %q at entry %d", name, err, want.Reason, want.FailingEntry)
			}
			continue
		}
		if err != nil || log.Head().CID() != want.HeadCID || log.Head().Tombstone != want.Tombstoned {
			t.Errorf("%s: %v, or the wrong head", name, err)
			continue
		}
		if want.RendersAs != "" {
			got, want := must(log.Document()), must(did.ParseDocument(corpus.Read(t, "fair/"+want.RendersAs)))
			if !reflect.DeepEqual(got.VerificationMethods, want.VerificationMethods) || !reflect.DeepEqual(got.Services, want.Services) ||
				!slices.Equal(got.AlsoKnownAs, want.AlsoKnownAs) {
				t.Errorf("%s renders as %+v, want %+v", name, got, want)
			}
		}
		if _, err := did.VerifyLog(t.Context(), want.DID, must(json.Marshal(log.Entries()))); err != nil {
			t.Errorf("%s, written again: %v", name, err)
		}
	}
	if n < 22 {
		t.Errorf("found only %d logs", n)
	}
}

func TestCorpusSyntax(t *testing.T) {
	for verdict, ids := range load[map[string][]string](t, "vectors/did-syntax.json") {
		for _, id := range ids {
			if _, err := did.Parse(id); (err == nil) != (verdict == "valid") {
				t.Errorf("%s is %s, got %v", id, verdict, err)
			}
		}
	}
	for _, v := range load[[]struct{ DID, URL string }](t, "vectors/did-web.json") {
		if url, err := did.DID(v.DID).URL(); url != v.URL || (err == nil) != (url != "") {
			t.Errorf("%s: got %q, %v, want %q", v.DID, url, err, v.URL)
		}
	}
}

func TestCorpusKeys(t *testing.T) {
	derives := func(private string, public string) {
		t.Helper()
		key, err := did.ParsePrivateKey([]byte(private))
		if err != nil || key.PublicKey() != must(did.ParsePublicKey([]byte(public))) || !strings.HasSuffix(public, key.PublicKey().String()) {
			t.Errorf("got %v, %v, want %s", key, err, public)
		}
	}
	for _, v := range load[[]map[string]string](t, "keys/didkey-ed25519.json") {
		derives(multikey("\x80\x26", must(hex.DecodeString(v["seed_hex"]))), v["did"])
		if got := hex.EncodeToString(must(did.ParsePublicKey([]byte(v["did"]))).Bytes()); got != v["public_hex"] {
			t.Errorf("%s is %s", v["did"], got)
		}
	}
	for _, v := range load[[]map[string]string](t, "keys/didkey-secp256k1.json") {
		derives(multikey("\x81\x26", must(hex.DecodeString(v["privateKeyBytesHex"]))), v["publicDidKey"])
	}
	for _, v := range load[[]map[string]string](t, "keys/didkey-p256.json") {
		derives(multikey("\x86\x26", fromBase58(v["privateKeyBytesBase58"])), v["publicDidKey"])
	}
	for _, v := range load[[]map[string]string](t, "keys/private-key-forms.json") {
		if public, ok := v["public_if_read_as_seed_and_public_key"]; ok {
			v["public"] = public
		}
		derives(v["private"], v["public"])
	}
	signing := load[struct{ Signing map[string]string }](t, "signed/test-keys.json").Signing
	if key := must(did.ParsePrivateKey([]byte(signing["privateKeyMultibase"]))); key.Secret() != signing["privateKeyMultibase"] ||
		key.PublicKey().Fragment() != signing["fragment"] {
		t.Errorf("%v has the fragment %s", key, key.PublicKey().Fragment())
	}
	for _, v := range load[[]struct {
		Comment, MessageBase64, PublicKeyDID, SignatureBase64 string
		ValidSignature                                        bool
	}](t, "keys/ecdsa-signatures.json") {
		message, sig := must(base64.RawStdEncoding.DecodeString(v.MessageBase64)), must(base64.RawStdEncoding.DecodeString(v.SignatureBase64))
		if got := must(did.ParsePublicKey([]byte(v.PublicKeyDID))).Verify(message, sig); got != v.ValidSignature {
			t.Errorf("%s: got %v", v.Comment, got)
		}
	}
}
