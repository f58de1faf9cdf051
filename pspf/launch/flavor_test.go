package launch_test

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/packspec/packspec/internal/corpus"
	"github.com/packspec/packspec/pspf"
)

func (a *app) setUp(steps ...string) {
	for _, step := range steps {
		a.flavor.SetupCommands = append(a.flavor.SetupCommands, json.RawMessage(step))
	}
}

func TestCommandIsSplitBeforeItIsFilled(t *testing.T) {
	a := newFlavor(t, `{workenv}/bin/probe.exe cat:{workenv}/note cat:{slot:1} cat:{slot:2}/inside '{package_name} {version}' {other} $HOME`)
	a.flavor.Package.Version = "1 {workenv}"
	inner, err := readAll(slot{files: []string{"inside", "tar"}}.source(t))
	must(t, err)
	a.build(slot{name: "note", content: "hello"}, slot{name: "not-labelled-tar", content: inner})
	for range 2 {
		a.expect("last", "hello|hello|tar|app 1 {workenv}|{other}|$HOME|last")
	}
	here, err := os.Getwd()
	must(t, err)
	newFlavor(t, "probe.exe").build().expect("pwd", here)
}

func readAll(_ string, source pspf.Source) (string, error) {
	data, err := io.ReadAll(source.Reader)
	return string(data), err
}

func TestFlavorEnvironment(t *testing.T) {
	a := newFlavor(t, "probe.exe")
	a.flavor.Runtime = &pspf.FlavorRuntime{Env: &pspf.FlavorRuntimeEnv{
		Unset: []string{"T_*", "GONE"},
		Pass:  []string{"T_K*"},
		Map:   map[string]string{"OLD": "NEW", "MISSING": "NEVER"},
		Set:   map[string]string{"SET": "$OLD {version}", "LAST": "runtime"},
	}}
	a.flavor.Workenv = &pspf.FlavorWorkenv{Env: map[string]string{"W": "{version}", "LAST": "workenv"}}
	a.flavor.Execution.Environment = map[string]string{"LAST": "$NEW {version}"}
	a.opts.Env = append(os.Environ(), "T_A=1", "T_KEPT=2", "GONE=3", "OLD=4", "LAST=5")
	a.build()
	for range 2 {
		a.expect("env:T_A env:T_KEPT env:GONE env:OLD env:NEW env:NEVER env:SET env:W env:LAST env:FLAVOR_COMMAND_NAME",
			"-|2|-|-|4|-|$OLD {version}|1.0.0|$NEW 1.0.0|app (1).exe")
	}
	tree := a.tree()
	a.expect("env:FLAVOR_WORKENV env:FLAVOR_ORIGINAL_COMMAND", tree+"|"+a.file)
	if path := a.run("env:PATH"); filepath.SplitList(path)[0] != filepath.Join(tree, "bin") {
		t.Errorf("PATH is %s", path)
	}

	a.launcher = true // a package for this launcher has its values expanded
	a.build().expect("env:LAST", "4 1.0.0")

	a.flavor.Runtime.Env.Unset = []string{"*"}
	a.build().expect("env:OLD env:T_KEPT cat:none", "-|2|-")
}

func TestSetup(t *testing.T) {
	a := newFlavor(t, "probe.exe")
	a.flavor.Workenv = &pspf.FlavorWorkenv{Directories: []pspf.FlavorDirectory{{Path: "{workenv}/var/log", Mode: "0700"}}}
	a.flavor.CacheValidation = &pspf.FlavorCacheValidation{CheckFile: "{workenv}/metadata/installed"}
	a.setUp(`"probe.exe need:wheels/a.whl need:metadata need:var/log add:count add:note quiet"`,
		`{"type": "unknown", "command": "{workenv}/bin/probe.exe add:count"}`,
		`{"type": "write_file", "path": "{workenv}/metadata/installed", "content": "{package_name}-{version}", "mode": 384}`,
		`{"type": "chmod", "path": "{workenv}/no*", "mode": "755"}`)
	a.build(slot{name: "note", content: "x"}, slot{name: "wheels", lifecycle: "init", files: []string{"wheels/a.whl", ""}})
	a.expect("cat:count cat:metadata/installed", "++|app-1.0.0|")
	a.expect("cat:count cat:wheels/a.whl rm:var", "++|-")
	a.expect("need:var/log cat:count cat:note", "++|x+")
	a.expectDamage()
	a.expect("rm:metadata/installed add:count", "")
	a.expect("cat:count cat:metadata/installed", "++|app-1.0.0|")

	tree := a.tree()
	skipOnWindows(t, "modes")
	for name, want := range map[string]os.FileMode{"var/log": 0o700, "metadata/installed": 0o600, "note": 0o755} {
		if info, err := os.Stat(filepath.Join(tree, name)); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: %v, %v", name, info, err)
		}
	}
}

func TestFailedSetupIsTriedAgain(t *testing.T) {
	a := newFlavor(t, "probe.exe")
	needed := filepath.Join(t.TempDir(), "needed")
	a.setUp(`"probe.exe add:count"`, strconv.Quote("probe.exe 'need:"+needed+"'"))
	a.build()
	for range 2 {
		if err := a.refusal("it is not there"); errors.As(err, new(*exec.ExitError)) {
			t.Error("the failure passes for the program's own")
		}
	}
	must(t, os.WriteFile(needed, nil, 0o644))
	a.expect("cat:count", "+")
}

func TestEnumerate(t *testing.T) {
	a := newFlavor(t, "probe.exe")
	a.setUp(`{"type": "enumerate_and_execute", "command": "probe.exe", "enumerate": {"path": "{workenv}/w", "pattern": "*.whl"}}`)
	files := slot{name: "wheels", files: []string{"w/b.whl", "", "w/a.whl", "", "w/c.txt", ""}}
	a.build(files).expect("ran", "ran")

	// Only a command that fails has its output shown.
	if _, err := exec.LookPath("sh"); err != nil || !exists("/bin/sh") {
		t.Skip("there is no shell to show the arguments")
	}
	a.flavor.SetupCommands[0] = []byte(strings.Replace(string(a.flavor.SetupCommands[0]), "probe.exe",
		`sh -c 'for f; do printf \"<%s>\" \"${f##*/tree/}\"; done; false' sh`, 1))
	a.build(files).refuses("\n<w/a.whl><w/b.whl>")
}

func TestPackagesOfOtherTools(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the packages start sh")
	}
	for name, want := range map[string]string{"go/multi.psp": "multi says hello", "go/lifecycles.psp": ""} {
		a := newApp(t)
		a.file = corpus.Path(t, "pspf/"+name)
		a.expect("", want)
	}
	for _, name := range []string{"slot-replaced", "metadata-edited", "signature-byte", "chain-changed", "truncated-1"} {
		a := newApp(t)
		a.file = corpus.Path(t, "pspf/tampered/"+name+".psp")
		a.refuses("ERROR_")
	}
}
