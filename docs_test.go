package packspec_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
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

func TestGoBlocksAreExamples(t *testing.T) {
	words := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	var examples []string
	for name, source := range files(t, "_test.go") {
		if strings.HasPrefix(path.Base(name), "example") && regexp.MustCompile(`(?m)^package \w+_test$`).MatchString(source) {
			examples = append(examples, words(source))
		}
	}
	count := 0
	for name, text := range files(t, ".md") {
		for _, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(text, -1) {
			count++
			if !slices.ContainsFunc(examples, func(source string) bool { return strings.Contains(source, words(block[1])) }) {
				t.Errorf("%s: no Example has\n%s", name, block[1])
			}
		}
	}
	if count < 10 {
		t.Errorf("found only %d blocks", count)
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
	pages := files(t, ".md")
	for name, text := range pages {
		for _, test := range regexp.MustCompile(`\b(Test|Fuzz)[A-Z]\w*`).FindAllString(text, -1) {
			if !declared[test] {
				t.Errorf("%s names %s, which does not exist", name, test)
			}
		}
		prose := regexp.MustCompile("(?s)```.*?```|`.*?`").ReplaceAllString(text, "")
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(prose, -1) {
			target := name
			if link[1] != "" {
				target = path.Join(path.Dir(name), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", name, err)
			} else if link[2] != "" && !slices.Contains(anchors(pages[target]), link[2]) {
				t.Errorf("%s: %s has no heading %s", name, target, link[2])
			}
		}
	}
}

// anchors returns the fragments that link to a page's headings.
func anchors(page string) (found []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		plain := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		found = append(found, strings.ReplaceAll(plain, " ", "-"))
	}
	return found
}
