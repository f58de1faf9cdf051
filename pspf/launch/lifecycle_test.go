package launch_test

import (
	"runtime"
	"strings"
	"testing"

	"github.com/packspec/packspec/pspf"
)

func TestLifecycles(t *testing.T) {
	type step struct{ args, want string }
	// Each run prints the file, and most then edit it. After is the file once all have ended.
	edit, remove := "cat:f add:f", "cat:f rm:f"
	for lifecycle, c := range map[pspf.Lifecycle]struct {
		steps []step
		after bool
	}{
		"runtime":   {[]step{{edit, "x"}, {remove, "x+"}, {edit, "x"}}, true},
		"eager":     {[]step{{edit, "x"}, {edit, "x+"}}, true},
		"lazy":      {[]step{{edit, "x"}, {edit, "x+"}}, true},
		"platform":  {[]step{{edit, "x"}, {edit, "x+"}}, true},
		"cache":     {[]step{{edit, "x"}, {remove, "x+"}, {edit, "x"}}, true},
		"config":    {[]step{{edit, "x"}, {remove, "x+"}, {edit, "x"}}, true},
		"startup":   {[]step{{edit, "x"}, {remove, "x"}, {edit, "x"}}, true},
		"temporary": {[]step{{edit, "x"}, {edit, "x"}}, false},
		"init":      {[]step{{remove + " exit:1", "x"}, {"cat:f", "x"}, {"cat:f", "-"}, {"cat:f", "-"}}, false},
		"shutdown":  {[]step{{"cat:f", "-"}, {"cat:f", "-"}}, true},
		"dev":       {[]step{{"cat:f", "-"}}, false},
	} {
		t.Run(string(lifecycle), func(t *testing.T) {
			for _, a := range []*app{
				newApp(t).build(slot{name: "f", lifecycle: lifecycle, content: "x"}),
				newFlavor(t, "probe.exe").build(slot{name: "files", lifecycle: lifecycle, files: []string{"f", "x"}}),
			} {
				for i, s := range c.steps {
					got, err := a.try(strings.Fields(s.args)...)
					if got != s.want || (err != nil) != strings.Contains(s.args, "exit") {
						t.Errorf("run %d: got %q, want %q: %v", i+1, got, s.want, err)
					}
				}
				if there := len(a.cached("*/tree/f")) > 0; there != c.after {
					t.Errorf("afterwards the file is there: %v", there)
				}
			}
		})
	}
}

func TestDevelopmentHasATreeOfItsOwn(t *testing.T) {
	a := newApp(t).build(slot{name: "f", lifecycle: "dev", content: "x"})
	t.Setenv("PACKSPEC_DEV", "1")
	a.expect("cat:f", "x")
	t.Setenv("PACKSPEC_DEV", "0")
	a.expect("cat:f", "-")
	a.opts.Dev = true
	a.expect("cat:f", "x")
}

func TestPlatformGoesByTheSlotsName(t *testing.T) {
	newApp(t).build(
		slot{name: "lib-" + runtime.GOOS + "_" + runtime.GOARCH, lifecycle: "platform", files: []string{"lib", "ours"}},
		slot{name: "lib-plan9", lifecycle: "platform", files: []string{"lib", "another system's"}},
		slot{name: "lib." + runtime.GOOS + ".mips64le", lifecycle: "platform", files: []string{"lib", "another processor's"}},
	).expect("cat:lib", "ours")
}

func TestSlotsShareDirectories(t *testing.T) {
	a := newApp(t).build(
		slot{name: "a", files: []string{"ro/", "", "ro/fixed", "x", "both", "fixed", "conf", "default"}},
		slot{name: "b", lifecycle: "temporary", files: []string{"ro/t", "x", "tmp/t", "x", "mixed/t", "x", "both", "temporary"}},
		slot{name: "c", lifecycle: "startup", files: []string{"ro/s", "x", "fresh/s", "x"}},
		slot{name: "d", lifecycle: "init", files: []string{"ro/i", "x", "first/i", "x", "mixed/i", "x"}},
		slot{name: "e", lifecycle: "config", files: []string{"conf", "config"}},
	)
	a.expect("cat:ro/t cat:ro/s cat:ro/i cat:both cat:conf add:tmp/new add:fresh/new add:first/new add:mixed/new", "x|x|x|fixed|config")
	for pattern, want := range map[string]int{"tmp": 0, "ro/[ti]": 0, "ro/*": 2, "both": 1, "first/*": 1, "mixed/*": 1} {
		if got := a.cached("*/tree/" + pattern); len(got) != want {
			t.Errorf("%s: %q", pattern, got)
		}
	}
	a.expect("cat:ro/t cat:tmp/t cat:tmp/new cat:fresh/s cat:fresh/new cat:first/new cat:mixed/new", "x|x|-|x|-|+|+")
}

func TestCopiesDoNotHarmEachOther(t *testing.T) {
	a := newApp(t)
	a.launcher = true
	a.build(slot{name: "t", lifecycle: "temporary", content: "x"}, slot{name: "i", lifecycle: "init", content: "x"},
		slot{name: "s", lifecycle: "startup", content: "x"})
	first := a.begin("add:t add:s wait cat:t cat:i cat:s")
	a.expect("cat:t cat:i cat:s", "x+|x|x")
	if got := first.finish(); got != "x+|x|x" {
		t.Errorf("the first copy then saw %q", got)
	}
	if left := a.cached("*/tree/[ti]"); len(left) > 0 {
		t.Errorf("left %q", left)
	}

	killed := a.begin("add:t wait")
	must(t, killed.Process.Kill())
	killed.finish()
	a.expect("cat:t cat:i", "x|-")
}
