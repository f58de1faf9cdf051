package repo_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/repo"
)

// The test binary is its own child process: childEnv makes it change a repository.
const childEnv = "PACKSPEC_REPO_TEST_CHILD"

func TestMain(m *testing.M) {
	if runtime.GOOS == "js" {
		fmt.Println("skipped: publishing takes a file lock, which js/wasm lacks")
		return
	}
	if os.Getenv(childEnv) == "" {
		os.Exit(m.Run())
	}
	r, action, arg := open(os.Args[1]), os.Args[2], os.Args[3]
	if action == "race" {
		race(r, arg)
		return
	}
	steps := must(strconv.Atoi(arg))
	r.SetCheckpoint(func() {
		if steps--; steps < 0 {
			fmt.Print("killed")
			must(0, must(os.FindProcess(os.Getpid())).Kill())
			select {}
		}
	})
	must(0, actions[action](r))
}

var canStartItself = sync.OnceValue(func() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	return exec.CommandContext(context.Background(), self, "-test.list=^$").Run()
})

func child(t *testing.T, args ...string) *exec.Cmd {
	if err := canStartItself(); err != nil {
		t.Skip("the test binary cannot start itself, as under an emulator:", err)
	}
	cmd := exec.CommandContext(t.Context(), must(os.Executable()), args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), childEnv+"=1", "GORACE=atexit_sleep_ms=0"), os.Stderr
	return cmd
}

func publishTwo(r *repo.Repository) error {
	p := publication(hello, "2", "two")
	p.Files = append(p.Files, repo.File{Type: "icon", Name: "icon.png", Content: strings.NewReader("icon")})
	_, err := r.Publish(context.Background(), p)
	return err
}

var actions = map[string]func(*repo.Repository) error{
	"first release":  publishTwo,
	"second release": publishTwo,
	"delete release": func(r *repo.Repository) error { return r.DeleteRelease(context.Background(), hello, "1") },
	"delete package": func(r *repo.Repository) error { return r.DeletePackage(context.Background(), hello) },
}

// view returns what a client sees of the package, and checks that every listed file
// is there, whole, and verifies.
func view(t *testing.T, dir string) string {
	t.Helper()
	r := open(dir)
	w := httptest.NewRecorder()
	repo.Handler{FS: os.DirFS(dir)}.ServeHTTP(w, httptest.NewRequest("GET", r.MetadataURL(hello), nil))
	if m, err := fair.ParseMetadata(w.Body.Bytes()); err == nil {
		for _, release := range m.Releases {
			for _, list := range release.Artifacts {
				content := strings.NewReader(string(must(os.ReadFile(local(dir, list[0].URL)))))
				check(t, list[0].URL, fair.VerifyArtifact(must(r.DIDDocument(hello)), list[0], content), nil)
			}
		}
	}
	return fmt.Sprint(w.Code, w.Body)
}

func TestKilledAtEveryStep(t *testing.T) {
	for name, action := range actions {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "second release" {
				t.Skip("each step starts a process")
			}
			t.Parallel()
			start := tempDir(t)
			if name != "first release" {
				publish(open(start), hello, "1")
			}
			prepare := func() string {
				dir := t.TempDir()
				must(0, os.CopyFS(dir, os.DirFS(start)))
				return dir
			}
			whole := prepare()
			before := view(t, whole)
			must(0, action(open(whole)))
			after := view(t, whole)

			seen := map[string]int{}
			for step := 0; ; step++ {
				dir := prepare()
				out, err := child(t, dir, name, strconv.Itoa(step)).Output()
				if err == nil {
					break
				}
				got := view(t, dir)
				if seen[got]++; string(out) != "killed" || got != before && got != after {
					t.Fatalf("step %d (%v) left %s", step, err, got)
				}
				// The lock is free, and trying again leads to the very same files.
				err = action(open(dir))
				refused := errors.Is(err, repo.ErrExists) || errors.Is(err, repo.ErrDeleted)
				if got == after && !refused || got == before && err != nil {
					t.Fatalf("step %d: trying again gave %v", step, err)
				}
				if got, want := files(dir), files(whole); !maps.Equal(got, want) {
					t.Fatalf("step %d left %q, want %q", step, slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
				}
			}
			if seen[before] == 0 || seen[after] == 0 {
				t.Errorf("%d kills came before the change and %d after", seen[before], seen[after])
			}
			t.Logf("%d kills left the old state and %d the new", seen[before], seen[after])
		})
	}
}

func TestWriteFailsAtEveryStep(t *testing.T) {
	for step, reached := 0, true; reached; step++ {
		dir := tempDir(t)
		r := open(dir)
		publish(r, hello, "1")
		before, left := files(dir), step
		r.SetCheckpoint(func() {
			// With a file in place of the staging directory, no write or rename succeeds.
			if left--; left == -1 {
				staging := filepath.Join(dir, ".fair", "staging")
				must(0, errors.Join(os.RemoveAll(staging), os.WriteFile(staging, nil, 0o666)))
			}
		})
		err := publishTwo(r)
		reached = left < 0
		view(t, dir)
		if err == nil && versions(must(r.Metadata(hello))) == "2 1" {
			continue
		}
		if _, isIO := errors.AsType[syscall.Errno](err); !isIO || !maps.Equal(files(dir), before) {
			t.Fatalf("step %d: got %v, and the files %q", step, err, slices.Sorted(maps.Keys(files(dir))))
		}
	}
}

const contested = 3

// race publishes versions that all children want, and one of its own after each.
// It prints the contested ones that it won.
func race(r *repo.Repository, name string) {
	_, _ = os.Stdin.Read(make([]byte, 1)) // The parent closes it once all have started.
	for i := range contested {
		v := fair.Version(strconv.Itoa(i))
		if _, err := r.Publish(context.Background(), publication(hello, v, name)); err == nil {
			fmt.Println(v)
		} else if !errors.Is(err, repo.ErrExists) {
			panic(err)
		}
		publish(r, hello, v+"-"+fair.Version(name))
	}
}

func TestRacingProcesses(t *testing.T) {
	const children = 6
	dir := tempDir(t)
	gate, release, err := os.Pipe()
	must(0, err)
	defer gate.Close()
	var cmds []*exec.Cmd
	for i := range children {
		cmd := child(t, dir, "race", strconv.Itoa(i))
		cmd.Stdin, cmd.Stdout = gate, new(strings.Builder)
		must(0, cmd.Start())
		cmds = append(cmds, cmd)
	}
	release.Close()
	winners := map[string][]string{}
	for i, cmd := range cmds {
		must(0, cmd.Wait())
		for v := range strings.FieldsSeq(fmt.Sprint(cmd.Stdout)) {
			winners[v] = append(winners[v], strconv.Itoa(i))
		}
	}
	view(t, dir)
	m, want := must(open(dir).Metadata(hello)), map[string][]string{}
	for i := range contested {
		a := m.Release(fair.Version(strconv.Itoa(i))).Artifacts[fair.PackageArtifact][0]
		want[strconv.Itoa(i)] = []string{string(must(os.ReadFile(local(dir, a.URL))))}
	}
	if !reflect.DeepEqual(winners, want) || len(m.Releases) != contested*(children+1) {
		t.Errorf("the winners are %v, but the files are those of %v; the releases are %s", winners, want, versions(m))
	}
}
