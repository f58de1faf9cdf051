package pspf

import (
	"context"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/packspec/packspec/internal/stream"
)

// digests has the SHA-256 of a region up to the end of each of its blocks of
// bufferSize bytes. The last is that of the whole region. With the others, a
// second reading can vouch for each block before it hands that block on.
type digests [][sha256.Size]byte

func (d digests) whole() []byte { return d[len(d)-1][:] }

// A blockHasher reads a region block by block.
type blockHasher struct {
	r    io.Reader
	left uint64
	hash hash.Hash
}

func (r *Reader) newBlockHasher(meter *stream.Meter, g region) *blockHasher {
	return &blockHasher{r: meter.Reader(r.section(g.offset, g.size)), left: g.size, hash: sha256.New()}
}

// next reads a block into buf, and returns it with the digest of all read so far.
func (h *blockHasher) next(buf []byte) (block []byte, sum [sha256.Size]byte, err error) {
	block = buf[:min(h.left, bufferSize)]
	if _, err := io.ReadFull(h.r, block); err != nil {
		return nil, sum, err
	}
	h.left -= uint64(len(block))
	h.hash.Write(block)
	h.hash.Sum(sum[:0])
	return block, sum, nil
}

// digest hashes a region. Buf must hold one of its blocks.
func (r *Reader) digest(meter *stream.Meter, g region, buf []byte) (digests, error) {
	var sums digests
	for h := r.newBlockHasher(meter, g); sums == nil || h.left > 0; {
		_, sum, err := h.next(buf)
		if err != nil {
			return nil, err
		}
		sums = append(sums, sum)
	}
	return sums, nil
}

// digestAll hashes several regions, on all cores where they are large.
func (r *Reader) digestAll(meter *stream.Meter, regions []region) ([]digests, error) {
	const (
		large       = 1 << 20 // a region that is worth a goroutine
		mostWorkers = 64
	)
	var largest uint64
	workers := 0
	for _, g := range regions {
		if largest = max(largest, g.size); g.size >= large {
			workers++
		}
	}
	// With more workers than cores the scheduler shares the cores out, so that
	// three slots keep two cores busy to the end.
	workers = min(workers, 4*runtime.GOMAXPROCS(0)-3, mostWorkers)

	sums := make([]digests, len(regions))
	var next atomic.Int64
	var failure atomic.Pointer[error]
	work := func() {
		buf := make([]byte, min(largest, bufferSize))
		for i := next.Add(1) - 1; i < int64(len(regions)) && failure.Load() == nil; i = next.Add(1) - 1 {
			var err error
			if sums[i], err = r.digest(meter, regions[i], buf); err != nil {
				failure.CompareAndSwap(nil, &err)
			}
		}
	}
	var wg sync.WaitGroup
	for range workers - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
	if err := failure.Load(); err != nil {
		return nil, *err
	}
	return sums, nil
}

// A rawReader gives a slot's stored bytes, and never one that was not signed.
// So a caller may stop anywhere, as a tar.Reader does.
type rawReader struct {
	slot   *StoredSlot
	meter  *stream.Meter
	want   digests // of the blocks to come; nil if the slot has yet to be checked
	blocks *blockHasher
	buf    []byte
	block  []byte // checked, and not yet handed on
	err    error
}

func (s *StoredSlot) newRawReader(ctx context.Context) *rawReader {
	return &rawReader{slot: s, meter: stream.NewMeter(ctx, -1, nil)}
}

func (r *rawReader) Read(p []byte) (int, error) {
	for len(r.block) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.err = r.fill()
	}
	n := copy(p, r.block)
	r.block = r.block[n:]
	return n, nil
}

func (r *rawReader) fill() error {
	s := r.slot
	if r.blocks == nil {
		if err := r.start(); err != nil {
			return err
		}
	}
	if len(r.want) == 0 {
		return io.EOF
	}
	block, sum, err := r.blocks.next(r.buf)
	if err != nil {
		return err
	}
	if sum != r.want[0] {
		msg := fmt.Sprintf("slot %s was changed while it was being read", s.quotedName())
		return digestMismatch(ErrCorruptedSlot, slotPath(s.index), r.want[0][:], sum[:], msg)
	}
	r.block, r.want = block, r.want[1:]
	return nil
}

// start checks the whole slot, unless that was done.
func (r *rawReader) start() (err error) {
	s := r.slot
	r.buf = make([]byte, min(s.Descriptor.Size, bufferSize))
	r.blocks = s.reader.newBlockHasher(r.meter, s.region())
	if r.want != nil {
		return nil
	}
	if r.want, err = s.reader.digest(r.meter, s.region(), r.buf); err != nil {
		return err
	}
	return s.checkStored(r.want.whole()).Err()
}
