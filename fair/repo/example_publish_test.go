package repo_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"testing/fstest"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
	"github.com/packspec/packspec/fair/repo"
)

func ExampleReadPackage() {
	var zipped bytes.Buffer
	w := zip.NewWriter(&zipped)
	err := w.AddFS(fstest.MapFS{"hello/hello.php": {Data: []byte(`<?php /*
		Plugin Name: Hello
		Plugin ID: did:web:example.com:hello
		Version: 1.0.0
		Author: Example Project
		Security: security@example.com
		License: GPLv2 or later */`)}})
	if err := errors.Join(err, w.Close()); err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "site")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	key, err := did.GenerateKey(did.Ed25519)
	if err != nil {
		log.Fatal(err)
	}
	ctx, plugin := context.Background(), bytes.NewReader(zipped.Bytes())

	p, err := repo.ReadPackage("hello.zip", plugin, plugin.Size())
	if err != nil {
		log.Fatal(err)
	}
	options := repo.Options{Warn: func(p packspec.Problem) { fmt.Println(p) }}
	r, err := options.Open(dir, "https://example.com/")
	if err != nil {
		log.Fatal(err)
	}
	p.Key = key
	release, err := r.Publish(ctx, p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("published", p.Metadata.Slug, release.Version)
	// Output:
	// hello/hello.php:3:1: warning wp-did-method: WordPress installs only packages with a did:plc, and this is a did:web
	// published hello 1.0.0
}

func ExamplePLC_Create() {
	// A server that accepts anything stands in for the public directory.
	directory := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer directory.Close()
	resolver := &did.Resolver{Directory: directory.URL, Network: network.Options{AllowHTTP: true, AllowPrivate: true}}
	dir, err := os.MkdirTemp("", "keys")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	key, err := did.GenerateKeyFile(dir+"/signing.key", did.Ed25519)
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()

	rotationKey, err := did.GenerateKeyFile(dir+"/rotation.key", did.Secp256k1)
	if err != nil {
		log.Fatal(err)
	}
	save := func(id did.DID) error { return os.WriteFile(dir+"/did.txt", []byte(id), 0o666) }
	id, err := repo.PLC{Resolver: resolver, RotationKey: rotationKey, Save: save}.Create(ctx, key.PublicKey())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(id.Method())
	// Output: plc
}
