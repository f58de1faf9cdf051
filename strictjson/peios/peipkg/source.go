package peipkg

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
	"github.com/packspec/packspec/strictjson/peios"
)

// A source fetches the files of a repository, from a directory or a server.
type source struct {
	urls   peios.Options
	base   string
	mirror string // if set, the directory that holds what is below base
	client *http.Client
}

func newSource(place string, opts RepositoryOptions) (*source, error) {
	src := &source{urls: peios.Options{AllowHTTP: opts.AllowHTTP}, base: place}
	switch isURL := strings.Contains(place, "://"); {
	case isURL && opts.Base != "":
		return nil, errors.New("a base URL is for a repository in a directory")
	case opts.Base != "":
		src.base, src.mirror = opts.Base, place
	case !isURL:
		dir, err := filepath.Abs(place)
		if err != nil {
			return nil, err
		}
		src.base = (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(dir), "/")}).String()
	}
	src.base = strings.TrimSuffix(src.base, "/")
	if _, err := src.resolve(descriptorName); err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "peios: "))
	}
	src.client = &http.Client{CheckRedirect: src.checkRedirect, Timeout: 30 * time.Minute}
	// A program may have put a transport of its own there, which is then used as it is.
	if usual, ok := http.DefaultTransport.(*http.Transport); ok {
		transport := usual.Clone()
		transport.ResponseHeaderTimeout = 30 * time.Second
		src.client.Transport = transport
	}
	return src, nil
}

func (s *source) close() { s.client.CloseIdleConnections() }

func (s *source) resolve(ref string) (string, error) { return s.urls.ResolveURL(s.base, ref) }

// checkRedirect holds a redirect to the same rules as a URL in an index.
func (s *source) checkRedirect(next *http.Request, via []*http.Request) error {
	if len(via) >= 10 {
		return errors.New("too many redirects")
	}
	_, err := s.resolve(next.URL.String())
	return err
}

// read returns the file at a reference, which may have at most limit bytes.
func (s *source) read(ctx context.Context, ref string, limit int64) ([]byte, error) {
	resolved, err := s.resolve(ref)
	if err != nil {
		return nil, report.InEntry(descriptorName, err)
	}
	body, err := s.open(ctx, resolved)
	if err != nil {
		return nil, report.InEntry(ref, err)
	}
	defer body.Close()
	data, err := stream.ReadAll(body, limit)
	if errors.Is(err, stream.ErrTooLong) {
		return nil, fault(peios.ErrLimit, ref, "the file has more than %d bytes", limit)
	}
	return data, err
}

// open starts to read a resolved URL.
func (s *source) open(ctx context.Context, resolved string) (io.ReadCloser, error) {
	u, err := url.Parse(resolved)
	if err != nil {
		return nil, err
	}
	switch {
	case s.mirror != "":
		return s.openMirrored(u)
	case u.Scheme == "file":
		name := filepath.FromSlash(u.Path)
		if filepath.VolumeName(name[1:]) != "" { // as in file:///C:/repo
			name = name[1:]
		}
		return openRegular(name)
	}
	return s.download(ctx, resolved)
}

func (s *source) openMirrored(u *url.URL) (io.ReadCloser, error) {
	base, err := url.Parse(s.base)
	if err != nil {
		return nil, err
	}
	name, below := strings.CutPrefix(u.Path, base.Path+"/")
	if u.Scheme != base.Scheme || u.Host != base.Host || !below || !filepath.IsLocal(name) {
		return nil, fmt.Errorf("%s is outside the copy in %s", u, s.mirror)
	}
	return openRegular(filepath.Join(s.mirror, name))
}

// openRegular refuses pipes and devices, on which a repository could make the
// program wait for ever.
func openRegular(name string) (io.ReadCloser, error) {
	info, err := os.Stat(name)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return nil, fault(ErrMissing, "", "there is no such file in the repository")
	}
	return os.Open(name)
}

func (s *source) download(ctx context.Context, resolved string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, resolved, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept-Encoding", "identity") // hashes and limits are of the bytes as stored
	response, err := s.client.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	response.Body.Close()
	if response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusGone {
		return nil, fault(ErrMissing, "", "the server has no such file")
	}
	return nil, fmt.Errorf("%s: the server answered with status %d", resolved, response.StatusCode)
}
