package fair_test

import (
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
)

const hello = `{
  "@context": "https://fair.pm/ns/metadata/v1",
  "id": "did:web:example.com:hello",
  "type": "wp-plugin",
  "license": "GPL-2.0-or-later",
  "authors": [{"name": "Example Project"}],
  "security": [{"email": "security@example.com"}],
  "releases": [
    {"version": "1.0", "artifacts": {"package": {"url": "https://example.com/1.zip"}}},
    {"version": "2.0", "artifacts": {"package": {"url": "https://example.com/2.zip"}},
     "requires": {"env:php": ">=8.3"}}
  ]
}`

func ExampleParseMetadata() {
	m, err := fair.ParseMetadata([]byte(hello))
	if err != nil {
		log.Fatal(err)
	}
	r := m.Latest()
	fmt.Println(m.ID, r.Version, r.Artifacts[fair.PackageArtifact][0].URL)
	// Output: did:web:example.com:hello 2.0 https://example.com/2.zip
}

func ExampleCheckMetadata() {
	m, problems := fair.CheckMetadata([]byte(strings.Replace(hello, `"2.0"`, `"v2.0"`, 1)))
	fmt.Println(problems.Errors())
	fmt.Println("still usable:", m.Latest().Version)
	// Output:
	// 10:17: error version-syntax: releases[1].version: "v2.0" is not a version; write "2.0"
	// still usable: 1.0
}

func ExampleMetadata_Select() {
	data := []byte(hello)

	m, problems := fair.CheckMetadata(data)
	if m == nil {
		log.Fatal(problems.Err())
	}
	release, err := m.Select(fair.Criteria{Environment: fair.Environment{"env:php": "7.4.3-4ubuntu2.29"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(release.Version)
	// Output: 1.0
}

func ExampleMetadata_Candidates() {
	m, err := fair.ParseMetadata([]byte(hello))
	if err != nil {
		log.Fatal(err)
	}
	for r, reasons := range m.Candidates(fair.Criteria{Environment: fair.Environment{"env:php": "8.2.37"}}) {
		if reasons == nil {
			fmt.Println("version", r.Version, "will do")
			break
		}
		fmt.Println(reasons[0].Message)
	}
	// Output:
	// version 2.0 requires env:php >=8.3, but the environment has 8.2.37
	// version 1.0 will do
}

func ExampleMetadata_Validate() {
	m := fair.Metadata{
		Context:  fair.Context{URL: fair.MetadataContext},
		ID:       "did:web:example.com:hello",
		Type:     "wp-plugin",
		License:  "GPLv2 or later",
		Authors:  []fair.Person{{Name: "Example Project"}},
		Security: []fair.Contact{{Email: "security@example.com"}},
		Releases: []fair.Release{},
	}
	fmt.Println(errors.Is(m.Validate(), fair.ErrLicense))
	m.License = m.License.Suggest()
	fmt.Println(m.License, m.Validate())
	// Output:
	// true
	// GPL-2.0-or-later <nil>
}

func ExampleConstraint_Allows() {
	c := fair.Constraint(">=7.4 <8.3")
	fmt.Println(c.Allows("8.2.37"), c.Allows("8.10"))
	// Output: true false
}

func ExampleVerifyArtifact() {
	key, err := did.GenerateKey(did.Ed25519)
	if err != nil {
		log.Fatal(err)
	}
	doc := did.NewDocument("did:web:example.com:hello", "https://example.com/hello/metadata.json", key.PublicKey())
	a, err := fair.SignArtifact(doc, key, fair.Artifact{URL: "https://example.com/1.zip"}, strings.NewReader("the package"))
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(fair.VerifyArtifact(doc, a, strings.NewReader("the package")))
	err = fair.VerifyArtifact(doc, a, strings.NewReader("something else"))
	fmt.Println(errors.Is(err, fair.ErrChecksum))
	// Output:
	// <nil>
	// true
}
