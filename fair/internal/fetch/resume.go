package fetch

import (
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"net/http"
	"strings"

	"github.com/packspec/packspec/internal/stream"
)

// goodProgress is how many bytes a resumed download must gain for its attempts to
// be counted afresh.
const goodProgress = 256 << 10

// validator returns what an If-Range may hold (RFC 9110 §13.1.5), or "". A
// download is resumed without one too, since its checksum has the last word.
func validator(h http.Header) string {
	if etag := h.Get("ETag"); strings.HasPrefix(etag, `"`) {
		return etag
	}
	return h.Get("Last-Modified")
}

// resume goes on with a download that failed with cause, from where it stopped.
func (s *Stream) resume(cause error) error {
	if s.resp.StatusCode == http.StatusPartialContent && s.read-s.resumedAt >= goodProgress {
		s.attempts = 1
	}
	s.resumedAt = s.read
	ranges := s.read > 0 && s.resp.Header.Get("Accept-Ranges") != "none"
	for s.mayMend(cause) {
		s.target.header.Del("Range")
		s.target.header.Del("If-Range")
		if ranges {
			s.target.header.Set("Range", fmt.Sprintf("bytes=%d-", s.read))
			if s.validator != "" {
				s.target.header.Set("If-Range", s.validator)
			}
		}
		switch err := s.connect(); {
		case Status(err) == http.StatusRequestedRangeNotSatisfiable:
			ranges = false
		case err != nil:
			return err
		case s.resp.StatusCode == http.StatusOK:
			if cause = s.skip(); cause == nil || errors.Is(cause, errChanged) {
				return cause
			}
		case s.continues(s.resp.Header.Get("Content-Range")):
			return nil
		default:
			ranges = false
		}
	}
	return cause
}

// continues reports whether a range starts where reading stopped, in a file of
// the same size.
func (s *Stream) continues(contentRange string) bool {
	var first, last, size int64
	_, err := fmt.Sscanf(contentRange, "bytes %d-%d/%d", &first, &last, &size)
	if err != nil || first != s.read || s.Size >= 0 && size != s.Size {
		return false
	}
	s.Size = size
	return true
}

var errChanged = errors.New("the file changed while it was being downloaded")

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// skip passes over what was read before, in an answer that starts again.
func (s *Stream) skip() error {
	var again maphash.Hash
	again.SetSeed(s.sum.Seed())
	if _, err := io.CopyN(&again, readerFunc(s.receive), s.read); err != nil && !stream.Ended(err) {
		return err
	}
	if again.Sum64() != s.sum.Sum64() {
		return failure(s.url, errChanged)
	}
	return nil
}
