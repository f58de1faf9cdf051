package sdf

import (
	"bufio"
	"context"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"
)

// sums are what an archive declares about an entry's content.
type sums struct {
	crc          uint32
	packed, size uint64 // compressed and not
}

// An entry is a file or a directory in the archive.
type entry struct {
	name    string // in UTF-8; a directory's ends in a slash
	rawName string // as stored
	alias   string // from the Unicode path field, if any
	sums
	disputed         bool   // the entry's own header or descriptor has other sums
	header, body     uint64 // offsets in the archive
	flags, method    uint16
	dosDate, dosTime uint16
	unixMode         uint16
}

func (e *entry) isDir() bool { return strings.HasSuffix(e.name, "/") }

// An inflater is the state that reading an entry needs. It is pooled, because
// making one costs more than reading a small document.
type inflater struct {
	source section
	buffer *bufio.Reader
	flate  io.ReadCloser
}

var inflaters = sync.Pool{New: func() any {
	z := new(inflater)
	z.buffer = bufio.NewReaderSize(&z.source, 32<<10)
	z.flate = flate.NewReader(z.buffer)
	return z
}}

// A section yields an entry's stored bytes. It checks for cancellation here,
// below the decompressor, which may consume any amount without output. It
// remembers its error, so that it is not mistaken for a fault in the file.
type section struct {
	ctx      context.Context
	r        io.ReaderAt
	pos, end int64
	err      error
}

func (s *section) Read(p []byte) (int, error) {
	if s.pos == s.end {
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), s.end-s.pos)]
	if s.err = s.ctx.Err(); s.err == nil {
		s.err = readAt(s.r, p, s.pos)
	}
	if s.err != nil {
		return 0, s.err
	}
	s.pos += int64(len(p))
	return len(p), nil
}

// An entryReader yields an entry's content and counts it. It never yields more
// than was declared, and holds the last bytes back unless the whole is sound.
type entryReader struct {
	entry   *entry
	z       *inflater // nil once err is set
	content io.Reader
	left    uint64
	crc     uint32
	err     error
}

func (e *entry) open(ctx context.Context, r io.ReaderAt) io.ReadCloser {
	z := inflaters.Get().(*inflater)
	z.source = section{ctx: ctx, r: r, pos: int64(e.body), end: int64(e.body + e.packed)}
	z.buffer.Reset(&z.source)
	er := &entryReader{entry: e, z: z, content: z.buffer, left: e.size}
	if e.method == zip.Deflate && e.packed > 0 {
		er.content = z.flate
		if err := z.flate.(flate.Resetter).Reset(z.buffer, nil); err != nil {
			er.stop(err)
		}
	}
	return er
}

func (r *entryReader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	var n int
	var err error
	if r.left > 0 {
		n, err = r.content.Read(p[:min(uint64(len(p)), r.left)])
		r.left -= uint64(n)
		r.crc = crc32.Update(r.crc, crc32.IEEETable, p[:n])
	}
	if err == nil && r.left > 0 {
		return n, nil
	}
	if err := r.finish(err); err != nil {
		r.stop(err)
		return 0, err
	}
	r.stop(io.EOF)
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// finish judges the entry once it has ended with err, or should have.
func (r *entryReader) finish(err error) error {
	e, source := r.entry, &r.z.source
	extra := 0
	if err == nil {
		extra, err = io.ReadFull(r.content, make([]byte, 1))
	}
	switch {
	case source.err != nil:
		return source.err
	case extra > 0:
		return fault(ErrInvalidArchive, e.name, "the entry holds more than the %d bytes that the archive declares", e.size)
	case err != io.EOF:
		return fault(ErrInvalidArchive, e.name, "the entry's compressed data is damaged")
	case r.left > 0:
		const msg = "the entry holds %d bytes, not the %d that the archive declares"
		return fault(ErrInvalidArchive, e.name, msg, e.size-r.left, e.size)
	case r.crc != e.crc:
		const msg = "the entry is damaged: its CRC-32 is %08x, not the %08x that the archive declares"
		return fault(ErrInvalidArchive, e.name, msg, r.crc, e.crc)
	case source.pos < source.end || r.z.buffer.Buffered() > 0:
		return fault(ErrInvalidArchive, e.name, "something else is hidden behind the entry's compressed data")
	}
	return nil
}

// stop makes err the result of every further Read.
func (r *entryReader) stop(err error) {
	if r.z != nil {
		r.z.source = section{}
		inflaters.Put(r.z)
	}
	r.z, r.content, r.err = nil, nil, err
}

func (r *entryReader) Close() error {
	r.stop(fs.ErrClosed)
	return nil
}

// readAll returns the entry's content. Memory is taken as the content arrives,
// not on the word of the declared size.
func (e *entry) readAll(ctx context.Context, r io.ReaderAt) ([]byte, error) {
	content := e.open(ctx, r)
	defer content.Close()
	data := make([]byte, 0, min(e.size, 256<<10))
	for {
		if len(data) == cap(data) {
			data = slices.Grow(data, int(min(e.size-uint64(len(data)), 3*uint64(len(data)))))
		}
		n, err := content.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
		if err == io.EOF {
			return data, nil
		}
		if err != nil {
			return nil, err
		}
	}
}
