package fetch

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/stream"
)

// A Stream is the body of an answer. Reading fails with network.ErrTooLarge past
// the limit, network.ErrTimeout past a deadline, and io.ErrUnexpectedEOF if the
// server keeps sending less than it announced. It is not safe for concurrent use.
type Stream struct {
	Size int64 // as announced by the server, or -1

	client   *Client
	hosts    *Hosts
	target   target
	limit    int64
	download bool

	resp     *http.Response
	url      *url.URL // that resp came from
	attempts int
	read     int64
	err      error

	// Of a download, for resuming it.
	sum       maphash.Hash // of what was read
	validator string       // for If-Range
	resumedAt int64

	ctx      context.Context
	cancel   func()
	silence  *time.Timer // runs while the server is being waited for
	waiting  time.Time   // since when; zero if no request is out
	deadline time.Time   // for the present wait, with its retries
}

func (c *Client) newStream(ctx context.Context, t target, limit int64, download bool) *Stream {
	total, patience := c.opts.Timeout, c.opts.Timeout
	if download {
		total = c.opts.DownloadTimeout
	}
	ctx, stop := context.WithTimeoutCause(ctx, total, fmt.Errorf("%w: not done after %v", network.ErrTimeout, total))
	ctx, cancel := context.WithCancelCause(ctx)
	return &Stream{
		client: c, hosts: c.hostsFor(ctx), target: t, limit: limit, download: download, ctx: ctx,
		cancel: func() { cancel(nil); stop() },
		silence: time.AfterFunc(patience, func() {
			cancel(fmt.Errorf("%w: nothing arrived for %v", network.ErrTimeout, patience))
		}),
	}
}

// await starts a wait for the server, which s.silence.Stop ends.
func (s *Stream) await() {
	now, patience := time.Now(), s.client.opts.Timeout
	s.silence.Reset(patience)
	if s.deadline, _ = s.ctx.Deadline(); s.deadline.Sub(now) > patience {
		s.deadline = now.Add(patience)
	}
	if s.download {
		s.waiting = now
	}
}

// start asks for the whole answer.
func (s *Stream) start() error {
	if err := s.connect(); err != nil {
		return err
	}
	if s.resp.ContentLength > s.limit && s.resp.StatusCode != http.StatusNotModified {
		return s.tooLarge()
	}
	s.Size, s.read, s.err, s.validator = s.resp.ContentLength, 0, nil, validator(s.resp.Header)
	return nil
}

// restart asks for the whole answer again, if cause was a cut.
func (s *Stream) restart(cause error) error {
	if !s.mayMend(cause) {
		return cause
	}
	return s.start()
}

// mayMend reports whether reading failed in a way that another request may mend.
func (s *Stream) mayMend(err error) bool {
	s.resp.Body.Close()
	final := errors.Is(err, network.ErrTooLarge) || errors.Is(err, network.ErrTimeout) || s.ctx.Err() != nil
	return s.backOff(err, !final && s.target.body == nil)
}

// Read implements io.Reader.
func (s *Stream) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.receive(p)
	if left := max(s.limit-s.read, 0); int64(n) > left {
		n, err = int(left), s.tooLarge()
	}
	s.read += int64(n)
	if s.download {
		s.sum.Write(p[:n])
		if err != nil && !stream.Ended(err) {
			err = s.resume(err)
		}
	}
	s.err = err
	return n, err
}

// receive reads from the present answer.
func (s *Stream) receive(p []byte) (int, error) {
	s.await()
	n, err := s.resp.Body.Read(p)
	s.silence.Stop()
	switch {
	case err == nil:
	case stream.Ended(err) && s.ctx.Err() == nil && s.resp.StatusCode == http.StatusPartialContent && s.read+int64(n) < s.Size:
		err = failure(s.url, io.ErrUnexpectedEOF) // A server may send less of a range than was asked for.
	case stream.Ended(err) && s.ctx.Err() == nil:
		s.hosts.answered(s.url)
	default:
		err = s.explain(failure(s.url, err))
	}
	return n, err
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

// explain replaces the symptom of a cancelled request with its cause, and holds
// a timeout against the server.
func (s *Stream) explain(err error) error {
	e, isNet := errors.AsType[net.Error](err)
	switch cause := context.Cause(s.ctx); {
	case errors.Is(cause, network.ErrTimeout):
		err = failure(s.url, cause)
	case cause != nil:
		return failure(s.url, s.ctx.Err())
	case isNet && e.Timeout() && !errors.As(err, new(notAsked)):
		err = fmt.Errorf("%w: %w", network.ErrTimeout, err)
	default:
		return err
	}
	// After a POST whose answer is lost, the caller has to ask what became of it.
	if !s.waiting.IsZero() && s.target.body == nil {
		s.hosts.timedOut(s.url, err, time.Since(s.waiting))
	}
	return err
}
