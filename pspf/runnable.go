package pspf

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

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
	// The canonical form puts the metadata in NFC, but not the names in the slots.
	program, dir := norm.NFC.String(e.EntryPoint), norm.NFC.String(e.WorkingDirectory)
	if fault := b.programFault(program); fault != "" {
		b.cannotRun(ErrSemanticViolation, "entry_point", "%s %s", report.Quote(program), fault)
	}
	if mode, _ := b.stat(dir); !mode.IsDir() {
		b.cannotRun(ErrSemanticViolation, "working_directory", "%s is not a directory in the package", report.Quote(dir))
	}
	// These stay warnings, since an argument may name a file that the program makes.
	inCallers := string(m.Extensions[launching.DirectoryExtension]) == launching.CallersDirectory
	for i, arg := range e.Args {
		for _, fault := range b.wordFaults(norm.NFC.String(arg), inCallers, nil) {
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
		if !norm.NFC.IsNormalString(file) && norm.NFC.String(file) == path.Clean(name) {
			return ", where that name is spelled with separate accents; rename the file to Unicode's composed form, NFC"
		}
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

// placeholderLike returns the names in braces that may be meant as placeholders,
// which a shell's ${NAME} is not. Package regexp would enlarge every launcher.
func placeholderLike(command string) (found []string) {
	parts := strings.Split(command, "{")
	for i, part := range parts[1:] {
		name, _, closed := strings.Cut(part, "}")
		isName := (lower | upper | digit | dash).spells(strings.ReplaceAll(name, ":", "-")) &&
			(name[0] == '_' || (lower | upper).spells(name[:1]))
		if closed && isName && !strings.HasSuffix(parts[i], "$") {
			found = append(found, "{"+name+"}")
		}
	}
	return found
}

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
	for _, found := range placeholderLike(command) {
		if !f.hasPlaceholder(found) {
			const msg = "%s is no placeholder of this package, and stays as it is; " +
				"there are {workenv}, {package_name}, {version} and {slot:N}"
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
		// A bare program is found on PATH, and a command that knows of {workenv} may change to it.
		onPath := i == 0 && !strings.Contains(word, "/")
		inCallers := !onPath && !strings.Contains(command, workenv)
		for _, fault := range b.wordFaults(word, inCallers, f.Workenv) {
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
