package scan

import "slices"

// Growth returns how many elements to add to a full slice of n.
//
// It multiplies the size by 2.25. That copies far less than append does for a
// large slice, and three steps pass a factor of ten by little, so ten times the
// input never takes more than 11.4 times the memory.
func Growth(n int) int { return n + n/4 }

// Room returns s with room for n more elements, grown by [Growth] if need be.
func Room[T any](s []T, n int) []T {
	if n > cap(s)-len(s) {
		return grow(s, n)
	}
	return s
}

//go:noinline
func grow[T any](s []T, n int) []T {
	return slices.Grow(s, max(n, 16, cap(s)-len(s)+Growth(cap(s))))
}
