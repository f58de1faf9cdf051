package fetch_test

import (
	"errors"
	"net/http"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
)

// A moody is a transport in memory whose answer depends on the path.
type moody struct{ calls atomic.Int32 }

func (m *moody) RoundTrip(r *http.Request) (*http.Response, error) {
	m.calls.Add(1)
	resp := &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: http.NoBody}
	switch r.URL.Path {
	case "/hang":
		<-r.Context().Done()
		return nil, r.Context().Err()
	case "/busy":
		resp.StatusCode, resp.Header["Retry-After"] = http.StatusTooManyRequests, []string{r.URL.RawQuery}
	case "/away":
		resp.StatusCode, resp.Header["Location"] = http.StatusFound, []string{r.URL.RawQuery}
	}
	return resp, nil
}

func asker(t *testing.T, m *moody) func(url string) error {
	c := fetch.New(network.Options{Transport: m})
	return func(url string) error {
		_, err := c.Get(t.Context(), fetch.Request{URL: url})
		return err
	}
}

func TestFailureBindsTheHost(t *testing.T) {
	for first, lasts := range map[string]time.Duration{
		"https://a.example/hang":                        network.DefaultTimeout,
		"https://a.example/busy?2":                      2 * time.Second,
		"https://a.example/busy?600":                    600 * time.Second,
		"https://a.example/busy?999999999":              24 * time.Hour,
		"https://b.example/away?https://a.example/hang": network.DefaultTimeout,
	} {
		synctest.Test(t, func(t *testing.T) {
			m := new(moody)
			ask := asker(t, m)
			cause := ask(first)
			time.Sleep(lasts - time.Second)
			calls, start := m.calls.Load(), time.Now()
			err := ask("https://A.example:443/fine")
			alike := fetch.Status(err) == fetch.Status(cause) && errors.Is(err, network.ErrTimeout) == errors.Is(cause, network.ErrTimeout)
			if err == nil || !alike || m.calls.Load() != calls || time.Since(start) != 0 {
				t.Errorf("after %v: got %v in %v", cause, err, time.Since(start))
			}
			if status, ok := errors.AsType[*network.StatusError](err); ok && status.RetryAfter != time.Second {
				t.Errorf("%s: told to wait %v", first, status.RetryAfter)
			}
			if err := ask("https://b.example/fine"); err != nil {
				t.Errorf("%s: another host: %v", first, err)
			}
			time.Sleep(time.Second)
			if err := ask("https://a.example/fine"); err != nil {
				t.Errorf("%s: later: %v", first, err)
			}
		})
	}
}

func TestOthersWaitOutAShortRetryAfter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ask, start := asker(t, new(moody)), time.Now()
		go func() { _ = ask("https://a.example/busy?5") }()
		synctest.Wait()
		// The wait ends with the first request's next attempt, which may prolong it.
		if err := ask("https://a.example/fine"); time.Since(start) < 5*time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
		time.Sleep(time.Minute)
	})
}

func TestOneURLThatHangsBindsNoLivingHost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ask := asker(t, new(moody))
		go func() { _ = ask("https://a.example/hang") }()
		for range 10 {
			time.Sleep(7 * time.Second)
			if err := ask("https://a.example/fine"); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestClientsShareHosts(t *testing.T) {
	ctx, o := fetch.WithHosts(t.Context(), new(fetch.Hosts)), network.Options{Transport: new(moody)}
	_, _ = fetch.New(o).Get(ctx, fetch.Request{URL: "https://a.example/busy?600"})
	if _, err := fetch.New(o).Get(ctx, fetch.Request{URL: "https://a.example/fine"}); fetch.Status(err) != http.StatusTooManyRequests {
		t.Errorf("got %v", err)
	}
}
