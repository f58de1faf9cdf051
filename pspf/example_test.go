package pspf_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing/fstest"

	"github.com/packspec/packspec/pspf"
)

func ExampleParseMetadata() {
	m, err := pspf.ParseMetadata([]byte(`{
		"slots": [],
		"package": {"version": "1.0.0", "name": "test"},
		"format_version": "2025.0.0"
	}`))
	if err != nil {
		log.Fatal(err)
	}
	text, err := m.Canonical()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", text)
	// Output: {"format_version":"2025.0.0","package":{"name":"test","version":"1.0.0"},"slots":[]}
}

func ExampleCheckMetadata() {
	_, problems := pspf.CheckMetadata([]byte(`{"format_version": "2025.0.0", "slots": [],
"package": {"name": "app", "version": "latest"},
"execution": {"entry_point": "../run"}}`))
	fmt.Println(problems)
	fmt.Println(errors.Is(problems, pspf.ErrPathTraversal))
	// Output:
	// 2:39: error ERROR_INVALID_PATTERN (1102): package.version: "latest" must be numbers joined by dots, with an optional suffix after - or +
	// 3:30: error ERROR_PATH_TRAVERSAL (1300): execution.entry_point: the path "../run" has a ".." component, which could lead out of the destination
	// true
}

func ExampleNewDiagnostic() {
	_, problems := pspf.CheckMetadata([]byte(`{"format_version": "2026.0.0"}`))
	text, err := json.Marshal(pspf.NewDiagnostic(problems[0]))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", text)
	// Output: {"error":1003,"field":"format_version","message":"version \"2026.0.0\" is not supported; only 2025.0.0 is","expected":"2025.0.0","actual":"2026.0.0","line":1,"column":20}
}

func ExampleFlavorMetadata_ToFEP0002() {
	f, err := pspf.ParseFlavorMetadata([]byte(`{"format": "PSPF/2025", "package": {"name": "My App", "version": "1.0"}}`))
	if err != nil {
		log.Fatal(err)
	}
	m, lost := f.ToFEP0002()
	fmt.Println(m.Package.Name)
	fmt.Println(lost)
	// Output:
	// my-app
	// warning WARNING_NOT_CONVERTED: package.name: changed from "My App" to "my-app", since FEP-0002 does not allow it
}

func ExampleWrite() {
	ctx := context.Background()
	key := pspf.KeyFromSeed("example") // a real key comes from ParsePrivateKey

	var file bytes.Buffer
	warnings, err := pspf.Write(ctx, &file, pspf.Contents{
		Launcher: strings.NewReader("#!/bin/sh\nexit 0\n"),
		Flavor: &pspf.FlavorMetadata{
			Package:   pspf.FlavorPackage{Name: "hello", Version: "1.0.0"},
			Execution: &pspf.FlavorExecution{Command: "sh {workenv}/run.sh"},
			Slots:     []pspf.FlavorSlot{{ID: "files", Operations: "tar.gz"}},
		},
		Sources: []pspf.Source{{FS: fstest.MapFS{"run.sh": {Data: []byte("echo hello")}}}},
	}, pspf.WriteOptions{Key: key})
	if err != nil {
		log.Fatal(err)
	}

	r, err := pspf.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		log.Fatal(err)
	}
	v, err := r.Verify(ctx, pspf.VerifyOptions{Key: key.Public()})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(warnings)
	fmt.Printf("%s, %v: %q\n", r.Flavor.Package.Name, v.Trust, v.Covered)
	// Output:
	// no problems
	// hello, verified: ["metadata" "slot data" "launcher"]
}

func ExampleReader_Extract() {
	ctx, key := context.Background(), pspf.KeyFromSeed("example")
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	name := filepath.Join(dir, "notes.psp")
	_, err = pspf.WriteFile(ctx, name, pspf.Contents{
		Metadata: &pspf.Metadata{
			Package: pspf.Package{Name: "notes", Version: "1.0.0"},
			Slots:   []pspf.Slot{{Name: "notes.txt", Operations: "zstd"}},
		},
		Sources: []pspf.Source{{Reader: strings.NewReader("remember the milk")}},
	}, pspf.WriteOptions{Key: key})
	if err != nil {
		log.Fatal(err)
	}

	r, err := pspf.OpenReader(name)
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	if err := r.Extract(ctx, dir, pspf.ExtractOptions{Key: key.Public()}); err != nil {
		log.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(dir, "notes.txt"))
	fmt.Println(string(text), err)
	// Output: remember the milk <nil>
}
