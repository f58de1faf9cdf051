package launch_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/launch"
)

func TestExecution(t *testing.T) {
	a := newApp(t)
	a.fep.Execution.Args = []string{"a b", "$KEPT", "cat:{workenv}/note"}
	a.fep.Execution.Env = map[string]string{
		"MODE":  "new",
		"LIST":  "first:$LIST:${MODE}s:$NONE",
		"PRICE": "$$5 $ $1 ${open",
		"TOP":   "{workenv}",
		"TOP2":  "$PACKSPEC_ROOT",
	}
	a.opts.Env = append(os.Environ(), "MODE=old", "LIST=theirs", "KEPT=kept", "PACKSPEC_ROOT=/of/another")
	a.build(slot{name: "note", content: "hello"})

	first := a.run("", "-x", "env:MODE", "env:LIST", "env:PRICE", "env:KEPT")
	if want := "a b|$KEPT|hello||-x|new|first:theirs:news:|$5 $ $1 ${open|kept"; first != want {
		t.Errorf("got %q, want %q", first, want)
	}
	if warm := a.run("", "-x", "env:MODE", "env:LIST", "env:PRICE", "env:KEPT"); warm != first {
		t.Errorf("a warm start gave %q", warm)
	}
	places := strings.Split(a.run("env:PACKSPEC_ROOT", "env:TOP", "env:TOP2", "pwd"), "|")[3:]
	for _, place := range places {
		if place != places[0] || !strings.HasPrefix(place, a.opts.CacheDir) {
			t.Errorf("the tree has the names %q", places)
		}
	}
	_, err := a.try("exit:7")
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 7 {
		t.Errorf("got %v", err)
	}
}

func TestWorkingDirectory(t *testing.T) {
	a := newApp(t)
	a.fep.Execution.WorkingDirectory = "./data"
	a.build(slot{name: "files", files: []string{"data/x", ""}})
	a.expect("pwd", filepath.Join(a.tree(), "data"))

	a.build()
	a.refuses("working directory")

	a.fep.Extensions = map[string]json.RawMessage{"x-packspec-working-directory": []byte(`"caller"`)}
	here, err := os.Getwd()
	must(t, err)
	a.build().expect("pwd", here)
}

// This one runs under an emulator too.
func TestShellScript(t *testing.T) {
	if !exists("/bin/sh") || runtime.GOOS == "windows" || runtime.GOARCH == "wasm" {
		t.Skip("there is no shell to start")
	}
	a := newApp(t)
	a.fep.Execution.EntryPoint = "run"
	a.fep.Slots = []pspf.Slot{{Name: "run", Permissions: "0755"}, {Name: "note"}}
	write := func(operations, script string) {
		a.file, a.fep.Slots[0].Operations = filepath.Join(t.TempDir(), "app.psp"), operations
		sources := []pspf.Source{{Reader: strings.NewReader(script)}, {Reader: strings.NewReader("hello")}}
		_, err := pspf.WriteFile(t.Context(), a.file, pspf.Contents{Metadata: &a.fep, Sources: sources}, pspf.WriteOptions{Key: key})
		must(t, err)
	}
	for _, operations := range []string{"raw", "gzip", "bzip2", "xz", "zstd"} {
		write(operations, "#!/bin/sh\necho \"$1\"; cat note")
		a.expect("one", "one|hello")
		a.expect("two", "two|hello")
	}
	for script, cause := range map[string]string{
		"#!/no/such/shell\n": `interpreter "/no/such/shell"`,
		"#!/bin/sh\r\n":      "carriage return",
		"echo\n":             "pack --platform " + runtime.GOOS + "/" + runtime.GOARCH,
	} {
		write("raw", script)
		a.refuses(cause)
	}
	a.fep.Slots[0].Permissions = "0644"
	write("raw", "#!/bin/sh\n")
	a.refuses("chmod +x")
}

func TestKey(t *testing.T) {
	a := newApp(t).build()
	for range 2 { // the second time a start has filled the cache
		a.opts.Key, a.opts.RequireKey = nil, true
		if err := a.refusal("key"); !errors.Is(err, packspec.ErrNoKey) {
			t.Errorf("without a key: %v", err)
		}
		a.opts.Key = pspf.KeyFromSeed("another").Public()
		if err := a.refusal("key"); !errors.Is(err, pspf.ErrUntrustedKey) {
			t.Errorf("with another key: %v", err)
		}
		a.opts.Key = "text"
		a.refuses("launch: the key")
		a.opts.Key = ed25519.PublicKey(nil) // as a map of such keys gives
		if err := a.refusal("key"); !errors.Is(err, packspec.ErrNoKey) {
			t.Errorf("with an empty key: %v", err)
		}
		a.opts.Key = key.Public()
		a.expect("ran", "ran")
	}
}

func TestNothingAlteredRuns(t *testing.T) {
	a := newApp(t)
	a.launcher = true
	a.build(slot{name: "note", content: "hello"}, slot{name: "late", lifecycle: "shutdown", content: "x"},
		slot{name: "tool", lifecycle: "dev", content: "x"})
	r, err := pspf.OpenReader(a.file)
	must(t, err)
	must(t, r.Close())
	places := map[string]uint64{
		"launcher":  r.Index.LauncherSize - 1,
		"metadata":  r.Index.MetadataOffset + 20,
		"signature": r.Index.PackageSize - 8196 + 130,
	}
	for _, s := range r.Slots[1:] {
		places[s.Name] = s.Descriptor.Offset
	}
	for _, cache := range []string{"empty", "filled"} {
		for place, offset := range places {
			alter(t, a.file, func(data []byte) { data[offset] ^= 1 })
			if out, err := a.try("ran"); out != "" || !errors.As(err, new(packspec.Problems)) {
				t.Errorf("%s, with the cache %s: printed %q: %v", place, cache, out, err)
			}
			if left := a.cached("*/*"); cache == "empty" && len(left) > 0 {
				t.Errorf("%s: left %q", place, left)
			}
			alter(t, a.file, func(data []byte) { data[offset] ^= 1 })
			if cache == "filled" {
				a.expect("ran", "ran")
			}
		}
		a.expect("ran", "ran")
	}
}

func TestUnsignedTableCannotSpoilTheCache(t *testing.T) {
	a := newFlavor(t, "probe.exe").build(slot{name: "files", files: []string{"note", "hello"}})
	r, err := pspf.OpenReader(a.file)
	must(t, err)
	must(t, r.Close())
	const secondChain = 64 + 40
	alter(t, a.file, func(data []byte) { data[r.Index.SlotTableOffset+secondChain] = 0 })
	altered := a.tree()
	alter(t, a.file, func(data []byte) { data[r.Index.SlotTableOffset+secondChain] = 1 })
	if a.tree() == altered {
		t.Error("both use one tree")
	}
}

func TestWhatCannotRun(t *testing.T) {
	for cause, change := range map[string]func(*app){
		"no entry point": func(a *app) { a.fep.Execution = nil },
		"no such file":   func(a *app) { a.fep.Execution.EntryPoint = "missing" },
		"NUL":            func(a *app) { a.fep.Execution.Args = []string{"a\x00b"} },
		`"A=B"`:          func(a *app) { a.fep.Execution.Env = map[string]string{"A=B": ""} },
		"is for aix/amd64, but this machine is " + runtime.GOOS: func(a *app) {
			a.fep.Build = &pspf.Build{Platform: "aix_x86_64"}
		},
		"expands to more than": func(a *app) {
			a.fep.Execution.Env = map[string]string{"V0": "ha"}
			for i := range 100 {
				a.fep.Execution.Env[fmt.Sprint("V", i+1)] = fmt.Sprintf("$V%d$V%[1]d", i)
			}
		},
	} {
		a := newApp(t)
		change(a)
		a.build().refuses(cause)
	}
	newFlavor(t, "").build().refuses("no command")
	newFlavor(t, "probe.exe 'open").build().refuses("not closed")
	newFlavor(t, "no-such-program").build().refuses("neither in the package nor on PATH")
}

type cancelOnWrite context.CancelFunc

func (c cancelOnWrite) Write(p []byte) (int, error) {
	c()
	return len(p), nil
}

func TestCancel(t *testing.T) {
	a := newApp(t).build(slot{name: "scratch", lifecycle: "temporary"})
	ctx, cancel := context.WithCancel(t.Context())
	opts := a.opts
	opts.Progress = func(int64, int64) { cancel() }
	if err := launch.Run(ctx, a.file, nil, opts); !errors.Is(err, context.Canceled) || len(a.cached("*")) > 0 {
		t.Errorf("while unpacking: got %v, and %q in the cache", err, a.cached("*"))
	}

	ctx, cancel = context.WithCancel(t.Context())
	opts = a.opts
	opts.Stdin, opts.Stdout = bytes.NewReader(nil), cancelOnWrite(cancel)
	if err := launch.Run(ctx, a.file, []string{"catch"}, opts); !errors.Is(err, context.Canceled) {
		t.Errorf("while running: got %v", err)
	}
	if left := a.cached("*/tree/scratch"); len(left) > 0 {
		t.Errorf("left %q", left)
	}
}
