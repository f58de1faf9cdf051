package pspf

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"
)

const (
	gzipBlockSize = 1 << 20
	gzipWindow    = 32 << 10 // how far back deflate can refer

	// gzipHeader has no name, time or system (RFC 1952 §2.3).
	gzipHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff"
)

// A gzipWriter deflates on several cores, and still writes one gzip member,
// which is all that flavorpack's Rust launcher reads.
//
// It cuts its input into blocks of a fixed size. Each is deflated by itself, with
// the end of the one before as its dictionary, and ends on a byte boundary, so the
// results can be joined. They do not depend on how many are in work at once.
type gzipWriter struct {
	w     io.Writer
	level int
	crc   uint32
	size  uint32 // modulo 2^32, as gzip has it

	filling *gzipBlock
	working []*gzipBlock // oldest first
	spare   []*gzipBlock
}

// A gzipBlock is one piece of the input, with all that it takes to deflate it.
type gzipBlock struct {
	dict, in []byte
	out      bytes.Buffer
	deflater *flate.Writer
	done     sync.WaitGroup
	err      error
}

func (z *gzipWriter) start(w io.Writer, level int) error {
	z.w, z.level, z.crc, z.size = w, cmp.Or(level, flate.DefaultCompression), 0, 0
	z.filling = z.newBlock(nil)
	_, err := io.WriteString(w, gzipHeader)
	return err
}

func (z *gzipWriter) newBlock(dict []byte) *gzipBlock {
	var b *gzipBlock
	if last := len(z.spare) - 1; last >= 0 {
		b, z.spare = z.spare[last], z.spare[:last]
	} else {
		b = &gzipBlock{in: make([]byte, 0, gzipBlockSize)}
	}
	b.dict, b.in = append(b.dict[:0], dict...), b.in[:0]
	return b
}

func (z *gzipWriter) Write(p []byte) (int, error) {
	z.crc = crc32.Update(z.crc, crc32.IEEETable, p)
	z.size += uint32(len(p))
	for rest := p; len(rest) > 0; {
		if len(z.filling.in) == gzipBlockSize {
			if err := z.dispatch(); err != nil {
				return 0, err
			}
		}
		b := z.filling
		n := min(len(rest), gzipBlockSize-len(b.in))
		b.in, rest = append(b.in, rest[:n]...), rest[n:]
	}
	return len(p), nil
}

// dispatch starts work on the full block, and begins the next.
func (z *gzipWriter) dispatch() error {
	full, level := z.filling, z.level
	full.done.Go(func() { full.err = full.deflate(level, false) })
	z.working = append(z.working, full)
	// One block more than there are cores keeps them busy while the next is read.
	if err := z.drain(workers() + 1); err != nil {
		return err
	}
	z.filling = z.newBlock(full.in[gzipBlockSize-gzipWindow:])
	return nil
}

// drain writes out the oldest blocks, until at most keep are in work.
func (z *gzipWriter) drain(keep int) error {
	for len(z.working) > keep {
		b := z.working[0]
		b.done.Wait()
		z.working, z.spare = z.working[1:], append(z.spare, b)
		if b.err != nil {
			return b.err
		}
		if _, err := b.out.WriteTo(z.w); err != nil {
			return err
		}
	}
	return nil
}

func (z *gzipWriter) Close() error {
	last := z.filling
	last.err = last.deflate(z.level, true)
	z.working = append(z.working, last)
	if err := z.drain(0); err != nil {
		return err
	}
	return binary.Write(z.w, binary.LittleEndian, []uint32{z.crc, z.size})
}

func (z *gzipWriter) discard() {
	for _, b := range z.working {
		b.done.Wait()
	}
}

func (b *gzipBlock) deflate(level int, last bool) (err error) {
	if b.deflater == nil {
		if b.deflater, err = flate.NewWriter(nil, level); err != nil {
			return err
		}
	}
	b.deflater.ResetDict(&b.out, b.dict)
	if _, err := b.deflater.Write(b.in); err != nil {
		return err
	}
	if last {
		return b.deflater.Close()
	}
	return b.deflater.Flush()
}
