package launch

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/internal/launching"
)

func (p *pkg) flavorPlan() (pl plan, err error) {
	f := p.Flavor
	pl = plan{tree: p.entry.tree(), flavor: true}
	if f.Execution == nil || strings.TrimSpace(f.Execution.Command) == "" {
		return pl, cannotRun("the package has no command, so there is nothing to run; it can only be extracted")
	}
	if pl.argv, err = p.words(f.Execution.Command); err != nil {
		return pl, err
	}
	if f.Runtime != nil && f.Runtime.Env != nil {
		env := f.Runtime.Env
		pl.pass, pl.unset = env.Pass, env.Unset
		pl.rename, pl.set = listOf(env.Map, asItIs), listOf(env.Set, asItIs)
	}
	if f.Workenv != nil {
		pl.set = append(pl.set, listOf(f.Workenv.Env, p.fill)...)
	}
	variables := launching.Variables(f.Execution.Env, f.Execution.Environment)
	if p.forUs() {
		pl.expand = listOf(variables, func(text string) string { return p.fillWith(text, escapeDollars) })
	} else {
		pl.set = append(pl.set, listOf(variables, p.fill)...) // to flavorpack a dollar is text
	}
	return pl, nil
}

// words splits a command and then fills it in, so that no path is ever split.
func (p *pkg) words(command string) ([]string, error) {
	words, closed := launching.Split(command)
	if !closed || len(words) == 0 {
		return nil, cannotRun("the command %s is empty, or has a quote that is not closed", report.Quote(command))
	}
	for i := range words {
		words[i] = p.fill(words[i])
	}
	return words, nil
}

func asItIs(text string) string { return text }

func (p *pkg) fill(text string) string { return p.fillWith(text, asItIs) }

// fillWith replaces the placeholders in text by their quoted values, in one pass.
func (p *pkg) fillWith(text string, quote func(string) string) string {
	parts := strings.Split(text, "{")
	for i, part := range parts[1:] {
		name, rest, closed := strings.Cut(part, "}")
		if value, ok := p.placeholder(name); ok && closed {
			parts[i+1] = quote(value) + rest
		} else {
			parts[i+1] = "{" + part
		}
	}
	return strings.Join(parts, "")
}

func (p *pkg) placeholder(name string) (value string, ok bool) {
	switch name {
	case "workenv":
		return p.entry.tree(), true
	case "package_name":
		return p.name, true
	case "version":
		return p.version, true
	}
	number, ok := strings.CutPrefix(name, "slot:")
	n, err := strconv.Atoi(number)
	if !ok || err != nil || n < 0 || n >= len(p.Slots) {
		return "", false
	}
	s := p.Slots[n]
	file := p.entry.path(s.Destination())
	if p.detectsTar() && !s.Descriptor.Chain.IsTar() && p.lifeOf(n) == fixed && !exists(file) {
		return filepath.Dir(file), true // it was found to be a tar
	}
	return file, true
}

// pathOf fills in a path of the metadata. A relative one starts at the tree.
func (p *pkg) pathOf(text string) string {
	file := filepath.FromSlash(p.fill(text))
	if filepath.IsAbs(file) {
		return filepath.Clean(file)
	}
	return p.entry.path(file)
}

func (p *pkg) directories() []pspf.FlavorDirectory {
	if p.Flavor == nil || p.Flavor.Workenv == nil {
		return nil
	}
	return p.Flavor.Workenv.Directories
}

// makeDirectories makes workenv.directories. Outside the tree, it changes the mode of
// none that was there.
func (p *pkg) makeDirectories() error {
	for _, d := range p.directories() {
		dir := p.pathOf(d.Path)
		if _, inTree := p.entry.nameOf(dir); !inTree && exists(dir) {
			continue
		}
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return err
		}
		if mode, ok := launching.ParseMode(d.Mode); ok {
			if err := os.Chmod(dir, mode); err != nil {
				return err
			}
		}
	}
	return nil
}
