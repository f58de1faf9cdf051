package main

import (
	"bytes"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
)

// A site is a directory of packages, and a loopback server that is both their
// did:plc directory and their repository.
type site struct {
	t        *testing.T
	dir      string
	server   *httptest.Server
	served   map[string]any // bytes, or what to encode as JSON
	key      *did.PrivateKey
	netFlags []string
}

func newSite(t *testing.T) *site {
	s := &site{t: t, dir: filepath.Join(t.TempDir(), "plugins"), served: map[string]any{}}
	s.server = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch content := s.served[r.URL.Path[1:]].(type) {
		case nil:
			w.WriteHeader(http.StatusGone)
		case []byte:
			if r.URL.RawQuery == "paid" && r.Header.Get("Authorization") != "Bearer secret" {
				w.WriteHeader(http.StatusForbidden)
			}
			_, _ = w.Write(content)
		default:
			_ = json.NewEncoder(w).Encode(content)
		}
	}))
	t.Cleanup(s.server.Close)
	s.key, _ = did.GenerateKey(did.Ed25519)
	ca := s.file(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.server.Certificate().Raw}))
	s.netFlags = []string{"--allow-private", "--ca", ca, "--plc", s.server.URL}
	return s
}

func (s *site) file(content []byte) string {
	name := filepath.Join(s.t.TempDir(), "file")
	if err := os.WriteFile(name, content, 0o600); err != nil {
		s.t.Fatal(err)
	}
	return name
}

func (s *site) id(name string) string { return "did:plc:" + strings.Repeat(name, 24) }

// release publishes a version of the package whose name is one letter.
func (s *site) release(name, version string) *fair.Release {
	id := did.DID(s.id(name))
	doc := did.NewDocument(id, s.server.URL+"/"+name, s.key.PublicKey())
	m, ok := s.served[name].(*fair.Metadata)
	if !ok {
		m = &fair.Metadata{
			Context: fair.Context{URL: fair.MetadataContext}, ID: id, Type: "wp-plugin", Slug: name, License: "MIT",
			Authors: []fair.Person{{Name: "Evil\x1b[2J"}}, Security: []fair.Contact{{Email: "s@example.com"}},
		}
	}
	a, err := fair.SignArtifact(doc, s.key, fair.Artifact{URL: s.server.URL + "/" + name + version}, strings.NewReader(version))
	if err != nil {
		s.t.Fatal(err)
	}
	m.Releases = append(m.Releases, fair.Release{Version: fair.Version(version), Artifacts: map[string][]fair.Artifact{"package": {a}}})
	s.served[string(id)], s.served[name], s.served[name+version] = doc, m, []byte(version)
	return &m.Releases[len(m.Releases)-1]
}

// expect runs a command line, and checks its exit code and parts of its output.
func (s *site) expect(exit int, args []string, parts ...string) {
	s.t.Helper()
	var out bytes.Buffer
	env := &cli.Env{Stdout: &out, Stderr: &out}
	err := run(s.t.Context(), env, append(append([]string{args[0], "--dir", s.dir}, s.netFlags...), args[1:]...))
	env.Report(err)
	ok := cli.ExitCode(err) == exit && !strings.Contains(out.String(), "\x1b")
	for _, part := range parts {
		ok = ok && strings.Contains(out.String(), part)
	}
	if !ok {
		s.t.Errorf("%q: want exit code %d and %q, got %d and\n%s", args, exit, parts, cli.ExitCode(err), &out)
	}
}

func TestInstallCommand(t *testing.T) {
	s := newSite(t)
	a := s.id("a")
	r := s.release("a", "1")
	r.Requires, r.SBOM = fair.Requirements{"env:php": ">=8"}, &fair.SBOM{Format: "spdx", URL: "https://example.com/sbom"}

	s.expect(2, []string{"install"}, "one DID")
	s.expect(2, []string{"install", "--env", "php", a}, "php=8.3")
	s.expect(2, []string{"install", "--version", "=>1", a}, "not a version constraint")
	s.expect(1, []string{"install", "hello"}, "did-syntax")
	s.expect(1, []string{"install", "--type", "x-other", a}, "unsupported package ecosystem")
	s.expect(1, []string{"install", a}, "requires env:php >=8", "hint: --env")
	if _, err := os.Stat(s.dir); err == nil {
		t.Error("a refusal made the directory")
	}
	s.expect(0, []string{"install", "--env", "php=8.3", a}, "installed "+a+" 1", "#fair_", "spdx https://example.com/sbom", "s@example.com")

	paid := s.release("a", "2")
	paid.Auth = &fair.Auth{Type: "bearer", Hint: "Buy it"}
	paid.Artifacts["package"][0].URL += "?paid"
	s.expect(2, []string{"install", a}, "Buy it")
	s.expect(0, []string{"install", "--auth", s.server.URL + "=" + s.file([]byte("\ufeffsecret\r\n")), a}, "from 1 to 2")
	s.expect(1, []string{"install", "--env", "php=8.3", "--version", "1", a}, "--allow-downgrade")
	s.expect(0, []string{"install", "--env", "php=8.3", "--version", "1", "--allow-downgrade", a}, "from 2 to 1")
}

func TestForgottenLoopbackFlagsAreNamed(t *testing.T) {
	s := newSite(t)
	s.netFlags = []string{"--plc", s.server.URL}
	s.expect(2, []string{"install", s.id("a")}, "hint: --allow-private")
	s.expect(2, []string{"install", "--allow-private", s.id("a")}, "hint: --ca")
}

func TestUpdateCommand(t *testing.T) {
	s := newSite(t)
	s.expect(0, []string{"update"}, "nothing is installed")
	s.expect(2, []string{"update", s.id("a")}, "not installed")
	for _, name := range []string{"a", "b", "c"} {
		s.release(name, "1")
		s.expect(0, []string{"install", s.id(name)})
	}
	s.expect(0, []string{"update"}, s.id("a")+" stays at 1")

	s.release("a", "2")
	s.release("b", "2").Advisories = []fair.Advisory{{Severity: "high", Summary: "SQL injection"}}
	s.expect(0, []string{"update", "--check"}, s.id("b")+" can be updated from 1 to 2", "SQL injection")

	s.served["a2"], s.served["c"] = []byte("tampered"), nil
	s.expect(1, []string{"update"}, "checksum-mismatch", "package-deleted", "updated "+s.id("b")+" from 1 to 2")
	files, _ := filepath.Glob(filepath.Join(s.dir, "*", "*"))
	for i, name := range files {
		files[i] = filepath.Base(name)
	}
	if got := strings.Join(files, " "); got != "a1 b2 c1" {
		t.Errorf("the site has %s", got)
	}
}
