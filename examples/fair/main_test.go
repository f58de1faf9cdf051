package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func TestMain(m *testing.M) {
	if runtime.GOOS == "js" {
		fmt.Println("skipped: publishing and installing take a file lock, which js/wasm lacks")
		return
	}
	m.Run()
}

// exec runs a command line, checks its exit code and that it says want, and returns
// all that it printed.
func exec(t *testing.T, line string, code int, want string) string {
	t.Helper()
	var out strings.Builder
	env := &cli.Env{Stdout: &out, Stderr: &out}
	err := run(t.Context(), env, strings.Fields(line))
	if env.Report(err); cli.ExitCode(err) != code || !strings.Contains(out.String(), want) || strings.Contains(out.String(), "\x1b") {
		t.Fatalf("fair %s: exit code %d, want %d and %q in:\n%s", line, cli.ExitCode(err), code, want, &out)
	}
	return out.String()
}

func save(t *testing.T, name, content string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

const (
	helloDID     = "did:web:example.com:hello"
	publishHello = "publish --dir site --did " + helloDID + " --key key --metadata m.json "
)

const demoMetadata = `{
  "type": "x-greeting",
  "name": "Hello",
  "license": "MIT",
  "authors": [{"name": "Example Project", "url": "https://example.com/"}],
  "security": [{"email": "security@example.com"}]
}`

// workspace moves to a new directory with a key, a description and an artifact.
func workspace(t *testing.T) (publicKey string) {
	t.Chdir(t.TempDir())
	save(t, "m.json", demoMetadata)
	save(t, "a.txt", "content")
	return exec(t, "keygen key", 0, "z6Mk")
}

func published(t *testing.T) *fair.Metadata {
	t.Helper()
	r, err := repo.Open("site", "")
	if err != nil {
		t.Fatal(err)
	}
	m, err := r.Metadata(helloDID)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestUsage(t *testing.T) {
	for _, c := range append(authorCommands(), siteCommands()...) {
		exec(t, "-h", 0, c.Summary)
		exec(t, c.Name+" -h", 0, "usage: fair "+c.Name)
		exec(t, c.Name+" --wrong", 2, "-h shows")
	}
	exec(t, "", 2, "name a command")
	exec(t, "other", 2, "no command")
}

func TestKeygen(t *testing.T) {
	public := workspace(t)
	exec(t, "keygen key", 2, "exists")
	data, _ := os.ReadFile("key")
	if key, err := did.ParsePrivateKey(data); err != nil || key.PublicKey().String()+"\n" != public {
		t.Errorf("the file holds %v, %v, but the public key is %s", key, err, public)
	}
	if info, _ := os.Stat("key"); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the key's mode is %v", info.Mode())
	}
}

func TestPublishAndDelete(t *testing.T) {
	save(t, "public", workspace(t))
	exec(t, publishHello+"--key public --version 1 a.txt", 1, "looks like a public key")
	exec(t, publishHello+"--version v1 a.txt", 1, `error version-syntax: "v1" is not a version; write "1"`)
	exec(t, publishHello+"--version 1 absent.zip", 2, "absent.zip")
	exec(t, publishHello+"--did did:plc:aaaaaaaaaaaaaaaaaaaaaaaa --version 1 a.txt", 2, "needs --url")
	if _, err := os.Stat("site"); err == nil {
		t.Fatal("a refused release left a directory")
	}

	save(t, "größe+1.txt", "")
	exec(t, publishHello+"--version 1 größe+1.txt", 0, "/gr__e_1.txt")
	if _, err := os.Stat(filepath.Join("site", "did.json")); err != nil {
		t.Fatal(err)
	}
	exec(t, publishHello+"--version 1.0 a.txt", 1, "published already")
	exec(t, "keygen other", 0, "")
	exec(t, publishHello+"--key other --version 2 a.txt", 1, "not a signing key")
	exec(t, publishHello+"--did did:web:example.com:other --version 2 a.txt", 1, "not below https://example.com/hello/")

	save(t, "r.json", `{"name": "R", "maintainers": [{"name": "M"}], "security": [{"email": "s@example.com"}]}`)
	exec(t, publishHello+"--repository r.json --version 2 a.txt", 1, `r.json:1:1: error`)
	save(t, "r.json", `{"name": "R", "maintainers": [{"name": "M"}], "security": [{"email": "s@example.com"}],
		"privacy": "https://example.com/p"}`)
	exec(t, publishHello+"--repository r.json --version 2 a.txt", 0, "published")
	if got := published(t).Links.Href(fair.RelRepo); got != "https://example.com/hello/repository.json" {
		t.Errorf("the package links to %q", got)
	}

	const remove = "delete --dir site --did " + helloDID
	exec(t, remove, 2, "either --version or --all")
	exec(t, remove+" --version 3", 1, "no version")
	exec(t, remove+" --version 2", 0, "deleted")
	exec(t, publishHello+"--version 2 a.txt", 1, "never be published again")
	exec(t, remove+" --all", 0, "deleted")
	exec(t, remove+" --all", 1, "was deleted")
	exec(t, remove+" --all --dir absent", 2, "not a repository")
}

func TestMetadataFile(t *testing.T) {
	workspace(t)
	with := func(members string) string {
		return strings.Replace(demoMetadata, `"MIT",`, `"MIT",`+"\n"+members+",", 1)
	}
	for text, want := range map[string]string{
		strings.Replace(demoMetadata, "MIT", "GPLv2", 1):                                              "m.json:4:14: error license-not-spdx",
		strings.Replace(demoMetadata, "x-greeting", `a\u001b[2J`, 1):                                  "m.json:2:11: error type-unregistered",
		strings.Replace(demoMetadata, "Hello", "Caf\xe9", 1):                                          "UTF-8",
		with(`"id": "did:web:other.example"`):                                                         "m.json:5:7: error did-mismatch",
		with(`"releases": [{"version": "0"}, {"version": "1",` + "\n" + `"requires": {"php": "8"}}]`): "m.json:6:21: error requirement-key: releases[1].requires.php",
		with(`"releases": [{"version": "0"}, {"version": "1",` + "\n" + `"requires": 8}]`):            "m.json:6:13: error",
		"[]": "m.json:1:1: error",
	} {
		save(t, "m.json", text)
		exec(t, publishHello+"--version 1 a.txt", 1, want)
	}

	text := with(`"releases": [{"version": "0"}, {"requires": {"env:php": ">=8"}, "provides": [ ], "auth": null}],
		"sections": [], "description": "Café"`)
	var utf16 strings.Builder
	for _, r := range "\ufeff" + text {
		utf16.Write([]byte{byte(r), byte(r >> 8)})
	}
	windows := "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")
	for version, form := range map[fair.Version]string{"1": text, "2": windows, "3": utf16.String()} {
		save(t, "m.json", form)
		exec(t, publishHello+"--version "+string(version)+" a.txt", 0, "published")
		if m := published(t); m.Description != "Café" || m.Release(version).Requires["env:php"] != ">=8" || m.Release("0") != nil {
			t.Errorf("version %s: got %+v", version, m)
		}
	}
}

func TestServe(t *testing.T) {
	workspace(t)
	exec(t, publishHello+"--requires-auth --version 1 a.txt", 0, "/restricted/")
	save(t, "token", "open sesame\r\n")
	cert, err := selfSigned("ca.pem")
	if err != nil {
		t.Fatal(err)
	}
	der, _ := x509.MarshalPKCS8PrivateKey(cert.PrivateKey)
	save(t, "site/tls.key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})))

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	out, stdout := io.Pipe()
	done := make(chan error, 1)
	go func() {
		args := strings.Fields("serve --dir site --addr localhost:0 --cert ca.pem --cert-key site/tls.key --token-file token")
		done <- run(ctx, &cli.Env{Stdout: stdout, Stderr: io.Discard}, args)
		stdout.Close()
	}()
	line, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatal(<-done)
	}
	_, base, _ := strings.Cut(strings.TrimSpace(line), " at ")

	leaf, _ := x509.ParseCertificate(cert.Certificate[0])
	transport := &http.Transport{TLSClientConfig: &tls.Config{ServerName: "localhost", RootCAs: x509.NewCertPool()}}
	transport.TLSClientConfig.RootCAs.AddCert(leaf)
	artifact := strings.TrimPrefix(published(t).Latest().Artifacts[fair.PackageArtifact][0].URL, "https://example.com/hello/")
	for _, tt := range []struct {
		name, token string
		status      int
	}{{"did.json", "", 200}, {"tls.key", "", 404}, {artifact, "open", 403}, {artifact, "open sesame", 200}} {
		req, _ := http.NewRequestWithContext(ctx, http.MethodGet, base+tt.name, nil)
		req.Header.Set("Authorization", "Bearer "+tt.token)
		resp, err := transport.RoundTrip(req)
		if err != nil {
			t.Fatal(err)
		}
		if resp.Body.Close(); resp.StatusCode != tt.status {
			t.Errorf("%s with %q: got %d, want %d", tt.name, tt.token, resp.StatusCode, tt.status)
		}
	}
	if stop(); <-done != nil {
		t.Error("an interrupt was not a clean end")
	}
}

func TestDemo(t *testing.T) {
	rest := exec(t, "demo", 0, "")
	for _, want := range []string{
		"published", "installed", "from 1.0.0 to 1.1.0", "bad-signature",
		"never be published again", "package-deleted", `echo "Hello 1.1.0"`,
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing, or out of order", want)
		}
	}
}
