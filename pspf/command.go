package pspf

import (
	"strings"
	"unicode"
)

// placeholders are what a launcher replaces in a command.
var placeholders = []string{workenv, "{package_name}", "{version}", "{slot:"}

// joinCommand is the reverse of [launching.Split]. Each word stays one word of text.
func joinCommand(words []string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("{}/._-=:,+@%", r)
	}
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; word == "" || strings.ContainsFunc(word, special) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
