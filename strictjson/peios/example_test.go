package peios_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log"

	"github.com/packspec/packspec/strictjson/peios"
)

func ExampleUnmarshal() {
	var manifest struct {
		Name string `json:"name" strictjson:"required"`
		Size uint64 `json:"size_installed"`
	}
	err := peios.Unmarshal([]byte(`{"name": "demo", "size_installed": 23, "added_later": 1e3}`), &manifest)
	fmt.Println(manifest, err)
	fmt.Println(peios.Unmarshal([]byte(`{"name": "demo", "size_installed": 23e0}`), &manifest))
	// Output:
	// {demo 23} <nil>
	// 1:36: error json-type: size_installed: expected an integer in plain digits, found 23e0
}

func ExampleSign() {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		log.Fatal(err)
	}
	digest := sha256.Sum256([]byte("the tar stream, up to its signature entry"))
	envelope, err := peios.Sign(private, digest)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(envelope.Verify(digest, public))
	fmt.Println(errors.Is(envelope.Verify(sha256.Sum256([]byte("other bytes")), public), peios.ErrSignature))
	// Output:
	// <nil>
	// true
}

func ExampleVerifyDetached() {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		log.Fatal(err)
	}
	index := []byte(`{"schema_version":1,"packages":[]}`)
	sig, err := peios.SignDetached(private, index, peios.FormEnvelope)
	if err != nil {
		log.Fatal(err)
	}
	v, err := peios.VerifyDetached(index, sig, public)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Form, v.Fingerprint == peios.Fingerprint(public))
	// Output: envelope true
}

func ExampleResolveURL() {
	for _, ref := range []string{"/p/demo.peipkg", "../pool/demo.peipkg", "http://cdn.example/demo.peipkg"} {
		if url, err := peios.ResolveURL("https://repo.example/peios", ref); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println(url)
		}
	}
	// Output:
	// https://repo.example/peios/p/demo.peipkg
	// https://repo.example/pool/demo.peipkg
	// error peios-url: the URL uses http, and only https is allowed
}

func ExampleOptions_NewZstdReader() {
	var compressed bytes.Buffer
	w, err := peios.NewZstdWriter(&compressed)
	if err != nil {
		log.Fatal(err)
	}
	_, err = w.Write(make([]byte, 1<<20))
	if err := errors.Join(err, w.Close()); err != nil {
		log.Fatal(err)
	}

	r, err := peios.Options{MaxUnpackedSize: 1000}.NewZstdReader(&compressed)
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	fmt.Println(io.Copy(io.Discard, r))
	// Output: 1000 error peios-limit: the stream decompresses to more than 1000 bytes
}
