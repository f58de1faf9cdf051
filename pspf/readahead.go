package pspf

import "io"

// readAheadSize is the stored size from which a second goroutine pays for itself.
const readAheadSize = 4 << 20

// An aheadReader reads in a goroutine of its own, so that reading overlaps with
// hashing, or decompressing with writing files.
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

// peek returns the next bytes, or the error that ended the stream.
func (a *aheadReader) peek() ([]byte, error) {
	for a.read == len(a.current.data) {
		if a.current.err != nil {
			return nil, a.current.err
		}
		if a.current.data != nil {
			a.empty <- a.current.data
		}
		a.current, a.read = <-a.full, 0
	}
	return a.current.data[a.read:], nil
}

func (a *aheadReader) Read(p []byte) (int, error) {
	data, err := a.peek()
	n := copy(p, data)
	a.read += n
	return n, err
}

// WriteTo spares io.Copy a copy.
func (a *aheadReader) WriteTo(w io.Writer) (total int64, _ error) {
	for {
		data, err := a.peek()
		if ended(err) {
			return total, nil
		}
		if err == nil {
			var n int
			n, err = w.Write(data)
			a.read, total = a.read+n, total+int64(n)
		}
		if err != nil {
			return total, err
		}
	}
}
