//go:build unix

package extract_test

import (
	"os"
	"syscall"
)

// dropRoot makes permissions bind this process.
func dropRoot() error {
	const nobody = 65534
	if os.Geteuid() != 0 {
		return nil
	}
	return syscall.Setuid(nobody)
}
