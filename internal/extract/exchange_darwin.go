package extract

import "golang.org/x/sys/unix"

// exchange swaps two paths in one step. It reports false if the system cannot.
func exchange(a, b string) bool { return unix.RenamexNp(a, b, unix.RENAME_SWAP) == nil }
