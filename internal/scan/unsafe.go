package scan

import "unsafe"

// This is the only use of package unsafe for JSON.

// bytesOf returns the bytes of s without copying them. They must not be changed.
//
// It lets one search serve the bytes of a document and the strings of a Go
// value. The compiler would copy for []byte(s), since it cannot see that the
// assembly only reads, and that is an allocation for each long string written.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }
