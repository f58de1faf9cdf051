package main

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"sync"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

// firstRelease is the commit whose renderer is the baseline. It shaped no text.
const firstRelease = "90bc91b"

func drawInvoice(data []byte) error {
	return errOf(render.PDF(context.Background(), sdf.Meta{Issuer: "Example GmbH"}, data, nil))
}

func renderRows() []row {
	drawers := func(lines int) func() []contender {
		return func() []contender {
			data := generateInvoice(lines)
			ours := contender{"packspec", func() error { return drawInvoice(data) }}
			program, err := releaseDrawer()
			if err != nil {
				log.Printf("%s cannot be built, so the renderer is compared with itself: %v", firstRelease, err)
				return []contender{ours, {"itself, for want of " + firstRelease, ours.run}}
			}
			return []contender{ours, {"release " + firstRelease, startDrawer(program, data)}}
		}
	}
	return []row{
		{name: "Draw a one-page invoice", prepare: drawers(8)},
		{name: "Draw an invoice of 5,000 lines", prepare: drawers(5000)},
	}
}

// drawerSource draws its file once for each byte that it reads, and answers with one.
const drawerSource = `package main

import (
	"context"
	"log"
	"os"

	"github.com/packspec/packspec/sdf"
	"github.com/packspec/packspec/sdf/render"
)

func main() {
	data, err := os.ReadFile(os.Args[1])
	for b := []byte{0}; err == nil; {
		if _, end := os.Stdin.Read(b); end != nil {
			return
		}
		if _, err = render.PDF(context.Background(), sdf.Meta{Issuer: "Example GmbH"}, data, nil); err == nil {
			_, err = os.Stdout.Write(b)
		}
	}
	log.Fatal(err)
}
`

// releaseDrawer builds drawerSource in a copy of the release, since one program
// cannot hold two versions of a module.
var releaseDrawer = sync.OnceValues(func() (string, error) {
	archive, err := exec.Command("git", "-C", "../..", "archive", "--format=zip", firstRelease).Output()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(scratch(), "release")
	check(os.CopyFS(dir, must(zip.NewReader(bytes.NewReader(archive), int64(len(archive))))))
	check(os.Mkdir(filepath.Join(dir, "drawer"), 0o700))
	check(os.WriteFile(filepath.Join(dir, "drawer", "main.go"), []byte(drawerSource), 0o600))
	program := filepath.Join(dir, "drawer.exe")
	if out, err := exec.Command("go", "build", "-C", dir, "-o", program, "./drawer").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return program, nil
})

// startDrawer returns a function that has program draw data. The program ends
// with this one, when its input closes.
func startDrawer(program string, data []byte) func() error {
	name := filepath.Join(scratch(), fmt.Sprint("invoice-", len(data)))
	check(os.WriteFile(name, data, 0o600))
	cmd := exec.Command(program, name)
	cmd.Stderr = os.Stderr
	ask, answer := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	check(cmd.Start())
	return func() error {
		b := []byte{0}
		if _, err := ask.Write(b); err != nil {
			return err
		}
		return errOf(io.ReadFull(answer, b))
	}
}
