package pspf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/dsnet/compress/bzip2"
	"github.com/ulikunitz/xz"
)

// maxWorkers bounds the cores that compress at once, and so the memory. One
// goroutine reads the source, and it cannot feed more.
const maxWorkers = 16

func workers() int { return min(runtime.GOMAXPROCS(0), maxWorkers) }

// The highest compression levels, as the gzip, bzip2, xz and zstd commands count them.
const (
	maxLevel     = 9
	maxZstdLevel = 22
)

// checkLevel refuses a level that one of the chain's codecs does not have.
func checkLevel(level int, chain Chain) error {
	for _, op := range chain.codecs() {
		most := maxLevel
		if op == OpZstd {
			most = maxZstdLevel
		}
		if level < 0 || level > most {
			return fmt.Errorf("pspf: %v has compression levels 1 to %d, not %d", op, most, level)
		}
	}
	return nil
}

// xzWindow returns the history of the xz compressor, which is all that its level
// can change. It costs about ten times its size in memory.
func xzWindow(level int) int { return 1 << (16 + cmp.Or(level, 4)) }

// A compressor applies the codecs of one slot's chain after another's.
type compressor struct {
	level   int // 0 for each codec's default
	tempDir string

	out    io.Writer
	stages []io.WriteCloser // innermost last
	n      int64            // bytes written since start

	// Setting these up costs more than compressing a small slot.
	gzips [maxChain]gzipWriter
	zstds [maxChain]zstdWriter
}

// start begins a slot, whose stored bytes go to w.
func (c *compressor) start(w io.Writer, chain Chain) error {
	if err := checkLevel(c.level, chain); err != nil {
		return err
	}
	c.out, c.stages, c.n = w, c.stages[:0], 0
	for i, op := range slices.Backward(chain.codecs()) {
		stage, err := c.codec(i, op, c.out)
		if err != nil {
			return err
		}
		c.out, c.stages = stage, append(c.stages, stage)
	}
	return nil
}

func (c *compressor) codec(i int, op Operation, w io.Writer) (io.WriteCloser, error) {
	switch op {
	case OpGzip:
		return &c.gzips[i], c.gzips[i].start(w, c.level)
	case OpBzip2:
		return bzip2.NewWriter(w, &bzip2.WriterConfig{Level: c.level})
	case OpXZ:
		z, err := xz.WriterConfig{DictCap: xzWindow(c.level)}.NewWriter(w)
		return &blockWriter{w: z}, err
	case OpZstd:
		return &c.zstds[i], c.zstds[i].start(w, c.level, c.tempDir)
	}
	return nil, errors.ErrUnsupported
}

func (c *compressor) Write(p []byte) (int, error) {
	c.n += int64(len(p))
	return c.out.Write(p)
}

// finish ends the slot.
func (c *compressor) finish() error {
	for _, stage := range slices.Backward(c.stages) {
		if err := stage.Close(); err != nil {
			return err
		}
	}
	return nil
}

// discard waits for the work on a slot that was not finished, and drops it.
func (c *compressor) discard() {
	for i := range maxChain {
		c.gzips[i].discard()
		c.zstds[i].discard()
	}
}

// A blockWriter hands on blocks of one size, for a codec whose output would
// otherwise depend on how the source happened to divide its reads.
type blockWriter struct {
	w     io.WriteCloser
	block []byte
}

func (b *blockWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), bufferSize-len(b.block))
		b.block, rest = append(b.block, rest[:n]...), rest[n:]
		if len(b.block) == bufferSize {
			if _, err := b.w.Write(b.block); err != nil {
				return 0, err
			}
			b.block = b.block[:0]
		}
	}
	return len(p), nil
}

func (b *blockWriter) Close() error {
	if _, err := b.w.Write(b.block); err != nil {
		return err
	}
	return b.w.Close()
}
