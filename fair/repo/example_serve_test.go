package repo_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
)

func ExampleHandler() {
	dir, token := "testdata/installed1/site", "a secret"

	root, err := os.OpenRoot(dir)
	if err != nil {
		log.Fatal(err)
	}
	defer root.Close()
	mux := http.NewServeMux()
	mux.Handle("/", repo.Handler{FS: root.FS(), Authorize: repo.BearerToken(token)})

	for _, path := range []string{"/app/did.json", "/.fair/format.json"} {
		w := httptest.NewRecorder()
		mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		fmt.Println(path, w.Code)
	}
	// Output:
	// /app/did.json 200
	// /.fair/format.json 404
}

func ExampleAggregator() {
	// A repository on loopback stands in for example.com.
	server := httptest.NewTLSServer(repo.Handler{FS: os.DirFS("testdata/installed1/site")})
	defer server.Close()
	settings := network.Options{AllowPrivate: true, Transport: server.Client().Transport}
	ctx, mux := context.Background(), http.NewServeMux()
	dir, err := os.MkdirTemp("", "index")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	a := &repo.Aggregator{Store: repo.Dir(dir), Network: settings}
	ids, err := a.Discover(ctx, "https://example.com/packages.json")
	if err != nil {
		log.Fatal(err)
	}
	for _, result := range a.Index(ctx, ids...) {
		if result.Err != nil {
			log.Print(result.ID, ": ", result.Err)
		}
	}
	catalog, err := a.Catalog(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range catalog.Search(repo.Query{Text: "sample app", Type: "wp-plugin"}).Packages {
		fmt.Println(p.ID, p.Version)
	}
	mux.Handle("/", catalog)
	// Output: did:web:example.com:app 1.1
}
