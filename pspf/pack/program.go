package pack

import (
	"bytes"
	"path"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// checkProgram warns of a program that is in the package, but will not start where
// that goes. launcherKind is empty unless the launcher is ours.
func (t *tree) checkProgram(launcherKind string) packspec.Problems {
	name, member := t.opts.EntryPoint, "entry_point"
	if words, _ := launching.Split(t.opts.Command); len(words) > 0 && strings.HasPrefix(words[0], "{workenv}/") {
		name, member = strings.TrimPrefix(words[0], "{workenv}/"), "command"
	}
	var list report.List
	if fault := t.programFault(name, launcherKind); fault != "" {
		list.Warnf(pspf.ErrNotLaunchable, packspec.Path{}.Key("execution").Key(member), "%s %s", report.Quote(name), fault)
	}
	return list.Problems()
}

func (t *tree) programFault(name, launcherKind string) string {
	head := t.head(name)
	line, _, _ := bytes.Cut(head, []byte("\n"))
	isScript, kind := bytes.HasPrefix(line, []byte("#!")), executableKind(head)
	isText := len(head) > 0 && kind == "" && bytes.IndexByte(head, 0) < 0
	own, _ := t.ownInterpreter(name)
	switch forWindows := t.opts.forWindows(); {
	case isScript && forWindows:
		return "is a script, which Windows does not start; name its interpreter, and give the script as an argument"
	case own != "":
		return "names its interpreter by a path that other machines do not have; " +
			"put " + report.Quote("{workenv}/"+own) + " before it"
	case isScript && bytes.HasSuffix(line, []byte("\r")):
		return "has a #! line that ends in a carriage return; save it with Unix line endings"
	case launcherKind == "":
	case isText && !isScript && !forWindows:
		return "is text that does not start with #!; begin it with a line such as #!/bin/sh, with no byte order mark"
	case kind != "" && kind != launcherKind:
		return "was not compiled for " + t.opts.Platform + ", as the launcher is; " +
			"compile it for that platform, or name its own (pack --platform)"
	}
	return ""
}

// head returns enough of a file for any #! line.
func (t *tree) head(name string) []byte { return launching.Head(t, path.Clean(name), 4096) }

// executableKind returns what two compiled programs have in common if they are
// for one platform, as far as their first bytes tell. For anything else it is "".
func executableKind(head []byte) string {
	switch text := string(head[:min(len(head), 20)]); {
	case len(text) < 20:
	case strings.HasPrefix(text, "\x7fELF"):
		return "ELF" + text[18:20] // e_machine
	case strings.HasPrefix(text, "\xcf\xfa\xed\xfe"):
		return "Mach-O" // macOS translates between its processors
	case strings.HasPrefix(text, "MZ"):
		return "PE"
	}
	return ""
}
