package pack

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// pipExec follows the #! line where pip finds the path of Python too long for
// that line, or a space in it. The shell runs it, and Python sees a string.
const pipExec = "'''exec' "

// interpreter returns the program that a script with this start is run by, and
// the options for it. For any other file the program is "".
func interpreter(head []byte) (program string, options []string) {
	line, rest, _ := strings.Cut(string(head), "\n")
	line, isScript := strings.CutPrefix(line, "#!")
	words := strings.Fields(line)
	if !isScript || len(words) == 0 {
		return "", nil
	}
	if command, ok := strings.CutPrefix(rest, pipExec); ok {
		program, _, _ = strings.Cut(command, ` "$0"`)
		return strings.Trim(program, `"'`), nil
	}
	return words[0], words[1:]
}

// ownInterpreter is like interpreter for the named script, if that calls on a
// program in Dir by its absolute path, as those of a Python virtual environment
// do. The result is a name in the tree.
func (t *tree) ownInterpreter(script string) (name string, options []string) {
	program, options := interpreter(t.head(script))
	top, err := t.Stat(".")
	if err != nil || !filepath.IsAbs(program) {
		return "", nil
	}
	for dir := filepath.Clean(program); dir != filepath.Dir(dir); {
		name, dir = path.Join(filepath.Base(dir), name), filepath.Dir(dir)
		if info, err := os.Stat(dir); err == nil && os.SameFile(info, top) {
			return name, options
		}
	}
	return "", nil
}

// relocateScript has an entry point that is tied to the place of Dir run by the
// interpreter in the package.
func (t *tree) relocateScript() {
	o := t.opts
	name, options := t.ownInterpreter(o.EntryPoint)
	if name == "" {
		return
	}
	t.notef("%s is started through %s in the package, since its #! line holds only on this machine", o.EntryPoint, name)
	o.Args = slices.Concat(options, []string{"{workenv}/" + path.Clean(o.EntryPoint)}, o.Args)
	o.EntryPoint = name
}
