package packspec_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/packspec/packspec"

// list maps each package that matches pattern to one of its lists in go list,
// with the packages of this module named from "./".
func list(t *testing.T, field, pattern string) map[string][]string {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("the go command is not on the PATH")
	}
	out, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, pattern).Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list %s: %v", pattern, err)
	}
	lists := map[string][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, ".")) {
		fields := strings.Fields(line)
		lists[fields[0]] = fields[1:]
	}
	return lists
}

func TestImportsPointOneWay(t *testing.T) {
	const anyModule, markdown = "*", "github.com/yuin/goldmark"
	all := list(t, "Deps", "./...")
	for pkg, banned := range map[string][]string{
		".":                         {"./strictjson", "./canonical", "./pspf", "./sdf", "./fair", anyModule},
		"./strictjson":              {"./canonical", "./pspf", "./sdf", "./fair", anyModule},
		"./strictjson/peios":        {"./pspf", "./sdf", "./fair", "net/http"},
		"./strictjson/peios/peipkg": {"./pspf", "./sdf", "./fair"},
		"./canonical":               {"./pspf", "./sdf", "./fair"},
		"./pspf":                    {"./sdf", "./fair", "net/http"},
		"./pspf/launch":             {"./sdf", "./fair", "net/http", "crypto/x509", "crypto/rsa", "crypto/ecdsa"},
		"./sdf":                     {"./pspf", "./fair", "net/http", "./sdf/render", "github.com/go-text", "golang.org/x/image"},
		"./sdf/render":              {"./pspf", "./fair", "net/http"},
		"./sdf/schemas":             {"./pspf", "./fair", "net/http", "./sdf/render"},
		"./fair":                    {"./pspf", "./sdf", "./fair/client", "./fair/repo", markdown},
		"./fair/did":                {"./pspf", "./sdf", "./fair/client", "./fair/repo"},
		"./fair/labels":             {"./pspf", "./sdf", "./fair/client", "./fair/repo"},
		"./fair/wordpress":          {"./pspf", "./sdf", "./fair/client"},
		"./fair/client":             {"./pspf", "./sdf", "./fair/repo", markdown},
		"./fair/repo":               {"./pspf", "./sdf", "./fair/client"},
	} {
		if len(all[pkg]) == 0 {
			t.Errorf("%s is not a package", pkg)
		}
		for _, dep := range all[pkg] {
			host, _, _ := strings.Cut(dep, "/")
			foreign := host != "." && strings.Contains(host, ".")
			if slices.ContainsFunc(banned, func(b string) bool { return strings.HasPrefix(dep+"/", b+"/") || b == anyModule && foreign }) {
				t.Errorf("%s links %s", pkg, dep)
			}
		}
	}
}

func TestExamplesUseOnlyThePublicAPI(t *testing.T) {
	for pkg, imports := range list(t, "Imports", "./examples/...") {
		for _, name := range imports {
			if strings.HasPrefix(name, "./internal") {
				t.Errorf("%s imports %s", pkg, name)
			}
		}
	}
}
