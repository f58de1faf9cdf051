package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
)

func call(t *testing.T, input string, args ...string) (stdout, stderr string, exit int) {
	t.Helper()
	var out, log bytes.Buffer
	env := &cli.Env{Stdin: strings.NewReader(input), Stdout: &out, Stderr: &log}
	err := run(t.Context(), env, append(args, "-"))
	env.Report(err)
	return out.String(), log.String(), cli.ExitCode(err)
}

const metadata = `{"format_version":"2025.0.0","slots":[],"extensions":{"x-a":1},"execution":{"env":{"TOKEN":"hunter2"}},
	"package":{"name":"łódź","version":"1.2.0","author":"Łódź Labs <labs@example.com>","license":"MIT"}}`

var (
	valid   = strings.Replace(metadata, "łódź", "tiles", 1)
	forFAIR = []string{"--to", "fair", "--did", "did:web:example.com:tiles", "--security", "security@example.com"}
)

func samplePackage(t *testing.T) string {
	t.Helper()
	var psp bytes.Buffer
	_, err := pspf.Write(t.Context(), &psp, pspf.Contents{
		Flavor: &pspf.FlavorMetadata{
			Package: pspf.FlavorPackage{Name: "My App", Version: "1.0"}, Slots: []pspf.FlavorSlot{{ID: "app"}},
			Execution: &pspf.FlavorExecution{Command: "{workenv}/app --fast"},
		},
		Sources: []pspf.Source{{Reader: strings.NewReader("the program itself")}},
	}, pspf.WriteOptions{Key: pspf.KeyFromSeed("test")})
	if err != nil {
		t.Fatal(err)
	}
	return psp.String()
}

func TestToFEP0002(t *testing.T) {
	stdout, stderr, _ := call(t, samplePackage(t), "--to", "fep0002")
	m, err := pspf.ParseMetadata([]byte(stdout))
	if err != nil {
		t.Fatal(err, stderr)
	}
	err = m.Slots[0].Verify(strings.NewReader("the program itself"))
	if err != nil || m.Package.Name != "my-app" || m.Execution.EntryPoint != "app" {
		t.Errorf("got %s, %v", stdout, err)
	}
	if !strings.Contains(stderr, `package.name: changed from "My App"`) {
		t.Errorf("notes: %s", stderr)
	}
}

func TestToFAIR(t *testing.T) {
	psp := samplePackage(t)
	args := append(forFAIR, "--url", "https://example.com/a.psp", "--license", "MIT", "--author", "A <a@example.com>")
	stdout, stderr, _ := call(t, psp, args...)
	m, err := fair.ParseMetadata([]byte(stdout))
	if err != nil {
		t.Fatal(err, stderr)
	}
	r := m.Releases[0]
	want := fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(psp)))
	if r.Version != "1.0" || r.Artifacts["package"][0].Checksum != want || m.Authors[0].Email != "a@example.com" {
		t.Errorf("got %s", stdout)
	}
	if !strings.Contains(stderr, "unsigned") || !strings.Contains(stderr, "slots: dropped") {
		t.Errorf("notes: %s", stderr)
	}
}

func TestToSDF(t *testing.T) {
	name := filepath.Join(t.TempDir(), "record.sdf")
	_, stderr, _ := call(t, strings.Replace(valid, "Labs", "📦", 1), "--to", "sdf", "--out", name)
	r, err := sdf.OpenReader(name)
	if err != nil {
		t.Fatal(err, stderr)
	}
	defer r.Close()
	var record releaseRecord
	err = r.Decode(&record)
	if err != nil || record.Name != "tiles" || record.Execution.Variables[0] != "TOKEN" || r.Meta().Issuer != record.Author {
		t.Errorf("got %s, %v", r.Data(), err)
	}
	leaked := strings.Contains(string(r.Data())+stderr, "hunter2")
	if leaked || !strings.Contains(stderr, "extensions: dropped") || !strings.Contains(stderr, "by number") {
		t.Errorf("data: %s\nnotes: %s", r.Data(), stderr)
	}
}

func TestToCanonical(t *testing.T) {
	const input = "\uFEFF" + `{"b": [1.50, 9007199254740993], "a": "e\u0301"}`
	for to, want := range map[string][2]string{
		"canonical": {"{\"a\":\"\u00e9\",\"b\":[1.5,9007199254740993]}", "-:1:38: warning not-converted: a: the text was normalised to NFC\n"},
		"jcs":       {"{\"a\":\"e\u0301\",\"b\":[1.5,9007199254740992]}", "-:1:14: warning not-converted: b[1]: the number was rounded to 9007199254740992\n"},
	} {
		if stdout, stderr, _ := call(t, input, "--to", to); [2]string{stdout, stderr} != want {
			t.Errorf("%s: got %q and %q, want %q", to, stdout, stderr, want)
		}
	}
}

func TestRefusalsWriteNothing(t *testing.T) {
	for _, tc := range []struct {
		input string
		args  []string
		exit  int
		says  string
	}{
		{valid, []string{"--to", "yaml"}, 2, "--to must be"},
		{valid, []string{"--to", "fair"}, 2, "give --did, --security"},
		{valid, append([]string{"--license", "GPL"}, forFAIR...), 1, "license-not-spdx"},
		{valid, []string{"--to", "sdf", "--font", "main.go"}, 2, "main.go cannot be used"},
		{metadata, []string{"--to", "sdf"}, 1, "-:2:20: error ERROR_INVALID_PATTERN"},
		{strings.Replace(samplePackage(t), "itself", "forged", 1), []string{"--to", "fep0002"}, 1, "ERROR_CORRUPTED_SLOT"},
		{"PK\x03\x04", []string{"--to", "fep0002"}, 1, "the format is unknown"},
		{`{"a":1,"a":2}`, []string{"--to", "jcs"}, 1, "duplicate key"},
	} {
		dir := t.TempDir()
		_, stderr, exit := call(t, tc.input, append([]string{"--out", filepath.Join(dir, "out")}, tc.args...)...)
		if left, _ := os.ReadDir(dir); exit != tc.exit || !strings.Contains(stderr, tc.says) || len(left) > 0 {
			t.Errorf("%v: exit %d, left %v, said %s", tc.args, exit, left, stderr)
		}
	}
}

func TestRealPackages(t *testing.T) {
	files, _ := filepath.Glob(corpus.Path(t, "pspf/go/*"))
	if len(files) == 0 {
		t.Fatal("no files")
	}
	for _, file := range files {
		data := string(corpus.Read(t, "pspf/go/"+filepath.Base(file)))
		toFAIR := append([]string{"--license", "MIT", "--author", "A", "--url", "https://example.com/a"}, forFAIR...)
		for _, args := range [][]string{{"--to", "fep0002"}, toFAIR, {"--to", "sdf"}} {
			if stdout, stderr, exit := call(t, data, args...); exit != 0 || stdout == "" {
				t.Errorf("%s %v: %s", filepath.Base(file), args, stderr)
			}
		}
	}
}
