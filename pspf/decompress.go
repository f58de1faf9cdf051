package pspf

import (
	"bufio"
	"cmp"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// bufferSize is how much of a file is read or written at a time.
const bufferSize = 256 << 10

// innerSlack is how far the data between two decompressors may run ahead of
// twice the content. Compressed data is never much larger than what it holds, so
// more is padding, which could otherwise keep one Read busy for ever.
const innerSlack = 16 << 20

// A contentReader undoes a slot's compression.
type contentReader struct {
	ctx    context.Context
	slot   *StoredSlot
	raw    *rawReader
	out    io.Reader // the last decompressor; nil before the first Read
	stages []*stage
	n      int64 // bytes of content so far
	fault  error // the first that a decompressor ran into
	err    error
}

func (c *contentReader) Read(p []byte) (int, error) {
	if c.err == nil && c.out == nil {
		c.err = c.start()
	}
	if c.err != nil {
		return 0, c.err
	}
	n, err := c.out.Read(p)
	c.n += int64(n)
	if want := c.slot.signed.originalSize; want >= 0 && c.n > want {
		n, err = 0, mismatch(ErrSizeMismatch, slotPath(c.slot.index, "original_size"), want, "more",
			fmt.Sprintf("the slot's data has more than the %d bytes stated", want))
	}
	if err != nil {
		c.err = c.finish(err)
	}
	return n, c.err
}

// Close releases the decompressors.
func (c *contentReader) Close() error {
	for _, s := range c.stages {
		s.r.Close()
	}
	c.stages, c.err = nil, fs.ErrClosed
	return nil
}

func (c *contentReader) start() error {
	codecs := c.slot.Descriptor.Chain.codecs()
	windowed := 0
	for _, op := range codecs {
		if op == OpXZ || op == OpZstd {
			windowed++
		}
	}
	window := max(cmp.Or(c.slot.reader.opts.MaxWindow, DefaultMaxWindow)/max(windowed, 1), zstd.MinWindowSize)

	c.out = c.raw
	for i, op := range slices.Backward(codecs) {
		s := &stage{content: c, op: op, window: window, inner: i > 0}
		var err error
		if s.r, err = newDecompressor(op, c.out, window); err != nil {
			return c.finish(s.failed(err))
		}
		c.out, c.stages = s, append(c.stages, s)
	}
	return nil
}

// newDecompressor returns a reader that undoes op, with at most window bytes of history.
func newDecompressor(op Operation, r io.Reader, window int) (io.ReadCloser, error) {
	// Empty input is not a stream, though the zstd decoder would take it for one.
	in := bufio.NewReader(r)
	if _, err := in.Peek(1); err != nil {
		return nil, err
	}
	switch op {
	case OpGzip:
		return gzip.NewReader(in)
	case OpBzip2:
		return io.NopCloser(bzip2.NewReader(in)), nil
	case OpXZ:
		d, err := xz.NewReader(in, uint32(min(int64(window), math.MaxInt32)))
		return io.NopCloser(d), err
	case OpZstd:
		d, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecodeBuffersBelow(0),
			zstd.WithDecoderMaxWindow(uint64(min(int64(window), 1<<40))), zstd.WithDecoderMaxMemory(uint64(window)))
		if err != nil {
			return nil, err
		}
		return d.IOReadCloser(), nil
	}
	return nil, errors.ErrUnsupported
}

// finish returns the error with which the stream ends. A failure to read the
// stored bytes is the cause of whatever a decompressor says, so it comes first.
func (c *contentReader) finish(err error) error {
	switch want := c.slot.signed.originalSize; {
	case c.raw.err != nil && !stream.Ended(c.raw.err):
		return c.raw.err
	case c.fault != nil:
		return c.slot.at(c.fault)
	case stream.Ended(err) && want >= 0 && c.n != want:
		return sizeMismatch(slotPath(c.slot.index, "original_size"), want, c.n)
	}
	return err
}

// A stage is one decompressor of a chain.
type stage struct {
	content *contentReader
	op      Operation
	r       io.ReadCloser
	window  int
	inner   bool // its output goes to another decompressor
	n       int64
}

func (s *stage) Read(p []byte) (int, error) {
	c := s.content
	if c.fault == nil {
		c.fault = c.ctx.Err()
	}
	if c.fault == nil && s.inner && (s.n-innerSlack)/2 > c.n {
		const format = "the slot's %v data unpacks to far more than the next operation has a use for"
		c.fault = report.Errorf(ErrOperationFailed, format, s.op)
	}
	if c.fault != nil {
		return 0, c.fault
	}
	n, err := s.r.Read(p)
	if s.n += int64(n); err != nil && !stream.Ended(err) {
		err = s.failed(err)
	}
	return n, err
}

// failed records a decompressor's error, unless one before it failed first.
func (s *stage) failed(err error) error {
	c := s.content
	switch {
	case c.fault != nil:
	case errors.Is(err, xz.ErrMemlimit), errors.Is(err, zstd.ErrWindowSizeExceeded),
		errors.Is(err, zstd.ErrDecoderSizeExceeded):
		const format = "the slot's %v data needs a window larger than the limit of %d bytes"
		c.fault = report.Errorf(ErrOutOfRange, format, s.op, s.window)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		c.fault = report.Errorf(ErrOperationFailed, "the slot's %v data is cut short", s.op)
	default:
		msg := fmt.Sprintf("the slot is not valid %v data: %v", s.op, err)
		c.fault = packspec.Problems{{Code: ErrOperationFailed, Message: msg, Err: err}}
	}
	return c.fault
}
