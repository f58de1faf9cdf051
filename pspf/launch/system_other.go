//go:build !unix && !windows

package launch

import "os"

func isFull(error) bool             { return false }
func isForeign(error) bool          { return false }
func forwarded() []os.Signal        { return interrupts() }
func tieChildren() (release func()) { return func() {} }
func isTerminal(*os.File) bool      { return false }
