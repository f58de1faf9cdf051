package repo_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
)

func TestDamagedRecordIsNamedSkippedAndMended(t *testing.T) {
	const id, other = "did:web:a.example", "did:web:b.example"
	replace := func(old, with string) func([]byte) []byte {
		return func(b []byte) []byte { return bytes.Replace(b, []byte(old), []byte(with), 1) }
	}
	for name, tt := range map[string]struct {
		spoil   func([]byte) []byte
		showsID bool
	}{
		"cut short":     {func(b []byte) []byte { return b[:len(b)/2] }, true},
		"empty":         {func([]byte) []byte { return []byte{} }, false},
		"zeros":         {func(b []byte) []byte { return make([]byte, len(b)) }, false},
		"no format":     {replace(`"format":1,`, ""), true},
		"bad DID":       {replace(id, "dud"), true},
		"bad metadata":  {replace(`"type"`, `"typo"`), true},
		"other's inner": {replace(`"id":"`+id+`","type"`, `"id":"`+other+`","type"`), true},
	} {
		for _, store := range []repo.Store{new(memory), repo.Dir(tempDir(t))} {
			t.Run(fmt.Sprintf("%s/%T", name, store), func(t *testing.T) {
				ctx := t.Context()
				a := web(func(w http.ResponseWriter, r *http.Request) {
					w.Header().Set("ETag", `"a"`)
					http.ServeContent(w, r, "", time.Time{}, strings.NewReader(served(r.URL.Host, "1=a")))
				}).aggregator(store)
				var log strings.Builder
				a.Logger = slog.New(slog.NewTextHandler(&log, nil))
				a.Index(ctx, id, other)
				must(0, store.Update(ctx, id, func(old []byte) ([]byte, error) { return tt.spoil(old), nil }))

				label := "the record that starts"
				if _, isDir := store.(repo.Dir); tt.showsID {
					label = id
				} else if isDir {
					label = filepath.Base(must(filepath.Glob(filepath.Join(fmt.Sprint(store), "a*.json")))[0])
				}
				if found := must(a.Search(ctx, "", 0)); len(found) != 1 || !strings.Contains(log.String(), label) {
					t.Errorf("found %d, and logged %s", len(found), &log)
				}
				catalog := must(a.Catalog(ctx))
				if d := catalog.Damaged(); catalog.Search(repo.Query{}).Total != 1 || len(d) != 1 || !strings.Contains(d[0].Error(), label) {
					t.Errorf("the catalog names %v", d)
				}
				_, err := a.Lookup(ctx, id)
				check(t, "the lookup", err, repo.ErrDamaged)

				results := must(a.Refresh(ctx))
				mended := results[0]
				if !tt.showsID {
					check(t, "the nameless record", results[1].Err, repo.ErrDamaged)
					mended = a.Index(ctx, id)[0]
				}
				if len(results) != 2 || mended.Err != nil || mended.Problems[0].Code != repo.ErrDamaged || indexed(ctx, a, id) != "1=a" {
					t.Errorf("got %+v, and then %+v", results, mended)
				}
			})
		}
	}
}

func TestDamagedRecordOfADeletedPackage(t *testing.T) {
	store := new(memory)
	store.records.Store(did.DID("did:web:a.example"), []byte(`{"format":1,"id":"did:web:a.example",`))
	a := web(http.NotFound).aggregator(store)
	r := must(a.Refresh(t.Context()))[0]
	if !r.Deleted || indexed(t.Context(), a, r.ID) != "deleted" || len(must(a.Catalog(t.Context())).Damaged()) > 0 {
		t.Errorf("got %+v", r)
	}
}

func TestUnreadableRecordIsSkipped(t *testing.T) {
	dir := tempDir(t)
	must(0, os.Mkdir(filepath.Join(dir, "a-"+strings.Repeat("0", 24)+".json"), 0o755))
	results := must(web(http.NotFound).aggregator(repo.Dir(dir)).Refresh(t.Context()))
	check(t, "a directory in a record's place", results[0].Err, repo.ErrDamaged)
}

// A federation is a transport in memory. Its DIDs, did:web:ids.example:NAME, have
// their metadata at https://HOST/NAME, for the host that where gives.
type federation struct {
	where func(name string) (host string)
	serve http.HandlerFunc
}

func federated(name string) did.DID { return did.DID("did:web:ids.example:" + name) }

func (f federation) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	if name, isDID := strings.CutSuffix(r.URL.Path[1:], "/did.json"); isDID {
		must(0, json.NewEncoder(w).Encode(did.NewDocument(federated(name), "https://"+f.where(name)+"/"+name)))
	} else {
		f.serve(w, r)
	}
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return w.Result(), nil
}

func TestMoveIsFollowedIfChecksumsAgree(t *testing.T) {
	var host, releases string
	a := &repo.Aggregator{Store: new(memory), Network: network.Options{Transport: federation{
		func(string) string { return host },
		func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprint(w, strings.ReplaceAll(served("ids.example:p", releases), "a.example", host))
		},
	}}}
	for _, tt := range []struct {
		host, releases string
		moved          bool
		err            error
		want           string
	}{
		{"old.example", "1=a 2=b", false, nil, "2 old.example, 1 old.example"},
		{"bad.example", "1=a 2=f 3=c", false, repo.ErrMoveConflict, "2 old.example, 1 old.example"},
		{"bad.example", "1=a 2=f 3=c", false, repo.ErrMoveConflict, "2 old.example, 1 old.example"},
		{"new.example", "1=a 2=b 3=d", true, nil, "3 new.example, 2 new.example, 1 new.example"},
		{"new.example", "1=a 2=b 3=d", false, nil, "3 new.example, 2 new.example, 1 new.example"},
	} {
		host, releases = tt.host, tt.releases
		r := a.Index(t.Context(), federated("p"))[0]
		var got []string
		for _, release := range must(a.Lookup(t.Context(), r.ID)).Releases {
			got = append(got, fmt.Sprint(release.Version, " ", strings.Split(release.Artifacts[fair.PackageArtifact][0].URL, "/")[2]))
		}
		conflict := slices.Equal(r.Ignored, []fair.Version{"2"})
		if !errors.Is(r.Err, tt.err) || r.Moved != tt.moved || conflict != (tt.err != nil) || strings.Join(got, ", ") != tt.want {
			t.Errorf("%+v: got %+v and %q", tt, r, got)
		}
	}
}

func TestBadServerCostsOneRound(t *testing.T) {
	for name, misbehave := range map[string]http.HandlerFunc{
		"silent": func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"busy": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var mu sync.Mutex
				start, asked, lastGood := time.Now(), 0, time.Duration(0)
				a := &repo.Aggregator{Store: new(memory), Network: network.Options{Transport: federation{
					func(name string) string { return strings.TrimRight(name, "0123456789") + ".example" },
					func(w http.ResponseWriter, r *http.Request) {
						time.Sleep(100 * time.Millisecond)
						mu.Lock()
						if r.URL.Host == "good.example" {
							defer mu.Unlock()
							lastGood = time.Since(start)
							fmt.Fprint(w, served("ids.example:"+r.URL.Path[1:], "1=a"))
							return
						}
						asked++
						mu.Unlock()
						misbehave(w, r)
					},
				}}}
				var ids []did.DID
				for i := range 80 {
					ids = append(ids, federated(fmt.Sprint([]string{"bad", "good"}[i/40], i)))
				}
				for i, r := range a.Index(t.Context(), ids...) {
					if (r.Err != nil) != (i < 40) {
						t.Errorf("%s: %v", r.ID, r.Err)
					}
				}
				took := time.Since(start)
				a.Index(t.Context(), ids[0]) // The aggregator remembers.
				if asked > repo.DefaultMaxConcurrent || lastGood > 5*time.Second || took > network.DefaultTimeout+time.Second {
					t.Errorf("asked %d times; the good server was done after %v, and all after %v", asked, lastGood, took)
				}
			})
		})
	}
}

func TestManyDeadServersHoldUpNoOther(t *testing.T) {
	for _, tt := range []struct {
		maxConcurrent, dead, wantPeak int
		within                        time.Duration
	}{
		{0, 8, 9, 5 * time.Second},
		{0, 40, 41, 20 * time.Second},
		{0, 100, 64, 2 * network.DefaultTimeout},
		{8, 8, 8, network.DefaultTimeout + time.Second}, // A bound that is set is kept.
	} {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			start, active, peak, good := time.Now(), 0, 0, time.Duration(0)
			count := func(n int) {
				mu.Lock()
				defer mu.Unlock()
				active += n
				peak = max(peak, active)
			}
			a := web(func(w http.ResponseWriter, r *http.Request) {
				count(1)
				defer count(-1)
				if r.URL.Host != "good.example" {
					<-r.Context().Done()
					return
				}
				good = time.Since(start)
				fmt.Fprint(w, served(r.URL.Host, "1=a"))
			}).aggregator(new(memory))
			a.MaxConcurrent = tt.maxConcurrent
			var ids []did.DID
			for i := range tt.dead {
				ids = append(ids, did.DID(fmt.Sprintf("did:web:h%d.example", i)))
			}
			results := a.Index(t.Context(), append(ids, "did:web:good.example")...)
			if err := results[tt.dead].Err; err != nil || good > tt.within || peak > tt.wantPeak {
				t.Errorf("%+v: the good server was asked after %v (%v), and %d at once", tt, good, err, peak)
			}
		})
	}
}

func TestResultsDoNotKeepTheirDocuments(t *testing.T) {
	const packages = 200
	padding := `"x-notes":[` + strings.Repeat(`"`+strings.Repeat("n", 400)+`",`, 10) + `""],`
	a := web(func(w http.ResponseWriter, r *http.Request) {
		body := served(r.URL.Host, "1=a 2=b 3=c 4=d 5=e 6=f")
		provides := `"provides":{"a":[` + strings.Repeat(`"`+strings.Repeat("p", 400)+`",`, 10) + `""]},`
		fmt.Fprint(w, strings.ReplaceAll(body, `"version"`, padding+provides+`"version"`))
	}).aggregator(forgetful{new(memory)})
	var ids []did.DID
	for i := range packages {
		ids = append(ids, did.DID(fmt.Sprintf("did:web:h%d.example", i)))
	}
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	results := a.Index(t.Context(), ids...)
	if r := results[packages-1]; r.Err != nil || len(r.Added) != 6 {
		t.Fatalf("got %+v", r)
	}
	held := heap()
	clear(results)
	// With their blocks, the versions alone would take 3 KiB.
	if each := (held - heap()) / packages; each > 3<<10 {
		t.Errorf("a result keeps %d bytes", each)
	}
	runtime.KeepAlive(results)
}

func TestAHabitIsWarnedOfOnce(t *testing.T) {
	a := web(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, strings.ReplaceAll(served(r.URL.Host, "1=a 2=b 3=c v4=d v5=e"), `"version"`, `"provides":[],"version"`))
	}).aggregator(new(memory))
	problems := a.Index(t.Context(), "did:web:a.example")[0].Problems
	habits := slices.DeleteFunc(slices.Clone(problems), func(p packspec.Problem) bool { return p.Code != fair.ErrEmptyArray })
	if len(habits) != 1 || !strings.HasSuffix(habits[0].Message, "(so too in 4 other releases)") || len(problems.Errors()) != 2 {
		t.Errorf("got %v", problems)
	}
}

// A forgetful store keeps nothing.
type forgetful struct{ *memory }

func (forgetful) Update(_ context.Context, _ did.DID, change func([]byte) ([]byte, error)) error {
	_, err := change(nil)
	return err
}

func TestDiscoverRefusesWhatIsNoList(t *testing.T) {
	for _, body := range []string{"null", "{}", `{"packages":null}`, `{"packages":[]}`, `[]`, `["did:web:a.example", 1]`} {
		a := web(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }).aggregator(nil)
		if ids, err := a.Discover(t.Context(), "https://a.example/"); (err == nil) != strings.Contains(body, "[]") {
			t.Errorf("%s lists %v: %v", body, ids, err)
		}
	}
}
