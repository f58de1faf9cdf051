package packspec_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/sdf"
)

var (
	formats = []packspec.Format{pspf.Format, sdf.Format, fair.Format}
	testKey = pspf.KeyFromSeed("test")
)

func packageOf(t *testing.T, size int) []byte {
	t.Helper()
	var file bytes.Buffer
	_ = must(pspf.Write(t.Context(), &file, pspf.Contents{
		Flavor:  &pspf.FlavorMetadata{Package: pspf.FlavorPackage{Name: "a", Version: "1"}, Slots: []pspf.FlavorSlot{{ID: "a"}}},
		Sources: []pspf.Source{{Reader: bytes.NewReader(make([]byte, size))}},
	}, pspf.WriteOptions{Key: testKey}))
	return file.Bytes()
}

func TestWrongCallsHaveNoVerdict(t *testing.T) {
	for want, in := range map[string]packspec.Inspector{
		"no Formats":     {},
		"needs Names":    {Formats: []packspec.Format{{}}},
		"pspf-flavor":    {Formats: formats, As: "xml"},
		"no key":         {Formats: formats, RequireKey: true},
		"key: the key":   {Formats: formats, KeyFile: []byte{}},
		"not both":       {Formats: formats, KeyFile: []byte("a"), Key: testKey.Public()},
		"negative":       {Formats: formats, MaxSize: -1},
		"has signatures": {Formats: formats[2:], KeyFile: []byte("a")},
	} {
		r, err := in.Inspect(t.Context(), "a", strings.NewReader("{}"), 2)
		if err == nil || !strings.Contains(err.Error(), want) || r.Valid() || errors.As(err, new(packspec.Code)) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A failingFile fails after some reads.
type failingFile struct {
	io.ReaderAt
	left int
}

func (f *failingFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.left--; f.left < 0 {
		return 0, io.ErrNoProgress
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func TestAFailedReadIsNoVerdict(t *testing.T) {
	var document bytes.Buffer
	doc := sdf.Document{Meta: sdf.Meta{Issuer: "a"}, Data: struct{ A int }{}, PDF: []byte("%PDF-1.4\n%%EOF\n")}
	must(0, sdf.Write(t.Context(), &document, doc, sdf.WriteOptions{Key: must(sdf.GenerateKey(sdf.ECDSA))}))
	in := packspec.Inspector{Formats: formats}
	metadata := []byte(`{"format":"PSPF/2025","package":{"name":"a","version":"1"},"slots":[]}`)
	for _, data := range [][]byte{packageOf(t, 10), document.Bytes(), metadata} {
		for n := 0; ; n++ {
			r, err := in.Inspect(t.Context(), "a", &failingFile{bytes.NewReader(data), n}, int64(len(data)))
			if r.Valid() && n > 0 {
				break
			} else if !errors.Is(err, io.ErrNoProgress) {
				t.Fatalf("after %d reads: %v, %v", n, r.Problems, err)
			}
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := in.Inspect(ctx, "a", bytes.NewReader(data), int64(len(data))); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled: %v", err)
		}
	}
}

// A countedFile counts the bytes that are read.
type countedFile struct {
	io.ReaderAt
	read int
}

func (f *countedFile) ReadAt(p []byte, offset int64) (int, error) {
	f.read += len(p)
	return f.ReaderAt.ReadAt(p, offset)
}

func TestFormatsShareOneReadOfADocument(t *testing.T) {
	const tail = 16 << 10
	text := `{"format":"PSPF/2025",` + strings.Repeat(" ", 1<<20) + `"package":{"name":"a","version":"1"},"slots":[]}`
	file := &countedFile{ReaderAt: strings.NewReader(text)}
	r := must(packspec.Inspector{Formats: formats}.Inspect(t.Context(), "a", file, int64(len(text))))
	if !r.Valid() || file.read != len(text)+tail {
		t.Errorf("read %d bytes of %d: %v", file.read, len(text), r.Problems)
	}

	x := packspec.Inspection{Content: strings.NewReader("abcdef"), Size: 6}
	for _, c := range []struct {
		n    int64
		want string
	}{{-1, ""}, {2, "ab"}, {1, "a"}, {4, "abcd"}, {1 << 40, "abcdef"}} {
		if got := must(x.Prefix(c.n)); string(got) != c.want || cap(got) != len(got) {
			t.Errorf("Prefix(%d) = %q, with room for %d", c.n, got, cap(got))
		}
	}
}

func TestLimitsAndForeignFormats(t *testing.T) {
	data := packageOf(t, 1000)
	lax := packspec.Format{
		Names: []string{"lax"}, Detect: sdf.Format.Detect,
		Check: func(context.Context, *packspec.Inspection) error { return nil },
	}
	for want, in := range map[packspec.Code]packspec.Inspector{
		packspec.ErrTooLarge:         {Formats: formats, MaxSize: int64(len(data) - 1)},
		pspf.ErrOutOfRange:           {Formats: formats, MaxUnpackedSize: 999, ExtractDir: t.TempDir()},
		packspec.ErrUnknownFormat:    {Formats: formats[1:]},
		packspec.ErrUnsigned:         {Formats: []packspec.Format{lax}, As: "lax", Key: testKey.Public()},
		packspec.ErrNothingToExtract: {Formats: []packspec.Format{lax}, As: "lax", ExtractDir: t.TempDir()},
	} {
		if r := must(in.Inspect(t.Context(), "a", bytes.NewReader(data), int64(len(data)))); r.Valid() || !errors.Is(r.Problems, want) {
			t.Errorf("got %v, want %v", r.Problems, want)
		}
	}
}

func TestAPackageIsStreamed(t *testing.T) {
	data := packageOf(t, 32<<20)
	var done int64
	in := packspec.Inspector{Formats: formats, Key: testKey.Public(), Progress: func(n, _ int64) { done = n }}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r := must(in.Inspect(t.Context(), "a", bytes.NewReader(data), int64(len(data))))
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; r.Trust != packspec.Verified || used > 8<<20 || done < 32<<20 {
		t.Errorf("%v, with %d bytes allocated and %d reported", r.Trust, used, done)
	}
}
