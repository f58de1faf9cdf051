package peios_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson/peios"
)

func sample(size int) []byte {
	r := rand.New(rand.NewPCG(5, 6))
	var text []byte
	for len(text) < size {
		text = fmt.Appendf(text, "line %d\n", r.IntN(5000))
	}
	return text[:size]
}

func compressTo(w io.Writer, data []byte, chunk int) error {
	z := must(peios.NewZstdWriter(w))
	for part := range slices.Chunk(data, chunk) {
		if _, err := z.Write(part); err != nil {
			return err
		}
	}
	return z.Close()
}

func compress(data []byte, chunk int) []byte {
	var buf bytes.Buffer
	must(0, compressTo(&buf, data, chunk))
	return buf.Bytes()
}

func decompress(opts peios.Options, r io.Reader) ([]byte, error) {
	z := must(opts.NewZstdReader(r))
	defer z.Close()
	return io.ReadAll(z)
}

func TestZstdIsReproducible(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, size := range []int{0, 1, 128 << 10, 128<<10 + 1, 1 << 20} {
		data := sample(size)
		want := compress(data, size+1)
		for i, chunk := range []int{7, 4096, 128 << 10} {
			runtime.GOMAXPROCS(1 << i)
			if !bytes.Equal(compress(data, chunk), want) {
				t.Errorf("%d bytes in writes of %d give other output", size, chunk)
			}
		}
		if got, err := decompress(peios.Options{}, bytes.NewReader(want)); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%d bytes came back as %d: %v", size, len(got), err)
		}
	}
}

func TestZstdCommandReadsOurOutput(t *testing.T) {
	tool, err := exec.LookPath("zstd")
	if err != nil {
		t.Skip("zstd is not installed")
	}
	data := sample(1 << 20)
	cmd := exec.CommandContext(t.Context(), tool, "-dc")
	cmd.Stdin = bytes.NewReader(compress(data, len(data)))
	if got, err := cmd.Output(); err != nil || !bytes.Equal(got, data) {
		t.Errorf("got %d bytes: %v", len(got), err)
	}
}

// frame returns the one byte "x" in a frame that asks for a window of 2^log
// bytes and some eighths of that.
func frame(log, eighths byte) string {
	return string([]byte{0x28, 0xB5, 0x2F, 0xFD, 0, (log-10)<<3 | eighths, 1<<3 | 1, 0, 0, 'x'})
}

func TestZstdReader(t *testing.T) {
	good, skippable := string(compress(sample(1000), 1000)), "\x50\x2a\x4d\x18\x02\x00\x00\x00hi"
	for name, c := range map[string]struct {
		opts       peios.Options
		data, want string
	}{
		"several frames":        {peios.Options{}, good + skippable + good, ""},
		"empty":                 {peios.Options{}, "", "peios-compression: the file is empty"},
		"gzip":                  {peios.Options{}, "\x1f\x8b\x08\x00\x00\x00", "peios-compression: the file is not compressed"},
		"text after":            {peios.Options{}, good + "more text", "peios-compression: other data follows"},
		"a byte after":          {peios.Options{}, good + "\n", "peios-compression"},
		"wrong checksum":        {peios.Options{}, good[:len(good)-4] + "\x00\x00\x00\x00", "peios-compression: the Zstandard stream is damaged"},
		"output at the limit":   {peios.Options{MaxOutput: 2000}, good + good, ""},
		"output past it":        {peios.Options{MaxOutput: 1999}, good + good, "peios-limit"},
		"size at the limit":     {peios.Options{MaxUnpackedSize: 2000}, good + good, ""},
		"size past it":          {peios.Options{MaxUnpackedSize: 1999}, good + good, "peios-limit"},
		"size the lower":        {peios.Options{MaxUnpackedSize: 1999, MaxOutput: 2000}, good + good, "peios-limit"},
		"output the lower":      {peios.Options{MaxUnpackedSize: 2000, MaxOutput: 1999}, good + good, "peios-limit"},
		"window at the limit":   {peios.Options{MaxWindow: 1 << 20}, frame(20, 0), ""},
		"window past it":        {peios.Options{MaxWindow: 1<<20 - 1}, frame(20, 0), "peios-limit"},
		"window at the default": {peios.Options{}, frame(27, 0), ""},
		"window past that":      {peios.Options{}, frame(27, 1), "peios-limit"},
		"one enormous segment":  {peios.Options{}, "\x28\xb5\x2f\xfd\xa0\x00\x00\x00\x40\x09\x00\x00x", "peios-limit"},
	} {
		_, err := decompress(c.opts, bytes.NewBufferString(c.data))
		if (err == nil) != (c.want == "") || err != nil && (report.Of(err) == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
	if _, err := (peios.Options{MaxWindow: 1}).NewZstdReader(strings.NewReader(good)); err == nil {
		t.Error("an impossible window was taken")
	}
	z := must(peios.NewZstdReader(strings.NewReader(good)))
	if _, err := z.Read(make([]byte, must(1, z.Close()))); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("Read after Close: %v", err)
	}
}

// shortWriter fails once it has taken room bytes.
type shortWriter struct{ room int }

var errBroken = errors.New("disk on fire")

func (w *shortWriter) Write(p []byte) (int, error) {
	n := min(len(p), w.room)
	if w.room -= n; n < len(p) {
		return n, errBroken
	}
	return n, nil
}

func TestZstdAtEveryByte(t *testing.T) {
	data := sample(200)
	good := compress(data, 200)
	for n := range len(good) {
		if _, err := decompress(peios.Options{}, bytes.NewReader(good[:n])); !errors.Is(err, peios.ErrCompression) {
			t.Errorf("cut at %d: got %v", n, err)
		}
		_, err := decompress(peios.Options{}, io.MultiReader(bytes.NewReader(good[:n]), iotest.ErrReader(errBroken)))
		if !errors.Is(err, errBroken) || report.Of(err) != nil {
			t.Errorf("read failing at %d: got %v", n, err)
		}
		if err := compressTo(&shortWriter{n}, data, 200); !errors.Is(err, errBroken) {
			t.Errorf("write failing at %d: got %v", n, err)
		}
	}
}

func TestZstdTruncatedFrames(t *testing.T) {
	first := frame(10, 0)
	for _, second := range []string{first, "\x50\x2a\x4d\x18\x02\x00\x00\x00hi", string(compress(sample(50), 50))} {
		for n := 1; n < len(second); n++ {
			if _, err := decompress(peios.Options{}, strings.NewReader(first+second[:n])); !errors.Is(err, peios.ErrCompression) {
				t.Errorf("%q after a frame: got %v", second[:n], err)
			}
		}
	}
}
