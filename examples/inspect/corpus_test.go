package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/packspec/packspec/internal/corpus"
)

// TestRealFiles checks what each format's own tools wrote, and a damaged copy of each.
func TestRealFiles(t *testing.T) {
	for _, tc := range []struct {
		pattern, want, damaged string
		damage                 func(string) string
	}{
		{"sdf/upstream/*.sdf", "sdf true none", "sdf false none SDF_ERROR_INVALID_ARCHIVE", func(s string) string { return flip(s, 200) }},
		{"pspf/go/*.psp", "pspf-package true unverified", "pspf-package false invalid ERROR_CORRUPTED_METADATA", func(s string) string { return flip(s, 60) }},
		{"pspf/go/*.metadata.json", "pspf-flavor true none", "pspf-flavor false none ERROR_INVALID_JSON", func(s string) string { return s[:len(s)/2] }},
		{"fair/real/*.metadata.json", "fair-metadata true none", "fair-metadata false none", func(s string) string { return strings.Replace(s, `"did:`, `"`, 1) }},
		{"fair/real/*.did.json", "fair-did true none", "fair-did false none json-syntax", func(s string) string { return s + "," }},
	} {
		files, _ := filepath.Glob(corpus.Path(t, tc.pattern))
		if len(files) == 0 {
			t.Errorf("no file matches %s", tc.pattern)
		}
		for _, file := range files {
			data, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			for content, want := range map[string]string{string(data): tc.want, tc.damage(string(data)): tc.damaged} {
				if got := verdictOf(t, save(t, "no-extension", content)).brief(); !strings.HasPrefix(got, want) {
					t.Errorf("%s: got %.200s, want %s", file, got, want)
				}
			}
		}
	}
}
