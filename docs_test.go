package packspec_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

// files returns the content of each file in the module whose name has the suffix.
func files(t *testing.T, suffix string) map[string]string {
	t.Helper()
	found := map[string]string{}
	err := fs.WalkDir(os.DirFS("."), ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(name, suffix) {
			var data []byte
			data, err = os.ReadFile(name)
			found[name] = string(data)
		}
		return err
	})
	if err != nil || len(found) == 0 {
		t.Fatalf("no %s files: %v", suffix, err)
	}
	return found
}

func TestREADMESnippetsAreExamples(t *testing.T) {
	words := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	examples := words(files(t, "example_test.go")["example_test.go"])
	snippets := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(files(t, ".md")["README.md"], -1)
	if len(snippets) < 3 {
		t.Fatalf("found %d snippets", len(snippets))
	}
	for _, s := range snippets {
		if !strings.Contains(examples, words(s[1])) {
			t.Errorf("not in example_test.go:\n%s", s[1])
		}
	}
}

// TestDocsNameWhatExists keeps links and the conformance tables true.
func TestDocsNameWhatExists(t *testing.T) {
	declared := map[string]bool{}
	for _, source := range files(t, "_test.go") {
		for _, m := range regexp.MustCompile(`(?m)^func (\w+)`).FindAllStringSubmatch(source, -1) {
			declared[m[1]] = true
		}
	}
	for name, text := range files(t, ".md") {
		for _, test := range regexp.MustCompile(`\b(Test|Fuzz)[A-Z]\w*`).FindAllString(text, -1) {
			if !declared[test] {
				t.Errorf("%s names %s, which does not exist", name, test)
			}
		}
		prose := regexp.MustCompile("(?s)```.*?```|`.*?`").ReplaceAllString(text, "")
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`).FindAllStringSubmatch(prose, -1) {
			if _, err := os.Stat(path.Join(path.Dir(name), link[1])); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}
