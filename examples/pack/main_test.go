package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/pspf"
)

var key = pspf.KeyFromSeed("test")

// project changes to a new directory with a key, a launcher and files to pack.
func project(t *testing.T) {
	t.Helper()
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	err = os.CopyFS(".", fstest.MapFS{
		"key.pem":        {Data: pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})},
		"launcher":       {Data: []byte("#!/bin/sh\nexit 0\n")},
		"app/run.sh":     {Data: []byte("echo hello from the package\n"), Mode: 0o755},
		"app/data/a.txt": {Data: []byte("some text that is long enough\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
}

func runPack(t *testing.T, extra ...string) (code int, stderr string) {
	var out, errs bytes.Buffer
	env := &cli.Env{Stdout: &out, Stderr: &errs}
	args := strings.Fields("--out app.psp --launcher launcher --key key.pem --name app --version 1.0.0 --command true")
	err := run(t.Context(), env, append(args, extra...))
	env.Report(err)
	return cli.ExitCode(err), errs.String()
}

func unpack(t *testing.T) (slots int, files []string) {
	t.Helper()
	r, err := pspf.OpenReader("app.psp")
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	dir := t.TempDir()
	if err := r.Extract(t.Context(), dir, pspf.ExtractOptions{Key: key.Public()}); err != nil {
		t.Fatal(err)
	}
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			files = append(files, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return len(r.Slots), files
}

func TestPack(t *testing.T) {
	project(t)
	for _, c := range []struct {
		operations string
		slots      int
		warns      bool
	}{{"tar.gz", 1, false}, {"tar|zstd", 1, true}, {"gzip", 2, false}, {"raw", 2, false}} {
		code, stderr := runPack(t, "--operations", c.operations, "app")
		if code != 0 || strings.Contains(stderr, "WARNING_NOT_LAUNCHABLE") != c.warns {
			t.Fatalf("%s: exit %d: %s", c.operations, code, stderr)
		}
		if slots, files := unpack(t); slots != c.slots || !slices.Equal(files, []string{"data/a.txt", "run.sh"}) {
			t.Errorf("%s: %d slots with %q", c.operations, slots, files)
		}
	}
}

func TestKeyAndOutputStayOut(t *testing.T) {
	project(t)
	var runs [2][]byte
	for i := range runs {
		if code, stderr := runPack(t, "."); code != 0 || !strings.Contains(stderr, "key.pem is left out") {
			t.Fatalf("exit %d: %s", code, stderr)
		}
		runs[i], _ = os.ReadFile("app.psp")
	}
	if _, files := unpack(t); !bytes.Equal(runs[0], runs[1]) || !slices.Equal(files, []string{"app/data/a.txt", "app/run.sh", "launcher"}) {
		t.Errorf("the second run differs, or packed %q", files)
	}
}

func TestRefusals(t *testing.T) {
	project(t)
	for _, c := range []struct {
		args string
		code int
		text string
	}{
		{"", 2, "one directory"},
		{"--name= app", 2, "--name is required"},
		{"--operations zip app", 2, `"zip" must be`},
		{"--env X app", 2, "NAME=VALUE"},
		{"--out key.pem app", 2, "overwrite"},
		{"--key launcher app", 1, "launcher: "},
		{"--launcher missing app", 2, "missing"},
		{"launcher", 2, "not a directory"},
		{"--out launcher app", 2, "overwrite"},
		{"--out app/run.sh app", 2, "overwrite"},
		{"--key= app", 2, "--key is empty"},
		{"--entry-point run.sh app", 2, "not both"},
		{"--command= --entry-point nothing app", 1, `"nothing" is not in the package`},
		{"--arg x app", 2, "go with an entry point"},
		{"--platform linux app", 2, "OS/ARCH"},
		{"--level 0 app", 2, "--level starts at 1"},
		{"--level 10 app", 2, "levels 1 to 9"},
		{"--exclude [ app", 2, "syntax error"},
		{"missing.tar", 2, "missing.tar"},
	} {
		if code, stderr := runPack(t, strings.Fields(c.args)...); code != c.code || !strings.Contains(stderr, c.text) {
			t.Errorf("%s: exit %d: %s", c.args, code, stderr)
		}
		if left, _ := os.ReadDir("."); len(left) != 3 {
			t.Errorf("%s left %v", c.args, left)
		}
	}
}

func TestLinkThatLeadsOut(t *testing.T) {
	project(t)
	link := filepath.Join("app", "link")
	if runtime.GOOS == "windows" || os.Symlink(filepath.Join("..", "launcher"), link) != nil {
		t.Skip("needs Unix links")
	}
	for _, operations := range []string{"tar.gz", "gzip"} {
		if code, stderr := runPack(t, "--operations", operations, "app"); code != 1 || !strings.Contains(stderr, "--follow-links") {
			t.Errorf("%s: exit %d: %s", operations, code, stderr)
		}
		if code, stderr := runPack(t, "--operations", operations, "--follow-links", "--exclude", "*.txt", "app"); code != 0 {
			t.Fatalf("%s: exit %d: %s", operations, code, stderr)
		}
		if _, files := unpack(t); !slices.Equal(files, []string{"link", "run.sh"}) {
			t.Errorf("%s: packed %q", operations, files)
		}
	}
}

func TestBareKeyDrawsAWarning(t *testing.T) {
	project(t)
	for name, c := range map[string]struct {
		data  []byte
		warns bool
	}{"seed": {key.Seed(), true}, "hex": {fmt.Appendf(nil, "%x\n", key.Seed()), true}, "pair": {key, false}} {
		if err := os.WriteFile(name, c.data, 0o600); err != nil {
			t.Fatal(err)
		}
		if code, stderr := runPack(t, "--key", name, "app"); code != 0 || strings.Contains(stderr, "bare 32 bytes") != c.warns {
			t.Errorf("%s: exit %d: %s", name, code, stderr)
		}
	}
}

func TestStreamsAndThrowawayKey(t *testing.T) {
	project(t)
	var archive, stdout, stderr bytes.Buffer
	zw := gzip.NewWriter(&archive)
	tw := tar.NewWriter(zw)
	if err := errors.Join(tw.AddFS(os.DirFS("app")), tw.Close(), zw.Close()); err != nil {
		t.Fatal(err)
	}
	env := &cli.Env{Stdin: &archive, Stdout: &stdout, Stderr: &stderr}
	if err := run(t.Context(), env, strings.Fields("- --out - --launcher launcher --name app --version 1 --command true")); err != nil {
		t.Fatal(err)
	}
	if _, err := pspf.NewReader(bytes.NewReader(stdout.Bytes()), int64(stdout.Len())); err != nil {
		t.Errorf("standard output is not just the package: %v", err)
	}
	if !strings.Contains(stderr.String(), "throwaway key") {
		t.Errorf("standard error has %q", stderr.String())
	}
}
