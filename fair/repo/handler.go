package repo

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/serve"
)

// A Handler serves a repository, with ETags and ranges. Like http.FileServer it
// takes the request's path as a name in its file system; use http.StripPrefix if the
// repository's URL has a path.
//
// It serves the repository's documents and the artifacts that a release lists, and
// nothing else that may lie in the directory. A deleted package, and each of its
// files, is 410 Gone.
//
// Documents are compressed for clients that accept gzip. Scripts on any site may
// read the answers (CORS), unless a handler around this one has set
// Access-Control-Allow-Origin itself.
type Handler struct {
	// FS holds the repository, with its .fair directory. Ranges of an artifact are
	// served if its file is an io.Seeker. The FS of an os.Root keeps symbolic links
	// from leading out of a directory.
	FS fs.FS

	// Authorize says whether a request may have an artifact that requires
	// authentication. If it is nil, none may.
	Authorize func(r *http.Request, id did.DID, version fair.Version) bool

	// OnError, if set, is told the cause of each answer of 500.
	OnError func(r *http.Request, err error)
}

// BearerToken returns a [Handler.Authorize] that admits the requests which bring
// a token. An empty token admits none.
func BearerToken(token string) func(*http.Request, did.DID, fair.Version) bool {
	want := sha256.Sum256([]byte(token))
	return func(r *http.Request, _ did.DID, _ fair.Version) bool {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		got := sha256.Sum256([]byte(given))
		return token != "" && strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(got[:], want[:]) == 1
	}
}

// A refusal is an HTTP status as an error.
type refusal int

func (r refusal) Error() string { return http.StatusText(int(r)) }

// ServeHTTP implements http.Handler.
func (h Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !serve.Begin(w, r, http.MethodGet, http.MethodHead) {
		return
	}
	err := h.serve(w, r, strings.TrimPrefix(r.URL.Path, "/"))
	if err == nil {
		return
	}
	status, refused := errors.AsType[refusal](err)
	switch {
	case refused:
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.ENAMETOOLONG):
		status = http.StatusNotFound
	default:
		status = http.StatusInternalServerError
		if h.OnError != nil {
			h.OnError(r, err)
		}
	}
	http.Error(w, status.Error(), int(status))
}

func (h Handler) serve(w http.ResponseWriter, r *http.Request, name string) error {
	if f, err := readFile[format](h.FS, formatFile, decodeVersioned); f == nil {
		return cmp.Or(err, fs.ErrNotExist)
	}
	switch parts := strings.Split(name, "/"); {
	case name == repositoryFile, name == collectionFile:
		return h.serveDocument(w, r, name, "application/json")
	case isDIDFile(name):
		return h.serveDocument(w, r, name, "application/did+ld+json")
	case len(parts) == 2 && parts[0] == packagesDir:
		if pkg, ok := packageOf(parts[1]); ok {
			return h.serveMetadata(w, r, pkg)
		}
	case isArtifactFile(parts):
		return h.serveArtifact(w, r, parts[1], name)
	}
	return fs.ErrNotExist
}

func (h Handler) serveDocument(w http.ResponseWriter, r *http.Request, name, contentType string) error {
	data, err := fs.ReadFile(h.FS, name)
	if err != nil {
		return err
	}
	serve.Document(w, r, contentType, data)
	return nil
}

func (h Handler) serveMetadata(w http.ResponseWriter, r *http.Request, pkg string) error {
	err := h.serveDocument(w, r, metadataFile(pkg), "application/json")
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	s, err := readPackage(h.FS, pkg)
	if s.deleted() {
		return refusal(http.StatusGone)
	}
	return cmp.Or(err, fs.ErrNotExist)
}

func (h Handler) serveArtifact(w http.ResponseWriter, r *http.Request, pkg, name string) error {
	s, err := readPackage(h.FS, pkg)
	if err != nil {
		return err
	}
	if s.deleted() {
		return refusal(http.StatusGone)
	}
	listed, ok := s.files()[name]
	if !ok {
		return fs.ErrNotExist
	}
	if strings.HasPrefix(name, restrictedDir+"/") {
		w.Header().Set("Cache-Control", "private, no-cache")
		if h.Authorize == nil || !h.Authorize(r, s.metadata.ID, listed.release.Version) {
			return challenge(w, r, listed.release.Auth)
		}
		// A browser that is admitted for its address must not pass that on to any page.
		if r.Header.Get("Authorization") == "" && w.Header().Get(serve.AllowOrigin) == "*" {
			w.Header().Del(serve.AllowOrigin)
		}
	}
	f, err := h.FS.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	etag := strconv.Quote(listed.artifact.Checksum)
	w.Header().Set("ETag", etag)
	w.Header().Set("Content-Type", cmp.Or(listed.artifact.ContentType, "application/octet-stream"))
	w.Header().Set("Content-Security-Policy", "sandbox") // An SVG icon may hold a script.
	if content, ok := f.(io.ReadSeeker); ok {
		http.ServeContent(w, r, "", time.Time{}, content)
		return nil
	}
	if strings.Contains(r.Header.Get("If-None-Match"), etag) {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	w.Header().Set("Content-Length", strconv.FormatInt(info.Size(), 10))
	if r.Method == http.MethodGet {
		_, _ = io.Copy(w, f) // The status is sent; a failure shows as a short body.
	}
	return nil
}

func challenge(w http.ResponseWriter, r *http.Request, auth *fair.Auth) error {
	if r.Header.Get("Authorization") != "" {
		return refusal(http.StatusForbidden)
	}
	scheme := "Bearer"
	if auth != nil && auth.Type == "basic" {
		scheme = "Basic"
	}
	w.Header().Set("WWW-Authenticate", scheme+` realm="FAIR"`)
	return refusal(http.StatusUnauthorized)
}
