package peipkg_test

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"log"
	"os"

	"github.com/packspec/packspec/strictjson/peios"
	"github.com/packspec/packspec/strictjson/peios/peipkg"
)

const samples = "../../../examples/peipkg/testdata/"

func ExampleVerify() {
	ctx, keyName, name := context.Background(), samples+"signer.pub", samples+"repo/p/demo.peipkg"

	keyFile, err := os.ReadFile(keyName)
	if err != nil {
		log.Fatal(err)
	}
	key, err := peios.ParsePublicKey(keyFile)
	if err != nil {
		log.Fatal(err)
	}
	file, err := os.Open(name)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	pkg, err := peipkg.Verify(ctx, file, peipkg.Options{Keys: []ed25519.PublicKey{key}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pkg.Name, pkg.Version, pkg.Trust)
	// Output: demo 1.0-1 verified
}

func ExampleVerifyRepository() {
	ctx, place := context.Background(), samples+"repo"
	const fingerprint = "34750f98bd59fcfc946da45aaabe933be154a4b5094e1c4abf42866505f3c97e"

	anchor, err := peios.ParseDigest(fingerprint)
	if err != nil {
		log.Fatal(err)
	}
	repo, err := peipkg.VerifyRepository(ctx, place, peipkg.RepositoryOptions{Anchors: []peios.Digest{anchor}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(repo.Name, repo.IndexVersion, repo.Packages)
	// Output: demo-repo 3 1
}
