package peipkg

import (
	"archive/tar"
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/strictjson/peios"
)

type object = map[string]any

var (
	keyA  = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32))
	keyB  = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{2}, 32))
	built = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)
)

func public(key ed25519.PrivateKey) ed25519.PublicKey { return ed25519.PublicKey(key[32:]) }

func fingerprint(key ed25519.PrivateKey) string { return peios.Fingerprint(public(key)).String() }

// must is for fixtures, which fail only if the test is wrong.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type entry struct {
	tar.Header
	content string
}

func newEntry(kind byte, name string) entry {
	return entry{Header: tar.Header{Typeflag: kind, Name: name, Mode: 0o777, Uname: "root", Gname: "root", ModTime: built}}
}

func dir(name string) entry { return newEntry(tar.TypeDir, name) }

func file(name, content string) entry {
	e := newEntry(tar.TypeReg, name)
	e.Size, e.content = int64(len(content)), content
	return e
}

func link(name, target string) entry {
	e := newEntry(tar.TypeSymlink, name)
	e.Linkname = target
	return e
}

func (e entry) with(change func(*tar.Header)) entry {
	change(&e.Header)
	return e
}

// A draft is a package that a test can spoil before it is packed.
type draft struct {
	manifest, files object
	entries         []entry // between files.json and the signature
	signer          ed25519.PrivateKey
	arrange         func(all []entry) []entry // may reorder all but the signature
	after           []entry                   // follow the signature
}

func newDraft(entries ...entry) *draft {
	listed, total := []object{}, 0
	for _, e := range entries {
		if e.Typeflag == tar.TypeReg && !strings.HasPrefix(e.Name, metadataPrefix) {
			listed = append(listed, object{"path": e.Name, "size": len(e.content), "hash": pathDigest(e.content)})
			total += len(e.content)
		}
	}
	return &draft{
		manifest: object{
			"schema_version": 1, "name": "demo", "version": "1.0-1", "architecture": "noarch",
			"dependencies": []object{}, "conflicts": []object{}, "size_installed": total,
			"build": object{"timestamp": built, "farm_id": "farm", "source_ref": "ref"},
		},
		files:   object{"schema_version": 1, "algorithm": "sha256", "entries": listed},
		entries: entries, signer: keyA,
	}
}

func demo() *draft {
	return newDraft(dir("usr/"), dir("usr/bin/"), link("usr/bin/alias", "demo"), file("usr/bin/demo", "hello\n"))
}

// tar returns the archive, and how many of its bytes are signed.
func (d *draft) tar() (data []byte, signed int) {
	all := append([]entry{
		file(manifestName, string(must(json.Marshal(d.manifest)))+"\n"),
		file(fileListName, string(must(json.Marshal(d.files)))),
	}, d.entries...)
	if d.arrange != nil {
		all = d.arrange(all)
	}
	var buf bytes.Buffer
	w := tar.NewWriter(&buf)
	write := func(entries ...entry) {
		for _, e := range entries {
			must(0, w.WriteHeader(&e.Header))
			must(io.WriteString(w, e.content))
		}
		must(0, w.Flush())
	}
	write(all...)
	signed = buf.Len()
	if d.signer != nil {
		write(file(signatureName, string(must(json.Marshal(must(peios.Sign(d.signer, sha256.Sum256(buf.Bytes()))))))))
	}
	write(d.after...)
	must(0, w.Close())
	return buf.Bytes(), signed
}

// stored wraps data in a Zstandard frame without compressing it, which is quick.
func stored(data []byte) []byte {
	frame := []byte{0x28, 0xB5, 0x2F, 0xFD, 0, 7 << 3} // a window of 128 KiB
	for last := 0; last == 0; {
		n := min(len(data), 128<<10)
		if n == len(data) {
			last = 1
		}
		header := n<<3 | last
		frame = append(append(frame, byte(header), byte(header>>8), byte(header>>16)), data[:n]...)
		data = data[n:]
	}
	return frame
}

func (d *draft) pack() []byte {
	data, _ := d.tar()
	return stored(data)
}

var trustA = Options{Keys: []ed25519.PublicKey{public(keyA)}}

// brief gives each problem of an error as its code, entry and path.
func brief(err error) string {
	problems, ok := errors.AsType[packspec.Problems](err)
	if err != nil && !ok {
		return err.Error()
	}
	var lines []string
	for _, p := range problems {
		lines = append(lines, strings.Join(strings.Fields(p.Code.Name+" "+p.Entry+" "+p.Path.String()), " "))
	}
	return strings.Join(lines, "; ")
}

// verdict verifies a package, and gives its errors or else its warnings in brief.
func verdict(t *testing.T, data []byte) string {
	t.Helper()
	pkg, err := Verify(t.Context(), bytes.NewReader(data), trustA)
	if err == nil && pkg.Warnings != nil {
		return "warning " + brief(pkg.Warnings)
	}
	return brief(err)
}

func save(t testing.TB, dir, name string, data []byte) string {
	t.Helper()
	name = filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, data, 0o644)); err != nil {
		t.Fatal(err)
	}
	return name
}
