package launching_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/packspec/packspec/pspf/internal/launching"
)

// The words of a command, quoted again, are the same words.
func FuzzSplit(f *testing.F) {
	f.Add(`sh "a \"b\" \c" 'd "e'\ f ""`)
	f.Fuzz(func(t *testing.T, command string) {
		words, _ := launching.Split(command)
		var quoted strings.Builder
		for _, word := range words {
			quoted.WriteString(" '" + strings.ReplaceAll(word, "'", `'\''`) + "'")
		}
		if again, ok := launching.Split(quoted.String()); !ok || !slices.Equal(again, words) {
			t.Errorf("%q became %q", words, again)
		}
	})
}
