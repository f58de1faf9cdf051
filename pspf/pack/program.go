package pack

import (
	"bytes"
	"io"
	"path"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// checkProgram warns of a program that runs on this machine but will not where
// the package goes. launcherKind is empty unless the launcher is ours.
func (t *tree) checkProgram(launcherKind string) packspec.Problems {
	name, member := t.opts.EntryPoint, "entry_point"
	if words, _ := launching.Split(t.opts.Command); len(words) > 0 && strings.HasPrefix(words[0], "{workenv}/") {
		name, member = strings.TrimPrefix(words[0], "{workenv}/"), "command"
	}
	head := t.head(path.Clean(name))
	own, _ := t.ownInterpreter(name)
	isScript, kind := bytes.HasPrefix(head, []byte("#!")), executableKind(head)

	var list report.List
	switch at := (packspec.Path{}).Key("execution").Key(member); {
	case isScript && strings.HasPrefix(t.opts.Platform, "windows/"):
		list.Warnf(pspf.ErrNotLaunchable, at, "%s is a script, which Windows does not start; name its interpreter, and give the script as an argument", report.Quote(name))
	case own != "":
		list.Warnf(pspf.ErrNotLaunchable, at, "%s names its interpreter by a path that other machines do not have; put %s before it",
			report.Quote(name), report.Quote("{workenv}/"+own))
	case kind != "" && launcherKind != "" && kind != launcherKind:
		list.Warnf(pspf.ErrNotLaunchable, at, "%s was not compiled for %s, as the launcher is; compile it for that platform, or name its own (pack --platform)", report.Quote(name), t.opts.Platform)
	}
	return list.Problems()
}

// head returns the start of the named file, or nil if there is none.
func (t *tree) head(name string) []byte {
	if info, err := t.Stat(name); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := t.Open(name)
	if err != nil {
		return nil
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 4096))
	return head
}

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
