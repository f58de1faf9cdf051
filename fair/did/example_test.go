package did_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"time"

	"github.com/packspec/packspec/fair/did"
)

func ExampleParseDocument() {
	doc, err := did.ParseDocument([]byte(`{
		"id": "did:web:example.com:hello",
		"verificationMethod": [{
			"id": "#fair_1", "type": "Multikey",
			"publicKeyMultibase": "z6Mkon3Necd6NkkyfoGoHxid2znGc59LU3K7mubaRcFbLfLX"
		}],
		"service": [{
			"id": "#fairpm_repo", "type": "FairPackageManagementRepo",
			"serviceEndpoint": "https://example.com/hello.json"
		}]
	}`))
	if err != nil {
		log.Fatal(err)
	}
	url, err := doc.RepositoryURL()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(url)
	for _, k := range doc.SigningKeys() {
		fmt.Println(k.ID, k.Key.Type())
	}
	// Output:
	// https://example.com/hello.json
	// did:web:example.com:hello#fair_1 Ed25519
}

func ExampleDID_URL() {
	fmt.Println(did.DID("did:web:example.com%3A8443:plugins:hello").URL())
	// Output: https://example.com:8443/plugins/hello/did.json <nil>
}

func ExampleResolver_Resolve() {
	// A did:key needs no network. A did:plc or did:web resolves the same way.
	var resolver did.Resolver
	doc, err := resolver.Resolve(context.Background(), "did:key:z6Mkon3Necd6NkkyfoGoHxid2znGc59LU3K7mubaRcFbLfLX")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.VerificationMethods[0].PublicKeyMultibase)
	// Output: z6Mkon3Necd6NkkyfoGoHxid2znGc59LU3K7mubaRcFbLfLX
}

func ExampleVerifyLog() {
	// The owner signs a first operation, which a directory records and serves.
	rotation, err := did.GenerateKey(did.Secp256k1)
	if err != nil {
		log.Fatal(err)
	}
	op := did.Operation{
		RotationKeys: []did.DID{rotation.PublicKey().DID()},
		AlsoKnownAs:  []string{"fair://example.com"},
	}
	if err := op.Sign(rotation); err != nil {
		log.Fatal(err)
	}
	var directory did.Log
	if err := directory.Append(op, time.Now()); err != nil {
		log.Fatal(err)
	}
	audit, err := json.Marshal(directory.Entries())
	if err != nil {
		log.Fatal(err)
	}

	// Anyone who knows the DID can check what the directory serves.
	history, err := did.VerifyLog(context.Background(), op.DID(), audit)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(history.Head().AlsoKnownAs)
	// Output: [fair://example.com]
}
