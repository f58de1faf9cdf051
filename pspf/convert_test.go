package pspf_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/pspf"
)

// realFlavor has the shape, and the liberties, of a builder's output.
const realFlavor = `{"format": "PSPF/2025", "format_version": "",
  "package": {"name": "My App", "version": "v2.0", "description": "", "license": "MIT", "colour": "red"},
  "slots": [
    {"slot": 0, "id": "Read Me", "source": "/src/a", "target": "docs/a", "size": 5.0, "operations": "GZIP", "purpose": "tool", "lifecycle": "temp",
      "checksum": "sha256:2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824", "permissions": "0755", "resolution": "build"},
    {"slot": 1, "id": "self", "source": "$SELF", "checksum": "", "self_ref": true}],
  "execution": {"primary_slot": 0e0, "command": "{workenv}/bin/app 'a b' \"c\\\"\" d\\ e", "environment": {"A": "1"}, "env": null},
  "runtime": {"env": {"unset": ["X"]}}, "setup_commands": [], "workenv": {"directories": [{"path": "{workenv}/tmp", "mode": "0700"}]},
  "build": {"tool": "flavor-go", "tool_version": "1.0.0", "timestamp": "2024-01-01T00:00:00Z", "platform": {"os": "linux", "arch": "amd64", "host": "h"}}}`

func wantLost(t *testing.T, problems packspec.Problems, paths string) {
	t.Helper()
	var want []string
	for path := range strings.FieldsSeq(paths) {
		want = append(want, "?NOT_CONVERTED "+path)
	}
	wantProblems(t, problems, want...)
}

func TestToFEP0002(t *testing.T) {
	f, err := pspf.ParseFlavorMetadata([]byte(realFlavor))
	must(t, err)
	m, lost := f.ToFEP0002()
	wantLost(t, lost, `package.name package.version package.colour build.platform.host runtime workenv
		slots[0].id slots[0].purpose slots[0].lifecycle slots[0].checksum slots[0].target slots[0].source slots[1]`)
	got, err := m.Canonical()
	must(t, err)
	if !sameJSON(t, got, []byte(`{"format_version": "2025.0.0", "package": {"name": "my-app", "version": "2.0", "license": "MIT"},
		"build": {"builder": "flavor-go-1.0.0", "platform": "linux_amd64", "timestamp": 1704067200},
		"slots": [{"id": 0, "name": "Read-Me", "purpose": "code", "lifecycle": "temporary", "operations": "gzip", "size": 5, "checksum": "2cf24dba5fb0a30e", "permissions": "0755"}],
		"execution": {"entry_point": "bin/app", "args": ["a b", "c\"", "d e"], "env": {"A": "1"}}}`)) {
		t.Errorf("got %s", got)
	}

	for _, command := range []string{"sh {workenv}/run", "{workenv}/../run", "{workenv}/run 'open", "{workenv}/run {workenv}"} {
		f := pspf.FlavorMetadata{Package: pspf.FlavorPackage{Name: "a", Version: "1"}, Execution: &pspf.FlavorExecution{Command: command}}
		_, lost := f.ToFEP0002()
		wantLost(t, lost, "execution.command")
	}
}

func TestToFlavor(t *testing.T) {
	m, err := pspf.ParseMetadata([]byte(complete))
	must(t, err)
	f, lost := m.ToFlavor()
	wantLost(t, lost, `execution.working_directory build.source_hash dependencies extensions `+
		`slots[0].original_size slots[0].checksum slots[1].checksum`)
	got, err := json.Marshal(f)
	must(t, err)
	if !sameJSON(t, got, []byte(`{"format": "PSPF/2025", "format_version": "1.0.0",
		"package": {"name": "app", "version": "1.2.3-rc+b", "description": "café", "author": "A", "license": "MIT", "homepage": "https://example.com"},
		"slots": [
			{"slot": 0, "id": "code", "target": "{workenv}", "size": 10, "operations": "tar.gz", "purpose": "code", "lifecycle": "runtime", "permissions": "755"},
			{"slot": 1, "id": "Data.bin", "target": "{workenv}/Data.bin", "size": 5, "operations": "raw", "purpose": "data", "lifecycle": "lazy"}],
		"execution": {"command": "{workenv}/bin/app '/etc/a b'", "env": {"KEY": "/abs"}, "environment": {"KEY": "/abs"}},
		"build": {"tool": "b", "tool_version": "1.0", "timestamp": "2023-11-14T22:13:20Z", "deterministic": true, "platform": {"os": "linux", "arch": "x86_64"}}}`)) {
		t.Errorf("got %s", got)
	}

	m.Execution.Args = []string{"", "it's", `"`, `\`, "$HOME; rm", "a\nb"}
	f, _ = m.ToFlavor()
	if back, _ := f.ToFEP0002(); !slices.Equal(back.Execution.Args, m.Execution.Args) || back.Package.Author != "A" {
		t.Errorf("%q came back as %q", f.Execution.Command, back.Execution.Args)
	}
}

// The Python builder's size is that of its input.
func TestConvertUsesStoredSize(t *testing.T) {
	data := gzipped([]byte("hello"))
	doc := flavorJSON(`"checksum":"$0","operations":"gzip","size":5,"target":"s0","purpose":"data","lifecycle":"dev"`)
	doc = strings.Replace(doc, `]`, `],"build":{"tool":"flavor-python"}`, 1)
	r, err := open(assemble(doc, stored{0x10, data}))
	must(t, err)
	m, lost := r.ToFEP0002()
	wantLost(t, lost, "slots[0].checksum")
	must(t, m.Slots[0].Verify(r.Slots[0].OpenRaw(t.Context())))
	_, lost = r.Flavor.ToFEP0002()
	wantLost(t, lost, "slots[0].checksum slots[0].size")
}
