package client_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing/fstest"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/client"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
)

const hello did.DID = "did:plc:hello2222222222222222222"

func Example() {
	server := startRepository()
	defer server.Close()
	dir, err := os.MkdirTemp("", "plugins")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	// On the public internet, leave Network and Resolver out.
	local := network.Options{AllowPrivate: true, Transport: server.Client().Transport}
	c, err := client.New(client.Options{
		Dir:         dir,
		Types:       []string{"wp-plugin"},
		Environment: fair.Environment{"env:php": "8.3.1"},
		Network:     local,
		Resolver:    &did.Resolver{Network: local, Directory: server.URL},
	})
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	results, err := c.Install(ctx, hello, client.InstallOptions{Constraint: "^1.0"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(filepath.Base(results[0].Dir), results[0].Version, results[0].Trust)

	for status, err := range c.CheckUpdates(ctx) {
		if err == nil && status.Update != nil {
			results, err = c.Update(ctx, status.ID)
		}
		if err != nil {
			log.Print(err) // and go on with the other packages
		}
	}
	fmt.Println(results[0].Previous, "became", results[0].Version)

	_, err = c.Install(ctx, hello, client.InstallOptions{Constraint: "1.0"})
	fmt.Println(errors.Is(err, client.ErrDowngrade))
	// Output:
	// hello-729c50 1.0 verified
	// 1.0 became 2.0
	// true
}

// startRepository stands in for the did:plc directory and for a repository.
func startRepository() *httptest.Server {
	files := fstest.MapFS{}
	server := httptest.NewTLSServer(http.FileServerFS(files))
	key := must(did.GenerateKey(did.Ed25519))
	doc := did.NewDocument(hello, server.URL+"/metadata.json", key.PublicKey())
	m := fair.Metadata{Context: fair.Context{URL: fair.MetadataContext}, ID: hello, Type: "wp-plugin", Slug: "hello", License: "MIT"}
	for _, v := range []string{"1.0", "2.0"} {
		content := archive("hello/hello.php", "<?php // "+v)
		a := must(fair.SignArtifact(doc, key, fair.Artifact{URL: server.URL + "/" + v}, bytes.NewReader(content)))
		m.Releases = append(m.Releases, fair.Release{Version: fair.Version(v), Artifacts: map[string][]fair.Artifact{"package": {a}}})
		files[v] = &fstest.MapFile{Data: content}
	}
	files[string(hello)] = &fstest.MapFile{Data: must(json.Marshal(doc))}
	files["metadata.json"] = &fstest.MapFile{Data: must(json.Marshal(m))}
	return server
}
