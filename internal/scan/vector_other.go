//go:build !amd64 || purego

package scan

const hasVector = false

func vectorRun([]byte) int { return 0 }
