package launch_test

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/packspec/packspec/pspf"
)

func newLaunched(t *testing.T, slots ...slot) *app {
	a := newApp(t)
	a.launcher = true
	return a.build(slots...)
}

func TestMainPassesAllOn(t *testing.T) {
	for _, a := range []*app{newLaunched(t), newLaunched(t, slot{name: "t", lifecycle: "temporary"})} {
		for range 2 {
			if out, code := outcome(t, a.command("--help", "", "a b", "exit:42")); out != "--help||a b" || code != 42 {
				t.Errorf("printed %q, and exited with %d", out, code)
			}
		}
	}
}

func TestMainBecomesTheProgram(t *testing.T) {
	skipOnWindows(t, "exec")
	a := newLaunched(t, slot{name: "i", lifecycle: "init"}, slot{name: "s", lifecycle: "startup"})
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(a.file, link))
	a.file = link
	for _, want := range []bool{false, true, true} { // it stays to delete the init slot
		cmd := a.command("pid")
		cmd.Args[0] = "no-such-name"
		if out, _ := outcome(t, cmd); (out == strconv.Itoa(cmd.Process.Pid)) != want {
			t.Errorf("process %d printed %q", cmd.Process.Pid, out)
		}
	}
}

func TestSignals(t *testing.T) {
	skipOnWindows(t, "signals")
	a := newLaunched(t, slot{name: "t", lifecycle: "temporary"})
	r := a.begin("catch exit:3")
	must(t, r.Process.Signal(syscall.SIGTERM))
	if out := r.finish(); out != "terminated" || r.ProcessState.ExitCode() != 3 {
		t.Errorf("printed %q, and ended with %v", out, r.ProcessState)
	}

	r = a.begin("wait")
	must(t, r.Process.Signal(syscall.SIGTERM))
	_, _ = r.output.ReadByte() // until it has ended
	if r.finish(); r.ProcessState.String() != "signal: terminated" || len(a.cached("*/tree/t")) > 0 {
		t.Errorf("ended with %v, and left %q", r.ProcessState, a.cached("*/tree/t"))
	}
}

func TestKilledLauncherLeavesNoOrphan(t *testing.T) {
	if runtime.GOOS != "linux" && runtime.GOOS != "windows" {
		t.Skip("only Linux and Windows can tie a child to its parent")
	}
	r := newLaunched(t, slot{name: "t", lifecycle: "temporary"}).begin("wait outlived")
	must(t, r.Process.Kill())
	if line, err := r.output.ReadString('\n'); err == nil {
		t.Errorf("printed %q", line)
	}
}

func TestCommandsOfAPackage(t *testing.T) {
	a := newLaunched(t, slot{name: "note", content: "hello"})
	dir := t.TempDir()
	for _, c := range []struct {
		args []string
		code int
		text string
	}{
		{nil, 0, "(not unpacked)"},
		{[]string{"help"}, 0, "usage:"},
		{[]string{"run", "add:note", "env:FLAVOR_LAUNCHER_CLI"}, 0, "-"},
		{[]string{"verify"}, 102, "missing or changed: note"},
		{[]string{"repair"}, 0, ""},
		{[]string{"verify"}, 0, "the cache matches"},
		{[]string{"metadata"}, 0, `"entry_point"`},
		{[]string{"extract", "1", dir}, 0, ""},
		{[]string{"extract", "2", dir}, 105, "no slot"},
		{[]string{"clear", "now"}, 105, "takes no argument"},
		{[]string{"\x1b[2J"}, 105, `no command "\x1b[2J"`},
		{[]string{"clear"}, 0, ""},
		{[]string{"verify"}, 0, "not in the cache"},
	} {
		cmd := a.command(c.args...)
		cmd.Env = append(cmd.Env, "FLAVOR_LAUNCHER_CLI=1")
		if out, code := outcome(t, cmd); code != c.code || !strings.Contains(out, c.text) {
			t.Errorf("%q: printed %q, and exited with %d", c.args, out, code)
		}
	}
	if !exists(dir, "note") {
		t.Error("nothing was extracted")
	}
}

func TestDamagedPackageRunsNothing(t *testing.T) {
	other := newApp(t).build().file
	a := newLaunched(t, slot{name: "note", content: "a text to find"})
	alter(t, a.file, func(data []byte) { data[strings.LastIndex(string(data), "a text to find")]++ })
	cmd := a.command("ran")
	cmd.Env = append(cmd.Env, "FLAVOR_VALIDATION=none")
	if out, code := outcome(t, cmd); code != 102 || !strings.Contains(out, `slot "note" is damaged`) {
		t.Errorf("printed %q, and exited with %d", out, code)
	}
	must(t, os.Truncate(a.file, int64(len(self(t))+10_000)))
	if out, code := outcome(t, a.command(other, "ran")); code != 102 {
		t.Errorf("cut short, it printed %q, and exited with %d", out, code)
	}
}

func TestLauncherAlone(t *testing.T) {
	a := newApp(t).build()
	t.Chdir(t.TempDir())
	must(t, os.Rename(a.file, "app.psp"))
	a.file, _ = filepath.Abs("launcher.exe")
	must(t, os.WriteFile(a.file, self(t), 0o755))
	must(t, os.WriteFile("text", []byte("no package"), 0o644))
	must(t, os.WriteFile("right.pub", []byte(hex.EncodeToString(key[32:])), 0o644))
	must(t, os.WriteFile("wrong.pub", []byte(hex.EncodeToString(pspf.KeyFromSeed("")[32:])), 0o644))
	for _, c := range []struct {
		args string
		code int
		text string
	}{
		{"app.psp --key -h exit:5", 5, "--key|-h"},
		{"--key right.pub -- app.psp ran", 0, "ran"},
		{"--key=wrong.pub app.psp ran", 1, "not with the key given"},
		{"--key= app.psp ran", 2, "--key needs"},
		{"--key text app.psp ran", 2, "not a public key"},
		{"--info app.psp", 0, "does not show who made it"},
		{"--verify --key right.pub app.psp", 0, "(trusted)"},
		{"--verify app.psp --key wrong.pub", 1, "not with the key given"},
		{"--verify app.psp --key", 2, "--key needs"},
		{"--verify app.psp --key right.pub more", 2, `"more" follows`},
		{"app.psp --verify", 0, "--verify"},
		{"--verify --clear app.psp", 2, "either"},
		{"--clear app.psp", 0, ""},
		{"-h", 0, "usage:"},
		{"help", 0, "usage:"},
		{"", 2, "usage:"},
		{"--no app.psp", 2, "no flag"},
		{"missing", 2, "missing"},
		{".", 2, "not a regular file"},
		{"text", 1, "ERROR_"},
	} {
		if out, code := outcome(t, a.command(strings.Fields(c.args)...)); code != c.code || !strings.Contains(out, c.text) {
			t.Errorf("%s: printed %q, and exited with %d", c.args, out, code)
		}
	}
}
