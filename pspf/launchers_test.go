package pspf_test

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"io"
	"io/fs"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/packspec/packspec/pspf"
)

// ourLauncher stands for a Go program that uses package launch.
const ourLauncher = "\x7fELF ... github.com/packspec/packspec/pspf/launch.Main ..."

func linkTo(target string) *fstest.MapFile {
	return &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte(target)}
}

// runnable returns a package of the given files, a script and a program.
func runnable(command string, files fstest.MapFS) pspf.Contents {
	tree := fstest.MapFS{"run.sh": {}, "bin/app": {Mode: 0o755}}
	for name, file := range files {
		tree[name] = file
	}
	c := contents("", pspf.Source{FS: tree})
	c.Flavor.Execution.Command = command
	return c
}

// wantWarning builds c and demands one warning at the path, with the text, or none if path is empty.
func wantWarning(t *testing.T, c pspf.Contents, path, text string) {
	t.Helper()
	file, warnings := build(t, c)
	_, err := verify(t, file)
	must(t, err)
	if path == "" {
		wantProblems(t, warnings)
	} else if len(warnings) != 1 || warnings[0].Path.String() != path || !strings.Contains(warnings[0].Message, text) {
		t.Errorf("got %v, want one warning at %s with %q", warnings, path, text)
	}
}

func TestLauncherWarnings(t *testing.T) {
	type maker = func() pspf.Contents
	file := func(operations string, data []byte) maker {
		return func() pspf.Contents {
			c := contents(operations, pspf.Source{Reader: bytes.NewReader(data)})
			c.Flavor.Execution.Command = "true"
			return c
		}
	}
	archive := func(headers ...tar.Header) maker { return file("tar.gz", tarOf(t, headers...)) }
	tree := func(files fstest.MapFS) maker { return func() pspf.Contents { return runnable("true", files) } }
	with := func(edit func(*pspf.FlavorMetadata)) maker {
		return func() pspf.Contents {
			c := runnable("true", nil)
			edit(c.Flavor)
			return c
		}
	}
	command := func(s string) maker { return with(func(f *pspf.FlavorMetadata) { f.Execution.Command = s }) }
	setup := func(s string) maker {
		return with(func(f *pspf.FlavorMetadata) { f.SetupCommands = []json.RawMessage{[]byte(`7`), []byte(s)} })
	}
	for _, c := range []struct {
		contents   maker
		path, text string
	}{
		{file("raw", make([]byte, 16)), "", ""},
		{file("raw", make([]byte, 15)), "slots[0].size", "crashes"},
		{file("gzip", nil), "", ""},
		{file("xz", nil), "slots[0].operations", "only tar and gzip"},
		{file("raw", tarOf(t, tar.Header{Name: "a"})), "slots[0].operations", "is a tar archive"},
		{func() pspf.Contents { return manySlots(123) }, "", ""},
		{func() pspf.Contents { return manySlots(124) }, "slots", "124"},
		{command("{workenv}/bin/app"), "execution.command", "base name"},
		{command("cat {slot:0}"), "execution.command", "{slot:N}"},
		{setup(`"{workenv}/bin/app init"`), "setup_commands[1]", "base name"},
		{setup(`{"type":"execute","command":"{workenv}/bin/app"}`), "setup_commands[1]", "base name"},
		{setup(`"sh {workenv}/run.sh"`), "", ""},
		{with(func(f *pspf.FlavorMetadata) { f.Execution.Env = map[string]string{"A": "1", "LIB": "{workenv}/lib"} }), "execution.env.LIB", `"LIB"`},
		{with(func(f *pspf.FlavorMetadata) { f.Slots[0].Target = "opt/x" }), "slots[0].target", "aim it there"},
		{with(func(f *pspf.FlavorMetadata) { f.Slots[0].SelfRef = true }), "slots[0].size", "crashes"},
		{tree(fstest.MapFS{"bin/l": linkTo("app"), "top": linkTo("bin")}), "", ""},
		{tree(fstest.MapFS{"bin/l": linkTo(".")}), "slots[0]", `"bin/l"`},
		{tree(fstest.MapFS{"bin/l": linkTo("../run.sh")}), "slots[0]", `"bin/l"`},
		{tree(fstest.MapFS{"n/.bin/greet": linkTo("../greet/cli.js"), "n/greet/cli.js": {}}), "slots[0]", `"n/.bin/greet" into a copy`},
		{tree(fstest.MapFS{"slot_games/a": {}, "slot_games/b": {}, "slot_file": {}, "bin/slot_x/a": {}}), "slots[0]", `"slot_games"`},
		{archive(tar.Header{Name: "./slot_games/a"}), "slots[0]", `"slot_games"`},
		{archive(tar.Header{Name: "pkg/", Typeflag: tar.TypeDir, Mode: 0o555}), "slots[0]", `directory "pkg"`},
		{archive(tar.Header{Name: "a"}, tar.Header{Name: "b", Typeflag: tar.TypeLink, Linkname: "a"}), "slots[0]", `hard link "b"`},
		{archive(tar.Header{Name: "bin/a", Typeflag: tar.TypeSymlink, Linkname: "../app/a"}, tar.Header{Name: "app/a"}), "slots[0]", `"bin/a"`},
	} {
		wantWarning(t, c.contents(), c.path, c.text)
		ours := c.contents()
		ours.Launcher = iotest.OneByteReader(strings.NewReader(ourLauncher))
		wantWarning(t, ours, "", "")
	}
	none := runnable("true", nil)
	none.Launcher = nil
	wantWarning(t, none, "launcher", "no launcher")
}

func TestCommandIsHeldAgainstTheTree(t *testing.T) {
	for command, text := range map[string]string{
		`sh "{workenv}/run.sh" {package_name} {version} {workenv} {workenv}/`: "",
		`{workenv}/bin/{package_name} --conf={workenv}/a\ b`:                  "",
		`{workenv}/lib/app`: "",
		`sh -c 'cd {workenv}/bin && X={workenv}/bin:{workenv}/lib ${SHELL} {workenv}/*.sh'`: "",
		`app bin`:                      "",
		`awk {1} {a,b} {open`:          "",
		`find {workenv} -exec ls {} +`: "",
		``:                             "no command",
		`sh "{workenv}/run.sh`:         "quote",
		`sh {workdir}/run.sh`:          `"{workdir}"`,
		`cat {slot:1}`:                 `"{slot:1}"`,
		`sh {workenv}/start.sh`:        `"{workenv}/start.sh" is not in the package`,
		`sh {workenv}/../run.sh`:       "is not in the package",
		`sh --x={workenv}/app/run.sh`:  `which has "run.sh"`,
		`{workenv}/app`:                `which has "bin/app"`,
		`{workenv}/run.sh`:             "chmod +x",
		`{workenv}/bin`:                "is a directory",
		`sh run.sh`:                    `write "{workenv}/run.sh"`,
		`./bin/app`:                    `write "{workenv}/bin/app"`,
	} {
		c, path := runnable(command, fstest.MapFS{"a b": {}, "lib": linkTo("bin")}), "execution.command"
		if c.Launcher = strings.NewReader(ourLauncher); text == "" {
			path = ""
		}
		wantWarning(t, c, path, text)
	}

	made := runnable("ls {workenv}/var", nil)
	made.Flavor.Workenv = &pspf.FlavorWorkenv{Directories: []pspf.FlavorDirectory{{Path: "{workenv}/var/log"}}}
	wantWarning(t, made, "", "")
	installed := runnable("sh {workenv}/installed.sh", nil)
	installed.Flavor.SetupCommands = []json.RawMessage{[]byte(`"sh {workenv}/run.sh"`)}
	wantWarning(t, installed, "", "")
}

func TestTwoSlotsWithOneTarget(t *testing.T) {
	c := manySlots(3)
	c.Flavor.Slots[0].Target, c.Flavor.Slots[2].Target = "{workenv}/etc/conf", "etc/conf"
	wantWarning(t, c, "slots[2].target", `slots[0] has the target "etc/conf"`)
}

// executing returns c in the FEP-0002 profile, with our launcher.
func executing(c pspf.Contents, e *pspf.Execution) pspf.Contents {
	m := &pspf.Metadata{Package: pspf.Package{Name: "app", Version: "1"}, Slots: []pspf.Slot{{Name: "files"}}, Execution: e}
	return pspf.Contents{Launcher: strings.NewReader(ourLauncher), Metadata: m, Sources: c.Sources}
}

func TestEntryPointIsHeldAgainstTheTree(t *testing.T) {
	for _, c := range []struct {
		execution            pspf.Execution
		launcher, path, text string
	}{
		{pspf.Execution{EntryPoint: "./bin/app", WorkingDirectory: "bin"}, "", "", ""},
		{pspf.Execution{EntryPoint: "bin/tool"}, "MZ", "", ""},
		{pspf.Execution{EntryPoint: "bin/tool"}, "", "execution.entry_point", "not in the package"},
		{pspf.Execution{EntryPoint: "run.sh"}, "", "execution.entry_point", "not executable"},
		{pspf.Execution{}, "", "execution.entry_point", "no entry point"},
		{pspf.Execution{EntryPoint: "bin/app", WorkingDirectory: "run.sh"}, "", "execution.working_directory", "not a directory"},
	} {
		contents := func() pspf.Contents {
			contents := executing(runnable("", fstest.MapFS{"bin/tool.exe": {}}), &c.execution)
			contents.Launcher = strings.NewReader(c.launcher + ourLauncher)
			return contents
		}
		wantWarning(t, contents(), c.path, c.text)
		_, err := pspf.Write(t.Context(), io.Discard, contents(), pspf.WriteOptions{Key: testKey, RequireEntryPoint: true})
		if (err != nil) != (c.path != "") {
			t.Errorf("requiring the entry point of %+v: %v", c.execution, err)
		}
	}
}

// FEP-0002 stores its paths in NFC, and a tar archive its names as they are.
func TestEntryPointIsCheckedAsItIsStored(t *testing.T) {
	const composed, decomposed = "caf\u00e9", "cafe\u0301"
	for file, text := range map[string]string{composed: "", decomposed: "NFC"} {
		for _, name := range []string{composed, decomposed} {
			files, path := fstest.MapFS{file: {Mode: 0o755}}, "execution.entry_point"
			if text == "" {
				path = ""
			}
			wantWarning(t, executing(runnable("", files), &pspf.Execution{EntryPoint: name}), path, text)
		}
	}
}

func TestArgumentsAreHeldAgainstTheTree(t *testing.T) {
	for arg, text := range map[string]string{
		"{workenv}/run.sh":     "",
		"bin":                  "",
		"--with={workenv}/app": `"{workenv}/app" is not in the package, which has "bin/app"`,
		"run.sh":               `write "{workenv}/run.sh"`,
	} {
		c := executing(runnable("", nil), &pspf.Execution{EntryPoint: "bin/app", Args: []string{"-v", arg}})
		c.Launcher = strings.NewReader(ourLauncher)
		c.Metadata.Extensions = map[string]json.RawMessage{"x-packspec-working-directory": []byte(`"caller"`)}
		if text == "" {
			wantWarning(t, c, "", "")
		} else {
			wantWarning(t, c, "execution.args[1]", text)
		}
	}
}

func TestNameThatWindowsRefuses(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("here the writer refuses the name")
	}
	c := runnable("{workenv}/bin/app", fstest.MapFS{"aux/a": {}, "aux/b": {}})
	c.Launcher = strings.NewReader("MZ" + ourLauncher)
	wantWarning(t, c, "slots[0]", `cannot unpack "aux"`)
}

func TestSignatureCoversLauncherInFEP0002(t *testing.T) {
	c := executing(runnable("", nil), &pspf.Execution{EntryPoint: "bin/app"})
	file, _ := build(t, c)
	if c.Metadata.Extensions != nil {
		t.Error("the caller's metadata was changed")
	}
	if v, err := verify(t, file); err != nil || !v.CoversLauncher {
		t.Fatalf("got %+v, %v", v, err)
	}
	r, err := open(file)
	must(t, err)
	file[1]++
	_, err = verify(t, file)
	wantProblems(t, err, "1202 extensions.x-launcher.checksum")

	c.Launcher, c.Metadata = nil, r.Metadata
	file, _ = build(t, c)
	if _, err := verify(t, file); err != nil {
		t.Errorf("the digest of the old launcher stayed: %v", err)
	}
}
