package fetch

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"sync"
	"time"

	"github.com/packspec/packspec/fair/network"
)

// maxRetryAfter is the longest that a server is left alone at its own wish.
const maxRetryAfter = 24 * time.Hour

// Hosts remembers the servers that are not to be asked for a while, because they
// said so or let a request time out. The zero value is ready to use.
type Hosts struct {
	mu      sync.Mutex
	known   map[string]*host // by origin
	pruneAt int
}

type host struct {
	answered time.Time // when it last ended an answer
	until    time.Time // when it may be asked again
	cause    error
	diedAt   time.Time // when a timeout was last held against it
	givenUp  bool      // requests fail at once, instead of waiting for until
}

// A job is the requests that one call of a client or an aggregator makes.
type job struct {
	hosts *Hosts
	began time.Time
}

type jobKey struct{}

// WithHosts begins a job, unless ctx belongs to one of h. Every Client uses h for
// the job's requests, in place of its own, which is how a resolver and a labeler
// share what their caller has learnt. A server that times out is not asked again
// during the job.
func WithHosts(ctx context.Context, h *Hosts) context.Context {
	if j, _ := ctx.Value(jobKey{}).(job); j.hosts == h {
		return ctx
	}
	return context.WithValue(ctx, jobKey{}, job{h, time.Now()})
}

func (c *Client) hostsFor(ctx context.Context) *Hosts {
	if j, ok := ctx.Value(jobKey{}).(job); ok {
		return j.hosts
	}
	return &c.hosts
}

// with calls f with the state of u's server.
func (h *Hosts) with(u *url.URL, f func(*host)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.known == nil {
		h.known = map[string]*host{}
	}
	if len(h.known) >= h.pruneAt {
		maps.DeleteFunc(h.known, func(_ string, s *host) bool {
			return time.Since(s.answered) > time.Minute && time.Since(s.until) > time.Hour
		})
		h.pruneAt = 2*len(h.known) + 64
	}
	key := origin(u)
	if h.known[key] == nil {
		h.known[key] = new(host)
	}
	f(h.known[key])
}

// A notAsked is the error of a request that was not sent.
type notAsked struct{ cause error }

func (e notAsked) Error() string { return fmt.Sprintf("not asked, because %v", e.cause) }
func (e notAsked) Unwrap() error { return e.cause }

// admit waits until u's server may be asked, unless that is after the deadline.
func (h *Hosts) admit(ctx context.Context, u *url.URL, deadline time.Time) error {
	for {
		var state host
		h.with(u, func(s *host) { state = *s })
		j, inJob := ctx.Value(jobKey{}).(job)
		if diedDuringJob := inJob && state.diedAt.After(j.began); diedDuringJob && state.diedAt.After(state.answered) {
			return notAsked{state.cause}
		}
		wait := time.Until(state.until)
		if wait <= 0 {
			return nil
		}
		if state.givenUp || !state.until.Before(deadline) {
			if status, ok := state.cause.(*network.StatusError); ok { //nolint:errorlint // rest stores it bare.
				left := *status
				left.RetryAfter, state.cause = wait, &left
			}
			return notAsked{state.cause}
		}
		if err := sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func (h *Hosts) answered(u *url.URL) { h.with(u, func(s *host) { s.answered = time.Now() }) }

// rest applies a Retry-After. Other requests wait for it as the one that got it
// does, and fail with that one if it has given up.
func (h *Hosts) rest(u *url.URL, status network.StatusError, givenUp bool) {
	h.with(u, func(s *host) { s.bind(min(status.RetryAfter, maxRetryAfter), &status, givenUp) })
}

// timedOut leaves a server alone for as long as it was waited for. One that
// answered others meanwhile is alive, and only has a URL that hangs.
func (h *Hosts) timedOut(u *url.URL, cause error, waited time.Duration) {
	h.with(u, func(s *host) {
		if time.Since(s.answered) > waited/2 {
			s.diedAt = time.Now()
			s.bind(waited, cause, true)
		}
	})
}

func (s *host) bind(d time.Duration, cause error, givenUp bool) {
	now := time.Now()
	s.givenUp = givenUp || s.givenUp && now.Before(s.until)
	if until := now.Add(d); until.After(s.until) {
		s.until, s.cause = until, cause
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
