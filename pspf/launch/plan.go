package launch

import (
	"bytes"
	"cmp"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// workenv is the placeholder for the tree.
const workenv = "{workenv}"

// A plan is how to start a package's program, with all filled in that does not
// depend on who starts it. Its lists of variables have a name and a value in turn.
type plan struct {
	tree   string
	argv   []string
	dir    string // "" for the caller's
	flavor bool

	// The changes to the environment, in their order.
	pass, unset []string // patterns
	rename      []string
	set         []string
	expand      []string // values in which $NAME is expanded
}

func (pl plan) record() record {
	r := record{
		"tree": {pl.tree}, "argv": pl.argv, "dir": {pl.dir},
		"pass": pl.pass, "unset": pl.unset, "rename": pl.rename, "set": pl.set, "expand": pl.expand,
	}
	if pl.flavor {
		r["flavor"] = []string{"yes"}
	}
	return r
}

func planFrom(r record) plan {
	return plan{
		tree: r.text("tree"), argv: r["argv"], dir: r.text("dir"), flavor: r.has("flavor"),
		pass: r["pass"], unset: r["unset"], rename: r["rename"], set: r["set"], expand: r["expand"],
	}
}

// checkRunnable refuses, before anything is unpacked, a package that could not be run.
func (p *pkg) checkRunnable() error {
	if err := p.checkPlatform(); err != nil {
		return err
	}
	if _, err := p.setupSteps(); err != nil {
		return err
	}
	_, err := p.plan()
	return err
}

func (p *pkg) plan() (pl plan, err error) {
	if p.Flavor != nil {
		pl, err = p.flavorPlan()
	} else {
		pl, err = p.fep0002Plan()
	}
	if err != nil {
		return pl, err
	}
	for name := range pairs(slices.Concat(pl.set, pl.expand)) {
		if name == "" || strings.Contains(name, "=") {
			return pl, cannotRun("%s cannot be the name of a variable", report.Quote(name))
		}
	}
	for _, list := range pl.record() {
		if slices.ContainsFunc(list, func(text string) bool { return strings.Contains(text, "\x00") }) {
			return pl, cannotRun("an argument or a variable has a NUL character, which no program can be given")
		}
	}
	return pl, nil
}

// fep0002Plan follows FEP-0002 §4.5.
func (p *pkg) fep0002Plan() (plan, error) {
	e := p.Metadata.Execution
	if e == nil || e.EntryPoint == "" {
		return plan{}, cannotRun("the package has no entry point, so there is nothing to run; it can only be extracted")
	}
	pl := plan{tree: p.entry.tree(), argv: []string{p.entry.path(e.EntryPoint)}}
	for _, arg := range e.Args {
		pl.argv = append(pl.argv, strings.ReplaceAll(arg, workenv, pl.tree))
	}
	pl.expand = listOf(e.Env, strings.NewReplacer(workenv, escapeDollars(pl.tree)).Replace)
	asked := bytes.TrimSpace(p.Metadata.Extensions[launching.DirectoryExtension])
	if string(asked) != launching.CallersDirectory {
		pl.dir = p.entry.path(e.WorkingDirectory)
	}
	return pl, nil
}

// listOf returns the variables in order, each name followed by its filled value.
func listOf(variables map[string]string, fill func(string) string) (list []string) {
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		list = append(list, name, fill(variables[name]))
	}
	return list
}

// mentioned returns the names in the tree that the metadata speaks of: as code, the
// program and a script that is its first argument; and then any others.
func (p *pkg) mentioned() (code, other []string) {
	pl, _ := p.plan() // checkRunnable has passed
	for i, word := range append(pl.argv, pl.dir) {
		if i == 0 && !strings.ContainsAny(word, `/\`) {
			word = p.entry.path("bin/" + word)
		}
		switch name, ok := p.entry.nameOf(word); {
		case !ok:
		case i == 0:
			code = append(code, name, name+".exe")
		case i == 1 && isScript(name):
			code = append(code, name)
		default:
			other = append(other, name)
		}
	}
	if p.Flavor != nil && p.Flavor.CacheValidation != nil {
		if name, ok := p.entry.nameOf(p.pathOf(p.Flavor.CacheValidation.CheckFile)); ok {
			other = append(other, name)
		}
	}
	return code, other
}

// isScript tells an interpreter's script from a file of data, which the program may change.
func isScript(name string) bool {
	const scripts = " . .sh .bash .py .pyz .js .mjs .cjs .ts .rb .pl .php .lua .jar .ps1 .bat .cmd "
	return strings.Contains(scripts, " "+cmp.Or(path.Ext(name), ".")+" ")
}

// nameOf returns the name in the package of a path, if that is in the tree.
func (e entry) nameOf(file string) (name string, ok bool) {
	name, ok = strings.CutPrefix(filepath.Clean(file), e.tree()+string(filepath.Separator))
	return filepath.ToSlash(name), ok
}
