package launch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/prose"
	"github.com/packspec/packspec/internal/report"
)

// Main is the whole of a launcher, and does not return. It runs the package that is
// appended to the program's own file, with all of the program's arguments. If there
// is none, it runs the package that the first argument names; -h explains that.
// With PACKSPEC_LAUNCHER_CLI=1 a package takes its first argument as a command to
// the launcher, such as verify or help.
//
// Where the system allows it, and no lifecycle leaves work for the end, the
// package's program takes the place of this process. Otherwise Main waits for it,
// passes on signals, and exits as it did.
//
// If a package cannot be started, Main says why and exits as flavorpack's launchers
// do: with 102 for a fault in the file, 104 if its program cannot run here, 105 for a
// wrong call and 103 for any other failure. With no package appended, it exits with 1
// for the first two, and 2 for the others.
func Main(opts Options) {
	l := &launcher{opts: opts, self: "launcher", action: "run"}
	if len(os.Args) > 0 {
		l.self, l.args = os.Args[0], os.Args[1:]
	}
	err := l.main()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		exitLike(exit.ProcessState)
	}
	if err != nil {
		l.print(err)
		if report.Of(err) != nil && !l.bare {
			fmt.Fprintln(os.Stderr, "Nothing was run. If the file was damaged on its way here, get it again.")
		}
		os.Exit(l.exitCode(err))
	}
	os.Exit(0)
}

// A launcher is one call of Main.
type launcher struct {
	opts   Options
	self   string // the package, as its caller named it
	action string
	args   []string
	bare   bool // no package is appended
}

func (l *launcher) main() error {
	defer tieChildren()()
	f, isPackage, err := openSelf(l.self)
	if err != nil {
		return err
	}
	if l.bare = !isPackage; l.bare {
		f.Close()
		f, err = l.openNamed()
	} else {
		l.parseCommand()
	}
	switch {
	case err != nil:
		return err
	case l.action == "help":
		return l.help()
	}
	p, err := newPkg(f, l.opts)
	switch {
	case err != nil:
		return err
	case l.action == "run":
		return l.run(p)
	}
	return l.prepare(p, func(ctx context.Context) error { return l.control(ctx, p) })
}

func (l *launcher) run(p *pkg) error {
	s := p.warmStart()
	if s == nil {
		err := l.prepare(p, func(ctx context.Context) (err error) {
			s, err = p.start(ctx)
			return err
		})
		if err != nil {
			return err
		}
	}
	// The lock goes to the program and its children, so that their tree is not pruned.
	c, err := s.plan.command(l.self, l.args, l.opts.environ())
	if err == nil {
		err = s.use.KeepOnExec()
	}
	switch {
	case err != nil:
	case canExec && s.staying == nil:
		err = c.exec()
		runtime.KeepAlive(s)
	default:
		err = c.run(context.Background(), notify(forwarded()), func(cmd *exec.Cmd) {
			cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
		})
	}
	// The exit status is the program's, even if the tree could not be tidied.
	if err := s.end(context.Background(), err == nil); err != nil {
		l.print(p.explain(err))
	}
	return err
}

// notify catches signals, but not those that the caller has ignored, as nohup does:
// the program must inherit that.
func notify(signals []os.Signal) chan os.Signal {
	caught := make(chan os.Signal, 16)
	for _, sig := range signals {
		if !signal.Ignored(sig) {
			signal.Notify(caught, sig)
		}
	}
	return caught
}

// prepare calls work, which may take long. An interrupt lets it clean up, and then
// ends the process.
func (l *launcher) prepare(p *pkg, work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	caught := notify(interrupts())
	var interrupt os.Signal
	var wg sync.WaitGroup
	wg.Go(func() {
		interrupt = <-caught
		cancel()
	})
	if p.opts.Progress == nil && isTerminal(os.Stderr) {
		var percent atomic.Int64
		p.opts.Progress = func(done, total int64) { percent.Store(100 * done / max(total, 1)) }
		p.onUnpack = func() { wg.Go(func() { showProgress(ctx, p.name, &percent) }) }
	}
	err := work(ctx)
	signal.Stop(caught)
	close(caught)
	if wg.Wait(); interrupt != nil {
		dieOf(interrupt)
	}
	return p.explain(err)
}

// showProgress says nothing for a second, and leaves nothing on the screen.
func showProgress(ctx context.Context, name string, percent *atomic.Int64) {
	var line string
	for wait := time.Second; ; wait = time.Second / 5 {
		select {
		case <-time.After(wait):
			line = fmt.Sprintf("preparing %s for its first start", packspec.Escape(prose.Cut(name, 30)))
			if n := percent.Load(); n > 0 && n < 100 {
				line += fmt.Sprintf(": %d%%", n)
			}
			fmt.Fprintf(os.Stderr, "\r%s     ", line)
		case <-ctx.Done():
			if line != "" {
				fmt.Fprintf(os.Stderr, "\r%s\r", strings.Repeat(" ", len(line)+5))
			}
			return
		}
	}
}

func (l *launcher) print(err error) {
	fmt.Fprintln(os.Stderr, escapeLines(filepath.Base(l.self)+": "+unnamed{err}.Error()))
}

// escapeLines keeps text from a package from steering the terminal.
func escapeLines(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\t", "    "), "\n")
	for i := range lines {
		lines[i] = packspec.Escape(lines[i])
	}
	return strings.Join(lines, "\n")
}

func (l *launcher) exitCode(err error) int {
	invalid := report.Of(err) != nil || errors.Is(err, errDamaged)
	unrunnable := errors.As(err, new(startError))
	switch {
	case l.bare && (invalid || unrunnable):
		return 1
	case l.bare:
		return 2
	case invalid:
		return 102
	case unrunnable:
		return 104
	case errors.As(err, new(usageError)):
		return 105
	}
	return 103
}
