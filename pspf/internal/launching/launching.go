// Package launching holds what the writer of a package and its launcher must
// agree on: how a command is split, and how platforms and extensions are named.
package launching

import (
	"io/fs"
	"strconv"
	"strings"
)

const (
	// Tool is the launcher.tool of a flavor package that was written for this
	// module's launcher, whose slots are exactly what their operations say.
	Tool = "packspec"

	// DirectoryExtension is the FEP-0002 extension that, with the JSON value
	// CallersDirectory, leaves the program in its caller's working directory.
	DirectoryExtension = "x-packspec-working-directory"

	// CallersDirectory is the one value of DirectoryExtension.
	CallersDirectory = `"caller"`
)

// ParseMode reads an octal mode and drops its setuid, setgid and sticky bits.
func ParseMode(s string) (fs.FileMode, bool) {
	n, err := strconv.ParseUint(strings.TrimPrefix(s, "0o"), 8, 12)
	return fs.FileMode(n).Perm(), err == nil
}
