package did_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/plctest"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/strictjson"
)

// inMemory is a transport that calls a handler, and touches no network.
type inMemory http.HandlerFunc

func (h inMemory) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	h(w, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return w.Result(), nil
}

func resolverFor(h inMemory) *did.Resolver {
	return &did.Resolver{Directory: "https://plc.example/", Network: network.Options{Transport: h, MaxAttempts: 1}}
}

func TestResolve(t *testing.T) {
	const web, webURL = "did:web:a.example", "https://a.example/.well-known/did.json"
	plc := genesis.DID()
	plcURL := "https://plc.example/" + string(plc)
	for _, tt := range []struct {
		id     did.DID
		url    string
		status int
		body   string
		want   error
	}{
		{web, webURL, 200, sample, nil},
		{web, webURL, 200, "\ufeff" + sample, nil},
		{web, webURL, 200, sample + strings.Repeat(" ", did.DefaultMaxSize-len(sample)), nil},
		{web, webURL, 200, sample + strings.Repeat(" ", did.DefaultMaxSize-len(sample)+1), network.ErrTooLarge},
		{web, webURL, 200, `{"id":"did:web:a.example","verificationMethod":[]}`, nil},
		{web, webURL, 200, "<html>", strictjson.ErrSyntax},
		{web, webURL, 404, "<html>", did.ErrNotFound},
		{web, webURL, 410, "", did.ErrDeactivated},
		{"did:web:a.example:b", "https://a.example/b/did.json", 200, sample, did.ErrIDMismatch},
		{plc, plcURL, 200, `{"id":"` + string(plc) + `"}`, nil},
		{plc, plcURL, 200, sample, did.ErrIDMismatch},
		{plc, plcURL, 404, `{"message":"DID not registered: x"}`, did.ErrNotFound},
		{plc, plcURL, 404, `{"message":"DID not available: x"}`, did.ErrDeactivated},
		{plc, plcURL, 410, "", did.ErrDeactivated},
		{id: edKey.PublicKey().DID()},
		{id: "did:key:zabc", want: did.ErrKey},
		{id: "did:plc:short", want: did.ErrSyntax},
		{id: "did:web:a.example/b", want: did.ErrSyntax},
		{id: "did:web:localhost", want: network.ErrPrivateAddress},
		{id: "did:other:a", want: did.ErrMethod},
	} {
		asked := ""
		d, err := resolverFor(func(w http.ResponseWriter, r *http.Request) {
			if asked = r.URL.String(); r.Header.Get("Cache-Control") != "no-cache" {
				t.Errorf("%s: a cache was allowed to answer", tt.id)
			}
			w.WriteHeader(tt.status)
			fmt.Fprint(w, tt.body)
		}).Resolve(t.Context(), tt.id)
		if !errors.Is(err, tt.want) || asked != tt.url || err == nil && d.ID != tt.id ||
			errors.Is(err, did.ErrNotFound) && errors.Is(err, did.ErrDeactivated) {
			t.Errorf("%s, %d %.30q: asked %q and got %v, want %v", tt.id, tt.status, tt.body, asked, err, tt.want)
		}
	}
}

func TestVerifiedLogOverrulesTheDirectory(t *testing.T) {
	id := genesis.DID()
	for verify, want := range map[bool]string{false: "https://forged.example/m", true: "https://a.example/m"} {
		r := resolverFor(func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "/log/audit") {
				_, _ = w.Write(recoveredLog())
			} else {
				_, _ = w.Write(must(json.Marshal(did.NewDocument(id, "https://forged.example/m"))))
			}
		})
		r.VerifyLog = verify
		if got := must(must(r.Resolve(t.Context(), id)).RepositoryURL()); got != want {
			t.Errorf("VerifyLog %v: got %s", verify, got)
		}
	}
}

func TestSubmit(t *testing.T) {
	for _, verify := range []bool{false, true} {
		r, id := plctest.Start(t), genesis.DID()
		r.VerifyLog = verify
		if _, err := r.Resolve(t.Context(), id); !errors.Is(err, did.ErrNotFound) {
			t.Errorf("before it exists: %v", err)
		}
		must(0, r.Submit(t.Context(), id, genesis))
		if keys := must(r.Resolve(t.Context(), id)).SigningKeys(); len(keys) != 1 || keys[0].Key != edKey.PublicKey() {
			t.Errorf("the keys are %v", keys)
		}
		err := r.Submit(t.Context(), id, tombstone(genesis, fixedKey("\x81\x26", 9)))
		if e, ok := errors.AsType[*network.StatusError](err); !ok || !strings.Contains(e.Message, "plc-signature") {
			t.Errorf("a stranger's operation: %v", err)
		}
		must(0, r.Submit(t.Context(), id, tombstone(genesis, p256Key)))
		if _, err := r.Resolve(t.Context(), id); !errors.Is(err, did.ErrDeactivated) {
			t.Errorf("after the tombstone: %v", err)
		}
	}
}

func TestCacheAge(t *testing.T) {
	ages := map[time.Duration]time.Duration{0: did.DefaultCacheAge, time.Minute: time.Minute, 100 * time.Hour: 24 * time.Hour}
	for setting, age := range ages {
		var statuses []int
		now, down := epoch, false
		r := resolverFor(func(w http.ResponseWriter, r *http.Request) {
			status := http.StatusOK
			if down {
				status = http.StatusBadGateway
			} else if r.Header.Get("If-None-Match") == `"1"` {
				status = http.StatusNotModified
			}
			statuses = append(statuses, status)
			w.Header().Set("ETag", `"1"`)
			w.WriteHeader(status)
			fmt.Fprint(w, sample)
		})
		r.CacheAge, r.Now = setting, func() time.Time { return now }
		step := func(wait time.Duration, requests int) {
			t.Helper()
			now = now.Add(wait)
			d, err := r.Resolve(t.Context(), "did:web:a.example")
			if len(statuses) != requests || (err != nil) != down || err == nil && len(d.Services) != 1 {
				t.Fatalf("CacheAge %v: %v after %v, want %d requests", setting, err, statuses, requests)
			}
			if err == nil {
				d.Services = nil // The next caller must not see this.
			}
		}
		step(0, 1)
		step(age-1, 1)
		step(1, 2)
		step(-time.Second, 3) // The clock was set back.
		r.Forget("did:web:a.example")
		step(0, 4)
		down = true
		step(age, 5)
		step(0, 6)
		if statuses[1] != http.StatusNotModified {
			t.Errorf("the ETag was not used: %v", statuses)
		}
	}
}

func TestCacheSize(t *testing.T) {
	asked := ""
	r := resolverFor(func(w http.ResponseWriter, r *http.Request) {
		asked += r.URL.Host
		fmt.Fprint(w, `{"id":"did:web:`+r.URL.Host+`"}`+strings.Repeat(" ", 10_000))
	})
	r.MaxCacheSize = 29_000
	for _, host := range "abacab" {
		must(r.Resolve(t.Context(), did.DID("did:web:"+string(host))))
	}
	if asked != "abcb" {
		t.Errorf("asked for %s, want abcb", asked)
	}
}

func TestCallersShareOneFetch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var requests, abandoned atomic.Int32
		r := resolverFor(func(w http.ResponseWriter, r *http.Request) {
			requests.Add(1)
			select {
			case <-time.After(10 * time.Second):
				fmt.Fprint(w, sample)
			case <-r.Context().Done():
				abandoned.Add(1)
			}
		})
		var wg sync.WaitGroup
		call := func(patience time.Duration, want error) {
			wg.Go(func() {
				ctx, cancel := context.WithTimeout(t.Context(), patience)
				defer cancel()
				if _, err := r.Resolve(ctx, "did:web:a.example"); !errors.Is(err, want) {
					t.Errorf("got %v, want %v", err, want)
				}
			})
			synctest.Wait()
		}
		call(time.Second, context.DeadlineExceeded)
		wg.Wait()
		if synctest.Wait(); abandoned.Load() != 1 {
			t.Error("the fetch outlived its only caller")
		}
		call(time.Second, context.DeadlineExceeded) // The one that starts the fetch leaves early.
		for range 20 {
			call(time.Minute, nil)
		}
		if wg.Wait(); requests.Load() != 2 {
			t.Errorf("%d requests, want 2", requests.Load())
		}
	})
}
