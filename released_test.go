package packspec_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec"
)

// TestFilesOfEachRelease opens what each release wrote: a format's testdata has a folder
// for each, named for its commit, whose files are never written again.
func TestFilesOfEachRelease(t *testing.T) {
	packages, documents := must(filepath.Glob("pspf/testdata/*/*.psp")), must(filepath.Glob("sdf/testdata/*/*.sdf"))
	if len(packages) < 20 || len(documents) < 2 {
		t.Fatalf("found %d packages and %d documents", len(packages), len(documents))
	}
	for _, name := range append(packages, documents...) {
		in := packspec.Inspector{Formats: formats, Key: testKey.Public(), ExtractDir: t.TempDir()}
		entry, want := "hello", "hello\n"
		if base, ok := strings.CutSuffix(name, ".sdf"); ok {
			in.Key, in.KeyFile, in.Strict = nil, must(os.ReadFile(base+".pub")), true
			entry, want = "data.json", `"19.99"`
		}
		data := must(os.ReadFile(name))
		r := must(in.Inspect(t.Context(), "", bytes.NewReader(data), int64(len(data))))
		got, err := os.ReadFile(filepath.Join(in.ExtractDir, entry))
		if !r.Valid() || r.Trust != packspec.Verified || !strings.Contains(string(got), want) {
			t.Errorf("%s: %v, %v: %q, %v", name, r.Trust, r.Problems, got, err)
		}
	}
}
