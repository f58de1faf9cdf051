package pspf

import (
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/zstd"
)

const zstdWindow = 2 << 20

// A zstdWriter compresses on several cores into one frame that states the size
// of its content. flavorpack's Python reader decodes only the first frame, and
// only if it has that size.
//
// The size comes first in the frame but is known last, so the frame waits in a
// spool until Close.
type zstdWriter struct {
	w       io.Writer
	encoder *zstd.Encoder
	frame   spool
	size    uint64
}

func (z *zstdWriter) start(w io.Writer, level int, tempDir string) (err error) {
	if z.encoder == nil {
		speed := zstd.SpeedDefault
		if level != 0 {
			speed = zstd.EncoderLevelFromZstd(level)
		}
		z.encoder, err = zstd.NewWriter(nil,
			zstd.WithEncoderLevel(speed),
			zstd.WithWindowSize(zstdWindow),
			zstd.WithZeroFrames(true),
			zstd.WithConcurrentBlocks(true),
			// With one worker the encoder cuts no blocks, and its bytes would differ.
			zstd.WithEncoderConcurrency(max(workers(), 2)))
		if err != nil {
			return err
		}
	}
	z.w, z.size, z.frame.dir = w, 0, tempDir
	z.encoder.Reset(&z.frame)
	return nil
}

func (z *zstdWriter) Write(p []byte) (int, error) {
	z.size += uint64(len(p))
	return z.encoder.Write(p)
}

func (z *zstdWriter) Close() error {
	defer z.frame.discard()
	if err := z.encoder.Close(); err != nil {
		return err
	}
	// A header is the magic number, a descriptor, the window, and then the size
	// if the descriptor announces one (RFC 8878 §3.1.1.1).
	const (
		descriptor    = 4
		sizeOffset    = 6
		singleSegment = 0x20 // implies a size
		sizeIn8Bytes  = 0xC0
	)
	frame, header := z.frame.reader(), make([]byte, sizeOffset)
	if _, err := io.ReadFull(frame, header); err != nil {
		return err
	}
	if header[descriptor]&(sizeIn8Bytes|singleSegment) == 0 {
		header[descriptor] |= sizeIn8Bytes
		header = binary.LittleEndian.AppendUint64(header, z.size)
	}
	if _, err := z.w.Write(header); err != nil {
		return err
	}
	_, err := io.Copy(z.w, frame)
	return err
}

func (z *zstdWriter) discard() {
	if z.encoder != nil {
		z.encoder.Reset(nil) // which ends its goroutines
	}
	z.frame.discard()
}
