// Package serve holds what the HTTP handlers of the FAIR packages share.
package serve

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/packspec/packspec/strictjson"
)

// AllowOrigin is the header that lets scripts of other sites read an answer.
const AllowOrigin = "Access-Control-Allow-Origin"

// Begin sets the headers of every answer. It reports whether the request has one
// of the methods; if not, it has been answered, as a preflight or with 405.
func Begin(w http.ResponseWriter, r *http.Request, methods ...string) bool {
	h := w.Header()
	h.Set("X-Content-Type-Options", "nosniff")
	// What is served here can be revoked or deleted, so caches must ask each time.
	h.Set("Cache-Control", "no-cache")
	if h.Get(AllowOrigin) == "" { // A handler around this one may be stricter.
		h.Set(AllowOrigin, "*")
	}
	h.Set("Access-Control-Expose-Headers", "ETag, Content-Range, Accept-Ranges, Retry-After, WWW-Authenticate")
	allowed := strings.Join(methods, ", ")
	switch {
	case slices.Contains(methods, r.Method):
		return true
	case r.Method == http.MethodOptions && r.Header.Get("Origin") != "":
		h.Set("Access-Control-Allow-Methods", allowed)
		const headers = "Accept, Authorization, Cache-Control, Content-Type, If-None-Match, If-Range, Range"
		h.Set("Access-Control-Allow-Headers", headers)
		h.Set("Access-Control-Max-Age", "86400")
		w.WriteHeader(http.StatusNoContent)
	default:
		h.Set("Allow", allowed)
		http.Error(w, http.StatusText(http.StatusMethodNotAllowed), http.StatusMethodNotAllowed)
	}
	return false
}

// Document answers with data, with an ETag, and compressed if the request allows.
func Document(w http.ResponseWriter, r *http.Request, contentType string, data []byte) {
	h, sum := w.Header(), sha256.Sum256(data)
	h.Set("Content-Type", contentType)
	h.Add("Vary", "Accept-Encoding")
	etag, held := fmt.Sprintf(`"%x"`, sum), r.Header.Get("If-None-Match")
	// ServeContent would keep the length set here for an answer with a part, or with no body.
	isWhole := r.Header.Get("Range") == "" && r.Header.Get("If-Match") == ""
	if acceptsGzip(r) && isWhole && !strings.Contains(held, etag) {
		if etag = fmt.Sprintf(`"%x-gzip"`, sum); !strings.Contains(held, etag) {
			data = compress(data)
			h.Set("Content-Encoding", "gzip")
			h.Set("Content-Length", strconv.Itoa(len(data)))
		}
	}
	h.Set("ETag", etag)
	// No time is given: two changes within a second would look like none.
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

// JSON is [Document] for a value.
func JSON(w http.ResponseWriter, r *http.Request, v any) {
	data, err := strictjson.Marshal(v)
	if err != nil {
		Error(w, http.StatusInternalServerError, "the answer cannot be written as JSON")
		return
	}
	Document(w, r, "application/json", data)
}

// Error answers with a status, and a message in the form that package fetch reads.
func Error(w http.ResponseWriter, status int, message string) {
	data, _ := strictjson.Marshal(map[string]string{"message": strings.ToValidUTF8(message, "\uFFFD")})
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(data)
}

// acceptsGzip follows RFC 9110 §12.5.3.
func acceptsGzip(r *http.Request) (accepted bool) {
	for item := range strings.SplitSeq(strings.ToLower(strings.Join(r.Header.Values("Accept-Encoding"), ",")), ",") {
		coding, weight, _ := strings.Cut(strings.ReplaceAll(item, " ", ""), ";q=")
		wanted := weight == "" || strings.Trim(weight, "0.") != ""
		switch coding {
		case "gzip":
			return wanted
		case "*":
			accepted = wanted
		}
	}
	return accepted
}

// A compressor's tables are far larger than most documents.
var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

func compress(data []byte) []byte {
	var packed bytes.Buffer
	z := compressors.Get().(*gzip.Writer)
	defer compressors.Put(z)
	z.Reset(&packed)
	_, _ = z.Write(data) // A Buffer does not fail.
	z.Close()
	return packed.Bytes()
}
