package repo_test

import (
	"context"
	"crypto/ed25519"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
	"github.com/packspec/packspec/internal/filelock"
)

const (
	base          = "https://example.com/"
	hello did.DID = "did:web:example.com:hello"
)

var (
	key      = ed25519.NewKeyFromSeed([]byte("the seed of a key for tests only"))
	otherKey = ed25519.NewKeyFromSeed([]byte("the seed of one more key to test"))
	epoch    = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func public(k ed25519.PrivateKey) did.PublicKey { return must(did.NewPublicKey(k.Public())) }

// tempDir skips the test on a system without file locks.
func tempDir(t *testing.T) string {
	unlock, err := filelock.Lock(t.Context(), filepath.Join(t.TempDir(), "lock"))
	if err != nil {
		t.Skip(err)
	}
	unlock()
	return t.TempDir()
}

func open(dir string) *repo.Repository {
	return must(repo.Options{Now: func() time.Time { return epoch }}.Open(dir, base))
}

func publication(id did.DID, v fair.Version, content string) repo.Publication {
	return repo.Publication{
		Metadata: fair.Metadata{
			ID: id, Type: "wp-plugin", License: "MIT",
			Authors: []fair.Person{{Name: "Example Project"}}, Security: []fair.Contact{{Email: "security@example.com"}},
		},
		Release: fair.Release{Version: v},
		Files:   []repo.File{{Name: "hello.txt", Content: strings.NewReader(content)}},
		Key:     key,
	}
}

// publish publishes a release whose one file holds its version, and returns that file.
func publish(r *repo.Repository, id did.DID, v fair.Version) fair.Artifact {
	return must(r.Publish(context.Background(), publication(id, v, string(v)))).Artifacts[fair.PackageArtifact][0]
}

func about() *fair.Repository {
	return &fair.Repository{
		Name: "Example", Privacy: base + "privacy",
		Maintainers: []fair.Person{{Name: "Example Project"}}, Security: []fair.Contact{{Email: "security@example.com"}},
	}
}

func versions(m *fair.Metadata) string {
	var list []string
	for _, r := range m.Releases {
		list = append(list, string(r.Version))
	}
	return strings.Join(list, " ")
}

// files returns the content of every file in dir but the lock.
func files(dir string) map[string]string {
	found, fsys := map[string]string{}, os.DirFS(dir)
	must(0, fs.WalkDir(fsys, ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && name != ".fair/lock" {
			found[name] = string(must(fs.ReadFile(fsys, name)))
		}
		return err
	}))
	return found
}

func local(dir, url string) string {
	return filepath.Join(dir, filepath.FromSlash(strings.TrimPrefix(url, base)))
}

func host(t *testing.T, h http.Handler) network.Options {
	settings, stop := loopback(h)
	t.Cleanup(stop)
	return settings
}

// loopback serves h on loopback, and returns settings under which every connection
// goes there, whatever its URL says. The certificate is for example.com.
func loopback(h http.Handler) (settings network.Options, stop func()) {
	srv := httptest.NewTLSServer(h)
	return network.Options{AllowPrivate: true, MaxAttempts: 1, Transport: &http.Transport{
		TLSClientConfig: srv.Client().Transport.(*http.Transport).TLSClientConfig,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", srv.Listener.Addr().String())
		},
	}}, srv.Close
}

// servers are the two ways to serve a directory.
var servers = map[string]func(dir string) http.Handler{
	"Handler":    func(dir string) http.Handler { return repo.Handler{FS: os.DirFS(dir)} },
	"FileServer": func(dir string) http.Handler { return http.FileServer(http.Dir(dir)) },
}
