package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
	"github.com/packspec/packspec/pspf"
)

const bareUsage = `usage: launcher [--key FILE] PACKAGE [ARGS]
       launcher [--key FILE] --info|--verify|--repair|--clear PACKAGE

Launcher checks a PSPF package, unpacks it into a cache the first time, and runs
it. All that follows PACKAGE goes to its program.

  --key FILE  refuse a package that the Ed25519 public key in FILE did not sign;
              without it, the check shows damage, but not who made the package
  --info      say what the package is, and where it is unpacked
  --verify    check the package, and compare the cache with it
  --repair    unpack it anew, and keep edited config files
  --clear     delete it from the cache, with edited config files
`

const packageUsage = `usage: PACKSPEC_LAUNCHER_CLI=1 PACKAGE COMMAND

  info               say what the package is, and where it is unpacked
  verify             check the package, and compare the cache with it
  repair             unpack it anew, and keep edited config files
  clear              delete it from the cache, with edited config files
  metadata           print its signed metadata
  extract SLOT DIR   unpack the slot at position SLOT into DIR
  run [ARGS]         run it, as without the variable
`

const variablesUsage = `
PACKSPEC_CACHE=DIR moves the cache. PACKSPEC_DEV=1 adds the slots for development.
`

type usageError struct{ error }

func wrongCall(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

var errDamaged = errors.New("the cache is damaged")

func (l *launcher) help() error {
	usage := packageUsage
	if l.bare {
		usage = bareUsage
	}
	_, err := fmt.Print(usage, variablesUsage)
	return err
}

// parseCommand takes the first argument for the launcher, if a variable asks for that.
func (l *launcher) parseCommand() {
	for _, name := range []string{"PACKSPEC_LAUNCHER_CLI", "FLAVOR_LAUNCHER_CLI"} {
		if !isOn(os.Getenv(name)) {
			continue
		}
		os.Unsetenv(name) // the program may start other packages
		l.action = "info"
	}
	if l.action == "info" && len(l.args) > 0 {
		l.action = l.next()
	}
	if l.action == "-h" || l.action == "--help" {
		l.action = "help"
	}
}

// openNamed reads the arguments of a launcher that has no package of its own, and
// opens the one that they name. There is none if they ask for help.
func (l *launcher) openNamed() (*os.File, error) {
	if err := l.parseFlags(); err != nil || l.action == "help" {
		return nil, err
	}
	name := l.next()
	switch name {
	case "help":
		l.action = name
		return nil, nil
	case "--":
		name = l.next()
	}
	if name == "" {
		return nil, wrongCall("name the package to run\n\n%s", strings.TrimSpace(bareUsage))
	}
	// Where no program takes what follows the name, flags may stand there too.
	if l.action != "run" {
		if err := l.parseFlags(); err != nil || l.action == "help" {
			return nil, err
		}
	}
	f, err := stream.OpenRegular(name)
	if err == nil {
		l.self = name
	}
	return f, err
}

// next takes an argument, or returns "" if none is left.
func (l *launcher) next() (arg string) {
	if len(l.args) > 0 {
		arg, l.args = l.args[0], l.args[1:]
	}
	return arg
}

// parseFlags takes the flags that come next.
func (l *launcher) parseFlags() error {
	for len(l.args) > 0 && strings.HasPrefix(l.args[0], "-") && l.args[0] != "--" {
		arg := l.next()
		switch flag, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "="); {
		case flag == "h" || flag == "help":
			l.action = "help"
			return nil
		case flag == "key":
			if !hasValue {
				value = l.next()
			}
			if err := l.readKey(value); err != nil {
				return err
			}
		case !slices.Contains([]string{"info", "verify", "repair", "clear"}, flag) || hasValue:
			return wrongCall("there is no flag %s; --help lists them", report.Quote(arg))
		case l.action != "run":
			return wrongCall("give either --%s or --%s", l.action, flag)
		default:
			l.action = flag
		}
	}
	return nil
}

func (l *launcher) readKey(name string) error {
	switch {
	case name == "":
		return wrongCall("--key needs the name of a file")
	case l.opts.Key != nil:
		return wrongCall("--key cannot replace the key that this launcher already has")
	}
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, 1<<20))
	if err != nil {
		return err
	}
	key, err := pspf.ParsePublicKey(data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, errors.Unwrap(err)) // without "pspf: "
	}
	l.opts.Key = key
	return nil
}

// control does any action but run.
func (l *launcher) control(ctx context.Context, p *pkg) error {
	switch {
	case l.action == "extract":
		return l.extract(ctx, p)
	case !slices.Contains([]string{"info", "metadata", "verify", "repair", "clear"}, l.action):
		return wrongCall("the launcher has no command %s\n\n%s", report.Quote(l.action), strings.TrimSpace(packageUsage))
	case len(l.args) > 0:
		return wrongCall("%s takes no argument, but %s follows", l.action, report.Quote(l.args[0]))
	case l.action == "verify":
		return l.verify(ctx, p)
	case l.action == "repair":
		return p.repair(ctx)
	case l.action == "clear":
		return p.clear(ctx)
	}
	if err := p.load(ctx); err != nil {
		return err
	}
	if l.action == "metadata" {
		text := string(p.RawMetadata)
		if isTerminal(os.Stdout) {
			text = escapeLines(text)
		}
		_, err := fmt.Println(text)
		return err
	}
	place := p.entry.tree()
	if !p.entry.isReady() {
		place += " (not unpacked)"
	}
	const format = "package: %s\nprofile: %v\nkey:     %s (%s)\ntree:    %s\n"
	_, err := fmt.Printf(format, packspec.Escape(p.name+" "+p.version), p.Profile, p.signer(), p.origin(), place)
	return err
}

func (p *pkg) origin() string {
	if p.opts.Key == nil {
		return "the package's own, which does not show who made it"
	}
	return "trusted"
}

func (l *launcher) verify(ctx context.Context, p *pkg) error {
	damaged, err := p.verify(ctx)
	if err != nil {
		return err
	}
	for _, name := range damaged {
		fmt.Println("missing or changed:", packspec.Escape(name))
	}
	cure, cache := "PACKSPEC_LAUNCHER_CLI=1 "+l.self+" repair", "the cache matches it"
	if l.bare {
		cure = "launcher --repair " + l.self
	}
	switch {
	case len(damaged) > 0:
		return fmt.Errorf("%w; run %s", errDamaged, cure)
	case !p.entry.isReady():
		cache = "it is not in the cache"
	}
	_, err = fmt.Printf("the package is whole, and %s\nkey: %s (%s)\n", cache, p.signer(), p.origin())
	return err
}

func (l *launcher) extract(ctx context.Context, p *pkg) error {
	if err := p.load(ctx); err != nil {
		return err
	}
	if len(l.args) != 2 {
		return wrongCall("extract needs the position of a slot, and a directory")
	}
	n, err := strconv.Atoi(l.args[0])
	if err != nil || n < 0 || n >= len(p.Slots) {
		return wrongCall("there is no slot %s: the package has %d, from 0", report.Quote(l.args[0]), len(p.Slots))
	}
	return p.ExtractSlots(ctx, l.args[1], p.Slots[n:n+1], pspf.ExtractOptions{DetectTar: p.detectsTar()})
}
