package pack_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/pack"
)

// This needs the go command, which compiles the launcher.
func ExampleWriteFile() {
	ctx := context.Background()
	key := pspf.KeyFromSeed("example") // a real key comes from pspf.ParsePrivateKey

	result, err := pack.WriteFile(ctx, "hello.psp", pack.Options{
		Dir:        "hello",
		Name:       "hello",
		Version:    "1.0.0",
		EntryPoint: "bin/hello",
		Exclude:    []string{".git", "*.log"},
		Key:        key,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range result.Warnings {
		log.Print(warning)
	}
	fmt.Printf("signed with key %x\n", result.Key)
}

// A package of several slots, each with a lifecycle of its own.
func ExampleLauncher() {
	ctx := context.Background()
	key := pspf.KeyFromSeed("example")

	launcher, err := pack.Launcher(ctx, "") // for this platform; another is named as in "linux/arm64"
	if err != nil {
		log.Fatal(err)
	}
	warnings, err := pspf.WriteFile(ctx, "hello.psp", pspf.Contents{
		Launcher: bytes.NewReader(launcher),
		Metadata: &pspf.Metadata{
			Package:   pspf.Package{Name: "hello", Version: "1.0.0"},
			Execution: &pspf.Execution{EntryPoint: "bin/hello"},
			Slots: []pspf.Slot{
				{Name: "files", Operations: "tar.zst"},
				{Name: "hello.conf", Lifecycle: pspf.LifecycleConfig},
			},
		},
		Sources: []pspf.Source{
			{FS: os.DirFS("hello")},
			{Reader: strings.NewReader("greeting = hello\n")},
		},
	}, pspf.WriteOptions{Key: key, RequireEntryPoint: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(warnings)
}
