package pspf_test

import (
	"archive/tar"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
	v, err := r.Verify(ctx, pspf.VerifyOptions{Key: key.Public(), RequireKey: true})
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
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	text, err := os.ReadFile("testdata/app.pub")
	if err != nil {
		log.Fatal(err)
	}
	key, err := pspf.ParsePublicKey(text)
	if err != nil {
		log.Fatal(err)
	}
	r, err := pspf.OpenReader("testdata/app.psp")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	err = r.Extract(ctx, dir, pspf.ExtractOptions{Key: key, RequireKey: true})
	if err != nil {
		log.Fatal(err)
	}

	files, err := os.ReadDir(dir)
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range files {
		fmt.Println(f.Name())
	}
	// Output:
	// README
	// app.conf
	// run.sh
}

func ExampleReader_Verify() {
	ctx := context.Background()
	key := pspf.KeyFromSeed("example").Public() // a real key comes from ParsePublicKey
	r, err := pspf.OpenReader("testdata/app.psp")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()

	v, err := r.Verify(ctx, pspf.VerifyOptions{Key: key, RequireKey: true, RequireLauncher: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Trust, strings.Join(v.Covered, ", ")) // verified metadata, slot data, launcher
	// Output: verified metadata, slot data, launcher
}

func ExampleReader_ExtractSlots() {
	ctx := context.Background()
	key := pspf.KeyFromSeed("example").Public() // a real key comes from ParsePublicKey
	r, err := pspf.OpenReader("testdata/app.psp")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	settings, err := r.Slot("settings")
	if err != nil {
		log.Fatal(err)
	}
	err = r.ExtractSlots(ctx, dir, []*pspf.StoredSlot{settings}, pspf.ExtractOptions{Key: key, RequireKey: true})
	if err != nil {
		log.Fatal(err)
	}

	text, err := os.ReadFile(filepath.Join(dir, settings.Destination()))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", text)
	// Output: greeting = hello
}

func ExampleStoredSlot_Open() {
	ctx := context.Background()
	key := pspf.KeyFromSeed("example").Public() // a real key comes from ParsePublicKey
	r, err := pspf.OpenReader("testdata/app.psp")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()

	if _, err := r.Verify(ctx, pspf.VerifyOptions{Key: key, RequireKey: true}); err != nil {
		log.Fatal(err)
	}
	code, err := r.Slot("code")
	if err != nil {
		log.Fatal(err)
	}
	content, err := code.Open(ctx)
	if err != nil {
		log.Fatal(err)
	}
	defer content.Close()
	for archive := tar.NewReader(content); ; {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%q has %d bytes\n", h.Name, h.Size)
	}
	// Output:
	// "README" has 12 bytes
	// "run.sh" has 11 bytes
}
