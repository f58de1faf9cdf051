package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/packspec/packspec/pspf/pack"
)

// packRows set packing, with its digests, signature and flush to disk, against a
// pipeline that only compresses. Both use every core.
func packRows() (rows []row) {
	for _, c := range []struct {
		operations string
		peer       []string
	}{
		{"tar.gz", []string{"pigz"}},
		{"tar.zst", []string{"zstd", "-T0"}},
	} {
		name := "Pack Go's source tree, " + c.operations
		if _, err := exec.LookPath(c.peer[0]); err != nil {
			log.Printf("%s is left out: %v", name, err)
			continue
		}
		rows = append(rows, row{name: name, prepare: func() []contender { return packers(c.operations, c.peer) }})
	}
	return rows
}

func goSource() string {
	goroot := strings.TrimSpace(string(must(exec.Command("go", "env", "GOROOT").Output())))
	return filepath.Join(goroot, "src")
}

func packers(operations string, compressor []string) []contender {
	dir, out := goSource(), filepath.Join(scratch(), "packed")
	opts := pack.Options{Dir: dir, Name: "go", Version: "1", EntryPoint: "make.bash", Operations: operations, Key: signer}
	return []contender{
		{"packspec", func() error { return errOf(pack.WriteFile(context.Background(), out, opts)) }},
		{"tar \\| " + strings.Join(compressor, " "), func() error {
			f := must(os.Create(out + ".peer"))
			archive, compress := exec.Command("tar", "-cf", "-", "-C", dir, "."), exec.Command(compressor[0], compressor[1:]...)
			compress.Stdin, compress.Stdout = must(archive.StdoutPipe()), f
			return errors.Join(archive.Start(), compress.Run(), archive.Wait(), f.Close())
		}},
	}
}
