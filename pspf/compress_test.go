package pspf_test

import (
	"bytes"
	stdgzip "compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/packspec/packspec/pspf"
)

// prose returns n bytes that repeat themselves at every distance.
func prose(n int) []byte {
	rng := rand.New(rand.NewPCG(3, 4))
	text := randomData(rng, 64)
	for len(text) < n {
		from := len(text) - 1 - rng.IntN(min(len(text), 1<<rng.IntN(21)))
		text = append(text, text[from:min(len(text), from+rng.IntN(200))]...)
		text = append(text, byte(rng.IntN(64)), byte(rng.IntN(64)))
	}
	return text[:n]
}

// storedAs returns data as a slot stores it.
func storedAs(t *testing.T, operations string, level int, data []byte) []byte {
	t.Helper()
	var file bytes.Buffer
	c := contents(operations, pspf.Source{Reader: bytes.NewReader(data)})
	_, err := pspf.Write(t.Context(), &file, c, pspf.WriteOptions{Key: testKey, Level: level})
	must(t, err)
	r, err := open(file.Bytes())
	must(t, err)
	if got, err := readSlot(t, r.Slots[0]); err != nil || !bytes.Equal(got, data) {
		t.Fatalf("%s at level %d: %d bytes came back as %d: %v", operations, level, len(data), len(got), err)
	}
	d := r.Slots[0].Descriptor
	return file.Bytes()[d.Offset:][:d.Size]
}

func TestBytesDoNotDependOnCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	data, levels := prose(9<<20), []int{0, 1, 7}
	if testing.Short() {
		levels = levels[:1]
	}
	for _, codec := range []string{"gzip", "zstd"} {
		for _, level := range levels {
			runtime.GOMAXPROCS(1)
			want := storedAs(t, codec, level, data)
			for _, cores := range []int{3, 64} {
				if runtime.GOMAXPROCS(cores); !bytes.Equal(storedAs(t, codec, level, data), want) {
					t.Errorf("%s at level %d differs between 1 core and %d", codec, level, cores)
				}
			}
		}
	}
}

func TestBlocksCostLittle(t *testing.T) {
	data := prose(9 << 20)
	var gzipped, zstded bytes.Buffer
	z, err := zstd.NewWriter(&zstded, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(2<<20))
	must(t, err)
	for _, w := range []io.WriteCloser{gzip.NewWriter(&gzipped), z} {
		_, err := w.Write(data)
		must(t, err)
		must(t, w.Close())
	}
	for codec, whole := range map[string]int{"gzip": gzipped.Len(), "zstd": zstded.Len()} {
		if got := len(storedAs(t, codec, 0, data)); got > whole+whole/50 {
			t.Errorf("%s takes %d bytes in blocks and %d in one stream", codec, got, whole)
		}
	}
}

// flavorpack's readers take one gzip member, and one zstd frame that has a size.
func TestOneMemberOrFrame(t *testing.T) {
	text := prose(4<<20 + 1)
	for _, n := range []int{0, 1, 255, 256, 1000, 200_000, 1 << 20, 1<<20 + 1, 2 << 20, len(text)} {
		z, err := stdgzip.NewReader(bytes.NewReader(storedAs(t, "gzip", 0, text[:n])))
		must(t, err)
		z.Multistream(false)
		if got, err := io.ReadAll(z); err != nil || !bytes.Equal(got, text[:n]) {
			t.Errorf("the first gzip member has %d of %d bytes: %v", len(got), n, err)
		}
		var h zstd.Header
		must(t, h.Decode(storedAs(t, "zstd", 0, text[:n])))
		if !h.HasFCS || h.FrameContentSize != uint64(n) {
			t.Errorf("the first zstd frame of %d bytes has the header %+v", n, h)
		}
	}
}

func TestCommandsReadOurSlots(t *testing.T) {
	text := prose(5 << 20)
	for _, codec := range []string{"gzip", "zstd"} {
		t.Run(codec, func(t *testing.T) {
			if _, err := exec.LookPath(codec); err != nil {
				t.Skip(err)
			}
			for _, n := range []int{0, 100, len(text)} {
				cmd := exec.CommandContext(t.Context(), codec, "-dc")
				cmd.Stdin = bytes.NewReader(storedAs(t, codec, 0, text[:n]))
				if got, err := cmd.Output(); err != nil || !bytes.Equal(got, text[:n]) {
					t.Errorf("got %d of %d bytes: %v", len(got), n, err)
				}
			}
		})
	}
}

func TestLevel(t *testing.T) {
	data := prose(400_000)
	for codec, most := range map[string]int{"gzip": 9, "bzip2": 9, "xz": 9, "zstd": 22} {
		if fast, small := len(storedAs(t, codec, 1, data)), len(storedAs(t, codec, most, data)); small >= fast {
			t.Errorf("%s gives %d bytes at level 1 and %d at level %d", codec, fast, small, most)
		}
		for _, level := range []int{-1, most + 1} {
			c := contents(codec, pspf.Source{Reader: zeros{}})
			_, err := pspf.Write(t.Context(), io.Discard, c, pspf.WriteOptions{Key: testKey, Level: level})
			wantOtherError(t, err, fmt.Sprintf("levels 1 to %d, not %d", most, level))
		}
	}
}

func TestFailureAmidBlocks(t *testing.T) {
	dir := t.TempDir()
	for _, operations := range []string{"gzip", "zstd", "zstd|gzip|zstd"} {
		noise := io.LimitReader(rand.NewChaCha8([32]byte{}), 9<<20)
		c := contents(operations, pspf.Source{Reader: io.MultiReader(noise, iotest.ErrReader(errBroken))})
		_, err := pspf.Write(t.Context(), io.Discard, c, pspf.WriteOptions{Key: testKey, TempDir: dir})
		wantOtherError(t, err, "broken")
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("%s left %v", operations, left)
		}
	}
}
