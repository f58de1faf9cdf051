package pack

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/atomicfile"
)

// keepLaunchers is how long a compiled launcher stays in the cache.
const keepLaunchers = 30 * 24 * time.Hour

// buildFlags keep paths, versions of the checkout and debugging data out. The tag
// drops the parts of pspf that a launcher never calls.
var buildFlags = []string{
	"-trimpath", "-buildvcs=false", "-pgo=off", "-tags=packspec_launcher", "-ldflags=-s -w -buildid=",
}

// buildEnv takes the place of the user's settings that would change the launcher's
// bytes, or tie it to this machine's processor or C library. The settings for
// finding modules and toolchains stay theirs.
var buildEnv = []string{
	"GO111MODULE=on", "GOWORK=off", "GOFLAGS=-mod=readonly", "CGO_ENABLED=0", "GOFIPS140=off",
	"GO386=sse2", "GOAMD64=v1", "GOARM=6", "GOARM64=v8.0",
}

// Launcher returns this module's launcher for a platform such as "linux/arm64",
// or for this one if platform is empty. It is the program examples/launcher, in the
// version of this package. One version of Go always gives the same bytes.
//
// The first call for a platform runs go build, which downloads any modules that
// are not in Go's cache. The result is kept in packspec-launchers under
// [os.UserCacheDir], which may be deleted at any time.
func Launcher(ctx context.Context, platform string) ([]byte, error) {
	platform, err := parsePlatform(platform)
	if err != nil {
		return nil, err
	}
	key, err := launcherKey(ctx, platform)
	if err != nil {
		return nil, err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return compile(ctx, platform)
	}
	cached := filepath.Join(cache, "packspec-launchers", key)
	if program := load(cached); program != nil {
		return program, nil
	}
	program, err := compile(ctx, platform)
	if err == nil {
		store(cached, program)
	}
	return program, err
}

// parsePlatform checks the form of a platform. Whether there is one of that name
// is for the go command to say.
func parsePlatform(platform string) (string, error) {
	platform = cmp.Or(platform, runtime.GOOS+"/"+runtime.GOARCH)
	isName := func(s string) bool { return s != "" && strings.Trim(s, "abcdefghijklmnopqrstuvwxyz0123456789") == "" }
	switch system, arch, _ := strings.Cut(platform, "/"); {
	case !isName(system) || !isName(arch):
		const msg = "pack: the platform %q must be OS/ARCH as Go spells them, " +
			"such as linux/amd64, darwin/arm64 or windows/amd64"
		return "", fmt.Errorf(msg, platform)
	case arch == "wasm":
		return "", fmt.Errorf("pack: there is no launcher for %s, which cannot start programs", platform)
	}
	return platform, nil
}

// launcherKey returns a file name that changes with all that goes into a launcher.
func launcherKey(ctx context.Context, platform string) (string, error) {
	version, err := goCommand(ctx, os.TempDir(), platform, "env", "GOVERSION", "GOEXPERIMENT")
	if err != nil {
		return "", err
	}
	h, source := sha256.New(), packspec.LauncherSource()
	fmt.Fprintf(h, "%q %q %q\n", version, buildFlags, buildEnv)
	err = fs.WalkDir(source, ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		data, err := fs.ReadFile(source, name)
		fmt.Fprintf(h, "%q %d\n%s", name, len(data), data)
		return err
	})
	return fmt.Sprintf("%s-%x", strings.Replace(platform, "/", "-", 1), h.Sum(nil)[:16]), err
}

func compile(ctx context.Context, platform string) ([]byte, error) {
	dir, err := os.MkdirTemp("", "packspec-launcher-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, packspec.LauncherSource()); err != nil {
		return nil, err
	}
	args := slices.Concat([]string{"build", "-o", "program"}, buildFlags, []string{"./examples/launcher"})
	if _, err := goCommand(ctx, dir, platform, args...); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(dir, "program"))
}

// goCommand runs the go command in dir, set up to build for platform.
func goCommand(ctx context.Context, dir, platform string, args ...string) ([]byte, error) {
	system, arch, _ := strings.Cut(platform, "/")
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir = dir
	cmd.Env = slices.Concat(cmd.Environ(), buildEnv, []string{"GOOS=" + system, "GOARCH=" + arch})
	if args[0] == "build" {
		cmd.Env = append(cmd.Env, "GOTMPDIR="+dir) // so that an interrupted build leaves nothing
	}
	cmd.WaitDelay = time.Second
	out, err := cmd.Output()
	failed, ran := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil:
		return out, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !ran:
		const msg = "pack: compiling the launcher needs Go; " +
			"install it, or give a launcher that was compiled elsewhere (pack --launcher): %w"
		return nil, fmt.Errorf(msg, err)
	case bytes.Contains(failed.Stderr, []byte("unsupported GOOS/GOARCH")):
		return nil, fmt.Errorf(`pack: Go has no platform %s; "go tool dist list" shows those that it has`, platform)
	}
	said := strings.ReplaceAll(strings.TrimSpace(string(failed.Stderr)), "\n", "; ")
	return nil, fmt.Errorf("pack: compiling the launcher for %s: %s (%w)", platform, said, err)
}

// load returns a launcher from the cache, or nil. It is about to be signed, so
// the digest stored after it must hold.
func load(name string) []byte {
	data, err := os.ReadFile(name)
	size := len(data) - sha256.Size
	if err != nil || size <= 0 || sha256.Sum256(data[:size]) != [sha256.Size]byte(data[size:]) {
		return nil
	}
	return data[:size]
}

// store adds a launcher to the cache and drops old ones. A cache that cannot be
// written only costs time.
func store(name string, program []byte) {
	dir, sum := filepath.Dir(name), sha256.Sum256(program)
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > keepLaunchers {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
	if os.MkdirAll(dir, 0o700) == nil {
		_ = atomicfile.WriteBytes(name, slices.Concat(program, sum[:]), 0o600)
	}
}

// A lazyLauncher calls [Launcher] when it is first read, which the writer does
// only once it has found the metadata valid.
type lazyLauncher struct {
	ctx      context.Context
	platform string
	kind     string // of the executable, once it is there
	unread   *bytes.Reader
}

func (l *lazyLauncher) Read(p []byte) (int, error) {
	if l.unread == nil {
		program, err := Launcher(l.ctx, l.platform)
		if err != nil {
			return 0, err
		}
		l.kind, l.unread = executableKind(program), bytes.NewReader(program)
	}
	n, err := l.unread.Read(p)
	if err != nil {
		l.unread.Reset(nil) // the compressors need its memory
	}
	return n, err
}
