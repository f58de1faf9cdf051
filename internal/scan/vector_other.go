//go:build !amd64 || purego

package scan

// There is no vector code for this build, so portableRun does all the work.
const hasVector = false

func vectorRun([]byte) int { return 0 }
