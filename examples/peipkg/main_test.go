package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec/examples/internal/cli"
)

// The files in testdata are signed with this key.
const anchor = "34750f98bd59fcfc946da45aaabe933be154a4b5094e1c4abf42866505f3c97e"

func TestCommandLine(t *testing.T) {
	dir := t.TempDir()
	good, err := os.ReadFile("testdata/repo/p/demo.peipkg")
	if err := errors.Join(err, os.CopyFS(dir, os.DirFS("testdata"))); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	for name, data := range map[string][]byte{"b.pub": bytes.Repeat([]byte{9}, 32), "junk.pub": []byte("junk!"), "good": good} {
		if err := os.WriteFile(name, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	signed := ": demo 1.0-1 noarch, 4 entries, 6 bytes, signed by " + anchor + "\n"
	repository := "/p/demo.peipkg" + signed + "repo: repository demo-repo, index version 3, 1 packages, signed by " + anchor +
		" (envelope signature)\n"
	for _, c := range []struct {
		args           string
		code           int
		stdout, stderr string // all of the one, and a part of the other
	}{
		{"--key signer.pub good", 0, "good" + signed, ""},
		{"--key b.pub --key signer.pub -", 0, "-" + signed, ""},
		{"--key b.pub --allow-unsigned good", 1, "", "good:.peipkg/signature: error peios-untrusted-key"},
		{"--key signer.pub unsigned.peipkg good", 1, "good" + signed, "unsigned.peipkg: error peipkg-unsigned"},
		{"--allow-unsigned unsigned.peipkg", 0, "unsigned.peipkg: demo 1.0-1 noarch, 4 entries, 6 bytes, UNSIGNED\n", "warning peipkg-unsigned"},
		{"--key signer.pub hostile.peipkg", 1, "", `hostile.peipkg:\x1b[2J/: error peipkg-path`},
		{"--key junk.pub good", 1, "", "junk.pub: error peios-key"},
		{"--key signer.pub absent unsigned.peipkg", 2, "", "absent"},
		{"repo --anchor " + anchor + " --state s --now 2026-07-01T00:00:00Z", 0, repository, ""},
		{"repo --state s --now 2027-07-01T00:00:00Z", 0, repository, "repo: warning peipkg-stale"},
		{"repo --state s --min-index-version 4", 1, "", "repo: error peipkg-rollback"},
		{"", 2, "", "give --key and packages"},
		{"good", 2, "", "give --key and packages"},
		{"--anchor 55 .", 2, "", "64 lower-case hexadecimal digits"},
		{"--anchor " + anchor, 2, "", "give one repository"},
		{"--anchor " + anchor + " .", 2, "", "there is no repo.json"},
		{"--anchor " + anchor + " --key signer.pub .", 2, "", "--key is for packages"},
		{"--key signer.pub --allow-http good", 2, "", "need --anchor"},
		{"--state " + filepath.Join("no", "state") + " .", 2, "", "--anchor is needed"},
	} {
		var stdout, stderr strings.Builder
		env := &cli.Env{Stdin: bytes.NewReader(good), Stdout: &stdout, Stderr: &stderr}
		err := run(t.Context(), env, strings.Fields(c.args))
		env.Report(err)
		if cli.ExitCode(err) != c.code || stdout.String() != c.stdout || !strings.Contains(stderr.String(), c.stderr) ||
			c.stderr == "" && stderr.Len() > 0 {
			t.Errorf("peipkg %s: %v\n%s%s", c.args, err, &stdout, &stderr)
		}
	}
}
