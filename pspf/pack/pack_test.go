package pack_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/pack"
)

var key = pspf.KeyFromSeed("test")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// lay changes to a new directory, and makes files there, which hold their own
// names, and links, given as "name -> target". In a target, $ is that directory.
func lay(t *testing.T, entries ...string) {
	t.Helper()
	dir := t.TempDir()
	t.Chdir(dir)
	for _, entry := range entries {
		name, target, isLink := strings.Cut(entry, " -> ")
		must(t, os.MkdirAll(filepath.Dir(name), 0o755))
		if !isLink {
			must(t, os.WriteFile(name, []byte(name), 0o755))
		} else if runtime.GOOS == "windows" || os.Symlink(strings.Replace(target, "$", dir, 1), name) != nil {
			t.Skip("needs Unix links")
		}
	}
}

// options pack the directory app, without compiling a launcher.
func options() pack.Options {
	return pack.Options{Dir: "app", Name: "app", Version: "1", Command: "true", Key: key, Launcher: strings.NewReader("#!/bin/sh\n")}
}

// packed returns what a package unpacks to, in the terms of lay. A file that holds
// another name than app/NAME is given as "name = content".
func packed(t *testing.T, opts pack.Options) (entries []string, result *pack.Result) {
	t.Helper()
	var file bytes.Buffer
	result, err := pack.Write(t.Context(), &file, opts)
	must(t, err)
	r, err := pspf.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	must(t, err)
	dir := t.TempDir()
	must(t, r.Extract(t.Context(), dir, pspf.ExtractOptions{Key: result.Key, RequireLauncher: true}))
	fsys := os.DirFS(dir)
	must(t, fs.WalkDir(fsys, ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		if target, err := fs.ReadLink(fsys, name); err == nil {
			name += " -> " + target
		} else if data, _ := fs.ReadFile(fsys, name); string(data) != "app/"+name {
			name += " = " + string(data)
		}
		entries = append(entries, name)
		return nil
	}))
	return entries, result
}

func wantEntries(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestExclude(t *testing.T) {
	all := []string{"a.log", "build", "src/a.log", "src/build/x", "src/deep/er/a.log", "src/main"}
	var files []string
	for _, name := range all {
		files = append(files, "app/"+name)
	}
	lay(t, files...)
	for pattern, gone := range map[string]string{
		"*.log":        "a.log src/a.log src/deep/er/a.log",
		"**/*.log":     "a.log src/a.log src/deep/er/a.log",
		"/*.log":       "a.log",
		"./a.log":      "a.log",
		"src/*.log":    "src/a.log",
		"src/**/*.log": "src/a.log src/deep/er/a.log",
		"src/deep/**":  "src/deep/er/a.log",
		"build":        "build src/build/x",
		"build/":       "src/build/x",
		"build/**":     "",
		"app/src":      "",
	} {
		opts := options()
		opts.Exclude = []string{"unused", pattern}
		got, result := packed(t, opts)
		want := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(strings.Fields(gone), name) })
		if !slices.Equal(got, want) || (len(result.Notes) == 1) != (gone == "") {
			t.Errorf("%s leaves %q, with the notes %q", pattern, got, result.Notes)
		}
	}
}

func TestFollowLinks(t *testing.T) {
	lay(t, "key", "usr/python", "usr/share/a", "usr/share/same -> a", "usr/share/up -> ../python",
		"app/lib/x", "app/lib64 -> lib", "app/bin/python -> python3", "app/bin/python3 -> $/usr/python",
		"app/bin/x -> ../lib/x", "app/round -> ../app/lib/x", "app/share -> ../usr/share", "app/key -> ../key", "app/gone -> nowhere")
	opts := options()
	opts.FollowLinks, opts.Secrets = true, []string{"key"}
	got, result := packed(t, opts)
	wantEntries(t, got, "bin/python -> python3", "bin/python3 = usr/python", "bin/x -> ../lib/x", "gone -> nowhere", "lib/x", "lib64 -> lib",
		"round = app/lib/x", "share/a = usr/share/a", "share/same -> a", "share/up = usr/python")
	wantEntries(t, result.Notes, "key is left out: it is the key or the output")

	opts = options()
	opts.FollowLinks, opts.Operations, opts.Exclude = true, "gzip", []string{"gone", "share/", "bin", "key", "round"}
	got, _ = packed(t, opts)
	wantEntries(t, got, "lib/x", "lib64/x = app/lib/x")
}

func TestLinksThatCannotBeFollowed(t *testing.T) {
	lay(t, "app/a -> ../one", "one/b -> ../two", "two/c -> ../one", "app/gone -> $/nowhere", "app/up -> ..")
	for _, operations := range []string{"tar", "raw"} {
		opts := options()
		opts.FollowLinks, opts.Operations = true, operations
		_, err := pack.Write(t.Context(), io.Discard, opts)
		problems, _ := errors.AsType[packspec.Problems](err)
		var named []string
		for _, p := range problems {
			if named = append(named, p.Entry); !strings.Contains(p.Message, "cannot be followed") {
				t.Errorf("no cause in %v", p)
			}
		}
		wantEntries(t, named, "a/b/c", "gone", "up")
	}
}

func TestOutputWithinDir(t *testing.T) {
	const killed = "app/.tmp-extract-stage-ABC"
	lay(t, "app/main", "app/.tmp-ABCDEFGHIJKLMNOPQRSTUVWXYZ", "app/.tmp-notes", killed+"/new/app.psp")
	var runs [2][]byte
	for i := range runs {
		_, err := pack.WriteFile(t.Context(), "app/app.psp", options())
		must(t, err)
		runs[i], err = os.ReadFile("app/app.psp")
		must(t, err)
	}
	if _, err := os.Lstat(killed); err == nil && runtime.GOARCH != "wasm" { // which has no locks
		t.Error("what a killed run left is still there")
	}
	must(t, os.MkdirAll(killed, 0o700))
	must(t, os.Remove("app/.tmp-ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
	f, err := os.Create("app/app.psp")
	must(t, err)
	_, err = pack.Write(t.Context(), f, options())
	must(t, errors.Join(err, f.Close()))
	if streamed, _ := os.ReadFile("app/app.psp"); !bytes.Equal(runs[0], runs[1]) || !bytes.Equal(runs[0], streamed) {
		t.Error("an output, or the temporary file of another run, was packed")
	}

	_, err = pack.WriteFile(t.Context(), "app/main", options())
	if data, _ := os.ReadFile("app/main"); err == nil || string(data) != "app/main" {
		t.Errorf("a source was overwritten: %v", err)
	}
}

func TestOutputOfAnotherRunStaysOut(t *testing.T) {
	lay(t, "app/main")
	var other []byte
	opts := options()
	opts.Progress = func(int64, int64) { // first called for the launcher, before any file is listed
		if other == nil {
			_, err := pack.WriteFile(t.Context(), "app/app.psp", options())
			must(t, err)
			other, err = os.ReadFile("app/app.psp")
			must(t, err)
		}
	}
	_, err := pack.WriteFile(t.Context(), "app/app.psp", opts)
	must(t, err)
	if got, _ := os.ReadFile("app/app.psp"); !bytes.Equal(got, other) {
		t.Error("the other run's package was packed")
	}
}

func TestThrowawayKey(t *testing.T) {
	lay(t, "app/main")
	var keys [2][]byte
	for i := range keys {
		opts := options()
		opts.Key = nil
		_, result := packed(t, opts)
		keys[i] = result.Key
	}
	if bytes.Equal(keys[0], keys[1]) {
		t.Error("two packages have one throwaway key")
	}
}

func TestScriptTiedToThisMachine(t *testing.T) {
	lay(t, "app/bin/python", "app/bin/python3 -> python")
	python, err := filepath.Abs("app/bin/python")
	must(t, err)
	must(t, os.WriteFile("app/bin/pip", []byte("#!"+python+"\n"), 0o755))
	opts := options()
	opts.Command = "{workenv}/bin/pip list"
	if _, result := packed(t, opts); !strings.Contains(result.Warnings.Error(), "other machines do not have") {
		t.Errorf("got %v", result.Warnings)
	}
}

func TestScriptIsRunByThePackedInterpreter(t *testing.T) {
	lay(t, "my app/bin/python", "app -> my app")
	dir, err := os.Getwd()
	must(t, err)
	for script, want := range map[string][]string{
		"#!$/app/bin/python -I\r\n":                                   {"bin/python", "-I", "{workenv}/bin/tool", "x"},
		"#!/bin/sh\n'''exec' \"$/my app/bin/python\" \"$0\" \"$@\"\n": {"bin/python", "{workenv}/bin/tool", "x"},
		"#!/bin/sh\necho $/app/bin/python\n":                          {"bin/tool", "x"},
		"#!\n":                                                        {"bin/tool", "x"},
	} {
		must(t, os.WriteFile("app/bin/tool", []byte(strings.Replace(script, "$/", dir+"/", 1)), 0o755))
		opts := options()
		opts.Command, opts.EntryPoint, opts.Args = "", "bin/tool", []string{"x"}
		_, err := pack.WriteFile(t.Context(), "app.psp", opts)
		must(t, err)
		r, err := pspf.OpenReader("app.psp")
		must(t, err)
		wantEntries(t, append([]string{r.Metadata.Execution.EntryPoint}, r.Metadata.Execution.Args...), want...)
		must(t, r.Close())
	}
}

func TestWrongOptions(t *testing.T) {
	lay(t, "app/bin/main")
	archive := func(o *pack.Options) { o.Dir, o.Archive = "", strings.NewReader("") }
	for text, edit := range map[string]func(*pack.Options){
		"a directory or an archive":   func(o *pack.Options) { o.Dir = "" },
		"an entry point or a command": func(o *pack.Options) { o.EntryPoint = "bin/main" },
		"not with a command":          func(o *pack.Options) { o.WorkingDirectory = "bin" },
		"unpack it":                   func(o *pack.Options) { archive(o); o.FollowLinks = true },
		"an archive needs":            func(o *pack.Options) { archive(o); o.Operations = "gzip" },
		"directories need":            func(o *pack.Options) { o.Command, o.EntryPoint, o.Operations = "", "bin/main", "gzip" },
		"must be OS/ARCH":             func(o *pack.Options) { o.Platform = "../linux/x86_64" },
		"cannot start programs":       func(o *pack.Options) { o.Platform = "js/wasm" },
		"pack: gzip has compression":  func(o *pack.Options) { o.Level = 10 },
		"pattern is empty":            func(o *pack.Options) { o.Exclude = []string{""} },
	} {
		opts := options()
		edit(&opts)
		if _, err := pack.Write(t.Context(), io.Discard, opts); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
}
