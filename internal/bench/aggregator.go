package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"net/http"
	"net/http/httptest"
	"regexp"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strings"
	"time"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
)

// printAggregator measures an aggregator at the size of the WordPress directory.
func printAggregator(t timer, pattern *regexp.Regexp) {
	if !pattern.MatchString("FAIR aggregator") {
		return
	}
	fmt.Println("| FAIR aggregator | packspec |\n| --- | --- |")
	printIndexing()
	printCatalog(t)
	fmt.Println()
}

// listing returns the metadata of package "@N@" as FAIR Beacon writes it, with a
// warning in each release: PHP's [] for an empty map.
func listing(releases int) []byte {
	const release = `{"version":"1.%[1]d.0","requires":{"env:php":">=8.0","env:wp":">=5.9"},"suggests":{"env:wp":">=6.9.3"},"provides":[],
"artifacts":{"banner":[{"url":"%[2]s/assets/banner-772x250.png","content-type":"image/png","height":250,"width":772},
{"url":"%[2]s/assets/banner-1544x500.png","content-type":"image/png","height":500,"width":1544}],
"icon":[{"url":"%[2]s/assets/icon.svg","content-type":"image/svg+xml","height":null,"width":null}],
"package":[{"url":"%[2]s/1.%[1]d.0.zip","content-type":"application/zip","signature":"%[3]s","checksum":"sha256:%[4]s"}]}}`
	const base = "https://downloads.example.org/a-vendor/forms-@N@/stable"
	var list []string
	for i := range releases {
		list = append(list, fmt.Sprintf(release, i, base, strings.Repeat("A", 86), digest(i)))
	}
	return fmt.Appendf(nil, `{"@context":"https://fair.pm/ns/metadata/v1","id":"did:web:example.org:p@N@","type":"wp-plugin",
"name":"Contact Forms @N@","slug":"forms-@N@","description":%q,"keywords":["contact","form","email","spam","k@N@"],"license":"MIT",
"authors":[{"name":"Example Team"}],"security":[{"email":"team@example.org"}],"last_updated":"2026-03-02T08:30:00Z","releases":[%s]}`,
		strings.Repeat("Forms for all. ", 10), strings.Join(list, ","))
}

func numbered(template []byte, n string) []byte {
	return bytes.ReplaceAll(template, []byte("@N@"), []byte(n))
}

func packageID(n int) did.DID { return did.DID(fmt.Sprint("did:web:example.org:p", n)) }

// A directory is a transport in memory that serves every package from one listing.
type directory struct{ listing []byte }

func (d directory) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	n, isDID := strings.CutSuffix(strings.TrimPrefix(r.URL.Path, "/p"), "/did.json")
	if isDID {
		check(json.NewEncoder(w).Encode(did.NewDocument(did.DID("did:web:example.org:p"+n), "https://example.org/p"+n)))
	} else {
		must(w.Write(numbered(d.listing, n)))
	}
	return w.Result(), nil
}

// A recordMap is a store in memory. A nil one keeps nothing, as a database elsewhere
// keeps nothing here.
type recordMap map[did.DID][]byte

func (m recordMap) Load(_ context.Context, id did.DID) ([]byte, error) { return m[id], nil }

func (m recordMap) Update(_ context.Context, id did.DID, change func([]byte) ([]byte, error)) error {
	data, err := change(m[id])
	if m != nil {
		m[id] = data
	}
	return err
}

func (m recordMap) All(context.Context) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for _, data := range m {
			if !yield(data, nil) {
				return
			}
		}
	}
}

func printIndexing() {
	document := listing(32)
	a := repo.Aggregator{Store: recordMap(nil), Network: network.Options{Transport: directory{document}}}
	ids := make([]did.DID, 10_000)
	for i := range ids {
		ids[i] = packageID(i)
	}
	debug.FreeOSMemory()
	before, peak, done := resident(), 0.0, make(chan []repo.IndexResult)
	go func() { done <- a.Index(context.Background(), ids...) }()
	var results []repo.IndexResult
	for ; results == nil; peak = max(peak, resident()) {
		select {
		case results = <-done:
		case <-time.After(5 * time.Millisecond):
		}
	}
	for _, r := range results {
		check(r.Err)
	}
	fmt.Printf("| Peak memory in indexing 10,000 documents of %d KB | %.0f MB |\n", len(document)/1000, (peak-before)/1e6)
}

// resident returns the memory that the runtime holds from the system.
func resident() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// printCatalog favours the scan: its records are small, and in memory.
func printCatalog(t timer) {
	const sample = 999_999_999
	ctx, store := context.Background(), recordMap{}
	a := repo.Aggregator{Store: store, Network: network.Options{Transport: directory{listing(3)}}}
	check(a.Index(ctx, packageID(sample))[0].Err)
	record := bytes.ReplaceAll(store[packageID(sample)], fmt.Append(nil, sample), []byte("@N@"))
	clear(store)
	for i := range 60_000 {
		store[packageID(i)] = numbered(record, fmt.Sprint(i))
	}
	before := liveHeap()
	catalog := must(a.Catalog(ctx))
	fmt.Printf("| A catalog of 60,000 packages | %.0f MB |\n", (liveHeap()-before)/1e6)
	t.rounds = min(t.rounds, 3)
	for _, query := range []string{"forms-31337", "contact form"} {
		total := catalog.Search(repo.Query{Text: query}).Total
		results := t.measure([]contender{
			{"", func() error { catalog.Search(repo.Query{Text: query}); return nil }},
			{"", func() error { return errOf(a.Search(ctx, query, repo.DefaultPerPage)) }},
		})
		fmt.Printf("| A query that matches %d of them | %s; a scan of the store takes %.0f times as long |\n",
			total, duration(results[0].seconds), results[1].seconds/results[0].seconds)
	}
}
