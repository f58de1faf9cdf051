package repo_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/repo"
)

func ExampleRepository_Publish() {
	dir, err := os.MkdirTemp("", "repository")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	key, err := did.GenerateKey(did.Ed25519)
	if err != nil {
		log.Fatal(err)
	}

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
