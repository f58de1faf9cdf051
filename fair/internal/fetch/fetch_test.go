package fetch_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
)

func serve(t *testing.T, h http.HandlerFunc) (*httptest.Server, network.Options) {
	srv := httptest.NewUnstartedServer(h)
	srv.Config.ErrorLog = log.New(io.Discard, "", 0)
	srv.StartTLS()
	t.Cleanup(srv.Close)
	roots := x509.NewCertPool()
	roots.AddCert(srv.Certificate())
	return srv, network.Options{AllowPrivate: true, RootCAs: roots}
}

func get(t *testing.T, o network.Options, r fetch.Request) (*fetch.Response, error) {
	c := fetch.New(o)
	defer c.CloseIdleConnections()
	return c.Get(t.Context(), r)
}

func TestETag(t *testing.T) {
	srv, opts := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader("hello"))
	})
	first, err := get(t, opts, fetch.Request{URL: srv.URL, Limit: 5})
	if err != nil || string(first.Data) != "hello" || first.ETag != `"1"` || first.NotModified {
		t.Fatalf("got %+v, %v", first, err)
	}
	second, err := get(t, opts, fetch.Request{URL: srv.URL, Limit: 5, ETag: first.ETag})
	if err != nil || !second.NotModified || second.ETag != `"1"` {
		t.Errorf("got %+v, %v", second, err)
	}
}

func TestUnknownCertificateIsRefused(t *testing.T) {
	srv, opts := serve(t, func(http.ResponseWriter, *http.Request) {})
	opts.RootCAs = x509.NewCertPool()
	_, err := get(t, opts, fetch.Request{URL: srv.URL})
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); !ok {
		t.Errorf("got %v", err)
	}
}

// A transport that net/http has prepared for HTTP/2 offers it to servers, so a copy
// of it must speak it too.
func TestHTTP2(t *testing.T) {
	srv := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Proto) }))
	srv.EnableHTTP2 = true
	srv.StartTLS()
	defer srv.Close()
	roots := x509.NewCertPool()
	roots.AddCert(srv.Certificate())
	for i, tt := range []struct {
		transport http.RoundTripper
		want      string
	}{
		{nil, "HTTP/2.0"},
		{&http.Transport{}, "HTTP/2.0"},
		{srv.Client().Transport, "HTTP/2.0"},
		{&http.Transport{TLSClientConfig: &tls.Config{}}, "HTTP/1.1"},
	} {
		resp, err := get(t, network.Options{AllowPrivate: true, RootCAs: roots, Transport: tt.transport}, fetch.Request{URL: srv.URL, Limit: 10})
		if err != nil || string(resp.Data) != tt.want {
			t.Errorf("transport %d: got %+v, %v, want %s", i, resp, err, tt.want)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	var packed bytes.Buffer
	zw := gzip.NewWriter(&packed)
	_, _ = zw.Write(make([]byte, 1000))
	zw.Close()
	srv, opts := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/gzip":
			w.Header().Set("Content-Encoding", "gzip")
			_, _ = w.Write(packed.Bytes())
			return
		case "/chunked":
			w.(http.Flusher).Flush()
		}
		_, _ = w.Write(make([]byte, 1000))
	})
	for _, path := range []string{"/announced", "/chunked", "/gzip"} {
		for limit, want := range map[int64]error{1000: nil, 999: network.ErrTooLarge} {
			if _, err := get(t, opts, fetch.Request{URL: srv.URL + path, Limit: limit}); !errors.Is(err, want) {
				t.Errorf("%s, limit %d: got %v, want %v", path, limit, err, want)
			}
		}
	}

	s, err := fetch.New(opts).Open(t.Context(), fetch.Request{URL: srv.URL + "/gzip", Limit: 999})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	if got, err := io.ReadAll(s); err != nil || !bytes.Equal(got, packed.Bytes()) || s.Size != int64(packed.Len()) {
		t.Errorf("a download was not passed on as served: %d bytes, size %d, %v", len(got), s.Size, err)
	}
}

func TestTruncatedAnswer(t *testing.T) {
	srv, opts := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "10")
		fmt.Fprint(w, "half")
	})
	if _, err := get(t, opts, fetch.Request{URL: srv.URL, Limit: 10}); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}

func TestCredentialsStayWithTheirOrigin(t *testing.T) {
	seen := make(chan string, 4)
	handler := func(w http.ResponseWriter, r *http.Request) {
		seen <- r.Header.Get("Authorization") + r.Referer()
		if next := r.URL.RawQuery; next != "" {
			http.Redirect(w, r, next, http.StatusTemporaryRedirect)
		}
	}
	home, opts := serve(t, handler)
	away, _ := serve(t, handler)
	url := home.URL + "/?" + home.URL + "/?" + away.URL + "/?" + home.URL + "/end"
	resp, err := get(t, opts, fetch.Request{URL: url, Authorization: "Bearer x"})
	if err != nil || resp.URL.Path != "/end" {
		t.Fatalf("got %+v, %v", resp, err)
	}
	if got, want := []string{<-seen, <-seen, <-seen, <-seen}, []string{"Bearer x", "Bearer x", "", ""}; !slices.Equal(got, want) {
		t.Errorf("the servers saw %q, want %q", got, want)
	}
}

func TestRedirectLimit(t *testing.T) {
	srv, opts := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if n, _ := strconv.Atoi(r.URL.Path[1:]); n > 0 {
			http.Redirect(w, r, strconv.Itoa(n-1), http.StatusFound)
		}
	})
	for n, want := range map[int]error{network.MaxRedirects: nil, network.MaxRedirects + 1: network.ErrRedirect} {
		if _, err := get(t, opts, fetch.Request{URL: fmt.Sprintf("%s/%d", srv.URL, n)}); !errors.Is(err, want) {
			t.Errorf("%d redirects: got %v, want %v", n, err, want)
		}
	}
	if _, err := get(t, opts, fetch.Request{URL: srv.URL + "/1", JSON: []byte("{}")}); fetch.Status(err) != http.StatusFound {
		t.Errorf("a redirected POST: got %v", err)
	}
}

func TestDroppedConnectionIsRetried(t *testing.T) {
	var calls atomic.Int32
	srv, opts := serve(t, func(http.ResponseWriter, *http.Request) {
		if calls.Add(1) == 1 {
			panic(http.ErrAbortHandler)
		}
	})
	if _, err := get(t, opts, fetch.Request{URL: srv.URL}); err != nil || calls.Load() != 2 {
		t.Errorf("got %v after %d requests", err, calls.Load())
	}
}

// The tests below run on synctest's clock, against a transport in memory.

func TestRetries(t *testing.T) {
	for _, tt := range []struct {
		name       string
		statuses   []int
		retryAfter string
		post       bool
		calls      int
		status     int
		atLeast    time.Duration
	}{
		{name: "recovers", statuses: []int{503, 502, 200}, calls: 3},
		{name: "gives up", statuses: []int{500, 500, 500, 200}, calls: 3, status: 500},
		{name: "final answer", statuses: []int{404, 200}, calls: 1, status: 404},
		{name: "unasked 304", statuses: []int{304}, calls: 1, status: 304},
		{name: "waits as told", statuses: []int{429, 200}, retryAfter: "7", calls: 2, atLeast: 7 * time.Second},
		{name: "waits for a date", statuses: []int{503, 200}, retryAfter: "Sat, 01 Jan 2000 00:00:09 GMT", calls: 2, atLeast: 9 * time.Second},
		{name: "told to wait too long", statuses: []int{429, 200}, retryAfter: "3600", calls: 1, status: 429},
		{name: "told to wait for ever", statuses: []int{429, 200}, retryAfter: strings.Repeat("9", 30), calls: 1, status: 429},
		{name: "post that may have acted", statuses: []int{500, 200}, post: true, calls: 1, status: 500},
		{name: "post that did not act", statuses: []int{503, 200}, post: true, calls: 2},
	} {
		synctest.Test(t, func(t *testing.T) {
			calls, start := 0, time.Now()
			mock := roundTripper(func(*http.Request) (*http.Response, error) {
				calls++
				return &http.Response{StatusCode: tt.statuses[calls-1], Header: http.Header{"Retry-After": {tt.retryAfter}}, Body: http.NoBody}, nil
			})
			r := fetch.Request{URL: "https://repo.example/"}
			if tt.post {
				r.JSON = []byte("{}")
			}
			_, err := get(t, network.Options{Transport: mock}, r)
			if waited := time.Since(start); fetch.Status(err) != tt.status || (err == nil) != (tt.status == 0) ||
				calls != tt.calls || waited < tt.atLeast || waited > tt.atLeast+time.Second {
				t.Errorf("%s: %v after %d requests and %v", tt.name, err, calls, waited)
			}
		})
	}
}

func TestStatusErrorIsSafeToPrint(t *testing.T) {
	mock := roundTripper(func(*http.Request) (*http.Response, error) {
		return &http.Response{StatusCode: http.StatusBadRequest, Body: io.NopCloser(strings.NewReader(`{"message":"no\u001b[2J"}`))}, nil
	})
	_, err := get(t, network.Options{Transport: mock}, fetch.Request{URL: "https://repo.example/a?token=secret"})
	if want := `https://repo.example/a answered 400 Bad Request: "no\x1b[2J"`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestFailureIsSafeToPrint(t *testing.T) {
	cause := x509.HostnameError{Host: "repo.example", Certificate: &x509.Certificate{DNSNames: []string{"\x1b[2J"}}}
	mock := roundTripper(func(*http.Request) (*http.Response, error) { return nil, cause })
	_, err := get(t, network.Options{Transport: mock}, fetch.Request{URL: "https://repo.example/"})
	if !errors.As(err, &cause) || !strings.Contains(err.Error(), `\x1b[2J`) {
		t.Errorf("got %q", err)
	}
}

// drip is a body that yields a byte after each pause, for ever.
type drip struct {
	ctx   context.Context
	pause time.Duration
}

func (d drip) Read(p []byte) (int, error) {
	select {
	case <-time.After(d.pause):
		return copy(p, "x"), nil
	case <-d.ctx.Done():
		return 0, d.ctx.Err()
	}
}

func TestDeadlines(t *testing.T) {
	for _, tt := range []struct {
		name           string
		header, pause  time.Duration
		download       bool
		cancel, finish time.Duration
		want           error
	}{
		{name: "no answer", header: time.Hour, download: true, finish: network.DefaultTimeout, want: network.ErrTimeout},
		{name: "slow document", pause: 7 * time.Second, finish: network.DefaultTimeout, want: network.ErrTimeout},
		{name: "silent download", pause: time.Hour, download: true, finish: network.DefaultTimeout, want: network.ErrTimeout},
		{name: "endless download", pause: 7 * time.Second, download: true, finish: network.DefaultDownloadTimeout, want: network.ErrTimeout},
		{name: "cancelled", pause: time.Hour, download: true, cancel: time.Second, finish: time.Second, want: context.Canceled},
	} {
		synctest.Test(t, func(t *testing.T) {
			c := fetch.New(network.Options{Transport: roundTripper(func(r *http.Request) (*http.Response, error) {
				if _, err := (drip{r.Context(), tt.header}).Read(nil); err != nil {
					return nil, err
				}
				return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(drip{r.Context(), tt.pause})}, nil
			})})
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			if tt.cancel > 0 {
				time.AfterFunc(tt.cancel, cancel)
			}
			start, r := time.Now(), fetch.Request{URL: "https://repo.example/", Limit: 1 << 20}
			var err error
			var s *fetch.Stream
			if !tt.download {
				_, err = c.Get(ctx, r)
			} else if s, err = c.Open(ctx, r); err == nil {
				_, err = io.Copy(io.Discard, s)
				s.Close()
			}
			if !errors.Is(err, tt.want) || time.Since(start) != tt.finish {
				t.Errorf("%s: %v after %v, want %v after %v", tt.name, err, time.Since(start), tt.want, tt.finish)
			}
		})
	}
}
