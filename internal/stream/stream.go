// Package stream wraps readers with limits, cancellation and progress.
package stream

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/packspec/packspec"
)

// ErrTooLong is the error of [ReadAll] for input past its limit.
var ErrTooLong = errors.New("input is longer than the limit")

// ReadAll reads all of r, which may hold at most limit bytes.
func ReadAll(r io.Reader, limit int64) ([]byte, error) {
	data, err := io.ReadAll(Limit(r, limit, ErrTooLong))
	if err != nil {
		return nil, err
	}
	return data, nil
}

// Limit returns a reader of the first n bytes of r that fails with tooLong if
// there are more. It reads at most one byte past n, and never hands that on.
func Limit(r io.Reader, n int64, tooLong error) io.Reader {
	return &limited{r: r, left: n, tooLong: tooLong}
}

type limited struct {
	r       io.Reader
	left    int64 // negative once the limit was passed
	tooLong error
}

func (l *limited) Read(p []byte) (int, error) {
	if l.left < 0 {
		return 0, l.tooLong
	}
	if int64(len(p)) > l.left {
		p = p[:l.left+1]
	}
	n, err := l.r.Read(p)
	if l.left -= int64(n); l.left < 0 {
		return n - 1, l.tooLong
	}
	return n, err
}

// Explain returns r with each failure replaced by what explain makes of it.
func Explain(r io.Reader, explain func(error) error) io.Reader { return explained{r, explain} }

type explained struct {
	r       io.Reader
	explain func(error) error
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	if err != nil && !Ended(err) {
		err = e.explain(err)
	}
	return n, err
}

// A Meter counts the bytes of one job, which may come from several readers.
type Meter struct {
	ctx      context.Context
	progress packspec.Progress
	total    int64

	mu   sync.Mutex
	done int64
}

// NewMeter returns a meter for a job of total bytes, or -1. Progress may be nil.
func NewMeter(ctx context.Context, total int64, progress packspec.Progress) *Meter {
	return &Meter{ctx: ctx, progress: progress, total: total}
}

// Reader returns r with its bytes counted. It fails once the context is done.
func (m *Meter) Reader(r io.Reader) io.Reader { return metered{m, r} }

type metered struct {
	*Meter
	r io.Reader
}

func (m metered) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.r.Read(p)
	if n > 0 && m.progress != nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.done += int64(n)
		m.progress(m.done, m.total)
	}
	return n, err
}

// A Source remembers how the reader under a decoder failed, so that an I/O
// error can be told from the decoder's complaint about the data.
type Source struct {
	r   io.Reader
	at  io.ReaderAt
	ctx context.Context // with at
	err error
}

// NewSource returns a Source for Read.
func NewSource(r io.Reader) *Source { return &Source{r: r} }

// NewSourceAt returns a Source for ReadAt, which fails once ctx is done. It is
// not safe for concurrent use.
func NewSourceAt(ctx context.Context, r io.ReaderAt) *Source { return &Source{at: r, ctx: ctx} }

func (s *Source) Read(p []byte) (int, error) { return s.note(s.r.Read(p)) }

// ReadAt blames a negative offset on the data that it came from.
func (s *Source) ReadAt(p []byte, off int64) (int, error) {
	if off < 0 {
		return 0, errors.New("an offset lies before the start of the file")
	}
	if err := s.ctx.Err(); err != nil {
		return s.note(0, err)
	}
	return s.note(s.at.ReadAt(p, off))
}

func (s *Source) note(n int, err error) (int, error) {
	if err != nil && !Ended(err) && s.err == nil {
		s.err = err
	}
	return n, err
}

// Err returns the first error of the reader, other than io.EOF.
func (s *Source) Err() error { return s.err }

// Ended reports whether err is the proper end of a stream. An error that only
// wraps io.EOF, as that of a dropped connection may, is a failure.
func Ended(err error) bool { return err == io.EOF } //nolint:errorlint // see above
