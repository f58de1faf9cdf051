// Package corpus finds, for tests, the collection of real files and public
// test suites that may lie beside the checkout in ../shared/corpus.
package corpus

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a slash-separated name in the corpus. It skips the
// test if the corpus is absent.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	_, self, _, _ := runtime.Caller(0)
	root := filepath.Join(filepath.Dir(self), "..", "..", "..", "shared", "corpus")
	if _, err := os.Stat(root); err != nil {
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
