package pspf

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// The checks in this file hold for every launcher: they compare what is to be run
// with what the slots contain.

func (b *builder) cannotRun(code packspec.Code, name, format string, args ...any) {
	p := packspec.Problem{Code: code, Path: member("execution", name), Message: fmt.Sprintf(format, args...)}
	b.unrunnable = append(b.unrunnable, warning(p))
}

// checkExecution applies FEP-0002 §5.2.3.
func (b *builder) checkExecution(m *Metadata) {
	e := m.Execution
	if e == nil || e.EntryPoint == "" {
		if b.launcher.ours {
			b.cannotRun(ErrNotLaunchable, "entry_point", "there is no entry point for the launcher to run")
		}
		return
	}
	if fault := b.programFault(e.EntryPoint); fault != "" {
		b.cannotRun(ErrSemanticViolation, "entry_point", "%s %s", report.Quote(e.EntryPoint), fault)
	}
	if mode, _ := b.stat(e.WorkingDirectory); !mode.IsDir() {
		b.cannotRun(ErrSemanticViolation, "working_directory", "%s is not a directory in the package", report.Quote(e.WorkingDirectory))
	}
	// These stay warnings, since an argument may name a file that the program makes.
	inCallers := string(m.Extensions[launching.DirectoryExtension]) == launching.CallersDirectory
	for i, arg := range e.Args {
		for _, fault := range b.wordFaults(arg, inCallers, nil) {
			b.warnings.Warnf(ErrNotLaunchable, member("execution", "args").Index(i), "%s", fault)
		}
	}
}

// wordFaults says which paths in an argument miss the files of the package. With
// inCallers, a relative path is taken to start in the caller's directory.
func (l *listing) wordFaults(word string, inCallers bool, made *FlavorWorkenv) (faults []string) {
	for _, text := range strings.Split(word, workenv+"/")[1:] {
		if !l.startsWithName(text, made) {
			faults = append(faults, report.Quote(workenv+"/"+text)+" is not in the package"+l.namesake(text))
		}
	}
	if mode, ok := l.stat(word); ok && !mode.IsDir() && inCallers {
		const format = "the program starts in its caller's directory, where %s is not; write %s"
		faults = append(faults, fmt.Sprintf(format, report.Quote(word), report.Quote(workenv+"/"+path.Clean(word))))
	}
	return faults
}

// programFault says why the named file cannot be run, or returns "".
func (b *builder) programFault(name string) string {
	mode, ok := b.stat(name)
	if b.launcher.forWindows() && !ok {
		mode, ok = b.stat(name + ".exe")
	}
	switch {
	case !ok:
		return "is not in the package" + b.namesake(name)
	case mode.IsDir():
		return "is a directory, not a program"
	case mode&0o100 == 0 && !b.launcher.forWindows():
		return "is not executable; give it that permission with chmod +x"
	}
	return ""
}

// namesake suggests the file with the shortest path that has the base of name.
func (l *listing) namesake(name string) string {
	var best string
	for file := range l.files {
		better := best == "" || len(file) < len(best) || len(file) == len(best) && file < best
		if better && strings.EqualFold(path.Base(file), path.Base(name)) {
			best = file
		}
	}
	if best == "" {
		return ""
	}
	return ", which has " + report.Quote(best)
}

// placeholderLike matches what may be meant as a placeholder, and a shell's ${NAME}.
var placeholderLike = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\$?\{[A-Za-z_][\w:-]*\}`) })

func (b *builder) checkCommand(f *FlavorMetadata) {
	warnf := func(format string, args ...any) { b.cannotRun(ErrNotLaunchable, "command", format, args...) }
	command := f.Execution.Command
	words, closed := launching.Split(command)
	switch {
	case !closed:
		warnf("the command has a quote that is not closed, or ends in a backslash")
		return
	case len(words) == 0:
		warnf("there is no command for a launcher to run")
	}
	for _, found := range placeholderLike().FindAllString(command, -1) {
		if found[0] != '$' && !f.hasPlaceholder(found) {
			const msg = "%s is no placeholder of this package, and stays as it is; there are {workenv}, {package_name}, {version} and {slot:N}"
			warnf(msg, report.Quote(found))
		}
	}
	if len(f.SetupCommands) > 0 {
		return // they can make any file
	}
	fill := strings.NewReplacer("{package_name}", f.Package.Name, "{version}", f.Package.Version)
	for i, word := range words {
		word = fill.Replace(word)
		if program, ok := strings.CutPrefix(word, workenv+"/"); ok && i == 0 {
			if fault := b.programFault(program); fault != "" {
				warnf("%s %s", report.Quote(word), fault)
			}
			continue
		}
		onPath := i == 0 && !strings.Contains(word, "/")
		for _, fault := range b.wordFaults(word, !onPath && !strings.Contains(command, workenv), f.Workenv) {
			warnf("%s", fault)
		}
	}
}

func (f *FlavorMetadata) hasPlaceholder(text string) bool {
	number, isSlot := strings.CutPrefix(text, "{slot:")
	if !isSlot {
		return slices.Contains(placeholders, text)
	}
	n, err := strconv.Atoi(strings.TrimSuffix(number, "}"))
	return err == nil && n >= 0 && n < len(f.Slots)
}

// startsWithName reports whether text starts with a name in the tree, or one that
// is known only at run time. The name may be followed by more, as it is in a list
// of paths or a script for sh -c.
func (l *listing) startsWithName(text string, made *FlavorWorkenv) bool {
	const separators, computed = " \t\n:;,&|<>()'\"", "*?[${`"
	for i, r := range fmt.Sprintf("%.*s ", maxLong, text) {
		if strings.ContainsRune(computed, r) {
			return true
		}
		if !strings.ContainsRune(separators, r) {
			continue
		}
		if _, ok := l.stat(text[:i]); ok || made.makes(text[:i]) {
			return true
		}
	}
	return false
}

// makes reports whether a launcher creates the named directory. w may be nil.
func (w *FlavorWorkenv) makes(name string) bool {
	return w != nil && slices.ContainsFunc(w.Directories, func(d FlavorDirectory) bool {
		return strings.HasPrefix(strings.TrimPrefix(d.Path, workenv+"/")+"/", path.Clean(name)+"/")
	})
}
