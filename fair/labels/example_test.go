package labels_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/packspec/packspec/fair/labels"
	"github.com/packspec/packspec/fair/network"
)

func Example() {
	list, err := labels.ParseList([]byte(`[{
		"source": "https://labels.example.com", "date": "2026-03-02T08:30:00Z", "sig": "",
		"subject": "fairpm:did:web:example.com:hello/releases/1.2.0",
		"value": "!block", "context": {"message": "Sends passwords away."}}]`))
	if err != nil {
		log.Fatal(err)
	}
	index := labels.Index{Name: "Example", Reasons: map[string]labels.Reason{"malware": {Name: "Malware"}}}
	handler, err := labels.NewHandler(index, list, func(_ *http.Request, r labels.Report) error {
		fmt.Println("reported:", r.Subject)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}

	server := httptest.NewTLSServer(handler)
	defer server.Close()
	settings := network.Options{AllowPrivate: true, Transport: server.Client().Transport}
	ctx := context.Background()

	labeler := &labels.Client{URL: server.URL, Network: settings}
	found, err := labeler.Query(ctx, labels.NewSubject("did:web:example.com:hello", "1.2.0"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(found)
	err = labeler.Report(ctx, labels.NewSubject("did:web:example.com:hello", "1.3.0"), "malware", "So does this one.")
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// [!block by https://labels.example.com: Sends passwords away.]
	// reported: fairpm:did:web:example.com:hello/releases/1.3.0
}
