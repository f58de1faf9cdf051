package peios

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/zstd"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
)

// NewZstdReader returns a reader of the Zstandard stream (RFC 8478) in r, which
// is one or more frames and nothing else. It holds about one window in memory.
//
// Read fails with [ErrLimit] past the limits on the window and the size, and
// with [ErrCompression] if the stream is damaged, cut short or empty. An error
// from r is returned as it is. The reader is not safe for concurrent use, and
// closing it does not close r.
func NewZstdReader(r io.Reader) (io.ReadCloser, error) { return Options{}.NewZstdReader(r) }

// NewZstdReader is like the function [NewZstdReader], under the limits of o.
func (o Options) NewZstdReader(r io.Reader) (io.ReadCloser, error) {
	z := &zstdReader{source: stream.NewSource(r), window: cmp.Or(o.MaxWindow, DefaultMaxWindow)}
	limit := o.maxUnpackedSize()
	if z.window < zstd.MinWindowSize || limit < 0 {
		return nil, fmt.Errorf("peios: MaxWindow must be at least %d, and MaxUnpackedSize not negative", zstd.MinWindowSize)
	}
	z.input = bufio.NewReader(z.source)
	var err error
	// With a concurrency of one, the decoder starts no goroutine and reads no
	// further ahead than it is asked to.
	z.decoder, err = zstd.NewReader(z.input,
		zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(z.window)))
	if err != nil {
		return nil, fmt.Errorf("peios: %w", err)
	}
	tooLong := report.Errorf(ErrLimit, "the stream decompresses to more than %d bytes", limit)
	z.output = stream.Limit(z.decoder, limit, tooLong)
	return z, nil
}

func (o Options) maxUnpackedSize() int64 {
	if o.MaxUnpackedSize != 0 && o.MaxOutput != 0 {
		return min(o.MaxUnpackedSize, o.MaxOutput)
	}
	return cmp.Or(o.MaxUnpackedSize, o.MaxOutput, DefaultMaxUnpackedSize)
}

type zstdReader struct {
	source  *stream.Source
	input   *bufio.Reader
	decoder *zstd.Decoder
	output  io.Reader
	window  int
	started bool // whether the input is known not to be empty
	decoded bool // whether there has been any output
	err     error
}

func (z *zstdReader) Read(p []byte) (int, error) {
	if z.err == nil && !z.started {
		// The decoder takes no input at all for a valid stream.
		if _, err := z.input.Peek(1); err != nil {
			z.err = cmp.Or[error](z.source.Err(), report.Errorf(ErrCompression, "the file is empty"))
		}
		z.started = true
	}
	if z.err != nil {
		return 0, z.err
	}
	n, err := z.output.Read(p)
	z.decoded = z.decoded || n > 0
	if err != nil {
		z.err = z.explain(err)
	}
	return n, z.err
}

func (z *zstdReader) explain(err error) error {
	switch {
	case z.source.Err() != nil:
		return z.source.Err()
	case errors.Is(err, io.EOF) || report.Of(err) != nil:
		return err
	case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		const msg = "a Zstandard frame needs a window of more than %d bytes, or than it declares"
		return report.Errorf(ErrLimit, msg, z.window)
	case errors.Is(err, zstd.ErrMagicMismatch) && z.decoded:
		return report.Errorf(ErrCompression, "other data follows the last Zstandard frame")
	case errors.Is(err, zstd.ErrMagicMismatch):
		return report.Errorf(ErrCompression, "the file is not compressed with Zstandard")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return report.Errorf(ErrCompression, "the Zstandard stream is cut short")
	}
	return report.Errorf(ErrCompression, "the Zstandard stream is damaged: %v", err)
}

func (z *zstdReader) Close() error {
	z.decoder.Close()
	z.err = fs.ErrClosed
	return nil
}

// NewZstdWriter returns a writer that compresses to w, as one frame with a
// checksum and a window of at most 8 MiB. Close ends the frame, and does not
// close w. The writer is not safe for concurrent use.
//
// The same input gives the same bytes on any machine, however it is divided
// into writes. Another version of github.com/klauspost/compress may give others.
func NewZstdWriter(w io.Writer) (io.WriteCloser, error) {
	encoder, err := zstd.NewWriter(w,
		zstd.WithEncoderLevel(zstd.SpeedBetterCompression), zstd.WithWindowSize(8<<20),
		zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(true), zstd.WithZeroFrames(true))
	if err != nil {
		return nil, fmt.Errorf("peios: %w", err)
	}
	// Flush and ReadFrom are hidden, since they would change the bytes.
	return struct{ io.WriteCloser }{encoder}, nil
}
