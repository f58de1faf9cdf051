package serve_test

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/packspec/packspec/fair/internal/serve"
)

var text = strings.Repeat("document ", 100)

func ask(method string, header ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, "/", nil)
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	if serve.Begin(w, r, http.MethodGet) {
		serve.Document(w, r, "application/json", []byte(text))
	}
	return w
}

func TestCompression(t *testing.T) {
	for accept, want := range map[string]bool{
		"": false, "identity": false, "br": false, "gzip;q=0": false, "*, gzip; q=0.0": false,
		"gzip": true, "br, GZIP;q=0.5": true, "*": true,
	} {
		w := ask("GET", "Accept-Encoding", accept)
		body := io.Reader(w.Body)
		if z, err := gzip.NewReader(strings.NewReader(w.Body.String())); err == nil {
			body = z
		}
		packed := w.Body.Len() < len(text) && w.Header().Get("Content-Encoding") == "gzip"
		if got, _ := io.ReadAll(body); packed != want || string(got) != text || w.Header().Get("Vary") != "Accept-Encoding" {
			t.Errorf("%q: got %v", accept, w.Header())
		}
	}
	plain, packed := ask("GET").Header().Get("ETag"), ask("GET", "Accept-Encoding", "gzip").Header().Get("ETag")
	for _, etag := range []string{plain, packed} {
		if w := ask("GET", "Accept-Encoding", "gzip", "If-None-Match", etag); w.Code != http.StatusNotModified || plain == packed {
			t.Errorf("%s: got %d", etag, w.Code)
		}
	}
	if w := ask("GET", "Accept-Encoding", "gzip", "Range", "bytes=0-2"); w.Body.String() != "doc" {
		t.Errorf("a range: got %q", w.Body)
	}
	w := ask("GET", "Accept-Encoding", "gzip", "If-Match", `"other"`)
	if w.Code != http.StatusPreconditionFailed || w.Header().Get("Content-Length") != "" {
		t.Errorf("a failed precondition: got %d %v", w.Code, w.Header())
	}
}

func TestCORS(t *testing.T) {
	for method, want := range map[string]int{"GET": 200, "OPTIONS": 204, "PUT": 405} {
		w := ask(method, "Origin", "https://a.example")
		preflight := strings.Contains(w.Header().Get("Access-Control-Allow-Headers"), "Authorization")
		if w.Code != want || w.Header().Get(serve.AllowOrigin) != "*" || preflight != (method == "OPTIONS") {
			t.Errorf("%s: got %d %v", method, w.Code, w.Header())
		}
	}
}

// Whatever is asked, a stated length is that of the body, and a whole answer has the document.
func FuzzHeaders(f *testing.F) {
	f.Add("br, gzip;q=0.5", "", "", "")
	f.Add("*", "bytes=1-2,5-", `W/"a", *`, "*")
	f.Fuzz(func(t *testing.T, encoding, ranges, held, wanted string) {
		w := ask("GET", "Accept-Encoding", encoding, "Range", ranges, "If-None-Match", held, "If-Match", wanted)
		if stated := w.Header().Get("Content-Length"); stated != "" && stated != strconv.Itoa(w.Body.Len()) {
			t.Errorf("status %d states %s bytes, and has %d", w.Code, stated, w.Body.Len())
		}
		want := w.Body.String() == text
		if z, err := gzip.NewReader(w.Body); err == nil && w.Header().Get("Content-Encoding") == "gzip" {
			got, _ := io.ReadAll(z)
			want = string(got) == text
		}
		if w.Code == http.StatusOK && !want {
			t.Error("the body is not the document")
		}
	})
}
