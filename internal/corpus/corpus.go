// Package corpus finds, for tests, the collection of real files and public
// test suites that may lie beside the checkout in ../shared/corpus.
package corpus

import (
	"os"
	"path/filepath"
	"testing"
)

// checkout is found before any test can change the working directory.
var checkout = findCheckout()

func findCheckout() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "internal", "corpus", "corpus.go")); err == nil {
			return dir
		}
	}
	return ""
}

// Path returns the path of a slash-separated name in the corpus. It skips the
// test if the corpus is absent.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	root := filepath.Join(checkout, "..", "shared", "corpus")
	if _, err := os.Stat(root); err != nil || checkout == "" {
		tb.Skip("the corpus is absent from ../shared/corpus")
	}
	return filepath.Join(root, filepath.FromSlash(name))
}

// Read returns the content of a file in the corpus, as [Path] finds it.
func Read(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(Path(tb, name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}
