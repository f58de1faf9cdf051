// Package launching holds what packages pspf, pack and launch share: above all,
// what the writer of a package and its launcher must agree on.
package launching

import (
	"io"
	"io/fs"
	"maps"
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

// Variables joins the two members in which a flavor package may set variables.
// Env wins where they differ.
func Variables(env, environment map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, environment)
	maps.Copy(all, env)
	return all
}

// Head returns as many of a regular file's first n bytes as can be read. A failure
// shows when the file itself is packed or run.
func Head(fsys fs.FS, name string, n int64) []byte {
	if info, err := fs.Stat(fsys, name); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := fsys.Open(name)
	if err != nil {
		return nil
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, n))
	return head
}

// Rename puts name in the place of "pspf" at the start of err, for a package that
// calls pspf on its user's behalf. Any other error stays as it is.
func Rename(name string, err error) error {
	if err != nil && strings.HasPrefix(err.Error(), "pspf: ") {
		return renamed{name, err}
	}
	return err
}

type renamed struct {
	name string
	err  error
}

func (r renamed) Error() string { return r.name + strings.TrimPrefix(r.err.Error(), "pspf") }
func (r renamed) Unwrap() error { return r.err }
