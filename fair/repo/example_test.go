package repo_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func ExampleRepository_Publish() {
	dir, _ := os.MkdirTemp("", "repository")
	defer os.RemoveAll(dir)
	key, _ := did.GenerateKey(did.Ed25519)

	r, err := repo.Open(dir, "https://example.com/")
	if err != nil {
		log.Fatal(err)
	}
	p := repo.Publication{
		Metadata: fair.Metadata{
			ID:       "did:web:example.com:hello",
			Type:     "x-text",
			License:  "MIT",
			Authors:  []fair.Person{{Name: "Example Project"}},
			Security: []fair.Contact{{Email: "security@example.com"}},
		},
		Release: fair.Release{Version: "1.0.0", Requires: fair.Requirements{"env:php": ">=8.1"}},
		Files:   []repo.File{{Name: "hello.txt", Content: strings.NewReader("the package")}},
		Key:     key,
	}
	release, err := r.Publish(context.Background(), p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("published", release.Version)

	_, err = r.Publish(context.Background(), p)
	fmt.Println("a second time:", errors.Is(err, repo.ErrExists))
	// Output:
	// published 1.0.0
	// a second time: true
}

func ExampleHandler() {
	dir, _ := os.MkdirTemp("", "repository")
	defer os.RemoveAll(dir)
	r := open(dir)
	publish(r, hello, "1.0.0") // as in the example of Publish

	handler := repo.Handler{FS: os.DirFS(dir)}
	status := func() int {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest("GET", r.MetadataURL(hello), nil))
		return w.Code
	}
	fmt.Println(status())
	if err := r.DeletePackage(context.Background(), hello); err != nil {
		log.Fatal(err)
	}
	fmt.Println(status())
	// Output:
	// 200
	// 410
}

func ExampleAggregator() {
	// A repository on this machine stands in for one on the internet.
	dir, _ := os.MkdirTemp("", "repository")
	defer os.RemoveAll(dir)
	publish(open(dir), hello, "1.0.0")
	settings, stop := loopback(repo.Handler{FS: os.DirFS(dir)})
	defer stop()

	ctx := context.Background()
	a := repo.Aggregator{Store: repo.Dir(dir + "/.index"), Network: settings}
	ids, err := a.Discover(ctx, "https://example.com/packages.json")
	if err != nil {
		log.Fatal(err)
	}
	for _, result := range a.Index(ctx, ids...) {
		fmt.Println(result.ID, result.Added, result.Err)
	}
	found, _ := a.Search(ctx, "hello", 10)
	fmt.Println(found[0].Name, found[0].Latest().Version)
	// Output:
	// did:web:example.com:hello [1.0.0] <nil>
	// hello 1.0.0
}
