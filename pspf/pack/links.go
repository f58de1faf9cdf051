package pack

import (
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/pspf"
)

// follow returns what a symbolic link leads to, or the link itself if it is to
// stay one or cannot be followed.
func (t *tree) follow(name string, link fs.FileInfo) fs.FileInfo {
	target, err := t.ReadLinkFS.ReadLink(name)
	if err != nil || !t.noLinks && t.staysInside(name, target) {
		return link
	}
	info, err := t.Stat(name)
	if err == nil && info.IsDir() {
		err = t.checkLoop(name)
	}
	if err != nil {
		if failed, ok := errors.AsType[*fs.PathError](err); ok {
			err = failed.Err
		}
		t.stuck[name] = "the symbolic link to " + report.Quote(target) + " cannot be followed: " + err.Error()
		return link
	}
	t.followed[name] = info.IsDir()
	return info
}

// staysInside reports whether a link means the same in the package as on disk. It
// does if it climbs no higher than the top, or than a directory that was itself
// reached through a link.
func (t *tree) staysInside(name, target string) bool {
	if filepath.VolumeName(target) != "" {
		return false
	}
	dir, descended := path.Dir(name), false
	for i, part := range strings.Split(filepath.ToSlash(target), "/") {
		switch {
		case part == "" && i == 0:
			return false
		case part == "" || part == ".":
		case part != "..":
			descended = true
		case descended || dir == "." || t.followed[dir]: // what it descended through may be a link
			return false
		default:
			dir = path.Dir(dir)
		}
	}
	return true
}

// checkLoop refuses a link to a directory that holds one on the way to the link.
func (t *tree) checkLoop(name string) error {
	target, err := t.realPath(name)
	for dir := name; err == nil && dir != "."; {
		var above string
		dir = path.Dir(dir)
		if above, err = t.realPath(dir); err != nil {
			break
		}
		if rel, err := filepath.Rel(target, above); err == nil && filepath.IsLocal(rel) {
			return errors.New("it leads to a directory that holds it, so the copy would never end")
		}
	}
	return err
}

func (t *tree) realPath(name string) (string, error) {
	abs, err := filepath.Abs(filepath.Join(t.opts.Dir, name))
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(abs)
}

// ReadLink gives a link that could not be followed a target that the writer
// refuses, so that it is reported along with all other bad links.
func (t *tree) ReadLink(name string) (string, error) {
	if t.stuck[name] != "" {
		return "/", nil
	}
	return t.ReadLinkFS.ReadLink(name)
}

// explain puts the true cause into the problem of each link that could not be followed.
func (t *tree) explain(err error) error {
	problems := slices.Clone(report.Of(err))
	if problems == nil {
		return err
	}
	for i, p := range problems {
		if cause := t.stuck[p.Entry]; cause != "" {
			msg := cause + "; mend it, or leave it out (pack --exclude)"
			problems[i] = packspec.Problem{Code: pspf.ErrPathTraversal, Entry: p.Entry, Message: msg}
		}
	}
	return problems
}
