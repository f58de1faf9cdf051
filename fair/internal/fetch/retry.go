package fetch

import (
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/report"
)

const firstDelay = 100 * time.Millisecond

// connect asks until there is an answer, or no reason or room to ask again.
func (s *Stream) connect() error {
	s.await()
	defer s.silence.Stop()
	for {
		s.attempts++
		resp, err := s.follow() //nolint:bodyclose // The stream keeps it.
		if err == nil {
			s.resp = resp
			return nil
		}
		if err = s.explain(err); !s.backOff(err, transient(err, s.target.body != nil)) {
			return err
		}
	}
}

// backOff waits before another attempt, and reports whether there is to be one.
func (s *Stream) backOff(err error, worthwhile bool) bool {
	if errors.As(err, new(notAsked)) {
		return false
	}
	delay := firstDelay << min(s.attempts-1, 16)
	wait := delay + rand.N(delay)
	status, _ := errors.AsType[*network.StatusError](err)
	if status != nil {
		wait = max(wait, status.RetryAfter)
	}
	again := worthwhile && s.attempts < s.client.opts.MaxAttempts && wait < time.Until(s.deadline)
	if worthwhile && status != nil && status.RetryAfter > 0 {
		s.hosts.rest(s.url, *status, !again)
	}
	// If the context ends first, the next attempt says so.
	if again {
		_ = sleep(s.ctx, wait)
	}
	return again
}

// transient reports whether err is worth another attempt. A POST is repeated
// only when the server said that it did not act on it.
func transient(err error, post bool) bool {
	switch Status(err) {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return true
	case http.StatusRequestTimeout, http.StatusInternalServerError, http.StatusBadGateway, http.StatusGatewayTimeout:
		return !post
	case 0:
		return !post && !errors.Is(err, network.ErrTimeout) && dropped(err)
	}
	return false
}

// droppedTexts start the errors of which net/http exports neither type nor value.
var droppedTexts = []string{
	"stream error: ", "http2: server sent GOAWAY", "http2: client connection lost", "http: server closed idle",
}

// dropped reports whether err is that of a connection or stream that broke.
func dropped(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op == "read" || op.Op == "write"
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return true
	}
	for ; err != nil; err = errors.Unwrap(err) {
		for _, start := range droppedTexts {
			if strings.HasPrefix(err.Error(), start) {
				return true
			}
		}
	}
	return false
}

// statusError describes an answer that is not a success, and closes it.
func statusError(u *url.URL, resp *http.Response) error {
	defer resp.Body.Close()
	var answer struct {
		Message string `json:"message"`
	}
	// The message is a courtesy: the status stands whether or not there is one.
	_ = json.NewDecoder(io.LimitReader(resp.Body, 4<<10)).Decode(&answer)
	return &network.StatusError{
		URL:        display(u),
		StatusCode: resp.StatusCode,
		Message:    report.Clip(answer.Message),
		RetryAfter: retryAfter(resp.Header.Get("Retry-After")),
	}
}

// retryAfter reads a number of seconds or a date (RFC 9110 §10.2.3).
func retryAfter(value string) time.Duration {
	if n, err := strconv.ParseUint(value, 10, 31); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(n) * time.Second
	}
	if t, err := http.ParseTime(value); err == nil {
		return max(time.Until(t), 0)
	}
	return 0
}
