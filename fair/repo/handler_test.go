package repo_test

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func ask(h http.Handler, method, url string, header ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, url, nil)
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	h.ServeHTTP(w, r)
	return w
}

func inMemory(dir string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, content := range files(dir) {
		fsys[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return fsys
}

// unseekable hides the Seek method of files, as the files of a zip lack it.
type unseekable struct{ fsys fs.FS }

func (u unseekable) Open(name string) (fs.File, error) {
	f, err := u.fsys.Open(name)
	return struct{ fs.File }{f}, err
}

func publishRestricted(t *testing.T, r *repo.Repository, v fair.Version) fair.Artifact {
	p := publication(hello, v, "secret")
	p.Release.Auth, p.Files[0].Artifact.RequiresAuth = &fair.Auth{Type: "bearer"}, true
	return must(r.Publish(t.Context(), p)).Artifacts[fair.PackageArtifact][0]
}

func TestHandler(t *testing.T) {
	dir := tempDir(t)
	r := open(dir)
	a, withdrawn, gone := publish(r, hello, "1.0.0"), publish(r, hello, "1.1.0"), publish(r, hello+"2", "1")
	restricted := publishRestricted(t, r, "2.0.0")
	must(0, r.DeleteRelease(t.Context(), hello, "1.1.0"))
	must(0, r.DeletePackage(t.Context(), hello+"2"))
	metadata := r.MetadataURL(hello)

	for _, fsys := range []fs.FS{os.DirFS(dir), inMemory(dir), unseekable{inMemory(dir)}} {
		h := repo.Handler{FS: fsys, Authorize: func(r *http.Request, id did.DID, v fair.Version) bool {
			return r.Header.Get("Authorization") == "Bearer good" && id == hello && v == "2.0.0"
		}}
		ranged, part := http.StatusPartialContent, "0.0"
		if _, ok := fsys.(unseekable); ok {
			ranged, part = http.StatusOK, "1.0.0"
		}
		for _, tt := range []struct {
			method, url, header, value string
			status                     int
			body                       string
		}{
			{"GET", metadata, "A", "", 200, string(must(os.ReadFile(local(dir, metadata))))},
			{"GET", metadata, "If-None-Match", ask(h, "HEAD", metadata).Header().Get("ETag"), 304, ""},
			{"GET", must(hello.URL()), "Range", "bytes=0-0", 206, "{"},
			{"HEAD", r.CollectionURL(), "A", "", 200, ""},
			{"GET", a.URL, "A", "", 200, "1.0.0"},
			{"HEAD", a.URL, "A", "", 200, ""},
			{"GET", a.URL, "Range", "bytes=2-", ranged, part},
			{"GET", a.URL, "If-None-Match", `"` + a.Checksum + `"`, 304, ""},
			{"PUT", a.URL, "A", "", 405, "Method Not Allowed\n"},
			{"GET", withdrawn.URL, "A", "", 404, "Not Found\n"},
			{"GET", r.MetadataURL(hello + "2"), "A", "", 410, "Gone\n"},
			{"GET", gone.URL, "A", "", 410, "Gone\n"},
			{"GET", r.MetadataURL(hello + "3"), "A", "", 404, "Not Found\n"},
			{"GET", restricted.URL, "If-None-Match", `"` + restricted.Checksum + `"`, 401, "Unauthorized\n"},
			{"GET", restricted.URL, "Authorization", "Bearer bad", 403, "Forbidden\n"},
			{"GET", restricted.URL, "Authorization", "Bearer good", 200, "secret"},
		} {
			if w := ask(h, tt.method, tt.url, tt.header, tt.value); w.Code != tt.status || w.Body.String() != tt.body {
				t.Errorf("%T: %s %s with %s: got %d %q", fsys, tt.method, tt.url, tt.header, w.Code, w.Body)
			}
		}
	}

	h := repo.Handler{FS: os.DirFS(dir)}
	if w := ask(h, "GET", restricted.URL); w.Code != 401 || w.Header().Get("WWW-Authenticate") != `Bearer realm="FAIR"` {
		t.Errorf("without a hook: got %d %v", w.Code, w.Header())
	}
	etag := ask(h, "GET", metadata).Header().Get("ETag")
	publish(r, hello, "3")
	if w := ask(h, "GET", metadata, "If-None-Match", etag); w.Code != 200 {
		t.Errorf("after a change: got %d", w.Code)
	}
}

func TestHandlerServesBrowsers(t *testing.T) {
	dir := tempDir(t)
	r := open(dir)
	public, restricted := publish(r, hello, "1"), publishRestricted(t, r, "2")
	byToken := repo.Handler{FS: os.DirFS(dir), Authorize: repo.BearerToken("good")}
	byNoToken := repo.Handler{FS: os.DirFS(dir), Authorize: repo.BearerToken("")}
	byAddress := repo.Handler{FS: os.DirFS(dir), Authorize: func(*http.Request, did.DID, fair.Version) bool { return true }}
	for _, tt := range []struct {
		h                  repo.Handler
		method, url, token string
		want               string // status, allowed origin and encoding
	}{
		{byToken, "GET", r.MetadataURL(hello), "", "200 * gzip"},
		{byToken, "GET", must(hello.URL()), "", "200 * gzip"},
		{byToken, "GET", r.MetadataURL(hello + "2"), "", "404 * "},
		{byToken, "GET", public.URL, "", "200 * "},
		{byToken, "OPTIONS", restricted.URL, "", "204 * "},
		{byToken, "GET", restricted.URL, "bearer good", "200 * "},
		{byToken, "GET", restricted.URL, "Bearer bad", "403 * "},
		{byNoToken, "GET", restricted.URL, "Bearer ", "403 * "},
		{byAddress, "GET", restricted.URL, "", "200  "},
	} {
		w := ask(tt.h, tt.method, tt.url, "Origin", "https://a.example", "Accept-Encoding", "gzip", "Authorization", tt.token)
		got := fmt.Sprint(w.Code, " ", w.Header().Get("Access-Control-Allow-Origin"), " ", w.Header().Get("Content-Encoding"))
		if got != tt.want {
			t.Errorf("%s %s: got %q, want %q", tt.method, tt.url, got, tt.want)
		}
	}
}

func TestHandlerRefusesNewerFormat(t *testing.T) {
	var cause error
	h := repo.Handler{
		FS:      fstest.MapFS{".fair/format.json": {Data: []byte(`{"format":2}`)}, "packages.json": {}},
		OnError: func(_ *http.Request, err error) { cause = err },
	}
	if w := ask(h, "GET", "/packages.json"); w.Code != 500 || !errors.Is(cause, repo.ErrFormat) {
		t.Errorf("got %d, %v", w.Code, cause)
	}
}

// FuzzHandler checks that no path reaches anything but the public files: not a key,
// a tombstone, a temporary file, unlisted bytes or a restricted artifact.
func FuzzHandler(f *testing.F) {
	dir := f.TempDir()
	r := open(dir)
	p := publication(hello, "1", "one")
	p.Files = append(p.Files, repo.File{Name: "b", Content: strings.NewReader("secret"), Artifact: fair.Artifact{RequiresAuth: true}})
	release, err := r.Publish(f.Context(), p)
	if errors.Is(err, errors.ErrUnsupported) {
		f.Skip(err)
	}
	publish(r, hello, "2")
	must(0, r.DeleteRelease(f.Context(), hello, "2"))
	allowed := map[string]bool{}
	for _, url := range []string{release.Artifacts[fair.PackageArtifact][0].URL, r.MetadataURL(hello), r.CollectionURL(), must(hello.URL())} {
		allowed[strings.TrimPrefix(url, base)] = true
	}
	fsys := inMemory(dir)
	for name := range allowed {
		for _, stray := range []string{"signing.key", "key.json", ".tmp-1"} {
			fsys[path.Join(path.Dir(name), stray)] = &fstest.MapFile{Data: []byte("secret")}
		}
	}
	fsys[".fair/staging/did.json"] = &fstest.MapFile{Data: []byte("secret")}
	for name := range fsys {
		f.Add(name)
		f.Add(path.Dir(name))
		f.Add("hello/../" + name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		w := httptest.NewRecorder()
		repo.Handler{FS: fsys}.ServeHTTP(w, &http.Request{Method: "GET", URL: &url.URL{Path: "/" + name}})
		if (w.Code == 200) != allowed[name] || w.Code >= 500 || strings.Contains(w.Body.String(), "secret") {
			t.Fatalf("%q: got %d %q", name, w.Code, w.Body)
		}
	})
}
