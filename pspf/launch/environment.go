package launch

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/packspec/packspec/internal/report"
)

// maxValue bounds a value, which references to other values could make huge.
const maxValue = 1 << 20

// An environment has each name at most once among the variables that were set in it.
type environment []string

func sameName(a, b string) bool {
	return a == b || runtime.GOOS == "windows" && strings.EqualFold(a, b)
}

func isNamed(variable, name string) bool {
	return len(variable) > len(name) && variable[len(name)] == '=' && sameName(variable[:len(name)], name)
}

func (env environment) lookup(name string) (value string, ok bool) {
	for _, variable := range slices.Backward(env) {
		if isNamed(variable, name) {
			return variable[len(name)+1:], true
		}
	}
	return "", false
}

func (env *environment) unset(name string) {
	*env = slices.DeleteFunc(*env, func(variable string) bool { return isNamed(variable, name) })
}

func (env *environment) set(name, value string) {
	env.unset(name)
	*env = append(*env, name+"="+value)
}

// environment returns the program's. Self is the name by which the package was started.
func (pl plan) environment(self string, inherited []string) (environment, error) {
	env := environment(slices.Clone(inherited))
	if pl.flavor {
		pl.applyFlavor(&env, self)
	}
	if pl.dir != "" && runtime.GOOS != "windows" {
		env.set("PWD", pl.dir)
	}
	env.set(rootVariable, pl.tree)
	for name, value := range pairs(pl.set) {
		env.set(name, value)
	}
	x := expansion{inherited: env, own: pl.expand, values: map[string]string{}, open: map[string]bool{}}
	var expanded []string
	for name := range pairs(pl.expand) {
		value := x.value(name)
		if len(value) > maxValue {
			return nil, cannotRun("the variable %s expands to more than %d bytes", report.Quote(name), maxValue)
		}
		expanded = append(expanded, name, value)
	}
	for name, value := range pairs(expanded) {
		env.set(name, value)
	}
	return env, nil
}

// applyFlavor adds the variables of flavorpack's launchers, and applies runtime.env.
func (pl plan) applyFlavor(env *environment, self string) {
	if _, ok := env.lookup("FLAVOR_CACHE"); !ok {
		env.set("FLAVOR_CACHE", filepath.Dir(filepath.Dir(pl.tree)))
	}
	env.set("FLAVOR_ORIGINAL_COMMAND", self)
	env.set("FLAVOR_COMMAND_NAME", filepath.Base(self))
	dirs := filepath.Join(pl.tree, "bin")
	if inherited, _ := env.lookup("PATH"); inherited != "" {
		dirs += string(os.PathListSeparator) + inherited
	} else if runtime.GOOS != "windows" {
		dirs += ":" + defaultPath
	}
	env.set("PATH", dirs)

	*env = slices.DeleteFunc(*env, func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return matchesAny(pl.unset, name) && !matchesAny(pl.pass, name)
	})
	before := slices.Clone(*env)
	for old := range pairs(pl.rename) {
		env.unset(old)
	}
	for old, name := range pairs(pl.rename) {
		if value, ok := before.lookup(old); ok && name != "" {
			env.set(name, value)
		}
	}
	env.set("FLAVOR_WORKENV", pl.tree)
}

// defaultPath is where programs are looked for if there is no PATH.
const defaultPath = "/usr/local/bin:/usr/bin:/bin"

func matchesAny(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		if runtime.GOOS == "windows" {
			pattern, name = strings.ToUpper(pattern), strings.ToUpper(name)
		}
		matched, _ := filepath.Match(pattern, name)
		return matched || pattern == name
	})
}

func escapeDollars(text string) string { return strings.ReplaceAll(text, "$", "$$") }

// An expansion works out a package's variables. A reference means the package's
// own variable of that name or, within its value or if there is none, the inherited one.
type expansion struct {
	inherited environment
	own       []string
	values    map[string]string
	open      map[string]bool // being expanded
}

func (x *expansion) value(name string) string {
	if value, ok := x.values[name]; ok {
		return value
	}
	for own, text := range pairs(x.own) {
		if sameName(own, name) && !x.open[own] {
			x.open[own] = true
			x.values[own] = expand(text, x.value)
			x.open[own] = false
			return x.values[own]
		}
	}
	value, _ := x.inherited.lookup(name)
	return value
}

// expand replaces $NAME and ${NAME}, and $$ by one dollar. Any other dollar is text.
// It stops soon after maxValue bytes.
func expand(text string, value func(name string) string) string {
	var b strings.Builder
	for b.Len() <= maxValue {
		before, after, found := strings.Cut(text, "$")
		if b.WriteString(before); !found {
			break
		}
		inner, braced := strings.CutPrefix(after, "{")
		name := leadingName(inner)
		rest, closed := inner[len(name):], true
		if braced {
			rest, closed = strings.CutPrefix(rest, "}")
		}
		if name != "" && closed {
			b.WriteString(value(name))
			text = rest
		} else {
			b.WriteByte('$')
			text = strings.TrimPrefix(after, "$")
		}
	}
	return b.String()[:min(b.Len(), maxValue+1)]
}

func leadingName(text string) string {
	for i, c := range []byte(text) {
		letter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || c == '_'
		if digit := '0' <= c && c <= '9'; !letter && (i == 0 || !digit) {
			return text[:i]
		}
	}
	return text
}
