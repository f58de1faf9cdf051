// Package lazy compiles regular expressions when they are first needed, so that
// a program does not pay at start-up for those that it never uses.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp returns a function that gives the compiled expression, which must be valid.
func Regexp(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
