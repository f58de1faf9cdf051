package main

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"math/big"
	"os"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/packspec/packspec/examples/internal/cli"
	"github.com/packspec/packspec/sdf"
)

const (
	testData   = "{\n\"seller\": {\"name\": \"Müller GmbH\"},\n\"total\": 19.99\n}"
	testSchema = `{"properties": {"total": {"title": "Größe", "multipleOf": 0.01}}}`
	fixed      = "--id 3f1c9a52-7b0e-4d6a-9c41-2e8f5b7d1a60 --time 2026-03-15T12:00:00Z "
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// invoice runs the program in a new directory that holds files.
func invoice(t *testing.T, files map[string]string, args string) (code int, output string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		must(0, os.WriteFile(name, []byte(content), 0o600))
	}
	var out bytes.Buffer
	env := &cli.Env{Stdout: &out, Stderr: &out}
	err := run(t.Context(), env, strings.Fields(args))
	env.Report(err)
	return cli.ExitCode(err), out.String()
}

func openResult(t *testing.T) *sdf.Reader {
	t.Helper()
	file := must(os.ReadFile("a.sdf"))
	r := must(sdf.NewReader(bytes.NewReader(file), int64(len(file))))
	if r.Warnings() != nil {
		t.Error(r.Warnings())
	}
	return r
}

func TestSample(t *testing.T) {
	for _, algorithm := range []sdf.Algorithm{sdf.ECDSA, sdf.RSA} {
		key := must(sdf.GenerateKey(algorithm))
		code, output := invoice(t, map[string]string{"key.pem": string(must(sdf.MarshalPrivateKey(key)))}, "--out a.sdf --key key.pem")
		if code != 0 || output != "wrote a.sdf: from Example Armatura Sp. z o.o., signed\n" {
			t.Fatalf("exit %d: %s", code, output)
		}
		r := openResult(t)
		must(r.Verify(t.Context(), sdf.VerifyOptions{Key: key.Public(), RequirePDF: true}))
		var got Invoice
		if err := r.Decode(&got); err != nil || !reflect.DeepEqual(got, sample().Data) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

func TestSampleAddsUp(t *testing.T) {
	amount := func(m sdf.Money) *big.Rat { return must(m.Rat()) }
	bill, net := sample().Data.(Invoice), new(big.Rat)
	for _, line := range bill.Lines {
		price := amount(line.UnitPrice)
		if price.Mul(price, big.NewRat(int64(line.Quantity), 1)).Cmp(amount(line.Subtotal)) != 0 {
			t.Errorf("%+v", line)
		}
		net.Add(net, price)
	}
	if net.Cmp(amount(bill.Totals.Net)) != 0 || net.Add(net, amount(bill.Totals.VAT)).Cmp(amount(bill.Totals.Gross)) != 0 {
		t.Errorf("%+v", bill.Totals)
	}
}

func TestSavedForms(t *testing.T) {
	key := string(must(sdf.MarshalPrivateKey(must(sdf.GenerateKey(sdf.ECDSA)))))
	wide := func(order binary.ByteOrder) func(string) string {
		return func(s string) string {
			return string(must(binary.Append(nil, order, utf16.Encode([]rune("\uFEFF"+s)))))
		}
	}
	var want []byte
	for i, save := range []func(string) string{
		func(s string) string { return s },
		func(s string) string { return "\uFEFF" + s },
		func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		wide(binary.LittleEndian), wide(binary.BigEndian),
	} {
		files := map[string]string{"d.json": save(testData), "s.json": save(testSchema), "key": save(key)}
		if code, output := invoice(t, files, fixed+"--out a.sdf --key key d.json s.json"); code != 0 {
			t.Fatalf("form %d: exit %d: %s", i, code, output)
		}
		r := openResult(t)
		pdf := must(fs.ReadFile(r, sdf.PDFName))
		if i == 0 {
			want = pdf
		}
		if !bytes.Equal(pdf, want) || r.Meta().Issuer != "Müller GmbH" || !r.Signed() {
			t.Errorf("form %d gives another document: %+v", i, r.Meta())
		}
	}
}

func TestOutcomes(t *testing.T) {
	files := map[string]string{
		"d.json": testData, "s.json": testSchema, "empty": "", "own.pdf": "%PDF-own", "cut.pdf": "%PDF-1.4\n1 0 obj\n<<",
		"old.json":    `{"$schema": "http://json-schema.org/draft-07/schema#", "properties": {"total": {"$ref": "part.json"}}}`,
		"bought.json": `{"document_type": "purchase_order", "supplier": "X", "buyer": {"name": "Y"}}`, "part.json": `{"multipleOf": 0.01}`,
		"cents.json": `{"total": 1.001}`, "latin1.json": "{\"a\": \"\xfc\"}", "han.json": `{"a": "東"}`, "escape.json": `{"issuer": "\u001b[2J"}`,
		"order.json": `{"document_type": "purchase_order", "supplier": "X"}`, "remote.json": `{"$ref": "other.json"}`,
	}
	for _, c := range []struct {
		args string
		code int
		says string
	}{
		{"-h", 0, "usage: invoice"},
		{"--out a.sdf d.json s.json", 0, "from Müller GmbH, not signed"},
		{"--out a.sdf --issuer Other d.json s.json", 0, "from Other"},
		{"--out a.sdf bought.json s.json", 0, "from Y"},
		{"--out a.sdf order.json s.json", 0, "set one with --issuer"},
		{"--out a.sdf --pdf own.pdf escape.json s.json", 0, `from \x1b[2J`},
		{"--out a.sdf --system-fonts=false --code-points han.json s.json", 0, "wrote a.sdf"},
		{"--out a.sdf cents.json s.json", 1, "cents.json:1:11: error SDF_ERROR_SCHEMA_MISMATCH: total"},
		{"--out a.sdf latin1.json s.json", 1, "save it as UTF-8"},
		{"--out a.sdf empty s.json", 1, "empty:1:1: error SDF_ERROR_SCHEMA_MISMATCH"},
		{"--out a.sdf d.json remote.json", 1, "remote.json:1:10: error SDF_ERROR_INVALID_SCHEMA"},
		{"--out a.sdf --system-fonts=false han.json s.json", 1, "han.json:1:7: error undrawable-character: a: no font has U+6771"},
		{"d.json old.json --out a.sdf", 0, "old.json: upgraded from draft-07 to 2020-12; bundled part.json"},
		{"cents.json old.json --out a.sdf", 1, "SDF_ERROR_SCHEMA_MISMATCH: total"},
		{"d.json old.json --out part.json", 2, "input"},
		{"--out a.sdf --locale de-DE --paper letter --accent #00695C --footer a --footer b", 0, "wrote a.sdf"},
		{"--out a.sdf --locale german", 2, "such as de-DE"},
		{"--out a.sdf --accent green", 2, "hexadecimal"},
		{"--out a.sdf --logo d.json", 2, "the logo d.json cannot be used"},
		{"--out d.json --logo d.json", 2, "input"},
		{"--out d.json --font s.json --font d.json", 2, "input"},
		{"--out a.sdf --pdf own.pdf", 2, "--pdf needs the DATA.json"},
		{"--out a.sdf --pdf cut.pdf d.json s.json", 1, "cut.pdf: error pdf-cut-short"},
		{"--out a.sdf --key d.json", 1, "d.json: "},
		{"--out a.sdf --pdf d.json d.json s.json", 1, "d.json: error not-pdf"},
		{"--out a.sdf --pdf empty d.json s.json", 1, "empty: the file is empty"},
		{"--out a.sdf --id 7", 1, "not a UUID"},
		{"--out a.sdf --font d.json", 2, "the font d.json cannot be used: it is not a TrueType file"},
		{"--out a.sdf --time noon", 2, "RFC 3339"},
		{"--out a.sdf absent.json s.json", 2, "absent.json"},
		{"--out absent/a.sdf", 2, "a.sdf"},
		{"--out a.sdf d.json", 2, "both"},
		{"--out ./d.json d.json s.json", 2, "input"},
		{"", 2, "--out is required"},
	} {
		t.Run(c.args, func(t *testing.T) {
			code, output := invoice(t, files, c.args)
			if code != c.code || !strings.Contains(output, c.says) || strings.Contains(output, "\x1b") {
				t.Errorf("exit %d: %s", code, output)
			}
			if made := len(must(os.ReadDir("."))) - len(files); c.code == 0 && c.args != "-h" {
				openResult(t)
			} else if made != 0 {
				t.Errorf("%d files were left", made)
			}
		})
	}
}

func TestPipes(t *testing.T) {
	t.Chdir(t.TempDir())
	must(0, os.WriteFile("s.json", []byte(testSchema), 0o600))
	var out, log bytes.Buffer
	env := &cli.Env{Stdin: strings.NewReader(testData), Stdout: &out, Stderr: &log}
	must(0, run(t.Context(), env, []string{"--out", "-", "-", "s.json"}))
	if r := must(sdf.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))); string(r.Data()) != testData {
		t.Errorf("got %s", r.Data())
	}
}

func TestLikelyMistakesAreNoted(t *testing.T) {
	files := map[string]string{
		"data.json": testData, "schema.json": `{"type": "object", "properties": {}}`, "a.pdf": "%PDF-1.4\n",
	}
	for args, want := range map[string]string{
		"schema.json data.json":                            "schema.json looks like a schema",
		"--pdf a.pdf --locale de-DE data.json schema.json": "have no effect",
	} {
		if code, output := invoice(t, files, "--out a.sdf "+args); code != 0 || !strings.Contains(output, want) {
			t.Errorf("%s: exit %d: %s", args, code, output)
		}
	}
}
