//go:build !unix

package pspf

import "io/fs"

// sharedFile finds no hard links where a FileInfo does not count them.
func sharedFile(fs.FileInfo) (id fileID, ok bool) { return id, false }
