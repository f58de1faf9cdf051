package pspf_test

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
)

// tarOf returns an archive of empty entries.
func tarOf(t testing.TB, headers ...tar.Header) []byte {
	var buf bytes.Buffer
	w := tar.NewWriter(&buf)
	for _, h := range headers {
		must(t, w.WriteHeader(&h))
	}
	must(t, w.Close())
	return buf.Bytes()
}

// sample has a file slot and a tar.gz slot, and covers its launcher.
func sample(t testing.TB) []byte {
	doc := flavorJSON(`"checksum":"$0","target":"{workenv}/etc/a","permissions":"4640"`,
		`"checksum":"$1","target":"opt/ignored","operations":"tgz"`)
	doc = strings.Replace(doc, `]`, `],"launcher":{"checksum":"sha256:sha256:`+sha([]byte(launcher))+`"}`, 1)
	return assemble(doc, stored{0, []byte("hello")}, stored{0x1001, gzipped(tarOf(t, tar.Header{Name: "b", Mode: 0o755}))})
}

func fepJSON(slot string) string {
	return `{"format_version":"2025.0.0","package":{"name":"p","version":"1"},` +
		`"slots":[{"id":7,"name":"a.txt","purpose":"data","lifecycle":"dev",` + slot + `}]}`
}

func verify(t testing.TB, file []byte) (*pspf.Verification, error) {
	r, err := open(file)
	if err != nil {
		return nil, err
	}
	return r.Verify(t.Context(), pspf.VerifyOptions{Key: testKey.Public()})
}

func TestTampering(t *testing.T) {
	good := sample(t)
	flip := func(at int) []byte {
		file := slices.Clone(good)
		file[(at+len(file))%len(file)] ^= 1
		return file
	}
	index := func(at int, n uint64) []byte { return editIndex(good, func(x []byte) { le.PutUint64(x[at:], n) }) }
	slot := func(i, at int, n uint64) []byte { return editSlot(good, i, func(d []byte) { le.PutUint64(d[at:], n) }) }
	forged := sha256.Sum256([]byte("iello"))
	hello := stored{0, []byte("hello")}
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"good":              {good, ""},
		"short":             {good[len(good)-8199:], "5"},
		"trailer alone":     {good[len(good)-8200:], "4"},
		"cut":               {good[:len(good)-1], "1"},
		"appended":          {append(slices.Clone(good), 0), "1"},
		"start marker":      {flip(-8200), "1"},
		"version":           {index(0, 0x20250002), "2"},
		"reserved byte":     {flip(-100), "3"},
		"too many slots":    {editIndex(index(56, 65536), func(x []byte) { le.PutUint64(x[48:], 65536*64) }), "101"},
		"most slots":        {editIndex(index(56, 65535), func(x []byte) { le.PutUint64(x[48:], 65535*64) }), "100"},
		"table size":        {index(48, 64), "101"},
		"slot hidden":       {editIndex(index(56, 1), func(x []byte) { le.PutUint64(x[48:], 64) }), "101 slots"},
		"launcher size":     {index(16, 1<<63), "100"},
		"metadata size":     {index(32, 1<<62), "100"},
		"slot in launcher":  {slot(0, 16, 16), "100 slots[0]"},
		"slot wraps":        {slot(1, 24, 1<<64-1), "100 slots[1]"},
		"slots overlap":     {slot(1, 16, 21), "100 slots[1]"},
		"metadata byte":     {flip(-8200 - 128 - 20), "202"},
		"no key":            {editIndex(good, func(x []byte) { clear(x[64:96]) }), "201"},
		"no signature":      {editIndex(good, func(x []byte) { clear(x[128:192]) }), "200"},
		"signature":         {editIndex(good, func(x []byte) { x[130] ^= 1 }), "200"},
		"identity key":      {editIndex(good, func(x []byte) { clear(x[64:96]); clear(x[128:192]); x[64], x[128] = 1, 1 }), "200"},
		"slot byte":         {flip(17), "203 slots[0]"},
		"slot forged":       {editSlot(flip(17), 0, func(d []byte) { copy(d[48:56], forged[:]) }), "1202 slots[0].checksum"},
		"launcher byte":     {flip(3), "1202 launcher.checksum"},
		"unknown operation": {slot(1, 40, 0x311001), "300 slots[1].operations"},
		"other chain":       {slot(1, 40, 0x10), "302 slots[1].operations"},
		"no chain":          {slot(1, 40, 0), "?302 slots[1].operations"},
		"past the chain":    {slot(1, 40, 0x31001001), ""},
		"mode":              {slot(0, 56, 0o777<<48), "?MODE_MISMATCH slots[0].permissions"},
		"no digest":         {assemble(flavorJSON(`"target":"a"`), hello), "1202 slots[0].checksum"},
		"data in self_ref":  {assemble(flavorJSON(`"self_ref":true`), hello), "1202 slots[0].checksum"},
		"self_ref":          {assemble(flavorJSON(`"self_ref":true`), stored{}), "?LAUNCHER_NOT_SIGNED"},
		"byte order mark":   {assemble("\ufeff" + flavorJSON()), "1000"},
		"fep0002":           {assemble(fepJSON(`"operations":"raw","size":5,"checksum":"#0"`), hello), "?LAUNCHER_NOT_SIGNED"},
		"fep0002 size":      {assemble(fepJSON(`"operations":"raw","size":6,"checksum":"#0"`), hello), "1203 slots[0].size"},
		"fep0002 no chain":  {assemble(fepJSON(`"operations":"xz","size":5,"checksum":"#0"`), hello), "302 slots[0].operations"},
	} {
		v, err := verify(t, c.file)
		problems := report.Of(err)
		if err == nil {
			problems = v.Warnings
		}
		if got := strings.Join(brief(problems), ";"); got != c.want || err != nil && problems == nil {
			t.Errorf("%s: got %q, want %q: %v", name, got, c.want, err)
		}
	}
}

func TestTrust(t *testing.T) {
	r, err := open(sample(t))
	must(t, err)
	v, err := r.Verify(t.Context(), pspf.VerifyOptions{})
	if err != nil || v.Trust != packspec.Unverified || !v.CoversLauncher {
		t.Errorf("without a key: %+v, %v", v, err)
	}
	other := pspf.KeyFromSeed("other").Public()
	_, err = r.Verify(t.Context(), pspf.VerifyOptions{Key: other})
	wantProblems(t, err, "ERROR_UNTRUSTED_KEY")
	wantProblems(t, r.Extract(t.Context(), t.TempDir(), pspf.ExtractOptions{Key: other}), "ERROR_UNTRUSTED_KEY")
	_, err = r.Verify(t.Context(), pspf.VerifyOptions{Key: new(ecdsa.PublicKey)})
	wantOtherError(t, err, "Ed25519")

	v, err = verify(t, assemble(flavorJSON(`"checksum":"$0"`), stored{}))
	const want = "verified false [metadata slot data] [launcher modes of slots that state no permissions index slot table padding]"
	if err != nil || fmt.Sprint(v.Trust, v.CoversLauncher, v.Covered, v.Uncovered) != want {
		t.Errorf("with the key: %+v, %v", v, err)
	}
}

func TestDemandProfile(t *testing.T) {
	for _, c := range []struct {
		doc     string
		profile pspf.Profile
		want    []string
	}{
		{flavorJSON(), pspf.ProfileFlavor, nil},
		{flavorJSON(), pspf.ProfileFEP0002, []string{"1100 format_version", "1002 format"}},
		{string(withSlots(0)), pspf.ProfileFlavor, []string{"1100 format"}},
	} {
		file := assemble(c.doc)
		_, err := pspf.Options{Profile: c.profile}.NewReader(bytes.NewReader(file), int64(len(file)))
		wantProblems(t, err, c.want...)
	}
}

func TestRefusedMetadata(t *testing.T) {
	const doc = "{\n\"format_version\": \"2026.0.0\"}"
	file := assemble(doc)
	_, err := open(file)
	if ps := report.Of(err); len(ps) != 1 || ps[0].Entry != pspf.MetadataEntry || ps[0].Line != 2 {
		t.Errorf("got %v", err)
	}
	if got, err := pspf.ReadRawMetadata(bytes.NewReader(file), int64(len(file))); string(got) != doc {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestMetadataSizeLimit(t *testing.T) {
	pad := func(n int) []byte { return assemble(flavorJSON() + strings.Repeat(" ", n-len(flavorJSON()))) }
	_, err := open(pad(pspf.DefaultMaxSize))
	must(t, err)
	_, err = open(pad(pspf.DefaultMaxSize + 1))
	wantProblems(t, err, "202")
}

func extractTo(t *testing.T, file []byte, opts pspf.ExtractOptions) (map[string]string, error) {
	t.Helper()
	r, err := open(file)
	must(t, err)
	parent := t.TempDir()
	dir := filepath.Join(parent, "out")
	if err := r.Extract(t.Context(), dir, opts); err != nil {
		if left := listTree(t, os.DirFS(parent)); len(left) > 0 {
			t.Errorf("%v left %v", err, left)
		}
		return nil, err
	}
	tree := listTree(t, os.DirFS(dir))
	maps.DeleteFunc(tree, func(_, kind string) bool { return strings.HasPrefix(kind, "dir") })
	return tree, nil
}

func TestExtract(t *testing.T) {
	unixDir(t)
	var done, total int64
	progress := func(d, n int64) { done, total = d, n }
	got, err := extractTo(t, sample(t), pspf.ExtractOptions{MaxUnpackedSize: 5, MaxEntries: 4, Progress: progress})
	if want := map[string]string{"etc/a": "file 0640 " + sha([]byte("hello")), "opt/b": "file 0755 " + sha(nil)}; !maps.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	if done == 0 || done != total {
		t.Errorf("progress ended at %d of %d", done, total)
	}
	_, err = extractTo(t, sample(t), pspf.ExtractOptions{MaxUnpackedSize: 4})
	wantProblems(t, err, "1104 slots[0]")
	_, err = extractTo(t, sample(t), pspf.ExtractOptions{MaxEntries: 3})
	wantProblems(t, err, "1104 slots[1]")

	twoMembers := slices.Concat(gzipped([]byte("hel")), gzipped([]byte("lo")))
	doc := flavorJSON(`"checksum":"$0","operations":"gzip","target":"{workenv}"`, `"self_ref":true,"target":"x"`)
	got, err = extractTo(t, assemble(doc, stored{0x10, twoMembers}, stored{}), pspf.ExtractOptions{})
	if want := map[string]string{"slot_0_s0": "file 0600 " + sha([]byte("hello"))}; !maps.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestUnextractable(t *testing.T) {
	one := func(members string, chain uint64, data []byte) []byte {
		return assemble(flavorJSON(`"checksum":"$0",`+members), stored{chain, data})
	}
	archive := func(h tar.Header) []byte { return one(`"operations":"tar"`, 1, tarOf(t, h)) }
	original := func(n int) []byte {
		return assemble(fepJSON(fmt.Sprintf(`"operations":"raw","size":5,"original_size":%d,"checksum":"#0"`, n)), stored{0, []byte("hello")})
	}
	badCRC := gzipped(tarOf(t))
	badCRC[len(badCRC)-5] ^= 1
	padding := gzipped(bytes.Repeat(gzipped(nil), 1<<20))
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"target leaves":   {one(`"target":"{workenv}/../x"`, 0, nil), "1300 slots[0].target"},
		"target absolute": {one(`"target":"/x"`, 0, nil), "1302 slots[0].target"},
		"tar target":      {one(`"target":"a/..","operations":"tar"`, 1, tarOf(t)), "1300 slots[0].target"},
		"entry leaves":    {archive(tar.Header{Name: "../x"}), "1300 slots[0]"},
		"entry backslash": {archive(tar.Header{Name: `a\x`}), "1301 slots[0]"},
		"link leaves":     {archive(tar.Header{Name: "l", Typeflag: tar.TypeSymlink, Linkname: ".."}), "1300 slots[0]"},
		"link absolute":   {archive(tar.Header{Name: "l", Typeflag: tar.TypeSymlink, Linkname: "/"}), "1302 slots[0]"},
		"device":          {archive(tar.Header{Name: "d", Typeflag: tar.TypeChar}), "301 slots[0]"},
		"not tar":         {one(`"operations":"tar"`, 1, []byte("text")), "301 slots[0]"},
		"CRC after tar":   {one(`"operations":"tgz"`, 0x1001, badCRC), "301 slots[0]"},
		"inner padding":   {one(`"operations":"gzip|gzip"`, 0x1010, padding), "301 slots[0]"},
		"tar padding":     {one(`"operations":"tgz"`, 0x1001, gzipped(make([]byte, 1<<20))), "1104 slots[0]"},
		"original longer": {original(6), "1203 slots[0].original_size"},
		"original short":  {original(4), "1203 slots[0].original_size"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := extractTo(t, c.file, pspf.ExtractOptions{MaxUnpackedSize: 100, MaxEntries: 10})
			wantProblems(t, err, c.want)
		})
	}
}

var codecs = map[string]uint64{"gzip": 0x10, "bzip2": 0x13, "xz": 0x16, "zstd": 0x1b}

// compressed returns the stored form of text.
func compressed(t testing.TB, operations, text string) []byte {
	file, _ := build(t, contents(operations, pspf.Source{Reader: strings.NewReader(text)}))
	r, err := open(file)
	must(t, err)
	data, err := io.ReadAll(r.Slots[0].OpenRaw(t.Context()))
	must(t, err)
	return data
}

// openSigned returns a slot whose data, however bad, is what was signed.
func openSigned(t testing.TB, opts pspf.Options, codec string, data []byte) *pspf.StoredSlot {
	file := assemble(flavorJSON(`"checksum":"$0","operations":"`+codec+`"`), stored{codecs[codec], data})
	r, err := opts.NewReader(bytes.NewReader(file), int64(len(file)))
	must(t, err)
	return r.Slots[0]
}

func TestDamagedStreams(t *testing.T) {
	const text = "some text, some text, some text"
	for codec := range codecs {
		data := compressed(t, codec, text)
		for n := range data {
			_, err := readSlot(t, openSigned(t, pspf.Options{}, codec, data[:n]))
			wantProblems(t, err, "301 slots[0]")
		}
		_, err := readSlot(t, openSigned(t, pspf.Options{}, codec, append(data, "junk"...)))
		wantProblems(t, err, "301 slots[0]")

		// Damage after signing is named as such, not by its effect on the decoder.
		file, _ := build(t, contents(codec, pspf.Source{Reader: strings.NewReader(text)}))
		r, err := open(file)
		must(t, err)
		file[r.Slots[0].Descriptor.Offset] ^= 1
		_, err = readSlot(t, r.Slots[0])
		wantProblems(t, err, "203 slots[0]")
	}
}

func TestWindowLimit(t *testing.T) {
	for codec, window := range map[string]int{"xz": 1 << 20, "zstd": 2 << 20} {
		data := compressed(t, codec, strings.Repeat("x", 3<<20))
		_, err := readSlot(t, openSigned(t, pspf.Options{MaxWindow: window}, codec, data))
		must(t, err)
		_, err = readSlot(t, openSigned(t, pspf.Options{MaxWindow: window - 1}, codec, data))
		wantProblems(t, err, "1104 slots[0]")
	}
}

func TestWindowIsShared(t *testing.T) {
	file, _ := build(t, contents("xz|xz", pspf.Source{Reader: strings.NewReader("x")}))
	for limit, want := range map[int][]string{2 << 20: nil, 2<<20 - 1: {"1104 slots[0]"}} {
		r, err := pspf.Options{MaxWindow: limit}.NewReader(bytes.NewReader(file), int64(len(file)))
		must(t, err)
		_, err = readSlot(t, r.Slots[0])
		wantProblems(t, err, want...)
	}
}

type readerAtFunc func(p []byte, off int64) (int, error)

func (f readerAtFunc) ReadAt(p []byte, off int64) (int, error) { return f(p, off) }

func TestFailingReader(t *testing.T) {
	file, dir := sample(t), t.TempDir()
	for _, failure := range []error{errBroken, io.EOF, errors.Join(errBroken, io.EOF)} {
		for calls := 0; ; calls++ {
			left := calls
			r, err := pspf.NewReader(readerAtFunc(func(p []byte, off int64) (int, error) {
				if left--; left < 0 {
					return copy(p[:len(p)/2], file[off:]), failure
				}
				return copy(p, file[off:]), nil
			}), int64(len(file)))
			if err == nil {
				err = r.Extract(t.Context(), filepath.Join(dir, "out"), pspf.ExtractOptions{})
			}
			if left >= 0 {
				must(t, err)
				must(t, os.RemoveAll(filepath.Join(dir, "out")))
				break
			}
			if !errors.Is(err, errBroken) && !errors.Is(err, io.ErrUnexpectedEOF) || report.Of(err) != nil || len(listTree(t, os.DirFS(dir))) > 0 {
				t.Fatalf("read %d failing gives %v", calls, err)
			}
		}
	}
}

func TestCancel(t *testing.T) {
	const size = 16 << 20
	file, _ := build(t, contents("raw", pspf.Source{Reader: io.LimitReader(zeros{}, size)}))
	r, err := open(file)
	must(t, err)
	dir, before := t.TempDir(), runtime.NumGoroutine()
	for _, at := range []int64{1 << 20, size + 1<<20} { // while verifying, and while extracting
		ctx, cancel := context.WithCancel(t.Context())
		var last int64
		err := r.Extract(ctx, dir, pspf.ExtractOptions{Progress: func(done, _ int64) {
			if last = done; done >= at {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) || last > at+2<<20 || len(listTree(t, os.DirFS(dir))) > 0 {
			t.Errorf("cancelling at %d stopped at %d with %v", at, last, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	endless := contents("raw", pspf.Source{Reader: zeros{}})
	_, err = pspf.WriteFile(ctx, filepath.Join(dir, "p"), endless, pspf.WriteOptions{Key: testKey, Progress: func(done, _ int64) {
		if done > 2<<20 {
			cancel()
		}
	}})
	if cancel(); !errors.Is(err, context.Canceled) || len(listTree(t, os.DirFS(dir))) > 0 {
		t.Errorf("cancelling a write gives %v", err)
	}
	if after := runtime.NumGoroutine(); after > before {
		t.Errorf("%d goroutines became %d", before, after)
	}
}

// A slot this large is read by a second goroutine.
func TestLargeSlot(t *testing.T) {
	for _, size := range []int{4 << 20, 5<<20 + 1} {
		data := bytes.Repeat([]byte("1234567"), size)[:size]
		file := assemble(flavorJSON(`"checksum":"$0","target":"a"`), stored{0, data})
		if got, err := extractTo(t, file, pspf.ExtractOptions{}); !strings.HasSuffix(got["a"], sha(data)) {
			t.Errorf("got %v, %v", got, err)
		}
		_, err := extractTo(t, file, pspf.ExtractOptions{MaxUnpackedSize: 1 << 20})
		wantProblems(t, err, "1104 slots[0]")
	}
}

// The file is changed once verifying has read it.
func TestChangedWhileExtracting(t *testing.T) {
	file := assemble(flavorJSON(`"checksum":"$0","target":"a"`), stored{0, []byte("hello")})
	_, err := extractTo(t, file, pspf.ExtractOptions{Progress: func(_, _ int64) { file[len(launcher)] = 'j' }})
	wantProblems(t, err, "203 slots[0]")
}

func TestOffsetsAbove4GiB(t *testing.T) {
	const gap = 5 << 30 // zeros, in front of a package whose offsets are moved to suit
	file := editSlot(assemble(flavorJSON(`"checksum":"$0","target":"a"`), stored{0, []byte("hello")}), 0, func(d []byte) {
		le.PutUint64(d[16:], le.Uint64(d[16:])+gap)
	})
	file = editIndex(file, func(x []byte) {
		for _, at := range []int{8, 16, 24, 40} {
			le.PutUint64(x[at:], le.Uint64(x[at:])+gap)
		}
	})
	r, err := pspf.NewReader(readerAtFunc(func(p []byte, off int64) (int, error) {
		return bytes.NewReader(file).ReadAt(p, off-gap)
	}), gap+int64(len(file)))
	must(t, err)
	_, err = r.Verify(t.Context(), pspf.VerifyOptions{})
	must(t, err)
	if got, err := readSlot(t, r.Slots[0]); string(got) != "hello" || r.Launcher().Size() != gap+int64(len(launcher)) {
		t.Errorf("got %q, %v", got, err)
	}
}

// FuzzPackage overwrites parts of a package and mends the checksums that need no
// key. If it still verifies, all that was signed must be unchanged.
func FuzzPackage(f *testing.F) {
	good := sample(f)
	original, err := open(good)
	must(f, err)
	signedParts := func(t testing.TB, r *pspf.Reader) [][]byte {
		program, err := io.ReadAll(r.Launcher())
		must(t, err)
		parts := [][]byte{r.RawMetadata, program}
		for _, s := range r.Slots {
			data, err := io.ReadAll(s.OpenRaw(t.Context()))
			must(t, err)
			parts = append(parts, data)
		}
		return parts
	}
	want, span := signedParts(f, original), len(good)-8000
	f.Add(uint16(17), []byte("j"), uint16(0), []byte{})
	f.Add(uint16(original.Index.SlotTableOffset+16), []byte{18}, uint16(len(good)-8196+56), []byte{1})
	f.Fuzz(func(t *testing.T, at1 uint16, patch1 []byte, at2 uint16, patch2 []byte) {
		file := slices.Clone(good)
		copy(file[int(at1)%span:], patch1)
		copy(file[int(at2)%span:], patch2)
		sum := func(offset, size []byte) []byte {
			start := min(le.Uint64(offset), uint64(span))
			digest := sha256.Sum256(file[start : start+min(le.Uint64(size), uint64(span))])
			return digest[:]
		}
		for i := range original.Slots {
			d := file[int(original.Index.SlotTableOffset)+64*i:]
			copy(d[48:56], sum(d[16:], d[24:]))
		}
		file = editIndex(file, func(x []byte) { copy(x[96:], sum(x[24:], x[32:])) })
		if _, err := verify(t, file); err != nil {
			if report.Of(err) == nil {
				t.Fatal(err)
			}
			return
		}
		r, err := open(file)
		must(t, err)
		if !slices.EqualFunc(signedParts(t, r), want, bytes.Equal) {
			t.Fatal("an altered package verifies")
		}
	})
}

// FuzzSlot signs arbitrary bytes as a slot. Extraction either works or blames the
// data, and leaves nothing else behind.
func FuzzSlot(f *testing.F) {
	chains := []string{"tar", "tar.gz", "tar.bz2", "tar.xz", "tar.zst", "gzip|zstd"}
	archive := tarOf(f, tar.Header{Name: "d/", Mode: 0o755}, tar.Header{Name: "d/l", Typeflag: tar.TypeSymlink, Linkname: "../x"})
	for i, chain := range chains {
		f.Add(uint8(i), compressed(f, chain, string(archive)))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		name := chains[int(which)%len(chains)]
		chain, _ := pspf.ParseChain(name)
		file := assemble(flavorJSON(`"checksum":"$0","operations":"`+name+`"`), stored{uint64(chain), data})
		r, err := pspf.Options{MaxWindow: 4 << 20}.NewReader(bytes.NewReader(file), int64(len(file)))
		must(t, err)
		parent := unixDir(t)
		err = r.Extract(t.Context(), filepath.Join(parent, "out"), pspf.ExtractOptions{MaxUnpackedSize: 1 << 20, MaxEntries: 20})
		if left, _ := os.ReadDir(parent); err == nil && len(left) != 1 || err != nil && (len(left) != 0 || report.Of(err) == nil) {
			t.Fatalf("%v left %v", err, left)
		}
	})
}
