package archive_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/internal/extract"
)

// zipOf returns a zip of the names, each file with the content "content".
func zipOf(names ...string) []byte {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for _, name := range names {
		w, _ := z.CreateHeader(&zip.FileHeader{Name: name})
		_, _ = w.Write([]byte("content")) // a directory takes none
	}
	z.Close()
	return b.Bytes()
}

func list(fsys fs.FS) string {
	var names []string
	_ = fs.WalkDir(fsys, ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			names = append(names, name)
		}
		return err
	})
	return strings.Join(names, " ")
}

// unpack installs data as a client does, and returns the files on disk and in the view.
func unpack(t *testing.T, packageType string, data []byte) (onDisk, inView string, err error) {
	z, err := archive.Read(t.Context(), packageType, bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return "", "", err
	}
	dir := filepath.Join(t.TempDir(), "new")
	err = extract.Into(t.Context(), dir, extract.Options{MaxBytes: 1 << 20, Recode: archive.Recode}, z.Unpack)
	return list(os.DirFS(dir)), list(z.FS()), err
}

func TestLayout(t *testing.T) {
	for _, tt := range []struct{ packageType, entries, want string }{
		{"wp-plugin", "p/ p/a p/lib/b", "a lib/b"},
		{"wp-plugin", "./ ./p/a", "a"},
		{"wp-plugin", "a lib/b", "a lib/b"},
		{"wp-plugin", "p/a q/b", "p/a q/b"},
		{"wp-plugin", "p/a README", "README p/a"},
		{"wp-plugin", "__MACOSX/p/._a p/a", "a"},
		{"wp-theme", ".DS_Store ._p p/a Thumbs.db Desktop.ini .Trashes/1/x", "a"},
		{"wp-plugin", "p/.DS_Store p/a", ".DS_Store a"},
		{"wp-plugin", "p/caf\x82", "café"},
		{"x-other", "__MACOSX/p/._a p/a", "a"},
		{"x-other", ".DS_Store p/a", ".DS_Store p/a"},
	} {
		onDisk, inView, err := unpack(t, tt.packageType, zipOf(strings.Fields(tt.entries)...))
		if err != nil || onDisk != tt.want || inView != tt.want {
			t.Errorf("%s: unpacked %q and shows %q (%v), want %q", tt.entries, onDisk, inView, err, tt.want)
		}
	}
}

func TestCheck(t *testing.T) {
	good := zipOf("p/a", "p/b")
	var deep []string
	for i := range archive.MaxEntries/200 + 1 {
		deep = append(deep, fmt.Sprint(i, strings.Repeat("/d", 199)))
	}
	var huge bytes.Buffer
	z := zip.NewWriter(&huge)
	_, _ = z.CreateRaw(&zip.FileHeader{Name: "a", Method: zip.Deflate, UncompressedSize64: archive.MaxUnpackedSize + 1})
	z.Close()
	for _, tt := range []struct {
		data              []byte
		contentType, want string
	}{
		{good, "", ""},
		{[]byte("text"), "", ""},
		{[]byte("text"), "application/zip", "damaged"},
		{good[:len(good)-5], "", "damaged"},
		{bytes.Replace(good, []byte("content"), []byte("CONTENT"), 1), "", "checksum"},
		{zipOf(), "", "no files"},
		{zipOf("p/", ".DS_Store"), "", "no files"},
		{zipOf("p/a", "p/a"), "", "two entries"},
		{zipOf(`p\a`), "", "backslash"},
		{zipOf("../a"), "", `".."`},
		{zipOf(deep...), "", "entries"},
		{huge.Bytes(), "", "exceed"},
	} {
		err := archive.Check(t.Context(), "wp-plugin", tt.contentType, bytes.NewReader(tt.data), int64(len(tt.data)))
		if errors.Is(err, archive.Err) != (tt.want != "") || !strings.Contains(fmt.Sprint(err), tt.want) {
			t.Errorf("got %v, want %q", err, tt.want)
		}
	}
}

// A meter counts the bytes that are read.
type meter struct {
	*bytes.Reader
	read int
}

func (m *meter) ReadAt(p []byte, off int64) (int, error) {
	m.read += len(p)
	return m.Reader.ReadAt(p, off)
}

func TestLongDirectoryIsNotReadWhole(t *testing.T) {
	for _, tt := range []struct {
		entries int
		want    error
	}{{10, nil}, {11, archive.Err}, {100_000, archive.Err}} {
		m := &meter{Reader: bytes.NewReader(zipOf(slices.Repeat([]string{"a"}, tt.entries)...))}
		if _, err := archive.ReadAtMost(t.Context(), "", m, m.Size(), 10); !errors.Is(err, tt.want) || m.read > 1<<20 {
			t.Errorf("%d entries: got %v after %d bytes", tt.entries, err, m.read)
		}
	}
}

// FuzzCheck holds the publisher's check to what the client does.
func FuzzCheck(f *testing.F) {
	f.Add(zipOf("p/a", "p/lib/b", ".DS_Store"))
	f.Add(zipOf("a", "a/b"))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _, err := unpack(t, "wp-plugin", data)
		if err != nil && strings.Contains(err.Error(), "exceed the limit") {
			return
		}
		checked := archive.Check(t.Context(), "wp-plugin", "application/zip", bytes.NewReader(data), int64(len(data)))
		if (err == nil) != (checked == nil) {
			t.Errorf("unpacking gives %v, and checking %v", err, checked)
		}
	})
}
