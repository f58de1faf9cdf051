package extract

import "golang.org/x/sys/unix"

// exchange swaps two paths in one step. It reports false if the system cannot.
func exchange(a, b string) bool {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE) == nil
}
