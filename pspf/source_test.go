package pspf_test

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
)

// packedHeaders packs a directory behind the launcher and returns its entries.
func packedHeaders(t *testing.T, launcher string, src pspf.Source) map[string]*tar.Header {
	t.Helper()
	c := contents("", src)
	c.Launcher = strings.NewReader(launcher)
	file, _ := build(t, c)
	r, err := open(file)
	must(t, err)
	data, err := readSlot(t, r.Slots[0])
	must(t, err)
	headers := map[string]*tar.Header{}
	for tr := tar.NewReader(bytes.NewReader(data)); ; {
		h, err := tr.Next()
		if errors.Is(err, io.EOF) {
			return headers
		}
		must(t, err)
		headers[h.Name] = h
	}
}

func writeError(t *testing.T, c pspf.Contents) error {
	_, err := pspf.Write(t.Context(), io.Discard, c, pspf.WriteOptions{Key: testKey})
	return err
}

func TestCompressedTarAsSource(t *testing.T) {
	from := func(r io.Reader) pspf.Contents { return contents("tar.gz", pspf.Source{Reader: r}) }
	archive := tarOf(t, tar.Header{Name: "BZh"}, tar.Header{Name: "run.sh"})
	want, _ := build(t, from(bytes.NewReader(archive)))
	for codec := range codecs {
		packed := storedAs(t, codec, 0, archive)
		if got, _ := build(t, from(iotest.OneByteReader(bytes.NewReader(packed)))); !bytes.Equal(got, want) {
			t.Errorf("a tar in %s gives another package than the tar itself", codec)
		}
		for _, n := range []int{8, len(packed) / 2, len(packed) - 1} {
			wantProblems(t, writeError(t, from(bytes.NewReader(packed[:n]))), "301 slots[0]")
			failing := io.MultiReader(bytes.NewReader(packed[:n]), iotest.ErrReader(errBroken))
			wantOtherError(t, writeError(t, from(failing)), "broken")
		}
	}
	padded := append(gzipped(archive), make([]byte, 10240)...)
	if got, _ := build(t, from(bytes.NewReader(padded))); !bytes.Equal(got, want) {
		t.Error("padding after the gzip data changes the package")
	}
}

func TestEveryBadLinkIsNamed(t *testing.T) {
	links := map[string]string{"bin/python": "python3", "bin/python3": "/usr/bin/python3", "bin/sh": "/bin/sh", "up": "../x", "loop": "loop"}
	tree, headers := fstest.MapFS{}, []tar.Header{}
	for _, name := range slices.Sorted(maps.Keys(links)) {
		tree[name] = linkTo(links[name])
		headers = append(headers, tar.Header{Name: name, Typeflag: tar.TypeSymlink, Linkname: links[name]})
	}
	for _, src := range []pspf.Source{{FS: tree}, {Reader: bytes.NewReader(tarOf(t, headers...))}} {
		var named []string
		for _, p := range report.Of(writeError(t, contents("tar", src))) {
			if named = append(named, p.Entry); !strings.Contains(p.Message, "--follow-links") {
				t.Errorf("no cure in %v", p)
			}
		}
		if slices.Sort(named); !slices.Equal(named, []string{"bin/python3", "bin/sh", "loop", "up"}) {
			t.Errorf("named %q", named)
		}
	}
}

func TestHardLinksAreKeptForOurLauncher(t *testing.T) {
	dir := unixDir(t)
	must(t, os.WriteFile(filepath.Join(dir, "b"), []byte("shared"), 0o644))
	must(t, os.Link(filepath.Join(dir, "b"), filepath.Join(dir, "a")))
	src := pspf.Source{FS: os.DirFS(dir)}
	if h := packedHeaders(t, ourLauncher, src); h["a"].Size != 6 || h["b"].Typeflag != tar.TypeLink || h["b"].Linkname != "a" {
		t.Errorf("our launcher gets %+v", h["b"])
	}
	if h := packedHeaders(t, launcher, src); h["b"].Size != 6 {
		t.Errorf("another launcher gets %+v", h["b"])
	}
}

func TestSourceKeepsTheTimeOfItsBytecode(t *testing.T) {
	const compiledAt = 1_700_000_000
	pyc := func(flags uint32) *fstest.MapFile {
		head, err := binary.Append(nil, le, []uint32{0x0a0d0da7, flags, compiledAt, 0})
		must(t, err)
		return &fstest.MapFile{Data: head}
	}
	source := &fstest.MapFile{ModTime: time.Unix(compiledAt, 9e8)}
	src := pspf.Source{FS: fstest.MapFS{
		"p/valid.py": source, "p/__pycache__/valid.cpython-311.opt-1.pyc": pyc(0),
		"p/hashed.py": source, "p/__pycache__/hashed.cpython-311.pyc": pyc(3),
		"p/stale.py": {ModTime: time.Unix(compiledAt+1, 0)}, "p/__pycache__/stale.cpython-311.pyc": pyc(0),
		"p/short.py": source, "p/__pycache__/short.cpython-311.pyc": {},
		"valid.py": source,
	}}
	for name, h := range packedHeaders(t, ourLauncher, src) {
		if got, want := h.ModTime.Unix(), map[string]int64{"p/valid.py": compiledAt}[name]; got != want {
			t.Errorf("%s has the time %d, want %d", name, got, want)
		}
	}
}

func FuzzTarSource(f *testing.F) {
	archive := tarOf(f, tar.Header{Name: "d/a"}, tar.Header{Name: "d/l", Typeflag: tar.TypeSymlink, Linkname: "a"})
	f.Add(archive, "sh {workenv}/d/l")
	f.Add(gzipped(archive), `{workenv}/d/a "{slot:0}`)
	f.Fuzz(func(t *testing.T, data []byte, command string) {
		c := contents("tar", pspf.Source{Reader: bytes.NewReader(data)})
		c.Flavor.Execution.Command = command
		if err := writeError(t, c); err != nil && report.Of(err) == nil {
			t.Errorf("bad data gives %v, which is no problem of a file", err)
		}
	})
}
