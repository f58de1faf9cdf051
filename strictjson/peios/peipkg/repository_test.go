package peipkg

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson/peios"
)

const today = "2026-07-01T00:00:00Z"

// A site is a repository that a test can spoil before it is published.
type site struct {
	name             string
	keys             map[string]object // by fingerprint
	index, entry     object            // the archive index is the same but for its kind
	pkg              []byte
	descriptorSigner ed25519.PrivateKey
	indexSigner      ed25519.PrivateKey
	form             peios.Form
	editArchive      func(object)
	sizes            map[string]int    // documents to pad with spaces before they are signed
	overlay          map[string][]byte // replaces published files; nil removes one
}

func newSite() *site {
	s := &site{name: "demo-repo", keys: map[string]object{}, descriptorSigner: keyA, indexSigner: keyA, overlay: map[string][]byte{}}
	s.entry = demo().manifest
	s.entry["url"] = "/p/demo.peipkg"
	s.index = object{"schema_version": 1, "repo": s.name, "kind": kindActive, "index_version": 3, "generated_at": built,
		"packages": []object{s.entry}}
	s.list(keyA, statusActive, "")
	s.serve(demo().pack())
	return s
}

func (s *site) list(key ed25519.PrivateKey, status, until string) {
	s.keys[fingerprint(key)] = object{"fingerprint": fingerprint(key), "url": "keys/" + fingerprint(key), "status": status,
		"valid_until": until}
}

func (s *site) serve(pkg []byte) {
	s.pkg, s.entry["size_compressed"], s.entry["hash"] = pkg, len(pkg), object{"algorithm": "sha256", "value": pathDigest(string(pkg))}
}

func (s *site) publish(t testing.TB) (dir string) {
	t.Helper()
	var keys []object
	for _, name := range slices.Sorted(maps.Keys(s.keys)) {
		keys = append(keys, s.keys[name])
	}
	files := map[string][]byte{"p/demo.peipkg": s.pkg, "keys/" + fingerprint(keyA): public(keyA), "keys/" + fingerprint(keyB): public(keyB)}
	sign := func(name string, doc object, key ed25519.PrivateKey) object {
		files[name] = must(json.Marshal(doc))
		files[name] = append(files[name], strings.Repeat(" ", max(0, s.sizes[name]-len(files[name])))...)
		files[name+".sig"] = must(peios.SignDetached(key, files[name], s.form))
		return object{"url": "/" + name, "signature_url": "/" + name + ".sig"}
	}
	archive := maps.Clone(s.index)
	if archive["kind"] = kindArchive; s.editArchive != nil {
		s.editArchive(archive)
	}
	sign(descriptorName, object{
		"schema_version": 1,
		"repo":           object{"name": s.name, "signing": object{"algorithm": "ed25519", "keys": keys}},
		"indexes":        object{"active": sign("index/active", s.index, s.indexSigner), "archive": sign("index/archive", archive, s.indexSigner)},
	}, s.descriptorSigner)
	maps.Copy(files, s.overlay)
	dir = filepath.Join(t.TempDir(), "my #1 repo")
	for name, data := range files {
		if data != nil {
			save(t, dir, name, data)
		}
	}
	return dir
}

// anchored trusts key a.
func anchored() RepositoryOptions {
	return RepositoryOptions{Anchors: []peios.Digest{peios.Fingerprint(public(keyA))}}
}

// expect verifies a repository. A want with " error " in it is a failure, and
// either way it must be a part of the problems.
func expect(t *testing.T, want string, opts RepositoryOptions, place string) {
	t.Helper()
	if opts.Now.IsZero() {
		opts.Now = must(time.Parse(time.RFC3339, today))
	}
	var all packspec.Problems
	opts.Checked = func(_ string, pkg *Package, _ error) {
		if pkg != nil {
			all = append(all, pkg.Warnings...)
		}
	}
	repo, err := VerifyRepository(t.Context(), place, opts)
	if all = append(all, report.Of(err)...); err == nil {
		all = append(all, repo.Warnings...)
	}
	if (err != nil) != strings.Contains(want, " error ") || !strings.Contains(" "+all.Error(), want) || want == "" && all != nil {
		t.Errorf("got %v, %v; want %q", err, all, want)
	}
}

func TestRepository(t *testing.T) {
	unsigned, size := demo(), len(demo().pack())
	unsigned.signer = nil
	signedByB := func(status, until string) func(*site) {
		return func(s *site) {
			s.list(keyB, status, until)
			s.indexSigner = keyB
		}
	}
	for name, c := range map[string]struct {
		spoil func(*site)
		want  string
	}{
		"as published":       {func(*site) {}, ""},
		"bare signatures":    {func(s *site) { s.form = peios.FormBare }, ""},
		"relative URL":       {func(s *site) { s.entry["url"] = "p/demo.peipkg" }, ""},
		"key at its expiry":  {signedByB(statusTransitioning, today), ""},
		"key past it":        {signedByB(statusTransitioning, "2026-06-30T23:59:59Z"), " error peios-untrusted-key: the signing key " + fingerprint(keyB) + " expired"},
		"key without expiry": {signedByB(statusTransitioning, ""), " error peipkg-schema: repo.signing.keys["},
		"key revoked":        {signedByB(statusRevoked, ""), " error peios-untrusted-key: the signing key " + fingerprint(keyB) + " is revoked"},
		"unknown status":     {signedByB("retired", ""), " error peipkg-schema: repo.signing.keys["},
		"unlisted key":       {func(s *site) { s.indexSigner = keyB }, "/index/active.sig: error peios-untrusted-key"},
		"no active key":      {func(s *site) { s.list(keyA, statusTransitioning, today) }, " error peipkg-schema: repo.signing.keys: must have an active key"},
		"anchor revoked":     {func(s *site) { s.list(keyA, statusRevoked, ""); s.list(keyB, statusActive, "") }, " error peios-untrusted-key: the trust anchor"},
		"signer no anchor":   {func(s *site) { s.list(keyB, statusActive, ""); s.descriptorSigner = keyB }, "repo.json.sig: error peios-untrusted-key"},
		"key file swapped":   {func(s *site) { s.overlay["keys/"+fingerprint(keyA)] = public(keyB) }, " error peios-key"},
		"signature absent":   {func(s *site) { s.overlay["repo.json.sig"] = nil }, "repo.json.sig: error peipkg-missing"},
		"index changed":      {func(s *site) { s.overlay["index/archive"] = []byte("{}") }, "/index/archive.sig: error peios-signature"},
		"another's index":    {func(s *site) { s.index["repo"] = "other" }, " error peipkg-schema: repo:"},
		"kinds swapped":      {func(s *site) { s.index["kind"] = kindArchive }, " error peipkg-schema: kind:"},
		"version 0":          {func(s *site) { s.index["index_version"] = 0 }, " error peipkg-schema: index_version:"},
		"active twice":       {func(s *site) { s.index["packages"] = []object{s.entry, s.entry} }, " error peipkg-schema: packages[1].name:"},
		"not archived":       {func(s *site) { s.editArchive = func(x object) { x["packages"] = []object{} } }, " error peipkg-integrity: the archive index lacks"},
		"old index":          {func(s *site) { s.index["generated_at"] = built.AddDate(0, -3, 0) }, "warning peipkg-stale"},
		"package absent":     {func(s *site) { s.overlay["p/demo.peipkg"] = nil }, "/p/demo.peipkg: error peipkg-missing"},
		"package replaced":   {func(s *site) { s.pkg = make([]byte, size) }, " error peipkg-integrity: the file's SHA-256"},
		"package short":      {func(s *site) { s.entry["size_compressed"] = size + 1 }, " error peipkg-integrity: the file has"},
		"package 1% over":    {func(s *site) { s.entry["size_compressed"] = size - size/101 }, "warning peipkg-producer"},
		"package past 1%":    {func(s *site) { s.entry["size_compressed"] = size - size/101 - 1 }, " error peios-limit"},
		"package unsigned":   {func(s *site) { s.serve(unsigned.pack()) }, " error peipkg-unsigned"},
		"other version":      {func(s *site) { s.entry["version"] = "9.0-1" }, " error peipkg-integrity: the package is demo 1.0-1"},
		"plain HTTP":         {func(s *site) { s.entry["url"] = "http://repo.invalid/demo" }, " error peios-url"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite()
			c.spoil(s)
			expect(t, c.want, anchored(), s.publish(t))
		})
	}
	dir := newSite().publish(t)
	opts := anchored()
	opts.MinIndexVersion = 3
	expect(t, "", opts, dir)
	opts.MinIndexVersion = 4
	expect(t, " error peipkg-rollback", opts, dir)
	expect(t, " error peios-untrusted-key", RepositoryOptions{Anchors: []peios.Digest{peios.Fingerprint(public(keyB))}}, dir)
	if _, err := VerifyRepository(t.Context(), dir, RepositoryOptions{}); !errors.Is(err, packspec.ErrNoKey) {
		t.Errorf("without an anchor: %v", err)
	}
}

func TestRepositorySizeLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("writes large files")
	}
	for name, limit := range map[string]int{descriptorName: maxDescriptorSize, "index/active": maxIndexSize} {
		for size, want := range map[int]string{limit: "", limit + 1: name + ": error peios-limit"} {
			s := newSite()
			s.sizes = map[string]int{name: size}
			expect(t, want, anchored(), s.publish(t))
		}
	}
}

func TestRepositoryAtURL(t *testing.T) {
	s := newSite()
	s.entry["url"] = "/moved"
	mux := http.NewServeMux()
	mux.Handle("/peios/", http.StripPrefix("/peios", http.FileServer(http.Dir(s.publish(t)))))
	mux.HandleFunc("/peios/moved", func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "p/demo.peipkg", http.StatusFound) })
	mux.Handle("/local/", http.RedirectHandler("file:///no/such/file", http.StatusFound))
	mux.HandleFunc("/down/", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	server := httptest.NewServer(mux)
	defer server.Close()

	opts := anchored()
	opts.AllowHTTP = true
	expect(t, "", opts, server.URL+"/peios/")
	expect(t, " error peios-url", opts, server.URL+"/local")
	for path, want := range map[string]string{"/peios": "only https is allowed", "/down": "status 503", "/none": "there is no repo.json"} {
		opts.AllowHTTP = path != "/peios"
		_, err := VerifyRepository(t.Context(), server.URL+path, opts)
		if err == nil || report.Of(err) != nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", path, err)
		} else if rest, ok := strings.CutPrefix(err.Error(), "peipkg: "); !ok || strings.HasPrefix(rest, "pei") {
			t.Errorf("%s: %q does not name this package once", path, err)
		}
	}
}

func TestState(t *testing.T) {
	name := filepath.Join(t.TempDir(), "state.json")
	remember, both := RepositoryOptions{StateFile: name}, anchored()
	both.StateFile = name
	s := newSite()
	s.list(keyB, statusActive, "")
	first := s.publish(t)
	expect(t, "", both, first)
	expect(t, "", RepositoryOptions{StateFile: name, Now: must(time.Parse(time.RFC3339, "2026-07-31T00:00:00Z"))}, first)
	expect(t, "no new index since "+today,
		RepositoryOptions{StateFile: name, Now: must(time.Parse(time.RFC3339, "2026-07-31T00:00:01Z"))}, first)

	remembered := must(os.ReadFile(name))
	s.index["index_version"] = 2
	expect(t, " error peipkg-rollback", remember, s.publish(t))
	s.index["index_version"], s.index["generated_at"] = 4, built.Add(-time.Second)
	expect(t, " error peipkg-rollback", remember, s.publish(t))
	s.index["generated_at"], s.overlay["p/demo.peipkg"] = built, nil
	expect(t, " error peipkg-missing", remember, s.publish(t))
	if now := must(os.ReadFile(name)); !slices.Equal(now, remembered) {
		t.Errorf("a failure changed the state to %s", now)
	}

	// Key b, which the first descriptor vouched for, revokes the anchor and later drops it.
	clear(s.overlay)
	pkg := demo()
	pkg.signer, s.descriptorSigner, s.indexSigner = keyB, keyB, keyB
	s.serve(pkg.pack())
	s.list(keyA, statusRevoked, "")
	expect(t, "", remember, s.publish(t))
	delete(s.keys, fingerprint(keyA))
	expect(t, "", remember, s.publish(t))
	expect(t, " error peipkg-rollback: the key", both, first)

	s.name, s.index["repo"] = "other", "other"
	expect(t, " error peipkg-integrity", remember, s.publish(t))
	save(t, filepath.Dir(name), "state.json", []byte(`{"schema_version":2}`))
	expect(t, " error peios-unsupported-version", remember, first)
	if left := must(os.ReadDir(filepath.Dir(name))); len(left) != 1 {
		t.Errorf("files left beside the state: %v", left)
	}
}

// A slow call that started from an older state must not write over a newer one.
func TestStateIsNotLostToAnOverlappingCall(t *testing.T) {
	if runtime.GOOS == "js" {
		t.Skip("js/wasm has no file locks")
	}
	opts, s := anchored(), newSite()
	opts.StateFile = filepath.Join(t.TempDir(), "state.json")
	older := s.publish(t)
	s.index["index_version"] = 4
	newer := s.publish(t)

	slow, done := opts, make(chan error, 1)
	slow.Checked = func(string, *Package, error) {
		go func() {
			_, err := VerifyRepository(t.Context(), newer, opts)
			done <- err
		}()
		time.Sleep(200 * time.Millisecond) // lets it overtake, if nothing holds it back
	}
	_, err := VerifyRepository(t.Context(), older, slow)
	if err := errors.Join(err, <-done); err != nil {
		t.Fatal(err)
	}
	expect(t, " error peipkg-rollback", opts, older)
}

// Tracing libraries and mocks put a type of their own in http.DefaultTransport.
func TestReplacedDefaultTransport(t *testing.T) {
	defer func(usual http.RoundTripper) { http.DefaultTransport = usual }(http.DefaultTransport)
	server := httptest.NewTLSServer(http.FileServer(http.Dir(newSite().publish(t))))
	defer server.Close()
	http.DefaultTransport = struct{ http.RoundTripper }{server.Client().Transport}
	expect(t, "", anchored(), server.URL)
}

// A repository's documents are parsed before their signatures can be checked.
func FuzzDocuments(f *testing.F) {
	dir := newSite().publish(f)
	for _, name := range []string{descriptorName, "index/active"} {
		f.Add(must(os.ReadFile(filepath.Join(dir, name))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, doc := range []document{new(descriptor), new(index), new(state)} {
			if _, err := decode("file", data, peios.Options{}, doc); err != nil && report.Of(err) == nil {
				t.Errorf("%T: not a list of problems: %v", doc, err)
			}
		}
	})
}
