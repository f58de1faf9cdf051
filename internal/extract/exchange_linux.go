package extract

import (
	"runtime"
	"syscall"
	"unsafe"
)

// exchange swaps two absolute paths in one step with renameat2(2), which
// package syscall lacks. It reports false if the system cannot.
func exchange(a, b string) bool {
	const renameExchange = 2
	var trap uintptr
	switch runtime.GOARCH {
	case "amd64":
		trap = 316
	case "arm64", "loong64", "riscv64":
		trap = 276
	default:
		return false
	}
	pa, errA := syscall.BytePtrFromString(a)
	pb, errB := syscall.BytePtrFromString(b)
	if errA != nil || errB != nil {
		return false
	}
	// The directory descriptors are ignored for absolute paths.
	_, _, errno := syscall.Syscall6(trap, 0, uintptr(unsafe.Pointer(pa)), 0, uintptr(unsafe.Pointer(pb)), renameExchange, 0)
	return errno == 0
}
