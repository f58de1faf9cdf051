package pack_test

import (
	"bytes"
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/pack"
)

// TestMain lets the test's own executable be the program in a package.
func TestMain(m *testing.M) {
	if name := os.Getenv("PACKED_AS"); name != "" {
		data, _ := os.ReadFile(os.Args[len(os.Args)-1])
		fmt.Printf("%s %q %s", name, os.Args[1:], data)
		os.Exit(7)
	}
	os.Exit(m.Run())
}

// withGo skips the test unless the go command can be run, and gives it a cache
// directory of its own, but for Go's.
func withGo(t *testing.T) (cache string) {
	t.Helper()
	settings, err := exec.CommandContext(t.Context(), "go", "env", "GOCACHE", "GOMODCACHE", "GOENV").Output()
	if err != nil || testing.Short() {
		t.Skip("compiles the launcher, which needs the go command and some time")
	}
	lines := strings.Split(string(settings), "\n")
	for i, name := range []string{"GOCACHE", "GOMODCACHE", "GOENV"} {
		t.Setenv(name, lines[i])
	}
	variable := map[string]string{"windows": "LocalAppData", "darwin": "HOME"}[runtime.GOOS]
	t.Setenv(cmp.Or(variable, "XDG_CACHE_HOME"), t.TempDir())
	cache, err = os.UserCacheDir()
	must(t, err)
	return cache
}

func TestPackagesRun(t *testing.T) {
	withGo(t)
	self, err := os.Executable()
	must(t, err)
	program, err := os.ReadFile(self)
	must(t, err)
	lay(t, "note.txt", "app/bin/other")
	must(t, os.WriteFile("app/bin/app.exe", program, 0o755))

	for name, opts := range map[string]pack.Options{
		"fep0002": {EntryPoint: "bin/app.exe", Args: []string{"a b"}},
		"flavor":  {Command: `{workenv}/bin/app.exe "a b"`},
	} {
		opts.Dir, opts.Name, opts.Version, opts.Key, opts.Operations = "app", "app", "1.0.0", key, "tar.zst"
		opts.Env = map[string]string{"PACKED_AS": name}
		out, err := filepath.Abs(name + " (1).exe")
		must(t, err)
		result, err := pack.WriteFile(t.Context(), out, opts)
		must(t, err)
		if len(result.Warnings)+len(result.Notes) > 0 {
			t.Errorf("%s: got %+v", name, result)
		}
		got, err := exec.CommandContext(t.Context(), out, "note.txt").CombinedOutput()
		exit, _ := errors.AsType[*exec.ExitError](err)
		if want := name + ` ["a b" "note.txt"] note.txt`; string(got) != want || exit == nil || exit.ExitCode() != 7 {
			t.Errorf("%s printed %q, want %q: %v", name, got, want, err)
		}
	}

	if runtime.GOOS == "windows" {
		return
	}
	must(t, os.Remove("app/bin/app.exe"))
	for content, text := range map[string]string{
		"\x7fELF for a processor that there is not": "was not compiled for",
		"#!/bin/sh\r\n":     "carriage return",
		"\ufeff#!/bin/sh\n": "does not start with #!",
	} {
		must(t, os.WriteFile("app/bin/other", []byte(content), 0o755))
		result, err := pack.WriteFile(t.Context(), "other.psp", pack.Options{Dir: "app", Name: "app", Version: "1", EntryPoint: "bin/other"})
		must(t, err)
		if len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0].Message, text) {
			t.Errorf("%q draws %v", content, result.Warnings)
		}
	}
}

func TestLauncherIsAlwaysTheSame(t *testing.T) {
	cache := withGo(t)
	want, err := pack.Launcher(t.Context(), "")
	must(t, err)
	if len(want) >= 5_600_000 {
		t.Errorf("the launcher has %d bytes", len(want))
	}
	cached, _ := filepath.Glob(filepath.Join(cache, "packspec-launchers", "*"))
	if len(cached) != 1 {
		t.Fatalf("the cache has %q", cached)
	}
	must(t, os.Truncate(cached[0], 1<<20))

	t.Chdir(t.TempDir())
	for name, value := range map[string]string{
		"GOFLAGS": "-tags=purego", "GOOS": "plan9", "GOAMD64": "v3", "CGO_ENABLED": "1", "GOPROXY": "off",
	} {
		t.Setenv(name, value)
	}
	if got, err := pack.Launcher(t.Context(), runtime.GOOS+"/"+runtime.GOARCH); err != nil || !bytes.Equal(got, want) {
		t.Errorf("a damaged cache and other settings give another launcher: %v", err)
	}
	if _, err := pack.Launcher(t.Context(), "linux/x86"); err == nil || !strings.Contains(err.Error(), "go tool dist list") {
		t.Errorf("an unknown platform gives %v", err)
	}
}

func TestWithoutGo(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := pack.Launcher(t.Context(), "linux/amd64"); err == nil || !strings.Contains(err.Error(), "needs Go") {
		t.Errorf("got %v", err)
	}
}

func TestLauncherSourceIsWhole(t *testing.T) {
	withGo(t)
	const module = "github.com/packspec/packspec"
	const format = `{{$p := .ImportPath}}{{range .GoFiles}}{{$p}}/{{.}} {{end}}{{range .SFiles}}{{$p}}/{{.}} {{end}}` +
		`{{range .HFiles}}{{$p}}/{{.}} {{end}}{{range .EmbedFiles}}{{$p}}/{{.}} {{end}}`
	for _, platform := range []string{"linux/amd64", "darwin/arm64", "windows/amd64"} {
		cmd := exec.CommandContext(t.Context(), "go", "list", "-tags=packspec_launcher", "-deps", "-f", format, module+"/examples/launcher")
		cmd.Env = append(os.Environ(), "GOOS="+path.Dir(platform), "GOARCH="+path.Base(platform))
		out, err := cmd.Output()
		must(t, err)
		ours := 0
		for name := range strings.FieldsSeq(string(out)) {
			if name, ok := strings.CutPrefix(name, module+"/"); ok {
				if _, err := fs.Stat(packspec.LauncherSource(), name); err != nil {
					t.Errorf("the launcher for %s needs %s: add it to launcher_source.go", platform, name)
				}
				ours++
			}
		}
		if ours == 0 {
			t.Errorf("go list printed %q", out)
		}
	}
}

// Once pack is installed, compiling the launcher must need no download.
func TestLauncherNeedsNoOtherModule(t *testing.T) {
	withGo(t)
	modules := func(program string) []string {
		const format = "{{with .Module}}{{.Path}}{{end}}"
		out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", format, "../../examples/"+program).Output()
		must(t, err)
		return strings.Fields(string(out))
	}
	installed := modules("pack")
	for _, module := range modules("launcher") {
		if !slices.Contains(installed, module) {
			t.Errorf("only the launcher needs %s", module)
		}
	}
}

// The examples have no output to compare, since they must be skipped without Go.
func TestExamples(t *testing.T) {
	withGo(t)
	forARM := func() {
		_, err := pack.WriteFile(t.Context(), "hello.psp", pack.Options{
			Dir: "hello", Name: "hello", Version: "1.0.0", EntryPoint: "bin/hello",
			Platform: "linux/arm64", Key: pspf.KeyFromSeed("example"),
		})
		must(t, err)
	}
	for _, c := range []struct {
		platform string
		example  func()
	}{{"", ExampleWriteFile}, {"", ExampleLauncher}, {"linux_arm64", forARM}} {
		lay(t, "hello/bin/hello")
		must(t, os.WriteFile("hello/bin/hello", []byte("#!/bin/sh\n"), 0o755))
		c.example()
		r, err := pspf.OpenReader("hello.psp")
		must(t, err)
		_, err = r.Verify(t.Context(), pspf.VerifyOptions{Key: pspf.KeyFromSeed("example").Public(), RequireLauncher: true})
		must(t, err)
		if c.platform != "" {
			launcher, err := elf.NewFile(r.Launcher())
			if must(t, err); launcher.Machine != elf.EM_AARCH64 || r.Metadata.Build.Platform != c.platform {
				t.Errorf("the package is for %s, and its launcher for %v", r.Metadata.Build.Platform, launcher.Machine)
			}
		}
		must(t, r.Close())
	}
}
