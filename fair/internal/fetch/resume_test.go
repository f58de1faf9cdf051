package fetch_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/packspec/packspec/fair/internal/fetch"
	"github.com/packspec/packspec/fair/network"
)

// A cutter breaks off an answer after some bytes of its body.
type cutter struct {
	http.ResponseWriter
	left int
}

func (c *cutter) Write(p []byte) (int, error) {
	n, err := c.ResponseWriter.Write(p[:min(len(p), c.left)])
	if c.left -= n; n < len(p) {
		_ = http.NewResponseController(c.ResponseWriter).Flush()
		time.Sleep(20 * time.Millisecond) // A reset may overtake the bytes before it.
		panic(http.ErrAbortHandler)
	}
	return n, err
}

func TestBrokenAnswersAreMended(t *testing.T) {
	content := make([]byte, 1_400_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	ranged := func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	}
	whole := func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(content) }
	changed := func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(content[1:]) }
	misplaced := func(w http.ResponseWriter, r *http.Request) {
		r.Header.Set("Range", "bytes=5-")
		ranged(w, r)
	}
	reset := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	cut := func(n int, h http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) { h(&cutter{w, n}, r) }
	}
	type answers = []http.HandlerFunc // the last one repeats
	for _, tt := range []struct {
		name     string
		document bool
		answers  answers
		ranges   string
		err      string
	}{
		{"reset", true, answers{reset, whole}, "|", ""},
		{"document cut", true, answers{cut(100, ranged), ranged}, "|", ""},
		{"document always cut", true, answers{cut(100, ranged)}, "||", "https://"},
		{"resumed", false, answers{cut(100, ranged), ranged}, `|bytes=100-"1"`, ""},
		{"resumed while it gains", false, answers{cut(300_000, ranged)}, `|bytes=300000-"1"|bytes=600000-"1"|bytes=900000-"1"|bytes=1200000-"1"`, ""},
		{"gains too little", false, answers{cut(1, ranged)}, `|bytes=1-"1"|bytes=2-"1"`, "https://"},
		{"no ranges", false, answers{cut(100, whole), cut(50, whole), whole}, "|bytes=100-|bytes=100-", ""},
		{"wrong range", false, answers{cut(100, ranged), misplaced, ranged}, `|bytes=100-"1"|`, ""},
		{"changed", false, answers{cut(100, whole), changed}, "|bytes=100-", "changed"},
	} {
		for _, h2 := range []bool{false, true} {
			t.Run(fmt.Sprint(tt.name, "/h2=", h2), func(t *testing.T) {
				t.Parallel()
				var mu sync.Mutex
				var ranges []string
				srv := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					mu.Lock()
					answer := tt.answers[min(len(ranges), len(tt.answers)-1)]
					ranges = append(ranges, r.Header.Get("Range")+r.Header.Get("If-Range"))
					mu.Unlock()
					answer(w, r)
				}))
				srv.EnableHTTP2, srv.Config.ErrorLog = h2, log.New(io.Discard, "", 0)
				srv.StartTLS()
				defer srv.Close()
				c := fetch.New(network.Options{AllowPrivate: true, Transport: srv.Client().Transport})
				defer c.CloseIdleConnections()
				got, err := readAll(t, c, fetch.Request{URL: srv.URL, Limit: int64(len(content))}, tt.document)
				if (err == nil) != (tt.err == "") || !strings.Contains(fmt.Sprint(err), tt.err) || err == nil && !bytes.Equal(got, content) {
					t.Errorf("got %d bytes and %v", len(got), err)
				}
				mu.Lock()
				defer mu.Unlock()
				if got := strings.Join(ranges, "|"); got != tt.ranges {
					t.Errorf("the server was asked for %s, want %s", got, tt.ranges)
				}
			})
		}
	}
}

func readAll(t *testing.T, c *fetch.Client, r fetch.Request, document bool) ([]byte, error) {
	if document {
		resp, err := c.Get(t.Context(), r)
		if err != nil {
			return nil, err
		}
		return resp.Data, nil
	}
	s, err := c.Open(t.Context(), r)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return io.ReadAll(s)
}

// Whatever a server answers after a break, a download ends, within its limit.
func FuzzResume(f *testing.F) {
	f.Add(uint8(6), "bytes 3-9/10", "", "3456789")
	f.Add(uint8(0), "", "", "0123456789")
	f.Add(uint8(229), "bytes */10", "Fri, 31 Dec 1999 23:59:59 GMT", "")
	f.Fuzz(func(t *testing.T, above200 uint8, contentRange, retryAfter, body string) {
		synctest.Test(t, func(t *testing.T) {
			requests := 0
			server := roundTripper(func(r *http.Request) (*http.Response, error) {
				answer := &http.Response{Request: r, StatusCode: 200 + int(above200), ContentLength: -1}
				answer.Header = http.Header{"Content-Range": {contentRange}, "Retry-After": {retryAfter}}
				content := io.Reader(strings.NewReader(body))
				if requests++; requests == 1 {
					answer.StatusCode, answer.ContentLength = http.StatusOK, 10
					content = io.MultiReader(strings.NewReader("012"), iotest.ErrReader(io.ErrUnexpectedEOF))
				}
				answer.Body = io.NopCloser(content)
				return answer, nil
			})
			c := fetch.New(network.Options{AllowPrivate: true, Transport: server})
			download, err := c.Open(t.Context(), fetch.Request{URL: "https://localhost/", Limit: 10})
			if err != nil {
				t.Fatal(err)
			}
			defer download.Close()
			got, err := io.ReadAll(download)
			if !bytes.HasPrefix(got, []byte("012")) || len(got) > 10 || requests > network.DefaultMaxAttempts {
				t.Errorf("%d requests gave %q: %v", requests, got, err)
			}
		})
	})
}
