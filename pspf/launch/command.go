package launch

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf/internal/launching"
)

// A startError says why a program that was unpacked, or would be, cannot run here.
type startError struct{ error }

func (e startError) Unwrap() error { return e.error }

func cannotRun(format string, args ...any) error {
	return startError{fmt.Errorf("launch: "+format, args...)}
}

// An unnamed is an error without the name of this package, for use within another.
type unnamed struct{ error }

func (e unnamed) Error() string { return strings.TrimPrefix(e.error.Error(), "launch: ") }
func (e unnamed) Unwrap() error { return e.error }

// A command is a program that is about to be started.
type command struct {
	path string
	argv []string
	env  environment
	dir  string
}

// command adds to the plan what its caller gives. Self is the name by which the
// package was started.
func (pl plan) command(self string, args, inherited []string) (*command, error) {
	env, err := pl.environment(self, inherited)
	if err != nil {
		return nil, err
	}
	if len(pl.argv) == 0 {
		return nil, cannotRun("the cache is damaged; delete %s", filepath.Dir(filepath.Dir(pl.tree)))
	}
	c := &command{path: pl.argv[0], argv: slices.Concat(pl.argv, args), env: env, dir: pl.dir}
	if filepath.Base(c.path) != c.path {
		if file, ok := findProgram(c.path); ok {
			c.path, c.argv[0] = file, file
		}
		return c, nil
	}
	// The package may have taken PATH away from its program, and still name that program.
	dirs, ok := env.lookup("PATH")
	if !ok {
		dirs, _ = environment(inherited).lookup("PATH")
	}
	places := append([]string{filepath.Join(pl.tree, "bin")}, filepath.SplitList(cmp.Or(dirs, defaultPath))...)
	for _, dir := range places {
		if file, ok := findProgram(filepath.Join(dir, c.path)); ok && filepath.IsAbs(dir) {
			c.path = file
			return c, nil
		}
	}
	return nil, cannotRun("the program %s is neither in the package nor on PATH; install it", report.Quote(c.path))
}

// findProgram reports whether the file is meant to be run, even if its mount
// forbids that. On Windows it adds the extension.
func findProgram(name string) (file string, ok bool) {
	if runtime.GOOS == "windows" {
		file, err := exec.LookPath(filepath.Clean(name))
		return file, err == nil
	}
	info, err := os.Stat(name)
	return name, err == nil && info.Mode().IsRegular() && info.Mode()&0o111 != 0
}

// run starts the program as a child, passes on the signals, and waits for it.
func (c *command) run(ctx context.Context, signals <-chan os.Signal, connect func(*exec.Cmd)) error {
	// Linux kills the child when the thread that started it ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var cmd *exec.Cmd
	err := whileBusy(func() error {
		cmd = exec.CommandContext(ctx, c.path)
		cmd.Args, cmd.Env, cmd.Dir, cmd.SysProcAttr = c.argv, c.env, c.dir, childAttributes()
		cmd.Cancel = func() error {
			// Its children may keep the pipes open. Set sooner, this would cut off a slow reader.
			cmd.WaitDelay = time.Second
			return cmd.Process.Kill()
		}
		connect(cmd)
		return cmd.Start()
	})
	if err != nil {
		return cmp.Or(ctx.Err(), c.explain(err))
	}
	done := make(chan struct{})
	defer close(done)
	go func() {
		for {
			select {
			case sig := <-signals:
				forward(cmd.Process, sig)
			case <-done:
				return
			}
		}
	}()
	if err := cmd.Wait(); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

// whileBusy tries again if a file that was just written is still open in the child
// that another goroutine is starting.
func whileBusy(start func() error) error {
	err := start()
	for delay := time.Millisecond; isTextBusy(err) && delay < time.Second; delay *= 2 {
		time.Sleep(delay)
		err = start()
	}
	return err
}

// explain finds the cause of a failure to start, of which the system says little.
func (c *command) explain(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	info, statErr := os.Stat(c.path)
	head := launching.Head(os.DirFS(filepath.Dir(c.path)), filepath.Base(c.path), 256)
	head, _, _ = bytes.Cut(head, []byte("\n"))
	interpreter, isScript := bytes.CutPrefix(head, []byte("#!"))
	var cause string
	switch dir, dirErr := os.Stat(cmp.Or(c.dir, ".")); {
	case c.dir != "" && (dirErr != nil || !dir.IsDir()):
		return cannotRun("the working directory %s is not in the package: %w", c.dir, err)
	case statErr != nil:
		cause = "there is no such file; name a program that is in the package"
	case info.IsDir():
		cause = "it is a directory"
	case runtime.GOOS == "windows" && isScript:
		cause = "Windows starts no #! script; " + otherPlatform()
	case runtime.GOOS != "windows" && info.Mode()&0o100 == 0:
		cause = "it is not executable; give it that permission with chmod +x, and pack again"
	case errors.Is(err, fs.ErrPermission) && forbidsPrograms(c.path):
		cause = "its file system is mounted noexec; set " + cacheVariable + " to a directory where programs may run"
	case isScript && bytes.HasSuffix(head, []byte("\r")):
		cause = "its #! line ends in a carriage return; save it with Unix line endings, and pack again"
	case isScript && errors.Is(err, fs.ErrNotExist):
		name := report.Quote(strings.TrimSpace(string(interpreter)))
		cause = "its interpreter " + name + " is not on this machine; install it"
	case errors.Is(err, fs.ErrNotExist):
		cause = "the dynamic loader that it needs is not on this machine; link it statically, or " + otherPlatform()
	case isForeign(err):
		cause = fmt.Sprintf("it is neither a program for %v nor a script with a #! line; %s", here, otherPlatform())
	default:
		return cannotRun("cannot run %s: %w", c.path, err)
	}
	return cannotRun("cannot run %s: %w: %s", c.path, err, cause)
}
