package network_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/network"
)

// A test can serve a did:web on loopback, since the transport of an
// httptest.Server takes requests for example.com to that server.
func ExampleOptions() {
	handler := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		doc := did.NewDocument("did:web:example.com:hello", "https://example.com/hello/metadata.json")
		if err := json.NewEncoder(w).Encode(doc); err != nil {
			log.Print(err)
		}
	})

	server := httptest.NewTLSServer(handler)
	defer server.Close()
	settings := network.Options{AllowPrivate: true, Transport: server.Client().Transport}
	resolver := &did.Resolver{Network: settings}
	doc, err := resolver.Resolve(context.Background(), "did:web:example.com:hello")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.RepositoryURL())
	// Output: https://example.com/hello/metadata.json <nil>
}
