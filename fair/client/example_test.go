package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
)

func Example() {
	// A repository on loopback stands in for example.com.
	server := httptest.NewTLSServer(repo.Handler{FS: os.DirFS("../repo/testdata/installed1/site")})
	defer server.Close()
	settings := network.Options{AllowPrivate: true, Transport: server.Client().Transport}
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "plugins")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	c, err := client.New(client.Options{
		Dir:         dir,
		Types:       []string{"wp-plugin"},
		Environment: fair.Environment{"env:php": "8.3.6-0ubuntu0.24.04", "env:wp": "6.9"},
		Network:     settings, // leave it out on the public internet
	})
	if err != nil {
		log.Fatal(err)
	}
	results, err := c.Install(ctx, "did:web:example.com:app", client.InstallOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range results {
		fmt.Println(filepath.Base(r.Dir), r.Version, r.Trust)
	}

	for r, err := range c.UpdateAll(ctx) {
		for _, warning := range r.Warnings {
			log.Print(r.ID, ": ", warning)
		}
		if err != nil {
			log.Print(err) // and go on with the other packages
		} else if r.Release != nil {
			fmt.Println(r.ID, "is now", r.Version)
		}
	}

	for r, err := range c.Verify(ctx) {
		if errors.Is(err, client.ErrModified) {
			_, err = c.Reinstall(ctx, r.ID)
		}
		if err != nil {
			log.Print(err)
		}
	}
	// Output:
	// the-lib-f79e38 1.0 verified
	// the-app-ff0c31 1.1 verified
}

func Example_labels() {
	// A repository and a labeler on loopback stand in for those on the internet.
	server := httptest.NewTLSServer(repo.Handler{FS: os.DirFS("../repo/testdata/installed1/site")})
	defer server.Close()
	handler, err := labels.NewHandler(labels.Index{Name: "Example"}, labels.List{{
		Source: "https://labels.example.com", Date: "2026-03-02T08:30:00Z",
		Subject: labels.NewSubject("did:web:example.com:lib", "1.0"), Value: labels.VulnerableCritical,
	}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	labeler := httptest.NewTLSServer(handler)
	defer labeler.Close()
	settings := network.Options{AllowPrivate: true, Transport: server.Client().Transport}
	options := client.Options{Dir: "plugins", Types: []string{"wp-plugin"}, Network: settings}

	options.Labelers = []*labels.Client{{URL: labeler.URL, Network: settings}}
	options.LabelPolicy.Refuse = []labels.Value{labels.VulnerableCritical}
	c, err := client.New(options)
	if err != nil {
		log.Fatal(err)
	}
	_, err = c.Install(context.Background(), "did:web:example.com:app", client.InstallOptions{})
	fmt.Println(errors.Is(err, client.ErrBlocked))
	// Output: true
}
