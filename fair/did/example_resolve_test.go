package did_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
)

func ExampleResolver() {
	// A server on this machine stands in for the directory of did:plc.
	directory := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{
			"id": "did:plc:abcdefghijklmnopqrstuvwx",
			"verificationMethod": [{"id": "#fair_1", "type": "Multikey", "publicKeyMultibase": "z6Mkon3Necd6NkkyfoGoHxid2znGc59LU3K7mubaRcFbLfLX"}],
			"service": [{"id": "#fairpm_repo", "type": "FairPackageManagementRepo", "serviceEndpoint": "https://example.com/hello.json"}]
		}`)
	}))
	defer directory.Close()
	resolver := &did.Resolver{Directory: directory.URL, Network: network.Options{AllowHTTP: true, AllowPrivate: true}}
	ctx := context.Background()

	doc, err := resolver.Resolve(ctx, "did:plc:abcdefghijklmnopqrstuvwx")
	if err != nil {
		log.Fatal(err)
	}
	url, err := doc.RepositoryURL()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(url, len(doc.SigningKeys()))
	// Output: https://example.com/hello.json 1
}

func ExampleResolver_VerifyAlias() {
	ctx, doc := context.Background(), &did.Document{ID: "did:web:example.com", AlsoKnownAs: []string{"fair://example.com"}}
	resolver := &did.Resolver{LookupTXT: func(context.Context, string) ([]string, error) {
		return []string{"did=did:web:example.com"}, nil
	}}

	domain, err := resolver.VerifyAlias(ctx, doc)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(domain)
	// Output: example.com
}
