package pspf

import "io"

// readAheadSize is the stored size from which a second goroutine pays for itself.
const readAheadSize = 4 << 20

// An aheadReader reads in a goroutine of its own, so that decompressing overlaps
// with writing files.
type aheadReader struct {
	full    chan block // closed when the goroutine has ended
	empty   chan []byte
	current block
	read    int // bytes of current handed on
}

type block struct {
	data []byte
	err  error // what ended the stream after data, if anything did
}

// readAhead returns a reader of r, for a stream made from size stored bytes.
// Once stop has returned, r is no longer in use.
func readAhead(r io.Reader, size uint64) (_ io.Reader, stop func()) {
	const blocks = 4
	if size < readAheadSize {
		return r, func() {}
	}
	a := &aheadReader{full: make(chan block, blocks), empty: make(chan []byte, blocks)}
	for range blocks {
		a.empty <- make([]byte, bufferSize)
	}
	go func() {
		defer close(a.full)
		for buf := range a.empty {
			var b block
			for len(b.data) < len(buf) && b.err == nil {
				var n int
				n, b.err = r.Read(buf[len(b.data):])
				b.data = buf[:len(b.data)+n]
			}
			if a.full <- b; b.err != nil {
				return
			}
		}
	}()
	return a, func() {
		close(a.empty)
		for range a.full { // at most the blocks already handed to it
		}
	}
}

func (a *aheadReader) Read(p []byte) (int, error) {
	for a.read == len(a.current.data) {
		if a.current.err != nil {
			return 0, a.current.err
		}
		if a.current.data != nil {
			a.empty <- a.current.data
		}
		a.current, a.read = <-a.full, 0
	}
	n := copy(p, a.current.data[a.read:])
	a.read += n
	return n, nil
}
