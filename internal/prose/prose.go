// Package prose words the pieces of messages.
package prose

import (
	"strconv"
	"unicode"
)

// Cut shortens s to n characters and an ellipsis. One that cannot be printed
// counts for the length of its escape. The result shares no memory with a long s.
func Cut(s string, n int) string {
	for i, r := range s {
		if n -= Width(r); n < 0 {
			return s[:i] + "…"
		}
	}
	return s
}

// Width returns the number of characters in which r is shown.
func Width(r rune) int {
	if unicode.IsGraphic(r) {
		return 1
	}
	return len(strconv.QuoteRuneToASCII(r)) - len("''")
}

// Count returns "1 slot" or "2 slots".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
