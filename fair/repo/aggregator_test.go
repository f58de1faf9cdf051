package repo_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
	"github.com/packspec/packspec/strictjson"
)

func TestAggregateOurRepository(t *testing.T) {
	for name, serve := range servers {
		t.Run(name, func(t *testing.T) {
			dir, ctx := tempDir(t), t.Context()
			r := open(dir)
			p := publication(hello+"2", "1", "")
			p.Metadata.Name, p.Metadata.Slug = "Cafe\u0301 Straße", "menu"
			p.Metadata.Keywords, p.Metadata.Description = []string{"Food"}, "unsearched"
			must(r.Publish(ctx, p))
			publish(r, hello, "1")
			publish(r, hello, "2")
			a := &repo.Aggregator{Store: repo.Dir(filepath.Join(t.TempDir(), "new")), Network: host(t, serve(dir))}
			search := func(query string, limit int, want string) {
				t.Helper()
				var got []string
				for _, m := range must(a.Search(ctx, query, limit)) {
					got = append(got, m.Slug+" "+versions(m))
				}
				if strings.Join(got, ", ") != want {
					t.Errorf("%q finds %q, want %q", query, got, want)
				}
			}
			search("", 0, "")
			for _, result := range a.Index(ctx, must(a.Discover(ctx, r.CollectionURL()))...) {
				check(t, string(result.ID), result.Err, nil)
			}
			for query, want := range map[string]string{
				"": "hello 2 1, menu 1", "ELL": "hello 2 1", "food MENU": "menu 1", "CAFÉ strasse": "menu 1", "food hello": "", "unsearched": "",
			} {
				search(query, 0, want)
			}
			search("", 1, "hello 2 1")

			must(0, r.DeleteRelease(ctx, hello, "2"))
			must(0, r.DeletePackage(ctx, hello+"2"))
			results := must(a.Refresh(ctx))
			if len(results) != 2 || !slices.Equal(results[0].Withdrawn, []fair.Version{"2"}) || !results[1].Deleted {
				t.Errorf("got %+v", results)
			}
			search("", 0, "hello 1")
			_, err := a.Lookup(ctx, hello+"2")
			check(t, "a deleted package", err, repo.ErrDeleted)
			_, err = a.Lookup(ctx, hello+"3")
			check(t, "an unknown package", err, repo.ErrNotFound)
		})
	}
}

// A web is a transport in memory. It gives each host a did:web, and leaves the
// metadata, at /m, to a handler.
type web http.HandlerFunc

func (h web) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	if strings.HasSuffix(r.URL.Path, "/did.json") && r.URL.Host != "ended.example" {
		_, _ = w.Write(must(json.Marshal(did.NewDocument(did.DID("did:web:"+r.URL.Host), "https://"+r.URL.Host+"/m"))))
	} else {
		h(w, r)
	}
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return w.Result(), nil
}

func (h web) aggregator(store repo.Store) *repo.Aggregator {
	return &repo.Aggregator{Store: store, Network: network.Options{Transport: h, MaxAttempts: 1}}
}

// served returns metadata with releases written as VERSION=DIGIT, where the digit
// fills the checksum.
func served(host, releases string) string {
	var list []string
	for release := range strings.FieldsSeq(releases) {
		v, digit, _ := strings.Cut(release, "=")
		list = append(list, fmt.Sprintf(`{"version":%q,"artifacts":{"package":{"url":"https://a.example/f","checksum":"sha256:%s"}}}`,
			v, strings.Repeat(digit, 64)))
	}
	return fmt.Sprintf(`{"@context":%q,"id":"did:web:%s","type":"wp-plugin","license":"GPL","releases":[%s]}`,
		fair.MetadataContext, host, strings.Join(list, ","))
}

// indexed is the inverse of served.
func indexed(ctx context.Context, a *repo.Aggregator, id did.DID) string {
	m, err := a.Lookup(ctx, id)
	if errors.Is(err, repo.ErrDeleted) {
		return "deleted"
	}
	var list []string
	for _, r := range must(m, err).Releases {
		list = append(list, fmt.Sprintf("%s=%c", r.Version, r.Artifacts[fair.PackageArtifact][0].Checksum[7]))
	}
	return strings.Join(list, " ")
}

func TestFirstRecordWins(t *testing.T) {
	const id, host = "did:web:a.example", "a.example"
	dir := repo.Dir(tempDir(t))
	for i, tt := range []struct {
		status       int
		body         string
		result, want string // added, withdrawn and ignored; then the index
		err          error
	}{
		{200, served(host, "1=a 2=b 2.0=c bad=d"), "[1 2] [] []", "2=b 1=a", nil},
		{304, "", "[] [] []", "2=b 1=a", nil},
		{200, served(host, "1.0.0=e 2=b 3=f"), "[3] [] [1.0.0]", "3=f 2=b 1=a", nil},
		{200, served(host, "1=a 3=f"), "[] [2] []", "3=f 1=a", nil},
		{200, served(host, "1=a 2=0 3=f"), "[] [] [2]", "3=f 1=a", nil},
		{200, served("b.example", "9=a"), "[] [] []", "3=f 1=a", did.ErrIDMismatch},
		{200, "<html>", "[] [] []", "3=f 1=a", strictjson.ErrSyntax},
		{200, served(host, "9=a") + strings.Repeat(" ", repo.DefaultMaxSize), "[] [] []", "3=f 1=a", network.ErrTooLarge},
		{410, "", "[] [] []", "deleted", nil},
		{200, served(host, "1=0 3=f"), "[] [] [1]", "3=f", nil},
		{404, "", "[] [] []", "deleted", nil},
	} {
		// Each step has a new aggregator, as after a restart.
		a := web(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("ETag", `"a"`)
			w.WriteHeader(tt.status)
			fmt.Fprint(w, tt.body)
		}).aggregator(dir)
		r := a.Index(t.Context(), id)[0]
		result, got := fmt.Sprint(r.Added, r.Withdrawn, r.Ignored), indexed(t.Context(), a, id)
		if !errors.Is(r.Err, tt.err) || result != tt.result || got != tt.want || r.Deleted != (got == "deleted") {
			t.Fatalf("step %d: got %s, %v, and the index has %q", i, result, r.Err, got)
		}
	}
}

func TestAdvisoryIsPassedOn(t *testing.T) {
	body := served("a.example", "1=a")
	a := web(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }).aggregator(new(memory))
	a.Index(t.Context(), "did:web:a.example")
	body = strings.Replace(body, `"version"`, `"advisory":{"severity":"high","summary":"s"},"requires":{"env:php":"9"},"version"`, 1)
	must(a.Refresh(t.Context()))
	if r := must(a.Lookup(t.Context(), "did:web:a.example")).Releases[0]; len(r.Advisories) != 1 || r.Requires != nil {
		t.Errorf("got %+v", r)
	}
}

func TestIndexEdges(t *testing.T) {
	ctx, store, next := t.Context(), new(memory), 0
	a := web(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Host {
		case "ended.example":
			w.WriteHeader(http.StatusGone)
		case "list.example":
			fmt.Fprint(w, "\ufeff"+`["did:web:a.example"]`)
		case "growing.example":
			next++
			fmt.Fprint(w, served(r.URL.Host, fmt.Sprintf("%d.1=a %[1]d.2=a %[1]d.3=a", next)))
		default:
			w.WriteHeader(http.StatusNotFound)
		}
	}).aggregator(store)
	if got := must(a.Discover(ctx, "https://list.example/")); !slices.Equal(got, []did.DID{"did:web:a.example"}) {
		t.Errorf("a plain list: %v", got)
	}
	results := a.Index(ctx, "did:web:ended.example", "did:web:absent.example", "../a")
	if !results[0].Deleted || results[1].Deleted || results[1].Err == nil || !errors.Is(results[2].Err, did.ErrSyntax) {
		t.Errorf("got %+v", results)
	}

	a.MaxSize = 1000
	var err error
	for err == nil && next < 100 {
		err = a.Index(ctx, "did:web:growing.example")[0].Err
	}
	check(t, "ever more versions", err, strictjson.ErrLimit)

	store.records.Store(hello, []byte(`{"format":2,"id":[]}`))
	_, err = a.Search(ctx, "", 0)
	check(t, "searching a newer format", err, repo.ErrFormat)
	check(t, "indexing over a newer format", a.Index(ctx, hello)[0].Err, repo.ErrFormat)
}

func TestIndexIsBoundedAndIndependent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var active atomic.Int32
		a := web(func(w http.ResponseWriter, r *http.Request) {
			active.Add(1)
			defer active.Add(-1)
			if r.URL.Host == "h0.example" {
				<-r.Context().Done()
			}
			time.Sleep(time.Second)
			fmt.Fprint(w, served(r.URL.Host, "1=a"))
		}).aggregator(new(memory))
		a.MaxConcurrent = 3
		var ids []did.DID
		for i := range 9 {
			ids = append(ids, did.DID(fmt.Sprintf("did:web:h%d.example", i)))
		}
		ctx, cancel := context.WithCancel(t.Context())
		done := make(chan []repo.IndexResult)
		go func() { done <- a.Index(ctx, ids...) }()
		if synctest.Wait(); active.Load() != 3 {
			t.Errorf("%d requests at once, want 3", active.Load())
		}
		time.Sleep(5 * time.Second)
		if n := len(must(a.Search(ctx, "", 0))); n != 8 {
			t.Errorf("%d packages were indexed while one hung, want 8", n)
		}
		cancel()
		check(t, "the one that hung", (<-done)[0].Err, context.Canceled)
	})
}

func TestSlowAnswerDoesNotUndoDeletion(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const id = "did:web:a.example"
		var calls atomic.Int32
		a := web(func(w http.ResponseWriter, _ *http.Request) {
			switch calls.Add(1) {
			case 2:
				time.Sleep(2 * time.Second)
			case 3:
				w.WriteHeader(http.StatusGone)
			}
			fmt.Fprint(w, served("a.example", "1=a"))
		}).aggregator(new(memory))
		a.Index(t.Context(), id)
		time.AfterFunc(time.Second, func() { a.Index(t.Context(), id) })
		if a.Index(t.Context(), id); indexed(t.Context(), a, id) != "deleted" {
			t.Error("the package is back")
		}
	})
}

func TestDirUpdatesDoNotOverlap(t *testing.T) {
	dir := repo.Dir(tempDir(t))
	var wg sync.WaitGroup
	for range 10 {
		wg.Go(func() {
			must(0, dir.Update(t.Context(), hello, func(old []byte) ([]byte, error) { return append(old, 'x'), nil }))
		})
	}
	wg.Wait()
	must(0, os.WriteFile(filepath.Join(string(dir), "notes.json"), nil, 0o666))
	var all []string
	for data, err := range dir.All(t.Context()) {
		all = append(all, string(must(data, err)))
	}
	if !slices.Equal(all, []string{"xxxxxxxxxx"}) {
		t.Errorf("got %q", all)
	}
}

// FuzzIndex checks that, whatever a repository serves next, the index stays readable
// and the first record of a version stays as it was.
func FuzzIndex(f *testing.F) {
	f.Add(served("a.example", "1=a 2=b"))
	f.Add(served("a.example", "1.0=b 1=a x=c"))
	f.Add(strings.Replace(served("a.example", "3=a"), `"version"`, `"provides":[],"requires":null,"advisory":{},"version"`, 1))
	f.Fuzz(func(t *testing.T, next string) {
		const id = "did:web:a.example"
		var body string
		a := web(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }).aggregator(new(memory))
		for _, body = range []string{served("a.example", "1=a"), next} {
			a.Index(t.Context(), id)
		}
		m := must(a.Search(t.Context(), "", 0))[0]
		if r := m.Release("1"); m.ID != id || r != nil && r.Artifacts[fair.PackageArtifact][0].Checksum != "sha256:"+strings.Repeat("a", 64) {
			t.Fatalf("the index has %+v", m)
		}
	})
}

// memory is a Store of the kind that a user would write.
type memory struct {
	mu      sync.Mutex
	records sync.Map
}

func (m *memory) Load(_ context.Context, id did.DID) ([]byte, error) {
	v, _ := m.records.Load(id)
	data, _ := v.([]byte)
	return data, nil
}

func (m *memory) Update(ctx context.Context, id did.DID, change func([]byte) ([]byte, error)) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	data, err := change(must(m.Load(ctx, id)))
	if data != nil && err == nil {
		m.records.Store(id, data)
	}
	return err
}

func (m *memory) All(context.Context) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		m.records.Range(func(_, v any) bool { return yield(v.([]byte), nil) })
	}
}
