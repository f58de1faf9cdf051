package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"

	"github.com/packspec/packspec/examples/internal/cli"
)

// A directory is the tree to pack, without the files that must stay out of it:
// the private key, and the package of an earlier run.
type directory struct {
	fs.ReadLinkFS
	env    *cli.Env
	hidden []fs.FileInfo
}

func openDirectory(env *cli.Env, name string, hide ...string) (*directory, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return nil, cli.Usagef("%s is not a directory", name)
	}
	d := &directory{ReadLinkFS: os.DirFS(name).(fs.ReadLinkFS), env: env}
	for _, name := range hide {
		if info, err := os.Stat(name); err == nil {
			d.hidden = append(d.hidden, info)
		}
	}
	return d, nil
}

// Stat spares fs.Stat from opening the file, which for a pipe would block.
func (d *directory) Stat(name string) (fs.FileInfo, error) { return fs.Stat(d.ReadLinkFS, name) }

func (d *directory) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(d.ReadLinkFS, name)
	return slices.DeleteFunc(entries, func(e fs.DirEntry) bool {
		info, err := e.Info()
		if err != nil || !slices.ContainsFunc(d.hidden, func(h fs.FileInfo) bool { return os.SameFile(h, info) }) {
			return false
		}
		d.env.Logf("%s is left out: it is the key or the output\n", path.Join(name, e.Name()))
		return true
	}), err
}

// files lists the regular files, for a package that has a slot for each.
func (d *directory) files() (names []string, err error) {
	err = fs.WalkDir(d, ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case e.Type().IsRegular():
			names = append(names, name)
		case !e.IsDir():
			return cli.Invalid(fmt.Errorf("%s is not a regular file; a symbolic link needs --operations that start with tar", name))
		default:
			if inside, err := fs.ReadDir(d.ReadLinkFS, name); err == nil && len(inside) == 0 && name != "." {
				d.env.Logf("%s is left out: an empty directory needs --operations that start with tar\n", name)
			}
		}
		return nil
	})
	return names, err
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
