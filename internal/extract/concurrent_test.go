package extract_test

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec/internal/extract"
)

// ways are the ways of arriving at a destination.
var ways = map[string]extract.Options{
	"merge":     {},
	"replace":   {Replace: true},
	"two steps": extract.Options{Replace: true}.WithoutExchange(),
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// release returns the files of a small program, each of which holds its version.
func release(version string) map[string]string {
	files := map[string]string{"read-only/file": version}
	pairs := 12
	if runtime.GOOS == "windows" {
		pairs = 2 // files are slow to make there, and more so under Wine
	}
	for i := range pairs {
		files[fmt.Sprintf("f%d", i)] = version
		files[fmt.Sprintf("d%d/e/f%d", i%3, i)] = version
	}
	return files
}

// install extracts a release, and calls staged once that is all written.
func install(dir string, opts extract.Options, version string, staged func()) error {
	return extract.Into(context.Background(), dir, opts, func(tree *extract.Tree) error {
		for name, content := range release(version) {
			if err := tree.File(name, 0o444, strings.NewReader(content)); err != nil {
				return err
			}
		}
		if staged != nil {
			staged()
		}
		return tree.Dir("read-only", 0o555)
	})
}

// workDir returns a destination that is alone in a directory that anyone can use.
func workDir(t *testing.T) string {
	parent, err := os.MkdirTemp("", "extract")
	must(t, err)
	must(t, os.Chmod(parent, 0o777))
	t.Cleanup(func() {
		_ = os.Chmod(filepath.Join(parent, "out", "read-only"), 0o755)
		must(t, os.RemoveAll(parent))
	})
	return filepath.Join(parent, "out")
}

func names(t *testing.T, dir string) (names []string) {
	entries, err := os.ReadDir(dir)
	must(t, err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

// wantRelease checks that dir has the release, and that nothing else is in or beside it.
func wantRelease(t *testing.T, dir, version string) {
	t.Helper()
	got := map[string]string{}
	fsys := os.DirFS(dir)
	must(t, fs.WalkDir(fsys, ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && (!d.IsDir() || strings.HasPrefix(name, ".tmp")) {
			data, _ := fs.ReadFile(fsys, name)
			got[name] = string(data)
		}
		return err
	}))
	if !maps.Equal(got, release(version)) {
		t.Errorf("got %v, want release %s", got, version)
	}
	if got := names(t, filepath.Dir(dir)); !slices.Equal(got, []string{"out"}) {
		t.Errorf("beside the destination: %q", got)
	}
	if info, err := fs.Stat(fsys, "read-only"); runtime.GOOS != "windows" && (err != nil || info.Mode().Perm() != 0o555) {
		t.Errorf("the read-only directory is %v, %v", info, err)
	}
}

// watch fails the test if a file of the release is ever absent before stop is called.
func watch(t *testing.T, dir string) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() {
		for ctx.Err() == nil {
			for name := range release("") {
				if _, err := os.Lstat(filepath.Join(dir, name)); errors.Is(err, fs.ErrNotExist) {
					t.Error(err)
					return
				}
			}
			time.Sleep(10 * time.Microsecond)
		}
	})
	return func() { cancel(); wg.Wait() }
}

func TestGoroutines(t *testing.T) {
	for _, mix := range [][]string{{"merge"}, {"replace"}, {"two steps"}, {"merge", "replace"}, {"merge", "two steps"}} {
		t.Run(strings.Join(mix, " and "), func(t *testing.T) {
			if runtime.GOOS == "js" && len(mix) > 1 {
				t.Skip("without file locks, a replacement does not wait for a merge")
			}
			dir := workDir(t)
			for _, version := range []string{"new", "filled"} {
				if version == "filled" && slices.Equal(mix, []string{"merge"}) {
					defer watch(t, dir)()
				}
				var wg sync.WaitGroup
				for i := range 8 {
					wg.Go(func() {
						if err := install(dir, ways[mix[i%len(mix)]], version, nil); err != nil {
							t.Error(err)
						}
					})
				}
				wg.Wait()
				wantRelease(t, dir, version)
			}
		})
	}
}

// A directory that appears while the tree is staged is merged into.
func TestDestinationAppears(t *testing.T) {
	dir := workDir(t)
	must(t, install(dir, extract.Options{}, "2", func() { must(t, install(dir, extract.Options{}, "1", nil)) }))
	wantRelease(t, dir, "2")
}

// The test binary is also the program that the tests start. As root, it first
// becomes an ordinary user.
func TestMain(m *testing.M) {
	task := os.Getenv("EXTRACT_TEST_TASK")
	if task == "" {
		os.Exit(m.Run())
	}
	way, dir, version := os.Args[1], os.Args[2], os.Args[3]
	err := dropRoot()
	fmt.Println("started")
	staged := func() {
		if task == "pause" {
			fmt.Println("staged")
			_, _ = io.Copy(io.Discard, os.Stdin)
		}
	}
	if way == "file" && err == nil {
		err = extract.WriteFile(dir, 0o644, func(w io.Writer) error {
			_, err := io.WriteString(w, version)
			staged()
			return err
		})
	}
	for again := way != "file"; again && err == nil; again = task == "repeat" {
		err = install(dir, ways[way], version, staged)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type process struct {
	*exec.Cmd
	stdin  io.Closer
	stderr bytes.Buffer
}

// start returns once the process is at work or, for the task "pause", has staged its tree.
func start(t *testing.T, task, way, dir, version string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil || runtime.GOOS == "js" {
		t.Skip("cannot start processes here")
	}
	p := &process{Cmd: exec.CommandContext(t.Context(), self, way, dir, version)}
	p.Env, p.Stderr = append(os.Environ(), "EXTRACT_TEST_TASK="+task), &p.stderr
	p.stdin, err = p.StdinPipe()
	must(t, err)
	stdout, err := p.StdoutPipe()
	must(t, err)
	if err := p.Start(); err != nil {
		t.Skipf("cannot start the test binary again, as under an emulator: %v", err)
	}
	lines := bufio.NewScanner(stdout)
	if !lines.Scan() || task == "pause" && !lines.Scan() {
		t.Fatalf("the process ended: %v: %s", p.Wait(), &p.stderr)
	}
	return p
}

func (p *process) finish(t *testing.T) {
	t.Helper()
	if err := errors.Join(p.stdin.Close(), p.Wait()); err != nil {
		t.Errorf("%v: %s", err, &p.stderr)
	}
}

func (p *process) kill(t *testing.T) {
	t.Helper()
	must(t, p.Process.Kill())
	if _ = p.Wait(); p.stderr.Len() > 0 {
		t.Errorf("before it was killed: %s", &p.stderr)
	}
}

func TestProcesses(t *testing.T) {
	for way := range ways {
		t.Run(way, func(t *testing.T) {
			dir := workDir(t)
			for _, version := range []string{"new", "filled"} {
				var all []*process
				for range 4 {
					all = append(all, start(t, "pause", way, dir, version))
				}
				if version == "filled" && way == "merge" {
					defer watch(t, dir)()
				}
				var wg sync.WaitGroup
				for _, p := range all {
					wg.Go(func() { p.finish(t) })
				}
				wg.Wait()
				wantRelease(t, dir, version)
			}
		})
	}
}

func TestLeftovers(t *testing.T) {
	for _, c := range []struct {
		way    string
		filled bool
	}{{"merge", false}, {"merge", true}, {"replace", true}} {
		dir := workDir(t)
		home := filepath.Dir(dir)
		if c.filled {
			start(t, "once", "merge", dir, "0").finish(t)
		}
		if c.filled && c.way == "merge" {
			home = dir
		}
		stages := func() int {
			return len(slices.DeleteFunc(names(t, home), func(name string) bool { return !strings.HasPrefix(name, ".tmp") }))
		}
		living, doomed := start(t, "pause", c.way, dir, "living"), start(t, "pause", c.way, dir, "doomed")
		doomed.kill(t)
		before := stages()
		start(t, "once", c.way, dir, "next").finish(t)
		if after := stages(); before != 2 || after != 1 {
			t.Errorf("%+v: %d stages became %d; want 2 and 1", c, before, after)
		}
		living.finish(t)
		wantRelease(t, dir, "living")
	}
}

func TestLeftoversOfAFile(t *testing.T) {
	name := workDir(t)
	dir := filepath.Dir(name)
	living, doomed := start(t, "pause", "file", name, "living"), start(t, "pause", "file", name, "doomed")
	doomed.kill(t)
	start(t, "once", "merge", filepath.Join(dir, "other"), "1").finish(t) // sweeps as their user
	living.finish(t)
	data, err := os.ReadFile(name)
	if left := names(t, dir); string(data) != "living" || len(left) != 2 {
		t.Errorf("the file has %q (%v), among %q", data, err, left)
	}
}

func TestKilledAtAnyMoment(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	rounds := 15
	if testing.Short() {
		rounds = 3
	}
	for way := range ways {
		dir := workDir(t)
		start(t, "once", way, dir, "old").finish(t)
		for range rounds {
			p := start(t, "repeat", way, dir, "new")
			time.Sleep(time.Duration(random.Int64N(int64(30 * time.Millisecond))))
			p.kill(t)
			must(t, extract.Recover(dir))
			for name := range release("") {
				if data, err := os.ReadFile(filepath.Join(dir, name)); string(data) != "old" && string(data) != "new" {
					t.Fatalf("%s: %s has %q, %v", way, name, data, err)
				}
			}
			start(t, "once", way, dir, "old").finish(t)
			wantRelease(t, dir, "old")
		}
	}
}

// What only looks like a leftover is the user's.
func TestSweepSparesOthers(t *testing.T) {
	parent := unixDir(t)
	mustUntar(t, parent, ".tmp-123/ 755", ".tmp-123/new 644 x", "mine/ 755", "mine/new 644 x")
	must(t, os.Symlink("mine", filepath.Join(parent, ".tmp-extract-stage-link")))
	before := list(t, parent)
	mustUntar(t, parent)
	wantTree(t, parent, before...)
}
