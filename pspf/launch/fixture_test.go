package launch_test

import (
	"archive/tar"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/launch"
)

// probeName is the program in the tests' packages: a copy of the test's executable.
const probeName = "probe.exe"

// TestMain lets the test's executable be that program, and a launcher.
func TestMain(m *testing.M) {
	switch {
	case filepath.Base(os.Args[0]) == probeName || filepath.Base(os.Args[0]) == "probe":
		probe(os.Args[1:])
	case os.Getenv("TEST_IS_LAUNCHER") != "":
		ExampleMain()
	default:
		os.Setenv("GORACE", "atexit_sleep_ms=0") // or else each copy waits a second as it ends
		os.Exit(m.Run())
	}
}

// probe does what each argument says, as in "cat:NAME". Names start at the tree.
func probe(args []string) {
	root := os.Getenv("PACKSPEC_ROOT")
	for _, arg := range args {
		verb, operand, _ := strings.Cut(arg, ":")
		file := operand
		if !filepath.IsAbs(file) {
			file = filepath.Join(root, operand)
		}
		switch verb {
		case "cat":
			data, err := os.ReadFile(file)
			if err != nil {
				data = []byte("-")
			}
			fmt.Println(string(data))
		case "add":
			f, _ := os.OpenFile(file, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
			fmt.Fprint(f, "+")
			f.Close()
		case "rm":
			os.RemoveAll(file)
		case "env":
			value, ok := os.LookupEnv(operand)
			if !ok {
				value = "-"
			}
			fmt.Println(value)
		case "pwd":
			dir, _ := os.Getwd()
			fmt.Println(dir)
		case "pid":
			fmt.Println(os.Getpid())
		case "wait":
			fmt.Println("waiting")
			_, _ = io.Copy(io.Discard, os.Stdin)
		case "catch":
			caught := make(chan os.Signal, 1)
			signal.Notify(caught, syscall.SIGTERM)
			fmt.Println("waiting")
			fmt.Println(<-caught)
		case "need":
			if _, err := os.Stat(file); err != nil {
				fmt.Println("it is not there")
				os.Exit(9)
			}
		case "exit":
			n, _ := strconv.Atoi(operand)
			os.Exit(n)
		default:
			fmt.Println(arg)
		}
	}
}

var key = pspf.KeyFromSeed("launch")

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// executable returns the test's own, if the system can start that.
var executable = sync.OnceValues(func() ([]byte, error) {
	name, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(name)
	cmd.Args[0] = probeName
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(name)
})

func self(t *testing.T) []byte {
	t.Helper()
	program, err := executable()
	if err != nil {
		t.Skipf("the test cannot start its own executable, as under an emulator: %v", err)
	}
	return program
}

// A slot is a file or, if it has files, a tar archive of those names and contents.
type slot struct {
	name      string
	lifecycle pspf.Lifecycle
	content   string
	files     []string
}

func (s slot) source(t *testing.T) (operations string, _ pspf.Source) {
	if s.files == nil {
		return "raw", pspf.Source{Reader: strings.NewReader(s.content)}
	}
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for i := 0; i < len(s.files); i += 2 {
		h := &tar.Header{Name: s.files[i], Mode: 0o644, Size: int64(len(s.files[i+1]))}
		if strings.HasSuffix(h.Name, "/") {
			h.Typeflag, h.Mode = tar.TypeDir, 0o555
		}
		must(t, w.WriteHeader(h))
		_, err := io.WriteString(w, s.files[i+1])
		must(t, err)
	}
	must(t, w.Close())
	return "tar", pspf.Source{Reader: &b}
}

// An app is a package with a cache of its own. Set its fields, and call build.
type app struct {
	*testing.T
	fep      pspf.Metadata
	flavor   *pspf.FlavorMetadata
	launcher bool
	opts     launch.Options
	file     string
}

func newApp(t *testing.T) *app {
	a := &app{T: t}
	a.fep.Package = pspf.Package{Name: "app", Version: "1.0.0"}
	a.fep.Execution = &pspf.Execution{EntryPoint: probeName}
	// The name has what a shell, a glob or an expansion would trip over.
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	a.opts.CacheDir = filepath.Join(dir, "it's a $cache [1]")
	t.Cleanup(func() {
		_ = filepath.WalkDir(dir, func(name string, e fs.DirEntry, _ error) error {
			if e != nil && e.IsDir() {
				_ = os.Chmod(name, 0o700)
			}
			return nil
		})
	})
	return a
}

func newFlavor(t *testing.T, command string) *app {
	a := newApp(t)
	a.flavor = &pspf.FlavorMetadata{
		Package:   pspf.FlavorPackage{Name: "app", Version: "1.0.0"},
		Execution: &pspf.FlavorExecution{Command: command},
	}
	return a
}

// build writes the probe, which a flavor package has in bin, and the slots.
func (a *app) build(slots ...slot) *app {
	a.Helper()
	program := self(a.T)
	c := pspf.Contents{Sources: []pspf.Source{{Reader: bytes.NewReader(program)}}}
	if a.launcher {
		c.Launcher = bytes.NewReader(program)
	}
	a.fep.Slots = []pspf.Slot{{Name: probeName, Permissions: "0755"}}
	flavored := []pspf.FlavorSlot{{ID: "bin/" + probeName, Permissions: "0755"}}
	for _, s := range slots {
		operations, source := s.source(a.T)
		c.Sources = append(c.Sources, source)
		a.fep.Slots = append(a.fep.Slots, pspf.Slot{Name: s.name, Lifecycle: s.lifecycle, Operations: operations})
		flavored = append(flavored, pspf.FlavorSlot{ID: s.name, Lifecycle: s.lifecycle, Operations: operations})
	}
	if c.Flavor = a.flavor; c.Flavor != nil {
		c.Flavor.Slots = flavored
	} else {
		c.Metadata = &a.fep
	}
	a.file = filepath.Join(a.TempDir(), "app (1).exe")
	_, err := pspf.WriteFile(a.Context(), a.file, c, pspf.WriteOptions{Key: key})
	must(a, err)
	return a
}

// try runs the package, and returns its lines joined by bars.
func (a *app) try(args ...string) (string, error) {
	var out bytes.Buffer
	opts := a.opts
	opts.Stdout, opts.Stderr = &out, &out
	err := launch.Run(a.Context(), a.file, args, opts)
	return oneLine(out.String()), err
}

func oneLine(text string) string {
	return strings.ReplaceAll(strings.TrimSuffix(text, "\n"), "\n", "|")
}

func (a *app) run(args ...string) string {
	a.Helper()
	out, err := a.try(args...)
	must(a, err)
	return out
}

// expect runs the package with the words of args.
func (a *app) expect(args, want string) {
	a.Helper()
	if got := a.run(strings.Fields(args)...); got != want {
		a.Errorf("%s: got %q, want %q", args, got, want)
	}
}

func (a *app) refuses(text string) {
	a.Helper()
	_ = a.refusal(text)
}

func (a *app) refusal(text string) error {
	a.Helper()
	out, err := a.try("ran")
	if err == nil || out != "" || !strings.Contains(err.Error(), text) {
		a.Errorf("printed %q and failed with %v; want an error with %q", out, err, text)
	}
	return err
}

func (a *app) tree() string { return a.run("env:PACKSPEC_ROOT") }

// cached returns the names in the cache that match pattern.
func (a *app) cached(pattern string) []string {
	names, err := fs.Glob(os.DirFS(a.opts.CacheDir), "packspec*/"+pattern)
	must(a, err)
	return names
}

// command starts the package through its own launcher.
func (a *app) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(a.Context(), a.file, args...)
	cmd.Env = append(os.Environ(), "TEST_IS_LAUNCHER=1", "PACKSPEC_CACHE="+a.opts.CacheDir)
	return cmd
}

func outcome(t *testing.T, cmd *exec.Cmd) (output string, code int) {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return oneLine(string(out)), cmd.ProcessState.ExitCode()
}

// A running copy has printed "waiting", and the lines before that.
type running struct {
	*exec.Cmd
	before []string
	input  io.Closer
	output *bufio.Reader
}

func (a *app) begin(args string) *running {
	a.Helper()
	r := &running{Cmd: a.command(strings.Fields(args)...)}
	input, inErr := r.StdinPipe()
	output, outErr := r.StdoutPipe()
	r.Stderr = r.Stdout
	must(a, cmp.Or(inErr, outErr, r.Start()))
	r.input, r.output = input, bufio.NewReader(output)
	a.Cleanup(func() { r.finish() })
	for {
		line, err := r.output.ReadString('\n')
		if err != nil {
			a.Fatalf("it ended after %q", r.before)
		}
		if line == "waiting\n" {
			return r
		}
		r.before = append(r.before, strings.TrimSpace(line))
	}
}

// finish lets the copy go on, and returns the rest of what it prints.
func (r *running) finish() string {
	r.input.Close()
	rest, _ := io.ReadAll(r.output)
	_ = r.Wait() // the callers look at ProcessState
	return oneLine(string(rest))
}

func exists(name ...string) bool {
	_, err := os.Lstat(filepath.Join(name...))
	return err == nil
}

func skipOnWindows(t *testing.T, why string) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no " + why)
	}
}

// alter rewrites the file in place, and leaves it its size and time.
func alter(t *testing.T, name string, change func(data []byte)) {
	t.Helper()
	info, err := os.Stat(name)
	must(t, err)
	data, err := os.ReadFile(name)
	must(t, err)
	change(data)
	must(t, os.WriteFile(name, data, 0o755))
	if runtime.GOOS != "windows" { // which has no time of the last change beside it
		must(t, os.Chtimes(name, info.ModTime(), info.ModTime()))
	}
}
