package main

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
)

func call(t *testing.T, stdin string, args ...string) (stdout, stderr string, exit int) {
	t.Helper()
	var out, log bytes.Buffer
	env := &cli.Env{Stdin: strings.NewReader(stdin), Stdout: &out, Stderr: &log}
	err := run(t.Context(), env, args)
	env.Report(err)
	return out.String(), log.String(), cli.ExitCode(err)
}

// A fileLine is what a script reads of a line of --json.
type fileLine struct {
	Format, Signature  string
	Valid              bool
	Covered, Uncovered []string
	Problems           []struct{ Code, Pointer string }
}

// verdictOf inspects one file with --json.
func verdictOf(t *testing.T, args ...string) (v fileLine) {
	t.Helper()
	stdout, stderr, exit := call(t, "", append([]string{"--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &v); err != nil || exit > 1 || v.Valid != (exit == 0) {
		t.Fatalf("%v: exit %d, %v\n%s%s", args, exit, err, stdout, stderr)
	}
	return v
}

func (v fileLine) brief() string {
	s := fmt.Sprintf("%s %v %s", v.Format, v.Valid, v.Signature)
	for _, p := range v.Problems {
		s += " " + p.Code + p.Pointer
	}
	return s
}

func save(t *testing.T, name, content string) string {
	t.Helper()
	name = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

// containers holds a package and a document, with the key files of their signers.
type containers struct{ psp, unsigned, signed, pspKey, sdfKey string }

func newContainers(t *testing.T) containers {
	t.Helper()
	key, err := sdf.GenerateKey(sdf.ECDSA)
	if err != nil {
		t.Fatal(err)
	}
	doc := sampleInvoice()
	doc.PDF = []byte("%PDF-1.4\n")
	var psp, unsigned, signed bytes.Buffer
	pem, err := sdf.MarshalPublicKey(key.Public())
	multikey, errKey := did.NewPublicKey(sampleKey.Public())
	if err := errors.Join(err, errKey, samplePackage(t.Context(), &psp), sdf.Write(t.Context(), &unsigned, doc, sdf.WriteOptions{}),
		sdf.Write(t.Context(), &signed, doc, sdf.WriteOptions{Key: key})); err != nil {
		t.Fatal(err)
	}
	return containers{
		psp.String(), unsigned.String(), signed.String(),
		save(t, "psp.pub", multikey.String()+"\r\n"), save(t, "sdf.pub", string(pem)),
	}
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func zipOf(names ...string) string {
	var b strings.Builder
	w := zip.NewWriter(&b)
	for _, name := range names {
		_, _ = w.Create(name) // a Builder does not fail
	}
	w.Close()
	return b.String()
}

func TestKeysAndCoverage(t *testing.T) {
	c := newContainers(t)
	for content, part := range map[string]string{c.psp: "launcher", c.signed: "visual.pdf"} {
		block := "-----BEGIN PUBLIC KEY-----\n" + base64.StdEncoding.EncodeToString(sampleKey[32:]) + "\n-----END PUBLIC KEY-----"
		both := save(t, "keys", read(t, c.sdfKey)+block)
		if v := verdictOf(t, "--strict", "--key", both, save(t, "f", content)); v.Signature != "verified" || !slices.Contains(v.Covered, part) {
			t.Errorf("got %+v", v)
		}
	}
	p384 := save(t, "key", `{"kty":"EC","crv":"P-384"}`)
	_, stderr, exit := call(t, c.signed, "--key", p384, "-")
	if exit != 2 || !strings.Contains(stderr, "P-384, but SDF takes P-256 or RSA") {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}

func TestReplace(t *testing.T) {
	c := newContainers(t)
	for _, content := range []string{c.psp, c.unsigned} {
		old := save(t, "old", "")
		v := verdictOf(t, "--replace", "--extract", filepath.Dir(old), save(t, "f", content))
		if _, err := os.Stat(old); !v.Valid || err == nil {
			t.Errorf("%s: the old file is still there", v.brief())
		}
	}
}

func TestExtractKeepsItsInput(t *testing.T) {
	content := newContainers(t).unsigned
	name := save(t, "data.json", content)
	if _, stderr, exit := call(t, "", name, "--extract", filepath.Dir(name)); exit != 2 || read(t, name) != content {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}

func flip(s string, i int) string { return s[:i] + string([]byte{s[i] ^ 1}) + s[i+1:] }

func TestVerdicts(t *testing.T) {
	c := newContainers(t)
	otherKey := save(t, "other.pub", string(pspf.KeyFromSeed("other")[32:]))
	app, plugin := string(sampleMetadata), string(samplePlugin)
	peipkg := read(t, "../peipkg/testdata/repo/p/demo.peipkg")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(app)
	for _, tc := range []struct {
		name, content string
		flags         []string
		want          string
	}{
		{"f", app, nil, "pspf-metadata true none"},
		{"wrong.sdf", app, nil, "pspf-metadata true none"},
		{"f", utf16, nil, "pspf-metadata true none ERROR_INVALID_ENCODING"},
		{"f", utf16, []string{"--strict"}, "pspf-metadata false none ERROR_INVALID_ENCODING"},
		{"f", utf16[:len(utf16)-1], nil, "pspf-metadata false none ERROR_INVALID_ENCODING"},
		{"f", "// note\n" + strings.ReplaceAll(app, `"`, "'"), nil, "pspf-metadata false none ERROR_INVALID_JSON"},
		{"f", "```json\n" + app + "```", nil, "pspf-metadata false none ERROR_INVALID_JSON"},
		{"f", app[:40], nil, "pspf-metadata false none ERROR_INVALID_JSON"},
		{"f", string(sampleBroken), nil, "pspf-metadata false none ERROR_INVALID_PATTERN/slots/0/checksum ERROR_PATH_TRAVERSAL/execution/entry_point"},
		{"f", app, []string{"--key", c.pspKey}, "pspf-metadata false none unsigned"},
		{"f", `{"format":"PSPF\/2025","package":{"name":"a","version":"1"},"slots":[]}`, nil, "pspf-flavor true none"},
		{"f", plugin, nil, "fair-metadata true none license-not-spdx/license"},
		{"f", strings.Replace(plugin, "ns/metadata", "ns/release", 1), nil, "fair-metadata false none context/@context license-not-spdx/license"},
		{"f", `{"@context":["https://fair.pm/ns/release/v1"],"version":"1","artifacts":{"icon":{}}}`, nil, "fair-release true none"},
		{"f", `{"name":"r","privacy":"https://example.com",}`, nil, "fair-repository false none json-syntax"},
		{"did.json", `<html>`, nil, "fair-did false none json-syntax"},
		{"f", `{"id":"did:web:example.com","service":[}`, nil, "fair-did false none json-syntax/service/0"},
		{"package.json", `{"name":"a","version":"1","license":"MIT","type":"module","maintainers":[]}`, nil, "json false none unknown-format"},
		{"f", `[1]`, []string{"--as", "json"}, "json true none"},
		{"f", app, []string{"--as", "sdf"}, "sdf false none SDF_ERROR_NOT_ZIP"},
		{"f", "", nil, "json false none json-syntax"},
		{"plugin.zip", zipOf("a/a.php", "a/data.json", "a/schema.json"), nil, "unknown false none unknown-format"},
		{"plugin.zip", zipOf("a/a.php", "a/b.php")[:100], nil, "unknown false none unknown-format"},
		{"plugin.sdf", zipOf("a/a.php"), nil, "sdf false none SDF_ERROR_MISSING_FILE"},
		{"f", zipOf("a/visual.pdf", "a/data.json", "a/meta.json"), nil, "sdf false none SDF_ERROR_MISSING_FILE"},
		{"f", peipkg, nil, "peipkg true unverified"},
		{"f", peipkg, []string{"--key", "../peipkg/testdata/signer.pub"}, "peipkg true verified"},
		{"f", peipkg, []string{"--key", c.sdfKey}, "peipkg false invalid peios-untrusted-key"},
		{"f", read(t, "../peipkg/testdata/unsigned.peipkg"), nil, "peipkg true none peipkg-unsigned"},
		{"f", read(t, "../peipkg/testdata/unsigned.peipkg"), []string{"--key", otherKey}, "peipkg false none peipkg-unsigned"},
		{"cut.peipkg", peipkg[:100], nil, "peipkg false none peios-compression"},
		{"f", "\x7fELF", nil, "unknown false none unknown-format"},

		{"f", c.psp, nil, "pspf-package true unverified"},
		{"f", c.psp, []string{"--key", c.pspKey}, "pspf-package true verified"},
		{"f", c.psp, []string{"--key", otherKey}, "pspf-package false invalid ERROR_UNTRUSTED_KEY"},
		{"f", c.psp, []string{"--key", c.sdfKey}, "pspf-package false invalid ERROR_UNTRUSTED_KEY"},
		{"f", flip(c.psp, len(c.psp)-8201), []string{"--key", c.pspKey}, "pspf-package false invalid ERROR_CORRUPTED_SLOT/slots/0"},
		{"f", flip(c.psp, len(c.psp)-1), nil, "pspf-package false none ERROR_INVALID_MAGIC"},
		{"cut.psp", c.psp[:100], nil, "pspf-package false none ERROR_TRUNCATED"},

		{"f", c.unsigned, nil, "sdf true none"},
		{"f", c.unsigned, []string{"--key", c.sdfKey}, "sdf false none SDF_ERROR_INVALID_SIGNATURE"},
		{"f", c.signed, nil, "sdf true unverified"},
		{"f", c.signed, []string{"--key", c.sdfKey}, "sdf true verified"},
		{"f", c.signed, []string{"--key", c.pspKey}, "sdf false invalid SDF_ERROR_INVALID_SIGNATURE"},
		{"f", c.signed[:200], nil, "sdf false none SDF_ERROR_NOT_ZIP"},
		{"f", "%PDF-1.4\n" + c.unsigned, nil, "sdf false none SDF_ERROR_INVALID_ARCHIVE"},
	} {
		got := verdictOf(t, append(tc.flags, save(t, tc.name, tc.content))...).brief()
		if strings.Join(slices.Compact(strings.Fields(got)), " ") != tc.want {
			t.Errorf("%.50q %v:\n got %s\nwant %s", tc.content, tc.flags, got, tc.want)
		}
	}
}

// TestSizeLimits checks that reading only part of a large file never passes it as whole.
func TestSizeLimits(t *testing.T) {
	padded := func(doc string, size int) string { return doc + strings.Repeat(" ", size-len(doc)) }
	didDoc := "\uFEFF" + `{"id":"did:web:example.com","service":[]}`
	for _, tc := range []struct{ content, want string }{
		{padded(string(sampleMetadata), pspf.DefaultMaxSize), "pspf-metadata true none"},
		{padded(string(sampleMetadata), pspf.DefaultMaxSize+1), "pspf-metadata false none ERROR_OUT_OF_RANGE"},
		{padded("{", pspf.DefaultMaxSize) + string(samplePlugin[1:]), "fair-metadata true none license-not-spdx/license"},
		{padded(didDoc, 2*did.DefaultMaxSize), "fair-did false none json-limit"},
	} {
		if got := verdictOf(t, save(t, "f", tc.content)).brief(); got != tc.want {
			t.Errorf("%d bytes: got %s, want %s", len(tc.content), got, tc.want)
		}
	}
}

func TestExitCodes(t *testing.T) {
	good, bad := save(t, "good", string(sampleMetadata)), save(t, "bad", string(sampleBroken))
	for _, tc := range []struct {
		args []string
		want int
	}{
		{[]string{"--strict"}, 2}, {[]string{"--key="}, 2}, {[]string{"--as=json"}, 2}, {[]string{"--extract=x"}, 2},
		{nil, 0}, {[]string{"-h"}, 0}, {[]string{good, "--json"}, 0}, {[]string{good, "-"}, 0},
		{[]string{bad, good}, 1},
		{[]string{good + ".absent", bad}, 2}, {[]string{t.TempDir()}, 2}, {[]string{"--nope"}, 2},
		{[]string{"--as", "xml", good}, 2}, {[]string{"--key", good, good}, 2}, {[]string{"--key", "", good}, 2},
	} {
		if stdout, stderr, exit := call(t, string(samplePlugin), tc.args...); exit != tc.want || (exit == 2) != (stderr != "") {
			t.Errorf("%q: exit %d, want %d\n%s%s", tc.args, exit, tc.want, stdout, stderr)
		}
	}
}

func TestSamples(t *testing.T) {
	stdout, _, _ := call(t, "")
	for _, want := range []string{
		"app.json: valid pspf-metadata\n", "hello.psp: valid pspf-package", "invoice.sdf: valid sdf\n", "plugin.json: valid fair-metadata",
		"broken.json:12:19: error ERROR_INVALID_PATTERN (1102): slots[0].checksum: ",
		"\n    \"checksum\": \"DEADBEEF\"\n                ^\n",
	} {
		if !strings.Contains(stdout, want) {
			t.Errorf("no %q in\n%s", want, stdout)
		}
	}
}

func TestExtract(t *testing.T) {
	c := newContainers(t)
	for _, tc := range []struct {
		content string
		want    []string
	}{
		{c.psp, []string{"hello.sh"}},
		{c.unsigned, []string{"data.json", "meta.json", "schema.json", "visual.pdf"}},
		{flip(c.psp, len(c.psp)-8201), nil},
		{string(sampleMetadata), nil},
	} {
		dir := filepath.Join(t.TempDir(), "out")
		v := verdictOf(t, "--extract", dir, save(t, "f", tc.content))
		entries, _ := os.ReadDir(dir)
		if !slices.EqualFunc(entries, tc.want, func(e os.DirEntry, name string) bool { return e.Name() == name }) || v.Valid != (tc.want != nil) {
			t.Errorf("%s: got %v, want %v", v.brief(), entries, tc.want)
		}
	}
}

// FuzzInspect checks that no file crashes inspect, passes for an I/O error, or
// gets a control character onto the terminal.
func FuzzInspect(f *testing.F) {
	for _, sample := range [][]byte{sampleMetadata, samplePlugin, sampleBroken} {
		for _, hostile := range []string{`\u001b[2J`, `\u009b\u202e\r`, "\x1b]0;x\a", "\u009b\x7f", "\x9b"} {
			f.Add(strings.NewReplacer("ello", hostile, "purpose", hostile, "env:", hostile).Replace(string(sample)))
		}
	}
	f.Fuzz(func(t *testing.T, content string) {
		var out bytes.Buffer
		env := &cli.Env{Stdout: &out, Stderr: &out}
		report, err := packspec.Inspector{Formats: formats}.Inspect(t.Context(), "\x1bname", strings.NewReader(content), int64(len(content)))
		if err := errors.Join(err, show(env, report, false), show(env, report, true)); err != nil {
			t.Fatal(err)
		}
		line, _ := json.Marshal(report)
		var decoded packspec.Report
		err = json.Unmarshal(line, &decoded)
		if again, _ := json.Marshal(decoded); err != nil || !bytes.Equal(line, again) {
			t.Fatalf("%v: %s\nbecame %s", err, line, again)
		}
		if text := strings.ReplaceAll(out.String(), "\n", ""); !utf8.ValidString(text) || packspec.Escape(text) != text {
			t.Fatalf("unsafe output: %q", text)
		}
	})
}
