package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

// startHost serves each repository in the working directory under its name, and a PLC
// directory at the root. It returns its URL.
func startHost(t *testing.T) string {
	var mu sync.Mutex
	logs := map[string]*did.Log{}
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		first, rest, _ := strings.Cut(r.URL.Path[1:], "/")
		var answer any
		var op did.Operation
		var err error
		switch {
		case !strings.HasPrefix(first, "did:"):
			http.StripPrefix("/"+first, repo.Handler{FS: os.DirFS(first)}).ServeHTTP(w, r)
			return
		case r.Method == http.MethodPost:
			if err = json.NewDecoder(r.Body).Decode(&op); op.Prev == "" {
				logs[first] = new(did.Log)
			}
			if err == nil {
				err = logs[first].Append(op, time.Now())
			}
		case rest == "log/audit":
			answer = logs[first].Entries()
		default:
			answer, err = logs[first].Document()
		}
		if err != nil || json.NewEncoder(w).Encode(answer) != nil {
			t.Errorf("%s %s: %v", r.Method, r.URL, err)
		}
	}))
	t.Cleanup(srv.Close)
	return srv.URL
}

func TestAnAuthorsJob(t *testing.T) {
	oldKey := strings.TrimSpace(workspace(t))
	host := startHost(t)
	run := func(line string, code int, want string) string {
		t.Helper()
		return exec(t, line+" --allow-http --allow-private --plc "+host, code, want)
	}
	save(t, "public", oldKey)
	run("create --key public --rotation-key r", 1, "looks like a public key")
	run("create --key key --rotation-key key", 1, "a rotation key must be")
	run("create --key key --rotation-key r --save key", 2, "also an input")
	id := strings.TrimSpace(run("create --key key --rotation-key r", 0, "did:plc:"))
	other := run("create --key key --rotation-key r", 0, "did:plc:")
	if saved, _ := os.ReadFile("r.dids"); string(saved) != id+"\n"+other || id+"\n" == other {
		t.Errorf("saved %q for %s and %s", saved, id, other)
	}
	build := func(version string) {
		if _, err := writePlugin("a.zip", fmt.Sprintf(demoPlugin, id, version, "")); err != nil {
			t.Fatal(err)
		}
	}

	build("1.0")
	run("publish --dir site --key key a.zip", 2, "needs --url")
	run("publish --dir site --key key a.zip --version=", 2, "--version is empty")
	first := "publish --dir site --url " + host + "/site/ --key key --rotation-key r a.zip"
	run(first+" --version 1.0.0", 1, `hello/hello.php:5:1: error wp-header-version: the header's Version is "1.0"`)
	run(first, 0, "published "+id+" 1.0")
	run("install --dir plugins "+id, 0, "installed")
	run("publish --dir fresh --url "+host+"/site/ --key key a.zip", 1, "published already at")

	pkg := " --dir site --did " + id
	exec(t, "keygen new", 0, "")
	run("add-key --key new"+pkg, 2, "give --rotation-key")
	run("add-key --key public --rotation-key r"+pkg, 1, "looks like a public key")
	run("add-key --key new --rotation-key r"+pkg, 0, "has the key")
	run("revoke-key --key key --rotation-key r"+pkg, 1, "key-needed")
	run("resign --key new"+pkg, 0, "signatures changed: 1")
	for _, key := range []string{oldKey, "public", "key"} {
		run("revoke-key --rotation-key r --key "+key+pkg, 0, "revoked "+oldKey)
	}
	run("revoke-key --key new --rotation-key r"+pkg, 1, "last signing key")
	run("alias --did "+id, 1, "has no alias")
	run("alias --domain example.com --rotation-key r"+pkg, 0, `_fairpm.example.com. TXT "did=`+id)
	run("alias --remove --rotation-key r"+pkg, 0, "has no alias")
	exec(t, "advisory --version 1.0 --severity high --summary XSS --id CVE-2026-1"+pkg, 0, "has the advisory")

	run("move --dir site --url "+host+"/moved/", 2, "give --rotation-key")
	run("move --dir site --url "+host+"/moved/ --rotation-key r", 0, "moved")
	if err := os.Rename("site", "moved"); err != nil {
		t.Fatal(err)
	}
	run("import --dir third --url "+host+"/third/ --rotation-key r "+id, 0, "imported "+id+" 1.0")
	build("1.1")
	run("publish --dir third --key new a.zip", 0, "published")
	run("update --dir plugins "+id, 0, "from 1.0 to 1.1")
}

// The key files are absent, so that these calls could send nothing even if they went on.
func TestEmptyValuesAreNoDefaults(t *testing.T) {
	workspace(t)
	exec(t, "create --plc= --key absent --rotation-key absent/r", 2, "--plc is empty")
	exec(t, "move --plc= --dir site --url https://example.com/ --rotation-key absent", 2, "--plc is empty")
	save(t, "token", "\n")
	exec(t, "import --dir site --token-file token --rotation-key absent "+helloDID, 1, "holds no token")
}

func TestPublishKeepsItsInputs(t *testing.T) {
	workspace(t)
	save(t, "packages.json", demoMetadata)
	exec(t, publishHello+"--dir . --metadata packages.json --version 1 a.txt", 2, "would be overwritten")
	exec(t, publishHello+"--dir . --version 1 key", 1, "private key")
	if data, _ := os.ReadFile("packages.json"); string(data) != demoMetadata || os.Remove("packages.json") != nil {
		t.Fatalf("the input is %q", data)
	}
	exec(t, publishHello+"--dir . --version 1 a.txt", 0, "the private key key lies in the repository's directory")
}
