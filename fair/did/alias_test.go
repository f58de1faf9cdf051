package did_test

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair/did"
)

func TestSetAlias(t *testing.T) {
	doc := did.Document{AlsoKnownAs: []string{"fair://old.example/", "at://name"}}
	for _, bad := range []string{
		"example", "Example.com", "www.example.com", "a.com", "example.com/a", "https://example.com", strings.Repeat("ab.", 83) + "com",
	} {
		if err := doc.SetAlias(bad); !errors.Is(err, did.ErrAlias) {
			t.Errorf("%s: got %v", bad, err)
		}
	}
	if err := doc.SetAlias("example.com"); err != nil || !slices.Equal(doc.AlsoKnownAs, []string{"at://name", "fair://example.com"}) {
		t.Errorf("got %q, %v", doc.AlsoKnownAs, err)
	}
	if err := doc.SetAlias(""); err != nil || !slices.Equal(doc.AlsoKnownAs, []string{"at://name"}) {
		t.Errorf("got %q, %v", doc.AlsoKnownAs, err)
	}
}

func TestVerifyAlias(t *testing.T) {
	const id, alias = "did:web:example.com", "fair://example.com/"
	silence := &net.DNSError{IsTimeout: true}
	for _, tt := range []struct {
		names, records string
		lookup, err    error
		want           string
	}{
		{names: alias, records: "other did=" + id, want: "example.com"},
		{names: "at://a " + alias, records: `did="` + id + `"`, want: "example.com"},
		{names: "at://a", lookup: silence},
		{names: alias + " " + alias, records: "did=" + id, err: did.ErrAlias},
		{names: alias, records: "did=" + id + ":other", err: did.ErrAliasUnconfirmed},
		{names: alias, records: "did=" + id + " did=" + id, err: did.ErrAliasUnconfirmed},
		{names: alias, lookup: &net.DNSError{IsNotFound: true}, err: did.ErrAliasUnconfirmed},
		{names: alias, lookup: silence, err: silence},
	} {
		r := did.Resolver{LookupTXT: func(_ context.Context, name string) ([]string, error) {
			if name != "_fairpm.example.com" {
				t.Errorf("asked for %s", name)
			}
			return strings.Fields(tt.records), tt.lookup
		}}
		got, err := r.VerifyAlias(t.Context(), &did.Document{ID: id, AlsoKnownAs: strings.Fields(tt.names)})
		if got != tt.want || !errors.Is(err, tt.err) {
			t.Errorf("%+v: got %q, %v", tt, got, err)
		}
	}
}

func TestKeyFile(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "key")
	made, err := did.GenerateKeyFile(name, did.Ed25519)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := did.GenerateKeyFile(name, did.Ed25519); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a second time: %v", err)
	}
	data, _ := os.ReadFile(name)
	entries, _ := os.ReadDir(dir)
	if key, err := did.ParseNewKey(data); err != nil || key.PublicKey() != made.PublicKey() || len(entries) != 1 {
		t.Errorf("got %v, %v, and %d files", key, err, len(entries))
	}
	if _, err := did.ParseNewKey([]byte(made.PublicKey().String() + "\r\n")); !errors.Is(err, did.ErrKey) {
		t.Errorf("a public key: %v", err)
	}
}

// What is set can be read, and is nothing but a name for DNS.
func FuzzAlias(f *testing.F) {
	f.Add("fair://example.com/")
	f.Add("www.a-b.example")
	f.Fuzz(func(t *testing.T, text string) {
		var doc did.Document
		if doc.SetAlias(text) != nil {
			return
		}
		domain, err := doc.Alias()
		if err != nil || !strings.Contains(text, domain) || strings.Trim(domain, "abcdefghijklmnopqrstuvwxyz0123456789-.") != "" {
			t.Errorf("%q became %q: %v", text, domain, err)
		}
	})
}
