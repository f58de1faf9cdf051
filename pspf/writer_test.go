package pspf_test

import (
	"archive/tar"
	"bytes"
	"crypto"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"time"

	"github.com/packspec/packspec/canonical"
	"github.com/packspec/packspec/pspf"
)

func randomData(rng *rand.Rand, n int) []byte {
	data, alphabet := make([]byte, n), 1+rng.IntN(256)
	for i := range data {
		data[i] = byte(rng.IntN(alphabet))
	}
	return data
}

func randomTree(rng *rand.Rand) fstest.MapFS {
	tree, dirs := fstest.MapFS{}, []string{"."}
	for i := range rng.IntN(12) {
		dir := dirs[rng.IntN(len(dirs))]
		name := path.Join(dir, fmt.Sprint([]string{"a", "a b", "-", "日本", strings.Repeat("long", 40)}[rng.IntN(5)], i))
		switch mode := fs.FileMode(rng.IntN(0o1000)); rng.IntN(5) {
		case 0:
			tree[name], dirs = &fstest.MapFile{Mode: fs.ModeDir | mode | 0o700}, append(dirs, name)
		case 1:
			up := strings.Repeat("../", strings.Count(name, "/"))
			tree[name] = &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte(up + dirs[rng.IntN(len(dirs))])}
		default:
			tree[name] = &fstest.MapFile{Mode: mode | 0o400, Data: randomData(rng, rng.IntN(2)*rng.IntN(3000))}
		}
	}
	return tree
}

// Every chain of up to two codecs, and some of the longest, with and without tar.
func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(2025, 5))
	names := slices.Sorted(maps.Keys(codecs))
	chains := []string{"raw", "tar", "tar.gz", "tgz", "tar.bz2", "tbz2", "tar.xz", "txz", "tar.zst",
		"tar|xz|zstd|gzip|bzip2|zstd|gzip|xz", "bzip2|zstd|xz|gzip|gzip|xz|zstd|bzip2"}
	for _, a := range names {
		chains = append(chains, a, "tar|"+a)
		for _, b := range names {
			chains = append(chains, a+"|"+b, "tar|"+a+"|"+b)
		}
	}
	for _, operations := range chains {
		for _, profile := range []pspf.Profile{pspf.ProfileFlavor, pspf.ProfileFEP0002} {
			tree := randomTree(rng)
			src := pspf.Source{FS: tree, KeepModes: true}
			if chain, _ := pspf.ParseChain(operations); !chain.IsTar() {
				tree = fstest.MapFS{"data": {Mode: 0o640, Data: randomData(rng, rng.IntN(3)*rng.IntN(5000))}}
				src.FS, src.Path = tree, "data"
			}
			c := contents(operations, src)
			if profile == pspf.ProfileFEP0002 {
				slots := []pspf.Slot{{Name: "data", Operations: operations}}
				c.Flavor, c.Metadata = nil, &pspf.Metadata{Package: pspf.Package{Name: "a", Version: "1"}, Slots: slots}
			}
			file, _ := build(t, c)
			r, err := open(file)
			must(t, err)
			dir := unixDir(t)
			must(t, r.Extract(t.Context(), dir, pspf.ExtractOptions{Key: testKey.Public()}))
			if got, want := listTree(t, os.DirFS(dir)), listTree(t, tree); !maps.Equal(got, want) || r.Profile != profile {
				t.Errorf("%s in %v: got %v, want %v", operations, profile, got, want)
			}
		}
	}
}

// The members are all that the Go, Rust and Python launchers need.
func TestWrittenPackage(t *testing.T) {
	const text = "sixteen bytes..."
	c := contents("", pspf.Source{Reader: strings.NewReader(text)})
	c.Flavor.Execution.Command = "sh {workenv}/data"
	c.Flavor.Execution.Env = map[string]string{"A": "<1>"}
	c.Flavor.Build = &pspf.FlavorBuild{Tool: "t"}
	before := fmt.Sprint(c.Flavor.Slots, c.Flavor.Execution, c.Flavor.Launcher, c.Flavor.Build)
	file, warnings := build(t, c)
	if wantProblems(t, warnings); fmt.Sprint(c.Flavor.Slots, c.Flavor.Execution, c.Flavor.Launcher, c.Flavor.Build) != before {
		t.Error("the caller's metadata was changed")
	}
	r, err := open(file)
	must(t, err)
	want, err := canonical.PSPF([]byte(`{"format": "PSPF/2025", "format_version": "1.0.0", "package": {"name": "app", "version": "1.0.0"},
		"slots": [{"slot": 0, "id": "data", "source": "data", "target": "{workenv}/data", "size": 16, "checksum": "sha256:` + sha([]byte(text)) + `",
			"operations": "raw", "purpose": "data", "lifecycle": "runtime", "permissions": "0600"}],
		"execution": {"primary_slot": 0, "command": "sh {workenv}/data", "env": {"A": "<1>"}, "environment": {"A": "<1>"}},
		"build": {"tool": "t", "tool_version": "", "timestamp": "", "platform": {"os": "", "arch": "", "host": ""}},
		"verification": {"integrity_seal": {"required": true, "algorithm": "ed25519"}, "signed": true, "require_verification": true},
		"launcher": {"tool": "launcher", "tool_version": "unknown", "size": 17, "checksum": "sha256:` + sha([]byte(launcher)) + `", "capabilities": []}}`))
	must(t, err)
	if !bytes.Equal(r.RawMetadata, want) {
		t.Errorf("the metadata is %s", r.RawMetadata)
	}
	x, d := r.Index, r.Slots[0].Descriptor
	if x.MetadataOffset != 17 || x.SlotTableOffset%8 != 0 || d.Offset != x.SlotTableOffset+64 ||
		d.OriginalSize != 16 || d.Lifecycle != 2 || d.Permissions != 0o600 {
		t.Errorf("index %+v, descriptor %+v", x, d)
	}
	if reserved := file[len(file)-8196+192 : len(file)-4]; !bytes.Equal(reserved, make([]byte, 8000)) {
		t.Error("the reserved part of the index is not zero")
	}
}

func TestFlavorTextIsNotNormalised(t *testing.T) {
	c := contents("raw", pspf.Source{Reader: zeros{}})
	c.Flavor.Slots, c.Sources, c.Flavor.Execution.Command = nil, nil, "sh cafe\u0301"
	file, _ := build(t, c)
	if r, err := open(file); err != nil || r.Flavor.Execution.Command != "sh cafe\u0301" {
		t.Errorf("got %+v, %v", r, err)
	}
}

// The Go launcher cannot decode 1.0 as an integer.
func TestFlavorIntegersArePlain(t *testing.T) {
	c := contents("raw", pspf.Source{Reader: strings.NewReader("hello")})
	doc := strings.Replace(flavorJSON(`"slot":0.0,"size":5.0`), `]`, `],"execution":{"primary_slot":0.0},"launcher":{"size":17.0}`, 1)
	var err error
	c.Flavor, err = pspf.ParseFlavorMetadata([]byte(doc))
	must(t, err)
	file, _ := build(t, c)
	r, err := open(file)
	must(t, err)
	if bytes.Contains(r.RawMetadata, []byte(".0,")) || bytes.Contains(r.RawMetadata, []byte(".0}")) {
		t.Errorf("the metadata is %s", r.RawMetadata)
	}
}

// reversed lists directories backwards.
type reversed struct{ fstest.MapFS }

func (r reversed) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := r.MapFS.ReadDir(name)
	slices.Reverse(entries)
	return entries, err
}

func TestReproducible(t *testing.T) {
	a, _ := build(t, contents("", pspf.Source{FS: fstest.MapFS{
		"d": {Mode: fs.ModeDir | 0o775}, "d/run": {Mode: 0o775, Data: []byte("x")}, "z": {Mode: 0o664},
	}}))
	b, _ := build(t, contents("", pspf.Source{Path: "else/where", FS: reversed{fstest.MapFS{
		"else/where/d": {Mode: fs.ModeDir | 0o700}, "else/where/d/run": {Mode: 0o700, Data: []byte("x")}, "else/where/z": {Mode: 0o600, ModTime: time.Now()},
	}}}))
	if !bytes.Equal(a, b) {
		t.Error("order, umask, time or path changed the package")
	}
	data := bytes.Repeat(randomData(rand.New(rand.NewPCG(1, 1)), 1000), 300)
	for codec := range codecs {
		a, _ := build(t, contents(codec, pspf.Source{Reader: bytes.NewReader(data)}))
		b, _ := build(t, contents(codec, pspf.Source{Reader: iotest.OneByteReader(bytes.NewReader(data))}))
		if !bytes.Equal(a, b) {
			t.Errorf("%s depends on the size of reads", codec)
		}
	}
}

func manySlots(n int) pspf.Contents {
	c := contents("", pspf.Source{})
	c.Flavor.Slots, c.Sources, c.Flavor.Execution.Command = nil, nil, "true"
	for i := range n {
		c.Flavor.Slots = append(c.Flavor.Slots, pspf.FlavorSlot{ID: fmt.Sprint("s", i), Operations: "gzip"})
		c.Sources = append(c.Sources, pspf.Source{Reader: strings.NewReader(fmt.Sprint("slot ", i))})
	}
	return c
}

func TestTenThousandSlots(t *testing.T) {
	file, warnings := build(t, manySlots(10000))
	wantProblems(t, warnings, "?NOT_LAUNCHABLE slots", "?NOT_LAUNCHABLE")
	_, err := verify(t, file)
	must(t, err)
	r, err := open(file)
	must(t, err)
	if got, err := readSlot(t, r.Slots[9999]); string(got) != "slot 9999" {
		t.Errorf("got %q, %v", got, err)
	}
}

// badSigner signs with another key than it claims.
type badSigner struct{ ed25519.PrivateKey }

func (badSigner) Public() crypto.PublicKey { return pspf.KeyFromSeed("other").Public() }

func TestWriteRefuses(t *testing.T) {
	try := func(c pspf.Contents, key crypto.Signer) error {
		var buf bytes.Buffer
		_, err := pspf.Write(t.Context(), &buf, c, pspf.WriteOptions{Key: key})
		if buf.Len() > 0 {
			t.Errorf("%v came after writing %d bytes", err, buf.Len())
		}
		return err
	}
	tree := func(name string, mode fs.FileMode, data string) pspf.Contents {
		return contents("", pspf.Source{FS: fstest.MapFS{name: {Mode: mode, Data: []byte(data)}}})
	}
	stream := func(data []byte) pspf.Contents { return contents("tgz", pspf.Source{Reader: bytes.NewReader(data)}) }
	edit := func(f func(*pspf.Contents)) pspf.Contents {
		c := manySlots(2)
		f(&c)
		return c
	}
	wantProblems(t, try(tree("l", fs.ModeSymlink, "../x"), testKey), "1300 slots[0]")
	wantProblems(t, try(tree("l", fs.ModeSymlink, "/x"), testKey), "1302 slots[0]")
	wantProblems(t, try(tree(`a\b`, 0, ""), testKey), "1301 slots[0]")
	wantProblems(t, try(tree("p", fs.ModeNamedPipe, ""), testKey), "301 slots[0]")
	wantProblems(t, try(stream([]byte("text")), testKey), "301 slots[0]")
	wantProblems(t, try(stream(tarOf(t, tar.Header{Name: "../x"})), testKey), "1300 slots[0]")
	wantProblems(t, try(contents("zip", pspf.Source{Reader: zeros{}}), testKey), "1201 slots[0].operations")
	wantProblems(t, try(edit(func(c *pspf.Contents) { c.Flavor.Slots[1].Target = "/x" }), testKey), "1302 slots[1].target")
	wantProblems(t, try(edit(func(c *pspf.Contents) { c.Flavor.Slots[1].Target = "s0/x" }), testKey), "1301 slots[1]")
	wantProblems(t, try(edit(func(c *pspf.Contents) { c.Flavor.Package.Name = "" }), testKey), "1104 package.name")

	wantOtherError(t, try(manySlots(1), nil), "no key")
	wantOtherError(t, try(manySlots(1), testKey[:10]), "64 bytes")
	wantOtherError(t, try(manySlots(1), badSigner{testKey}), "does not match")
	wantOtherError(t, try(pspf.Contents{}, testKey), "Flavor or Metadata")
	wantOtherError(t, try(edit(func(c *pspf.Contents) { c.Sources = nil }), testKey), "0 sources")
	wantOtherError(t, try(contents("", pspf.Source{}), testKey), "Reader or an FS")
	wantOtherError(t, try(contents("gzip", pspf.Source{FS: fstest.MapFS{}}), testKey), "start with tar")

	archive := tarOf(t, tar.Header{Name: "a"})
	for n := 0; n <= len(archive); n += 128 {
		for _, operations := range []string{"raw", "tgz"} {
			failing := io.MultiReader(bytes.NewReader(archive[:n]), iotest.ErrReader(errBroken))
			wantOtherError(t, try(contents(operations, pspf.Source{Reader: failing}), testKey), "broken")
		}
	}
}

// A shortWriter fails once it is full.
type shortWriter int

func (w *shortWriter) Write(p []byte) (int, error) {
	n := min(len(p), int(*w))
	if *w -= shortWriter(n); n < len(p) {
		return n, errBroken
	}
	return n, nil
}

func TestFailingWriter(t *testing.T) {
	file, _ := build(t, manySlots(1))
	for n := len(file) - 1; n >= 0; n -= 101 {
		if _, err := pspf.Write(t.Context(), new(shortWriter(n)), manySlots(1), pspf.WriteOptions{Key: testKey}); !errors.Is(err, errBroken) {
			t.Fatalf("failing at %d gives %v", n, err)
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	const size, budget = 128 << 20, 48 << 20 // the race detector makes pools drop what they hold
	dir := t.TempDir()
	name := filepath.Join(dir, "big.psp")
	for _, operations := range []string{"raw", "gzip", "zstd"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		c := contents(operations, pspf.Source{Reader: io.LimitReader(zeros{}, size)})
		_, err := pspf.WriteFile(t.Context(), name, c, pspf.WriteOptions{Key: testKey})
		must(t, err)
		r, err := pspf.OpenReader(name)
		must(t, err)
		must(t, errors.Join(r.Extract(t.Context(), dir, pspf.ExtractOptions{}), r.Close()))
		runtime.ReadMemStats(&after)
		info, err := os.Stat(filepath.Join(dir, "data"))
		must(t, err)
		if used := after.TotalAlloc - before.TotalAlloc; used > budget || info.Size() != size {
			t.Errorf("%s: allocated %d bytes to get %d", operations, used, info.Size())
		}
	}
	if left, _ := os.ReadDir(dir); len(left) != 2 {
		t.Errorf("left %v", left)
	}
}
