package repo_test

import (
	"context"
	"crypto"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/plctest"
	"github.com/packspec/packspec/fair/repo"
)

func pemOf(k ed25519.PrivateKey) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(k))})
}

const newBase = "https://example.com/new/"

// An internet is one loopback server with a PLC directory, and a folder at each of base
// and newBase. It starts with a package at base, whose version 2 is deleted.
type internet struct {
	t        *testing.T
	opts     repo.Options
	id       did.DID
	dir      string
	served   sync.Map     // directories, by base URL
	status   atomic.Int32 // of every Metadata Document, unless 0
	posts    atomic.Int32
	loseNext atomic.Bool // the answer to the next operation
}

func newInternet(t *testing.T, method string) *internet {
	w := &internet{t: t, id: hello, dir: tempDir(t)}
	directory := http.StripPrefix("/plc", plctest.Handler())
	settings := host(t, http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		at := base
		if strings.HasPrefix(r.URL.Path, "/new/") {
			at, r.URL.Path = newBase, strings.TrimPrefix(r.URL.Path, "/new")
		}
		if r.Method == http.MethodPost {
			w.posts.Add(1)
		}
		switch dir, _ := w.served.LoadOrStore(at, t.TempDir()); {
		case r.Method == http.MethodPost && w.loseNext.Swap(false):
			directory.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		case strings.HasPrefix(r.URL.Path, "/plc/"):
			directory.ServeHTTP(rw, r)
		case w.status.Load() != 0 && strings.HasPrefix(r.URL.Path, "/packages/"):
			rw.WriteHeader(int(w.status.Load()))
		default:
			http.FileServer(http.Dir(dir.(string))).ServeHTTP(rw, r)
		}
	}))
	settings.MaxAttempts = 2
	w.served.Store(base, w.dir)
	rotation := must(did.GenerateKey(did.Secp256k1))
	w.opts = repo.Options{
		Resolver:     &did.Resolver{Directory: base + "plc", Network: settings, CacheAge: -1},
		RotationKeys: []crypto.Signer{must(did.GenerateKey(did.P256)), rotation},
	}
	if method == "plc" {
		w.id = must(w.plc().Create(t.Context(), public(key)))
	}
	r := must(w.opts.Open(w.dir, base))
	for _, v := range []fair.Version{"1", "2", "3"} {
		publish(r, w.id, v)
	}
	must(0, r.DeleteRelease(t.Context(), w.id, "2"))
	must(0, r.Describe(t.Context(), about()))
	return w
}

func eachMethod(t *testing.T, test func(*testing.T, *internet)) {
	for _, method := range []string{"web", "plc"} {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			test(t, newInternet(t, method))
		})
	}
}

func (w *internet) plc() repo.PLC {
	return repo.PLC{Resolver: w.opts.Resolver, RotationKey: w.opts.RotationKeys[1]}
}

func (w *internet) open() *repo.Repository { return must(w.opts.Open(w.dir, "")) }

func (w *internet) get(url string) []byte {
	resp, err := w.opts.Resolver.Network.Transport.RoundTrip(must(http.NewRequestWithContext(w.t.Context(), "GET", url, nil)))
	check(w.t, url, err, nil)
	defer resp.Body.Close()
	return must(io.ReadAll(resp.Body))
}

// installable follows the DID as a site does, and returns the releases, which must all
// verify, and where they are.
func (w *internet) installable() string {
	w.t.Helper()
	doc := must(w.opts.Resolver.Resolve(w.t.Context(), w.id))
	m := must(fair.ParseMetadata(w.get(must(doc.RepositoryURL()))))
	hosts := map[string]bool{}
	for _, release := range m.Releases {
		a := release.Artifacts[fair.PackageArtifact][0]
		check(w.t, a.URL, fair.VerifyArtifact(doc, a, strings.NewReader(string(w.get(a.URL)))), nil)
		at, _, _ := strings.Cut(a.URL, "files/")
		hosts[at] = true
	}
	return fmt.Sprint(versions(m), " at ", slices.Sorted(maps.Keys(hosts)))
}

// killed runs a change again and again, dying one write later each time (or, with -short,
// several), until it ends. A site must be able to install throughout.
func (w *internet) killed(dir, url string, change func(*repo.Repository) error) {
	w.t.Helper()
	for step := 0; ; step++ {
		if testing.Short() {
			step = 4 * step
		}
		r, left := must(w.opts.Open(dir, url)), step
		r.SetCheckpoint(func() {
			if left--; left < 0 {
				panic("killed") // Like a kill, it releases the lock and does nothing else.
			}
		})
		func() {
			defer func() {
				if cause := recover(); cause != nil && left >= 0 {
					panic(cause)
				}
			}()
			check(w.t, "the change", change(r), nil)
		}()
		if w.installable(); left >= 0 {
			break
		}
	}
	before, posts := files(dir), w.posts.Load()
	check(w.t, "once more", change(must(w.opts.Open(dir, url))), nil)
	if !maps.Equal(files(dir), before) || w.posts.Load() != posts {
		w.t.Error("making the change once more changed something")
	}
}

func TestCreate(t *testing.T) {
	w, ctx := newInternet(t, "plc"), t.Context()
	plc, full := w.plc(), errors.New("the disk is full")
	plc.Save = func(did.DID) error { return full }
	posts := w.posts.Load()
	_, err := plc.Create(ctx, public(key))
	check(t, "unsaved", err, full)

	var saved did.DID
	plc.Save = func(id did.DID) error {
		saved = id
		return nil
	}
	w.loseNext.Store(true)
	id := must(plc.Create(ctx, public(key)))
	w.loseNext.Store(true)
	check(t, "a lost update", w.open().SetAlias(ctx, id, "example.com"), nil)
	alias := must(must(w.opts.Resolver.Resolve(ctx, id)).Alias())
	if id == w.id || id != saved || w.posts.Load() != posts+2 || alias != "example.com" {
		t.Errorf("got %s (%s) after %s, saved %s, in %d operations", id, alias, w.id, saved, w.posts.Load()-posts)
	}
}

func TestPublishWithoutTheRotationKey(t *testing.T) {
	w, ctx := newInternet(t, "plc"), t.Context()
	w.id = must(w.plc().Create(ctx, public(key)))
	stranger := repo.Options{Resolver: w.opts.Resolver, RotationKeys: w.opts.RotationKeys[:1]}
	_, err := must(stranger.Open(w.dir, "")).Publish(ctx, publication(w.id, "1", ""))
	check(t, "a stranger's key", err, did.ErrOperationSignature)
	r, told := watched(repo.Options{Resolver: w.opts.Resolver}, w.dir, "")
	publish(r, w.id, "1")
	check(t, "the warnings", *told, repo.ErrElsewhere)
	_, err = r.Move(ctx, newBase)
	check(t, "a move", err, repo.ErrNoRotationKey)
	check(t, "a new key", r.AddKey(ctx, w.id, public(otherKey)), repo.ErrNoRotationKey)
	must(w.open().Move(ctx, base))
	if got := w.installable(); got != "1 at ["+base+"]" {
		t.Errorf("got %s", got)
	}
}

func TestPublishNeedsNoLog(t *testing.T) {
	const id = "did:plc:aaaaaaaaaaaaaaaaaaaaaaaa"
	mux := http.NewServeMux()
	mux.HandleFunc("/"+id, func(w http.ResponseWriter, _ *http.Request) {
		must(w.Write(must(did.NewDocument(id, base+"elsewhere.json", public(key)).MarshalJSON())))
	})
	r, told := watched(repo.Options{Resolver: &did.Resolver{Directory: base, Network: host(t, mux)}}, tempDir(t), base)
	publish(r, id, "1")
	check(t, "the warnings", *told, repo.ErrElsewhere)
}

func TestRotationKeyInTheZip(t *testing.T) {
	w := newInternet(t, "plc")
	r := must(repo.Options{Resolver: w.opts.Resolver}.Open(w.dir, ""))
	for i, want := range []error{nil, repo.ErrSecret} {
		content := plugin(w.id, fair.Version(rune('4'+i)), "shelf/r.key", w.opts.RotationKeys[i].(*did.PrivateKey).Secret())
		check(t, fmt.Sprint("key ", i), publishZip(r, repo.ReadOptions{}, content, false), want)
	}
}

func TestRotation(t *testing.T) {
	eachMethod(t, func(t *testing.T, w *internet) {
		ctx, r, id := t.Context(), w.open(), w.id
		revoke := func(k ed25519.PrivateKey, force bool) error {
			return r.RevokeKey(ctx, id, public(k), repo.RevokeOptions{Force: force})
		}
		check(t, "the last key", revoke(key, false), repo.ErrKeyNeeded)
		check(t, "a key that it never had", revoke(otherKey, true), repo.ErrNotFound)
		_, err := r.Resign(ctx, id, otherKey)
		check(t, "signing before adding", err, did.ErrNoSigningKey)
		w.killed(w.dir, "", func(r *repo.Repository) error { return r.AddKey(ctx, id, public(otherKey)) })
		check(t, "a key that is needed", revoke(key, false), repo.ErrKeyNeeded)

		stored := local(w.dir, must(r.Metadata(id)).Release("1").Artifacts[fair.PackageArtifact][0].URL)
		must(0, os.WriteFile(stored, []byte("altered"), 0o666))
		before := files(w.dir)
		_, err = r.Resign(ctx, id, otherKey)
		if check(t, "altered bytes", err, fair.ErrChecksum); !maps.Equal(files(w.dir), before) {
			t.Error("a refused call changed the repository")
		}
		must(0, os.WriteFile(stored, []byte("1"), 0o666))

		w.killed(w.dir, "", func(r *repo.Repository) error {
			_, err := r.Resign(ctx, id, otherKey)
			return err
		})
		w.killed(w.dir, "", func(r *repo.Repository) error { return r.RevokeKey(ctx, id, public(key), repo.RevokeOptions{}) })
		if keys := must(w.opts.Resolver.Resolve(ctx, id)).SigningKeys(); len(keys) != 1 || keys[0].Key != public(otherKey) {
			t.Errorf("the keys are %v", keys)
		}

		// A stolen key goes first, and the releases are rescued afterwards.
		check(t, "forced", revoke(otherKey, true), nil)
		must(0, r.AddKey(ctx, id, public(key)))
		if n := must(r.Resign(ctx, id, key)); n != 2 || w.installable() != "3 1 at ["+base+"]" {
			t.Errorf("%d signatures changed", n)
		}
	})
}

func TestResignTrustsNoChecksumAlone(t *testing.T) {
	w := newInternet(t, "plc")
	r := w.open()
	a := must(r.Metadata(w.id)).Release("1").Artifacts[fair.PackageArtifact][0]
	forged, document := must(fair.VerifyChecksum("", strings.NewReader("forged"))), local(w.dir, r.MetadataURL(w.id))
	must(0, os.WriteFile(local(w.dir, a.URL), []byte("forged"), 0o666))
	must(0, os.WriteFile(document, []byte(strings.Replace(string(must(os.ReadFile(document))), a.Checksum, forged.Checksum(), 1)), 0o666))
	_, err := r.Resign(t.Context(), w.id, key)
	check(t, "bytes and checksum altered", err, fair.ErrSignature)
}

func TestMove(t *testing.T) {
	eachMethod(t, func(t *testing.T, w *internet) {
		ctx, stale, before := t.Context(), w.open(), files(w.dir)
		w.served.Store(newBase, w.dir)
		w.killed(w.dir, "", func(r *repo.Repository) error {
			_, err := r.Move(ctx, newBase)
			return err
		})
		for name, content := range files(w.dir) {
			want := strings.ReplaceAll(strings.ReplaceAll(before[name], base, newBase), newBase+"privacy", base+"privacy")
			if content != want && name != ".fair/format.json" {
				t.Errorf("%s is\n%s\nwant\n%s", name, content, want)
			}
		}
		r := w.open()
		_, err := r.Publish(ctx, publication(w.id, "2", ""))
		check(t, "the deleted version", err, repo.ErrDeleted)
		if _, err := stale.Publish(ctx, publication(w.id, "4", "")); err == nil {
			t.Error("a release was published under the old URL")
		}
		publish(r, w.id, "4")
		must(0, r.AddKey(ctx, w.id, public(otherKey)))
		must(r.Resign(ctx, w.id, otherKey))
		if got := w.installable(); got != "4 3 1 at ["+newBase+"]" {
			t.Errorf("got %s", got)
		}
		must(r.Move(ctx, base))
		if got := w.installable(); got != "4 3 1 at ["+base+"]" {
			t.Errorf("after moving back: %s", got)
		}
	})
}

func TestImport(t *testing.T) {
	eachMethod(t, func(t *testing.T, w *internet) {
		ctx, dir, url := t.Context(), t.TempDir(), newBase
		stored := local(w.dir, must(w.open().Metadata(w.id)).Release("1").Artifacts[fair.PackageArtifact][0].URL)
		must(0, os.WriteFile(stored, []byte("altered"), 0o666))
		_, err := must(w.opts.Open(dir, url)).Import(ctx, w.id, repo.ImportOptions{})
		if check(t, "altered bytes", err, fair.ErrChecksum); len(files(dir)) > 0 {
			t.Error("a refused import left files")
		}
		partial := must(repo.Options{Resolver: w.opts.Resolver}.Open(t.TempDir(), url))
		if added := must(partial.Import(ctx, w.id, repo.ImportOptions{From: w.dir, SkipUnverified: true})); fmt.Sprint(added) != "[3]" {
			t.Errorf("imported %v", added)
		}
		_, err = partial.Publish(ctx, publication(w.id, "1", ""))
		check(t, "the version that was left out", err, repo.ErrExists)
		must(0, os.WriteFile(stored, []byte("1"), 0o666))

		w.served.Store(newBase, dir)
		w.killed(dir, url, func(r *repo.Repository) error {
			_, err := r.Import(ctx, w.id, repo.ImportOptions{})
			return err
		})
		r := must(w.opts.Open(dir, ""))
		if w.id == hello { // Its document lies in the old repository.
			doc := must(w.open().DIDDocument(hello))
			doc.SetRepositoryURL(r.MetadataURL(hello))
			must(0, os.WriteFile(filepath.Join(w.dir, "hello", "did.json"), must(doc.MarshalJSON()), 0o666))
		}
		if got := w.installable(); got != "3 1 at ["+newBase+"]" {
			t.Errorf("got %s", got)
		}
		_, err = r.Publish(ctx, publication(w.id, "2", ""))
		check(t, "the deleted version", err, repo.ErrDeleted)
	})
}

func TestImportChecksSignatures(t *testing.T) {
	w := newInternet(t, "plc")
	must(0, w.open().AddKey(t.Context(), w.id, public(otherKey)))
	must(0, w.open().RevokeKey(t.Context(), w.id, public(key), repo.RevokeOptions{Force: true}))
	_, err := must(w.opts.Open(t.TempDir(), newBase)).Import(t.Context(), w.id, repo.ImportOptions{})
	check(t, "signed with a revoked key", err, fair.ErrSignature)
}

func TestFreshDirectory(t *testing.T) {
	eachMethod(t, func(t *testing.T, w *internet) {
		for _, url := range []string{base, newBase} {
			r, told := watched(w.opts, t.TempDir(), url)
			try := func(v fair.Version) error {
				_, err := r.Publish(context.Background(), publication(w.id, v, ""))
				return err
			}
			check(t, "a listed version", try("3.0"), repo.ErrExists)
			for status, want := range map[int32]error{500: repo.ErrUnchecked, 410: repo.ErrDeleted} {
				w.status.Store(status)
				check(t, fmt.Sprint("after ", status), try("3"), want)
			}
			w.status.Store(0)
			check(t, "a new version", try("4"), nil)
			check(t, "the warnings", *told, repo.ErrElsewhere)
			check(t, "a listed version, afterwards", try("1"), repo.ErrExists)
			if got := w.installable(); got != "3 1 at ["+base+"]" {
				t.Errorf("the DID leads to %s", got)
			}
			must(r.Import(t.Context(), w.id, repo.ImportOptions{From: w.dir}))
			if got := versions(must(r.Metadata(w.id))); got != "4 3 1" {
				t.Errorf("after an import: %s", got)
			}
		}
	})
}

func TestFormat1MovesAndRotates(t *testing.T) {
	dir, ctx := tempDir(t), t.Context()
	must(0, os.CopyFS(dir, os.DirFS("testdata/format1/site")))
	r := must(must(repo.Open(dir, "")).Move(ctx, "https://new.example/"))
	must(0, r.AddKey(ctx, hello, public(otherKey)))
	must(r.Resign(ctx, hello, otherKey))
	must(0, r.RevokeKey(ctx, hello, public(key), repo.RevokeOptions{}))
	doc, a := must(r.DIDDocument(hello)), must(r.Metadata(hello)).Releases[0].Artifacts[fair.PackageArtifact][0]
	check(t, "the artifact", fair.VerifyArtifact(doc, a, strings.NewReader(files(dir)[strings.TrimPrefix(a.URL, r.URL())])), nil)
	if got := must(must(r.DIDDocument(hello + "2")).RepositoryURL()); got != r.MetadataURL(hello+"2") {
		t.Errorf("the deleted package is at %s", got)
	}
}
