// Package prose words the pieces of messages.
package prose

import "strconv"

// Cut shortens s to n characters and an ellipsis. The result shares no memory
// with a long s.
func Cut(s string, n int) string {
	for i := range s {
		if n == 0 {
			return s[:i] + "…"
		}
		n--
	}
	return s
}

// Count returns "1 slot" or "2 slots".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
