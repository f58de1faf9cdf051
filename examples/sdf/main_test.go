package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
)

// call runs a command line, which must exit as given and say what is given.
func call(t *testing.T, line string, exit int, says string) (stdout string) {
	t.Helper()
	var out, log bytes.Buffer
	env := &cli.Env{Stdin: strings.NewReader(`{"required": ["b"]}`), Stdout: &out, Stderr: &log}
	err := run(t.Context(), env, strings.Fields(line))
	env.Report(err)
	if cli.ExitCode(err) != exit || !strings.Contains(filepath.ToSlash(out.String()+log.String()), says) {
		t.Errorf("sdf %s: exit %d, want %d and %q\n%s%s", line, cli.ExitCode(err), exit, says, &out, &log)
	}
	return out.String()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// inDirectoryWith moves to a new directory that holds the files, and a document bill.sdf.
func inDirectoryWith(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		must(0, os.MkdirAll(filepath.Dir(name), 0o755))
		must(0, os.WriteFile(name, []byte(text), 0o644))
	}
	doc := sdf.Document{Meta: sdf.Meta{Issuer: "Example Ltd"}, Data: struct{ A int }{1}, PDF: []byte("%PDF-1.4\n%%EOF\n")}
	must(0, sdf.WriteFile(t.Context(), "bill.sdf", doc, sdf.WriteOptions{}))
}

func TestKeygenAndSign(t *testing.T) {
	inDirectoryWith(t, map[string]string{"taken.pub.pem": "mine"})
	call(t, "keygen key.pem", 0, "key.pub.pem")
	call(t, "keygen key.pem", 2, "never replaced")
	call(t, "keygen taken.pem", 2, "taken.pub.pem exists")
	call(t, "keygen taken.pem --public ./taken.pem", 2, "never replaced")
	must(sdf.ParsePublicKey([]byte(call(t, "keygen piped.pem --public -", 0, "PUBLIC KEY"))))
	if _, err := os.Stat("taken.pem"); err == nil {
		t.Error("half a key pair was left")
	}
	call(t, "sign bill.sdf --key key.pem --out signed.sdf", 0, "")
	r := must(sdf.OpenReader("signed.sdf"))
	defer r.Close()
	key := must(sdf.ParsePublicKey(must(os.ReadFile("key.pub.pem"))))
	v, err := r.Verify(t.Context(), sdf.VerifyOptions{Key: key, RequireKey: true, RequirePDF: true})
	if err != nil || v.Trust != packspec.Verified {
		t.Errorf("got %+v, %v", v, err)
	}
	call(t, "sign signed.sdf --key key.pem --out -", 0, "its signature is left out")
	call(t, "sign bill.sdf --key key.pem --out ./bill.sdf", 2, "also an input")
	call(t, "sign bill.sdf --key key.pem --out key.pem", 2, "also an input")
	call(t, "sign bill.sdf --key key.pub.pem --out x.sdf", 1, "key.pub.pem")
	call(t, "sign key.pub.pem --key key.pem --out x.sdf", 1, "NOT_ZIP")
	call(t, "sign bill.sdf --out x.sdf", 2, "--key")
}

func TestUpgrade(t *testing.T) {
	inDirectoryWith(t, map[string]string{
		"v1/bill.json": `{"$schema": "http://json-schema.org/draft-07/schema#", "properties": {"a": {"$ref": "part.json", "type": "string"}}}`,
		"v1/part.json": `{"type": "integer"}`,
		"v1/up.json":   `{"$ref": "../common.json"}`,
		"common.json":  `{}`,
	})
	text := call(t, "upgrade v1/bill.json", 0, "v1/bill.json: upgraded from draft-07 to 2020-12; bundled part.json")
	must(sdf.CompileSchema(t.Context(), []byte(text)))
	call(t, "upgrade v1/bill.json --out new.json", 0, "v1/bill.json:1:76: warning ignored-keyword")
	if got := string(must(os.ReadFile("new.json"))); got != text {
		t.Errorf("the file holds %s", got)
	}
	call(t, "upgrade new.json", 0, "as it is")
	call(t, "upgrade -", 0, `"required"`)
	call(t, "upgrade v1/bill.json --out v1/bill.json", 2, "also an input")
	call(t, "upgrade v1/bill.json --out v1/part.json", 2, "also an input")
	call(t, "upgrade v1/up.json", 1, "leads out of the directory")
	call(t, "upgrade v1/up.json --root .", 0, "bundled common.json")
	call(t, "upgrade v1/up.json --root . --out common.json", 2, "also an input")
	call(t, "upgrade common.json --root v1", 2, "not inside --root")
	call(t, "upgrade absent.json", 2, "absent.json")
}

func TestDiff(t *testing.T) {
	inDirectoryWith(t, map[string]string{
		"old.json":    `{"properties": {"a": {"enum": ["EUR", "USD"]}}}`,
		"new.json":    `{"properties": {"a": {"enum": ["EUR"]}}}`,
		"ahead.json":  `{"properties": {"a": {"pattern": "a(?=b)"}}}`,
		"behind.json": `{"properties": {"a": {"pattern": "(?<=a)b"}}}`,
		"broken.json": `{"type": 1}`,
		"short.json":  `{"properties": {"a": {"maxLength": 2000}}}`,
	})
	const want = `backward compatible: no
  witness: {"a":"USD"}
  refused: a: must be "EUR", not "USD"
forward compatible: yes
changes:
  a: no longer allows "USD"
`
	if got := call(t, "diff old.json new.json", 1, ""); got != want {
		t.Errorf("got\n%s", got)
	}
	var report map[string]json.RawMessage
	must(0, json.Unmarshal([]byte(call(t, "diff --json old.json new.json", 1, `"backward":"no","forward":"yes","changes":[{`)), &report))
	if string(report["witness"]) != `{"a":"USD"}` {
		t.Errorf("got %s", report)
	}
	call(t, "diff new.json old.json", 0, "backward compatible: yes")
	call(t, "diff ahead.json behind.json", 1, "backward compatible: unknown")
	call(t, "diff bill.sdf old.json", 0, "A: is removed")
	call(t, "diff old.json -", 1, "b: is now required")
	call(t, "diff old.json broken.json", 1, "broken.json:1:10: error")
	call(t, "diff - short.json", 1, "xxx… (--json gives all of it)")
	call(t, "diff old.json", 2, "two schemas")
}
