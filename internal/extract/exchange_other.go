//go:build !linux && !darwin

package extract

// exchange reports that this system cannot swap two paths in one step.
func exchange(_, _ string) bool { return false }
