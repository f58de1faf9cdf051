package client_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
)

// A server is a loopback TLS server that serves whatever it is told to, however
// wrong, and remembers what it was asked.
type server struct {
	*httptest.Server

	mu       sync.Mutex
	handlers map[string]http.HandlerFunc
	requests map[string][]http.Header
}

func newServer(t *testing.T) *server {
	s := &server{handlers: map[string]http.HandlerFunc{}, requests: map[string][]http.Header{}}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		handler := s.handlers[r.URL.Path]
		s.requests[r.URL.Path] = append(s.requests[r.URL.Path], r.Header)
		s.mu.Unlock()
		if handler == nil {
			handler = http.NotFound
		}
		handler(w, r)
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	t.Cleanup(s.Close)
	return s
}

// handle sets the handler of a path, and returns the one that it had.
func (s *server) handle(path string, handler http.HandlerFunc) http.HandlerFunc {
	s.mu.Lock()
	defer s.mu.Unlock()
	old := s.handlers[path]
	s.handlers[path] = handler
	return old
}

func (s *server) serve(path string, data []byte) {
	s.handle(path, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(data)))
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	})
}

// sent returns the value of a header in each request for a path.
func (s *server) sent(path, header string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var values []string
	for _, h := range s.requests[path] {
		values = append(values, h.Get(header))
	}
	return values
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

// A world is a did:plc directory and a repository on one server, and the
// settings of a client that uses them.
type world struct {
	*server
	t    *testing.T
	opts client.Options
}

func newWorld(t *testing.T) *world {
	w := &world{server: newServer(t), t: t}
	roots := x509.NewCertPool()
	roots.AddCert(w.Certificate())
	loopback := network.Options{AllowPrivate: true, RootCAs: roots, MaxAttempts: 1}
	w.opts = client.Options{
		Dir: filepath.Join(t.TempDir(), "plugins"), TempDir: t.TempDir(), Types: []string{"wp-plugin"},
		Environment: fair.Environment{"env:php": "8.2.37", "env:wp": "6.9"},
		Network:     loopback, Resolver: &did.Resolver{Network: loopback, Directory: w.URL},
	}
	t.Cleanup(func() {
		if left, _ := os.ReadDir(w.opts.TempDir); len(left) > 0 {
			t.Errorf("temporary files are left: %v", left)
		}
	})
	return w
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (w *world) client() *client.Client {
	c := must(client.New(w.opts))
	w.t.Cleanup(c.CloseIdleConnections)
	return c
}

func (w *world) install(p *pkg, constraint fair.Constraint) ([]client.Result, error) {
	return w.client().Install(w.t.Context(), p.ID, client.InstallOptions{Constraint: constraint})
}

func (w *world) mustInstall(p *pkg, constraint fair.Constraint) client.Result {
	w.t.Helper()
	results, err := w.install(p, constraint)
	if err != nil {
		w.t.Fatal(err)
	}
	return results[len(results)-1]
}

// files returns everything in the client's directory, the state included.
func (w *world) files() map[string]string {
	files := map[string]string{}
	root := os.DirFS(w.opts.Dir)
	_ = fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, _ error) error {
		if content, _ := fs.ReadFile(root, name); name != "." && name != ".fair-lock" {
			files[name] = string(content)
		}
		return nil
	})
	return files
}

// installed returns what the packages' own files say, as "a 1.0, b 2.0".
func (w *world) installed() string {
	var found []string
	for name, content := range w.files() {
		if filepath.Base(name) == "version.txt" {
			found = append(found, content)
		}
	}
	slices.Sort(found)
	return strings.Join(found, ", ")
}

// refuses checks that installing p fails with want, and changes no file.
func (w *world) refuses(p *pkg, constraint fair.Constraint, want error) error {
	w.t.Helper()
	before := w.files()
	results, err := w.install(p, constraint)
	if !errors.Is(err, want) || len(results) > 0 {
		w.t.Fatalf("got %d results and the error %v, want %v", len(results), err, want)
	}
	if _, isCode := want.(packspec.Code); isCode != errors.As(err, new(packspec.Problems)) { //nolint:errorlint // want is a sentinel
		w.t.Errorf("a refusal is a Problems and a failure is not, but got %#v", err)
	}
	if after := w.files(); !maps.Equal(before, after) {
		w.t.Errorf("the directory changed from %q to %q", before, after)
	}
	return err
}

// A pkg is a package whose metadata is served as it is when asked for.
type pkg struct {
	fair.Metadata
	w   *world
	key *did.PrivateKey
	doc *did.Document
}

// id returns the DID of the package with a name of lower-case letters.
func id(name string) did.DID { return did.DID("did:plc:" + name + strings.Repeat("2", 24-len(name))) }

func (w *world) add(name string, versions ...fair.Version) *pkg {
	p := &pkg{w: w, Metadata: fair.Metadata{
		Context: fair.Context{URL: fair.MetadataContext}, ID: id(name), Type: "wp-plugin", Slug: name, License: "MIT",
		Authors: []fair.Person{{Name: "A"}}, Security: []fair.Contact{{Email: "s@example.com"}}, Releases: []fair.Release{},
	}}
	p.rotateKey(w.URL + "/" + name)
	w.handle("/"+name, func(rw http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(rw).Encode(p.Metadata) })
	for _, v := range versions {
		p.release(v)
	}
	return p
}

// rotateKey publishes a DID document with a new key.
func (p *pkg) rotateKey(repository string) {
	p.key = must(did.GenerateKey(did.Ed25519))
	p.doc = did.NewDocument(p.ID, repository, p.key.PublicKey())
	p.w.serve("/"+string(p.ID), must(json.Marshal(p.doc)))
}

// release adds a signed release. Its requirements are keys and constraints in
// turn; a key without a colon is the name of a package.
func (p *pkg) release(v fair.Version, requires ...string) *fair.Release {
	r := fair.Release{Version: v, Requires: fair.Requirements{}}
	for pair := range slices.Chunk(requires, 2) {
		if !strings.Contains(pair[0], ":") {
			pair[0] = string(id(pair[0]))
		}
		r.Requires[pair[0]] = fair.Constraint(pair[1])
	}
	p.sign(&r, archive("any/version.txt", p.Slug+" "+string(v), "any/only-"+string(v), ""))
	p.Releases = append(p.Releases, r)
	return &p.Releases[len(p.Releases)-1]
}

// path returns where the artifact of a version is served.
func (p *pkg) path(v fair.Version) string { return "/" + string(p.ID) + "/" + string(v) + ".zip" }

// sign makes content the one artifact of r.
func (p *pkg) sign(r *fair.Release, content []byte) {
	a := must(fair.SignArtifact(p.doc, p.key, fair.Artifact{URL: p.w.URL + p.path(r.Version)}, bytes.NewReader(content)))
	r.Artifacts = map[string][]fair.Artifact{fair.PackageArtifact: {a}}
	p.w.serve(p.path(r.Version), content)
}

func artifact(r *fair.Release) *fair.Artifact { return &r.Artifacts[fair.PackageArtifact][0] }

// archive returns a zip of names and contents, given in turn.
func archive(files ...string) []byte {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for file := range slices.Chunk(files, 2) {
		must(io.WriteString(must(z.CreateHeader(&zip.FileHeader{Name: file[0]})), file[1]))
	}
	must(0, z.Close())
	return b.Bytes()
}

func codes(problems packspec.Problems) string {
	var names []string
	for _, p := range problems {
		names = append(names, p.Code.Name)
	}
	return strings.Join(names, " ")
}
