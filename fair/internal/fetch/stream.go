package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/packspec/packspec/fair/network"
)

// A Stream is the body of an answer. Reading fails with network.ErrTooLarge past
// the limit, network.ErrTimeout past a deadline, and io.ErrUnexpectedEOF if the
// server sends less than it announced. It is not safe for concurrent use.
type Stream struct {
	Size int64 // as announced by the server, or -1

	resp        *http.Response
	url         *url.URL
	limit, left int64
	err         error

	ctx      context.Context
	cancel   func()
	silence  *time.Timer // runs while the server is being waited for
	patience time.Duration
}

func newStream(ctx context.Context, limit int64, total, patience time.Duration) *Stream {
	ctx, stop := context.WithTimeoutCause(ctx, total, fmt.Errorf("%w: not done after %v", network.ErrTimeout, total))
	ctx, cancel := context.WithCancelCause(ctx)
	return &Stream{
		limit: limit, left: limit, ctx: ctx, patience: patience,
		cancel: func() { cancel(nil); stop() },
		silence: time.AfterFunc(patience, func() {
			cancel(fmt.Errorf("%w: nothing arrived for %v", network.ErrTimeout, patience))
		}),
	}
}

// Read implements io.Reader.
func (s *Stream) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	s.silence.Reset(s.patience)
	n, err := s.resp.Body.Read(p)
	s.silence.Stop()
	switch {
	case int64(n) > s.left:
		n, s.err = int(max(s.left, 0)), s.tooLarge()
	case err == io.EOF && s.ctx.Err() == nil:
		s.err = io.EOF
	case err != nil:
		s.err = s.explain(failure(s.url, err))
	}
	s.left -= int64(n)
	return n, s.err
}

// Close ends the download.
func (s *Stream) Close() error {
	defer s.cancel()
	if s.resp == nil {
		return nil
	}
	return s.resp.Body.Close()
}

func (s *Stream) tooLarge() error {
	return failure(s.url, fmt.Errorf("%w: the limit is %d bytes", network.ErrTooLarge, s.limit))
}

// explain replaces the symptom of a cancelled request with its cause.
func (s *Stream) explain(err error) error {
	if cause := context.Cause(s.ctx); errors.Is(cause, network.ErrTimeout) {
		return failure(s.url, cause)
	}
	if s.ctx.Err() != nil {
		return failure(s.url, s.ctx.Err())
	}
	if e, ok := errors.AsType[net.Error](err); ok && e.Timeout() {
		return fmt.Errorf("%w: %w", network.ErrTimeout, err)
	}
	return err
}
