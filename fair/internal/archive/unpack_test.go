package archive_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// zipOfLines builds a zip from lines of a name, a kind and the content.
func zipOfLines(t *testing.T, lines ...string) []byte {
	var buf bytes.Buffer
	w := zip.NewWriter(&buf)
	for _, line := range lines {
		f := append(strings.SplitN(line, " ", 3), "")
		h := &zip.FileHeader{Name: f[0]}
		switch f[1] {
		case "->":
			h.SetMode(fs.ModeSymlink | 0o777)
		case "777":
			h.SetMode(0o777)
		case "encrypted":
			h.Flags = 1
		}
		out, err := w.CreateHeader(h)
		if err == nil {
			_, err = out.Write([]byte(f[2]))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes()
}

func unpackInto(t *testing.T, dir string, data []byte) error {
	z, err := archive.Read(t.Context(), "other", bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	return extract.Into(t.Context(), dir, extract.Options{MaxBytes: 10, MaxEntries: 4, Recode: archive.Recode}, z.Unpack)
}

func TestUnpackedEntries(t *testing.T) {
	dir := t.TempDir()
	if err := unpackInto(t, dir, zipOfLines(t, "p/ -", "p/caf\x82 - c", "p/l -> run", "p/run 777 r")); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]fs.FileMode{"café": 0o644, "l": 0o755, "run": 0o755} {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil || info.Size() != 1 || runtime.GOOS != "windows" && info.Mode() != want {
			t.Errorf("%s is %v, %v", name, info, err)
		}
	}
}

func TestRefusedEntries(t *testing.T) {
	for _, c := range []struct {
		data           []byte
		entry, message string
	}{
		{zipOfLines(t, "../a - a"), "../a", `".."`},
		{zipOfLines(t, "p/l -> ../x"), "l", "leads out"},
		{zipOfLines(t, "a - 1", "./a - 2"), "./a", "two entries"},
		{zipOfLines(t, "a encrypted 1"), "a", "encrypted"},
		{zipOfLines(t, "a - 12345", "b - 123456"), "b", "10 bytes"},
		{zipOfLines(t, "a -", "b -", "c -", "d -", "e -"), "", "4 entries"},
		{bytes.Replace(zipOfLines(t, "a - hello"), []byte("hello"), []byte("jello"), 1), "a", "checksum"},
	} {
		dir := filepath.Join(t.TempDir(), "new")
		err := unpackInto(t, dir, c.data)
		ps := report.Of(err)
		if len(ps) != 1 || ps[0].Code != archive.Err || ps[0].Entry != c.entry || !strings.Contains(ps[0].Message, c.message) {
			t.Errorf("got %v, want %q in %q", err, c.message, c.entry)
		}
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: the directory was made", c.message)
		}
	}
}
