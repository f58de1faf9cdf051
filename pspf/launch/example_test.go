package launch_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/launch"
)

// This runs hello.psp only if the key in publisher.pub signed it.
func ExampleRun() {
	ctx := context.Background()

	data, err := os.ReadFile("publisher.pub")
	if err != nil {
		log.Fatal(err)
	}
	key, err := pspf.ParsePublicKey(data)
	if err != nil {
		log.Fatal(err)
	}
	err = launch.Run(ctx, "hello.psp", []string{"world"}, launch.Options{
		Key:        key,
		RequireKey: true,
		Stdout:     os.Stdout,
		Stderr:     os.Stderr,
	})
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		fmt.Println("the program ran, and exited with", exit.ExitCode())
	} else if err != nil {
		log.Fatal(err)
	}
}

func ExampleMain() {
	launch.Main(launch.Options{})
}

func ExampleVerify() {
	ctx := context.Background()

	damaged, err := launch.Verify(ctx, "hello.psp", launch.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if len(damaged) > 0 {
		fmt.Println("repairing", damaged)
		if err := launch.Repair(ctx, "hello.psp", launch.Options{}); err != nil {
			log.Fatal(err)
		}
	}
}

// The examples start a program, so they cannot state their output for every system.
func TestExamples(t *testing.T) {
	if !exists("/bin/sh") || runtime.GOOS == "windows" || runtime.GOARCH == "wasm" {
		t.Skip("there is no shell to start")
	}
	t.Chdir(t.TempDir())
	t.Setenv("PACKSPEC_CACHE", "cache")
	must(t, os.WriteFile("publisher.pub", key[32:], 0o644))
	_, err := pspf.WriteFile(t.Context(), "hello.psp", pspf.Contents{
		Metadata: &pspf.Metadata{
			Package:   pspf.Package{Name: "hello", Version: "1.0.0"},
			Execution: &pspf.Execution{EntryPoint: "hello"},
			Slots:     []pspf.Slot{{Name: "hello", Permissions: "0755"}},
		},
		Sources: []pspf.Source{{Reader: strings.NewReader("#!/bin/sh\necho hello, $1; rm hello; exit 3\n")}},
	}, pspf.WriteOptions{Key: key})
	must(t, err)

	out, err := os.Create("out")
	must(t, err)
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = out
	ExampleRun()
	ExampleVerify()
	ExampleVerify()
	must(t, out.Close())
	got, err := os.ReadFile("out")
	if want := "hello, world\nthe program ran, and exited with 3\nrepairing [hello]\n"; string(got) != want {
		t.Errorf("printed %q: %v", got, err)
	}
}
