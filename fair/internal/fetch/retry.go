package fetch

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/internal/report"
)

const firstDelay = 100 * time.Millisecond

// retry repeats a request that may go better next time, within a budget of time.
func (c *Client) retry(ctx context.Context, budget time.Duration, u *url.URL, header http.Header, body []byte) (*http.Response, *url.URL, error) {
	start, delay := time.Now(), firstDelay
	for attempt := 1; ; attempt++ {
		resp, last, err := c.follow(ctx, u, header, body)
		if err == nil || attempt >= c.opts.MaxAttempts || !transient(err, body != nil) {
			return resp, last, err
		}
		wait := delay + rand.N(delay)
		if e, ok := errors.AsType[*network.StatusError](err); ok {
			wait = max(wait, e.RetryAfter)
		}
		if deadline, _ := ctx.Deadline(); wait >= min(budget-time.Since(start), time.Until(deadline)) {
			return nil, last, err
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return nil, last, ctx.Err()
		}
		delay *= 2
	}
}

// transient reports whether err is worth another attempt. A POST is repeated
// only when the server said that it did not act on it.
func transient(err error, post bool) bool {
	switch Status(err) {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return true
	case http.StatusRequestTimeout, http.StatusInternalServerError, http.StatusBadGateway, http.StatusGatewayTimeout:
		return !post
	}
	op, ok := errors.AsType[*net.OpError](err)
	return !post && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || ok && op.Op == "read")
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
