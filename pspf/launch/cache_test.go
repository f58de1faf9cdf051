package launch_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/packspec/packspec/pspf/launch"
)

func (a *app) expectDamage(want ...string) {
	a.Helper()
	got, err := launch.Verify(a.Context(), a.file, a.opts)
	if err != nil || !slices.Equal(got, want) {
		a.Errorf("Verify gave %q, want %q: %v", got, want, err)
	}
}

func TestFirstStartsAtOnce(t *testing.T) {
	a := newFlavor(t, "probe.exe")
	count := filepath.Join(t.TempDir(), "count")
	a.setUp(strconv.Quote("probe.exe 'add:" + count + "'"))
	a.launcher = true
	a.build(slot{name: "note", content: "hello"}, slot{name: "t", lifecycle: "temporary", content: "x"})
	var wg sync.WaitGroup
	for range 12 {
		wg.Go(func() {
			if out, err := a.command("cat:note", "cat:t").CombinedOutput(); err != nil || string(out) != "hello\nx\n" {
				t.Errorf("printed %q: %v", out, err)
			}
		})
	}
	wg.Wait()
	if data, err := os.ReadFile(count); string(data) != "+" || len(a.cached("*/tree/t")) > 0 {
		t.Errorf("it was set up as in %q, and left %q: %v", data, a.cached("*/tree/t"), err)
	}
}

func TestKillAtAnyMoment(t *testing.T) {
	a := newApp(t)
	a.launcher = true
	files := slot{name: "files"}
	for i := 70; i < 100; i++ {
		files.files = append(files.files, fmt.Sprintf("d%d/%d", i%10, i), "x")
	}
	a.build(files, slot{name: "conf", lifecycle: "config", content: "x"})
	begun := time.Now()
	outcome(t, a.command())
	whole, clean := time.Since(begun), a.cached("*/*")
	moments := time.Duration(8)
	if testing.Short() {
		moments = 2
	}
	for i := range moments {
		must(t, launch.Clear(t.Context(), a.file, a.opts))
		cmd := a.command()
		must(t, cmd.Start())
		time.Sleep(whole * (i + 1) / (moments + 1))
		_ = cmd.Process.Kill() // it may have ended
		_ = cmd.Wait()
		a.expect("cat:d9/99 cat:conf", "x|x")
		if got := a.cached("*/*"); !slices.Equal(got, clean) {
			t.Errorf("the cache has %q, want %q", got, clean)
		}
		a.expectDamage()
	}
}

func TestLeftoversOfAnotherPackageGo(t *testing.T) {
	a := newApp(t).build()
	tree := a.tree()
	must(t, os.Remove(filepath.Join(tree, "..", "state"))) // as before the last step of unpacking
	a.fep.Package.Name = "other"
	if a.build().run(); exists(tree) {
		t.Error("the unfinished tree was kept")
	}
}

func TestVersionsAndPruning(t *testing.T) {
	a := newApp(t)
	a.launcher = true
	version := func(n int) (tree string) {
		a.build(slot{name: "v", content: strconv.Itoa(n)}, slot{name: "conf", lifecycle: "config", content: "x"})
		a.expect("cat:v", strconv.Itoa(n))
		tree = a.tree()
		started := time.Now().Add(time.Duration(n-100) * time.Minute) // file times can be coarse
		must(t, os.Chtimes(filepath.Dir(tree)+".use", started, started))
		return tree
	}
	trees := []string{version(0)}
	oldest := a.begin("wait cat:v")
	must(t, os.Chtimes(filepath.Dir(trees[0])+".use", time.Unix(1e9, 0), time.Unix(1e9, 0)))
	trees = append(trees, version(1))
	must(t, os.WriteFile(filepath.Join(trees[1], "conf"), []byte("mine"), 0o600))
	edited := a.file
	for n := 2; n <= 5; n++ {
		trees = append(trees, version(n))
	}
	for n, want := range []bool{true, false, false, true, true, true} {
		if exists(trees[n], "v") != want {
			t.Errorf("version %d is there: %v", n, !want)
		}
	}
	if got := oldest.finish(); got != "0" || exists(trees[2], "..") {
		t.Errorf("the running one saw %q, and the cache has %q", got, a.cached("*"))
	}

	a.fep.Package.Name = "other"
	if version(6); exists(trees[0]) || !exists(trees[3]) {
		t.Errorf("age did not decide: the cache has %q", a.cached("*"))
	}
	a.file = edited
	a.expect("cat:v cat:conf", "1|mine")
}

func TestVerifyRepairClear(t *testing.T) {
	a := newApp(t)
	a.launcher = true
	files := slot{name: "files"}
	for i := 65; i < 100; i++ { // more than a start looks at
		files.files = append(files.files, fmt.Sprintf("d/%02d", i), "x")
	}
	a.build(files, slot{name: "conf", lifecycle: "config", content: "x"})
	a.expectDamage()
	const damage, look = "rm:d/98 add:d/99 add:conf add:stray", "cat:d/98 cat:d/99 cat:conf cat:stray"
	a.expect(damage, "")
	a.expectDamage("d/98", "d/99")
	must(t, launch.Repair(t.Context(), a.file, a.opts))
	a.expect(look, "x|x|x+|-")

	r := a.begin(damage + " wait " + look)
	must(t, launch.Repair(t.Context(), a.file, a.opts))
	if err := launch.Clear(t.Context(), a.file, a.opts); err == nil || !strings.Contains(err.Error(), "running") {
		t.Errorf("Clear of a running package: %v", err)
	}
	if got := r.finish(); got != "x|x|x++|+" {
		t.Errorf("the running copy saw %q", got)
	}
	a.expectDamage()

	must(t, launch.Clear(t.Context(), a.file, a.opts))
	if left := a.cached("*"); len(left) > 0 {
		t.Errorf("left %q", left)
	}
	a.expect(look, "x|x|x|-")
}

func TestStartRestoresTheProgram(t *testing.T) {
	a := newApp(t).build(slot{name: "data", content: "x"})
	tree := a.tree()
	a.expect("add:data", "")
	must(t, os.WriteFile(filepath.Join(tree, probeName), []byte("#!/bin/sh\necho edited\n"), 0o755))
	a.expect("cat:data", "x+")
	must(t, os.RemoveAll(tree))
	a.expect("cat:data", "x")
	for _, name := range a.cached("*.start") {
		must(t, os.Truncate(filepath.Join(a.opts.CacheDir, name), 40))
	}
	must(t, os.Truncate(filepath.Join(tree, "..", "state"), 9))
	a.expect("cat:data", "x")
}

func TestWarmStart(t *testing.T) {
	old := newApp(t).build()
	oldTree := old.tree()
	a := newApp(t)
	a.opts, a.fep.Package.Name = old.opts, "other"
	entry, longAgo := filepath.Dir(a.build().tree()), time.Unix(1e9, 0)
	must(t, os.Chtimes(entry, longAgo, longAgo))
	must(t, os.Chtimes(filepath.Dir(oldTree)+".use", longAgo, longAgo))
	if a.run(); !exists(oldTree) {
		t.Error("a warm start pruned the cache twice in a day")
	}
	for _, name := range a.cached("*.start") {
		must(t, os.Chtimes(filepath.Join(a.opts.CacheDir, name), longAgo, longAgo))
	}
	if a.run(); exists(oldTree) || len(a.cached("*.start")) != 1 {
		t.Errorf("the first start of a day left %q", a.cached("*"))
	}
	// Any other start makes a scratch directory there.
	if info, err := os.Stat(entry); err != nil || !info.ModTime().Equal(longAgo) {
		t.Errorf("the entry was changed: %v", err)
	}
}

func TestWhereTheCacheIs(t *testing.T) {
	a := newApp(t).build()
	a.opts.CacheDir = ""
	moved, home, temp := t.TempDir(), t.TempDir(), t.TempDir()
	expectIn := func(dir string) string {
		t.Helper()
		tree := a.tree()
		if !strings.HasPrefix(tree, dir) {
			t.Errorf("the tree is %s, want it in %s", tree, dir)
		}
		return filepath.Dir(filepath.Dir(tree))
	}
	setHome := func(dir string) {
		t.Setenv("HOME", dir)
		t.Setenv("LocalAppData", dir)
	}
	t.Setenv("XDG_CACHE_HOME", "")
	t.Setenv("TMPDIR", temp)
	t.Setenv("TMP", temp)
	t.Setenv("PACKSPEC_CACHE", moved)
	expectIn(moved)
	t.Setenv("PACKSPEC_CACHE", a.file)
	a.refuses("set PACKSPEC_CACHE")
	t.Setenv("PACKSPEC_CACHE", "")
	setHome(home)
	expectIn(home)
	for _, unusable := range []string{"", "relative", a.file} {
		setHome(unusable)
		expectIn(temp)
	}
	if runtime.GOOS == "windows" {
		return
	}

	if theirs := t.TempDir(); os.Geteuid() == 0 && os.Chown(theirs, 1, 1) == nil {
		setHome(theirs) // as sudo can leave it
	}
	cache := expectIn(temp)
	if info, err := os.Stat(cache); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the cache is %v: %v", info, err)
	}
	must(t, os.Chmod(cache, 0o777))
	second := expectIn(temp)
	must(t, os.RemoveAll(second))
	must(t, os.Symlink(moved, second))
	if third := expectIn(temp); second == cache || third == second || third == cache {
		t.Errorf("used what others could have made: %s, then %s, then %s", cache, second, third)
	}
}
