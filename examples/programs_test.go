// Package examples_test runs the programs as their users do.
package examples_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "programs"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var build = sync.OnceValue(func() error {
	if out, err := exec.Command("go", "build", "-o", binDir, "./...").CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	return nil
})

func needPrograms(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil || testing.Short() || runtime.GOOS == "windows" {
		t.Skip("builds every program, and needs the go command and Unix")
	}
	if err := build(); err != nil {
		t.Fatal(err)
	}
}

func command(ctx context.Context, dir, line string) *exec.Cmd {
	words := strings.Fields(line)
	cmd := exec.CommandContext(ctx, filepath.Join(binDir, words[0]), words[1:]...)
	cmd.Dir = dir
	return cmd
}

func call(t *testing.T, dir, line string, stdin []byte) (exit int, stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	cmd := command(t.Context(), dir, line)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(stdin), &out, &log
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return cmd.ProcessState.ExitCode(), out.String(), log.String()
}

func TestEveryProgramHelpsAlike(t *testing.T) {
	needPrograms(t)
	programs, err := os.ReadDir(binDir)
	if err != nil || len(programs) < 8 {
		t.Fatal(programs, err)
	}
	oneDash := regexp.MustCompile(`(?m)^\s+-[a-z]{2}`)
	for _, program := range programs {
		name := program.Name()
		for _, ask := range []string{"help", "-h", "--help"} {
			exit, stdout, stderr := call(t, "", name+" "+ask, nil)
			if exit != 0 || !strings.Contains(stdout, "usage: "+name) || oneDash.MatchString(stdout) || stderr != "" {
				t.Errorf("%s %s: exit %d\n%s%s", name, ask, exit, stdout, stderr)
			}
		}
		if exit, stdout, stderr := call(t, "", name+" --no-such-flag", nil); exit != 2 || stdout != "" || stderr == "" {
			t.Errorf("%s with a wrong flag: exit %d\n%s%s", name, exit, stdout, stderr)
		}
	}
}

// TestEveryProgramReadsAlike gives each a file, IN, in every way that it can be given.
func TestEveryProgramReadsAlike(t *testing.T) {
	needPrograms(t)
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("peipkg/testdata")); err != nil {
		t.Fatal(err)
	}
	script(t, dir, `echo '{"total": "1"}' > data.json; echo '{"type": "object"}' > schema.json; : > launcher
		tar -cf tree.tar data.json; invoice --out doc.sdf; sdf keygen key.pem`)
	for _, c := range []struct {
		command, args, flags, input string
		writes                      bool
	}{
		{"inspect", "IN", "--as json", "data.json", false},
		{"peipkg", "IN", "--key signer.pub", "repo/p/demo.peipkg", false},
		{"convert", "IN", "--to jcs", "data.json", true},
		{"invoice", "IN schema.json", "--issuer A", "data.json", true},
		{"sdf sign", "IN", "--key key.pem", "doc.sdf", true},
		{"sdf upgrade", "IN", "", "schema.json", true},
		{"pack", "IN", "--name a --version 1.0.0 --command true --launcher launcher", "tree.tar", true},
	} {
		t.Run(c.command, func(t *testing.T) {
			content, err := os.ReadFile(filepath.Join(dir, c.input))
			if err := errors.Join(err, os.WriteFile(filepath.Join(dir, "-"+filepath.Base(c.input)), content, 0o600)); err != nil {
				t.Fatal(err)
			}
			args := func(name string) string { return " " + strings.Replace(c.args, "IN", name, 1) + " " }
			flags := " " + c.flags
			if c.writes {
				exit, _, stderr := call(t, dir, c.command+args(c.input)+flags+" --out ./"+c.input, nil)
				if after, _ := os.ReadFile(filepath.Join(dir, c.input)); exit != 2 || !bytes.Equal(after, content) {
					t.Errorf("writing over the input: exit %d: %s", exit, stderr)
				}
				flags += " --out -"
			}
			for _, line := range []string{args(c.input) + flags, flags + " --" + args("-"+filepath.Base(c.input)), args("-") + flags} {
				if exit, stdout, stderr := call(t, dir, c.command+line, content); exit != 0 || stdout == "" {
					t.Errorf("%s: exit %d: %s", line, exit, stderr)
				}
			}
			if said := interrupt(t, command(t.Context(), dir, c.command+args("-")+flags)); !strings.HasSuffix(said, "interrupted\n") {
				t.Errorf("an interrupt gave %q", said)
			}
		})
	}
}

// interrupt stops a program that is waiting for the rest of its input.
func interrupt(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	r, w, err := os.Pipe()
	cmd.Stdin, cmd.Stderr = r, &stderr
	if err := errors.Join(err, cmd.Start(), r.Close()); err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	// More than a pipe holds is taken only once the program reads, and so handles signals.
	start := []byte("\x50\x2A\x4D\x18\xFF\xFF\xFF\x0F") // to zstd, a long frame to skip
	if !strings.HasSuffix(cmd.Path, "peipkg") {
		start = nil
	}
	_, _ = w.Write(append(start, make([]byte, 128<<10)...)) // what it says shows if it left early
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Error(err)
	}
	if err := cmd.Wait(); err == nil {
		t.Error("it reported success")
	}
	return stderr.String()
}

// script runs shell commands with the programs on the PATH.
func script(t *testing.T, dir, text string) {
	t.Helper()
	for _, tool := range []string{"bash", "tar", "openssl", "zip", "unzip", "curl", "pdftotext", "python3"} {
		if _, err := exec.LookPath(tool); err != nil && regexp.MustCompile(`\b`+tool+` `).MatchString("bash "+text) {
			t.Skipf("%s is not installed", tool)
		}
	}
	cache, err := exec.CommandContext(t.Context(), "go", "env", "GOCACHE").Output()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "bash", "-euxo", "pipefail", "-c", "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n"+text)
	cmd.Dir, cmd.WaitDelay = dir, 5*time.Second
	cmd.Env = append(os.Environ(), "PATH="+binDir+":"+os.Getenv("PATH"),
		"GOCACHE="+strings.TrimSpace(string(cache)), "XDG_CACHE_HOME="+t.TempDir(), "no_proxy=localhost")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

// TestTheManualsCommands runs the sh blocks of each page, in order, in an empty
// directory. One that starts with the go command is for a clone or needs the
// network; any other block that cannot be run is marked as console.
func TestTheManualsCommands(t *testing.T) {
	needPrograms(t)
	pages, err := filepath.Glob("../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatal(pages, err)
	}
	for _, page := range append(pages, "../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		var commands strings.Builder
		for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
			if !strings.HasPrefix(block[1], "go ") {
				commands.WriteString(block[1])
			}
		}
		if commands.Len() > 0 {
			t.Run(filepath.Base(page), func(t *testing.T) {
				t.Parallel()
				script(t, t.TempDir(), strings.ReplaceAll(commands.String(), "8443", freePort(t)))
			})
		}
	}
}

func freePort(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "localhost:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}
