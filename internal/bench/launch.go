package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing/fstest"

	"github.com/packspec/packspec/pspf"
	"github.com/packspec/packspec/pspf/pack"
)

func launchRows() []row {
	if runtime.GOOS != "linux" {
		log.Print("starting a package is measured only on Linux")
		return nil
	}
	return []row{
		{name: "Launch warm, one file", prepare: func() []contender { return warmStarts(smallApp()) }},
		{name: "Launch warm, Go's source tree", prepare: func() []contender { return warmStarts(treeApp()) }},
		{name: "Launch cold, Go's source tree", prepare: func() []contender { return coldStarts(treeApp()) }},
		{name: "Launch cold, 200 MB of text", prepare: func() []contender { return coldStarts(textApp()) }},
	}
}

var (
	launcher = sync.OnceValue(func() []byte { return must(pack.Launcher(context.Background(), "")) })
	smallApp = sync.OnceValue(func() string { return writeApp("small", "tar.gz", pspf.Source{FS: fstest.MapFS{}}) })
	textApp  = sync.OnceValue(func() string { return writeApp("text", "tar.gz", pspf.Source{FS: textFiles()}) })
	treeApp  = sync.OnceValue(func() string { return writeApp("tree", "tar.gz", pspf.Source{FS: os.DirFS(goSource())}) })
)

func trueProgram() string { return must(exec.LookPath("true")) }

// writeApp packs files with a program that does nothing.
func writeApp(name, operations string, files pspf.Source) string {
	file := filepath.Join(scratch(), name+".psp")
	c := pspf.Contents{
		Launcher: bytes.NewReader(launcher()),
		Metadata: &pspf.Metadata{
			Package:   pspf.Package{Name: name, Version: "1.0.0"},
			Execution: &pspf.Execution{EntryPoint: "true"},
			Slots:     []pspf.Slot{{Name: "files", Operations: operations}, {Name: "true", Permissions: "0755"}},
		},
		Sources: []pspf.Source{files, {Reader: bytes.NewReader(must(os.ReadFile(trueProgram())))}},
	}
	check(errOf(pspf.WriteFile(context.Background(), file, c, pspf.WriteOptions{Key: signer})))
	return file
}

func start(cache, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "PACKSPEC_CACHE="+cache), os.Stderr
	return cmd.Run()
}

// onlyExec is the least that a launcher written in Go can be.
var onlyExec = sync.OnceValue(func() string {
	const source = `package main

import "syscall"

func main() { panic(syscall.Exec(%q, []string{"true"}, syscall.Environ())) }
`
	program := filepath.Join(scratch(), "only-exec")
	check(os.WriteFile(program+".go", fmt.Appendf(nil, source, trueProgram()), 0o644))
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", program, program+".go")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	check(build.Run())
	return program
})

func warmStarts(app string) []contender {
	cache, baseline := filepath.Join(scratch(), "warm"), onlyExec()
	return []contender{
		{"packspec", func() error { return start(cache, app) }},
		{"a Go program that only calls exec", func() error { return start(cache, baseline) }},
	}
}

// coldStarts times a whole process against a call.
func coldStarts(app string) []contender {
	dir := filepath.Join(scratch(), "cold")
	return []contender{
		{"packspec", func() error {
			defer untimed(func() { check(os.RemoveAll(dir)) })
			return start(dir, app)
		}},
		{"Extract", func() error {
			defer untimed(func() { check(os.RemoveAll(dir)) })
			r := must(pspf.OpenReader(app))
			defer r.Close()
			return r.Extract(context.Background(), dir, pspf.ExtractOptions{})
		}},
	}
}

func printLauncher(pattern *regexp.Regexp) {
	if runtime.GOOS != "linux" || !pattern.MatchString("Launcher") {
		return
	}
	fmt.Println("| The launcher | packspec |\n| --- | --- |")
	fmt.Printf("| Size | %.2f MB |\n", float64(len(launcher()))/1e6)
	for _, c := range []struct{ name, app string }{
		{"Go's source tree", treeApp()},
		{"200 MB of text", textApp()},
		{"the same in tar.zst", writeApp("zstd", "tar.zst", pspf.Source{FS: textFiles()})},
	} {
		fmt.Printf("| Peak memory of a cold start, %s | %.0f MB |\n", c.name, peakOfColdStart(c.app)/1e6)
	}
	fmt.Println()
}

// peakOfColdStart returns the largest resident size, in bytes. Linux would count this
// process's own peak into that of its child, so a small one stands in between.
func peakOfColdStart(app string) float64 {
	const source = `package main

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

func main() {
	cmd := exec.Command(os.Args[1])
	if err := cmd.Run(); err != nil {
		panic(err)
	}
	fmt.Print(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
}
`
	file, cache := filepath.Join(scratch(), "peak.go"), filepath.Join(scratch(), "peak")
	check(os.WriteFile(file, []byte(source), 0o644))
	defer os.RemoveAll(cache)
	cmd := exec.Command("go", "run", file, app)
	cmd.Env, cmd.Stderr = append(os.Environ(), "PACKSPEC_CACHE="+cache), os.Stderr
	return 1024 * must(strconv.ParseFloat(strings.TrimSpace(string(must(cmd.Output()))), 64))
}
