package pspf

import (
	"errors"
	"io"
	"slices"

	"github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// The history of two compressors. That of xz costs about ten times its size in memory.
const (
	xzWindow   = 1 << 20
	zstdWindow = 2 << 20
)

// A compressor applies the codecs of one slot's chain after another's.
//
// It hands them blocks of one size, so that their output does not depend on how
// the source happened to divide its reads.
type compressor struct {
	out    io.Writer
	stages []io.WriteCloser // innermost last
	block  []byte
	n      int64 // bytes written since start

	// Setting these up costs more than compressing a small slot.
	gzips [maxChain]*gzip.Writer
	zstds [maxChain]*zstd.Encoder
}

// start begins a slot, whose stored bytes go to w.
func (c *compressor) start(w io.Writer, chain Chain) error {
	if c.block == nil {
		c.block = make([]byte, 0, bufferSize)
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

func (c *compressor) codec(i int, op Operation, w io.Writer) (_ io.WriteCloser, err error) {
	switch op {
	case OpGzip:
		if c.gzips[i] == nil {
			c.gzips[i] = gzip.NewWriter(nil)
		}
		c.gzips[i].Reset(w)
		return c.gzips[i], nil
	case OpBzip2:
		return bzip2.NewWriter(w, nil)
	case OpXZ:
		return xz.WriterConfig{DictCap: xzWindow}.NewWriter(w)
	case OpZstd:
		if c.zstds[i] == nil {
			c.zstds[i], err = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(zstdWindow), zstd.WithZeroFrames(true))
			if err != nil {
				return nil, err
			}
		}
		c.zstds[i].Reset(w)
		return c.zstds[i], nil
	}
	return nil, errors.ErrUnsupported
}

func (c *compressor) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), cap(c.block)-len(c.block))
		c.block, rest = append(c.block, rest[:n]...), rest[n:]
		if len(c.block) == cap(c.block) {
			if err := c.flush(); err != nil {
				return 0, err
			}
		}
	}
	c.n += int64(len(p))
	return len(p), nil
}

func (c *compressor) flush() error {
	_, err := c.out.Write(c.block)
	c.block = c.block[:0]
	return err
}

// finish ends the slot.
func (c *compressor) finish() error {
	if err := c.flush(); err != nil {
		return err
	}
	for _, stage := range slices.Backward(c.stages) {
		if err := stage.Close(); err != nil {
			return err
		}
	}
	return nil
}
