package launch

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec/internal/extract"
)

// A nameSet has names within a tree, with forward slashes.
type nameSet map[string]bool

func setOf(lists ...[]string) nameSet {
	set := nameSet{}
	for _, name := range slices.Concat(lists...) {
		set[name] = true
	}
	return set
}

// addParents adds the directories that name is in.
func (s nameSet) addParents(name string) {
	for dir := path.Dir(name); dir != "." && dir != "/" && !s[dir]; dir = path.Dir(dir) {
		s[dir] = true
	}
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

// stampOf returns what changes when a file is written.
func stampOf(info fs.FileInfo) string {
	stamp := strconv.AppendInt(nil, info.Size(), 10)
	stamp = strconv.AppendInt(append(stamp, ' '), info.ModTime().UnixNano(), 10)
	return string(strconv.AppendUint(append(stamp, ' '), uint64(info.Mode()), 8))
}

// contentOf returns a text that two files share if they hold the same, and two
// links if they lead to the same name. It is "" for what cannot be read.
func contentOf(name string) string {
	info, err := os.Lstat(name)
	switch {
	case err != nil:
		return ""
	case !info.Mode().IsRegular():
		target, _ := os.Readlink(name)
		return info.Mode().Type().String() + target
	}
	f, err := os.Open(name)
	if err != nil {
		return ""
	}
	defer f.Close()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return ""
	}
	return hex.EncodeToString(h.Sum(nil))
}

// differ reports whether b is missing, or has another mode or content than a.
func differ(a, b string) bool {
	infoA, errA := os.Lstat(a)
	infoB, errB := os.Lstat(b)
	if errA != nil || errB != nil || infoA.Mode() != infoB.Mode() {
		return true
	}
	return !infoA.IsDir() && (infoA.Size() != infoB.Size() || contentOf(a) != contentOf(b))
}

// walk calls visit for all that is below dir, level by level, until it returns
// false. A directory that cannot be read counts as empty.
func walk(dir string, visit func(name string, e fs.DirEntry) bool) {
	for queue := []string{"."}; len(queue) > 0; queue = queue[1:] {
		entries, _ := os.ReadDir(filepath.Join(dir, queue[0]))
		for _, e := range entries {
			name := path.Join(queue[0], e.Name())
			if !visit(name, e) {
				return
			}
			if e.IsDir() {
				queue = append(queue, name)
			}
		}
	}
}

// unseal lets the owner change a directory that is read-only, until reseal is called.
func unseal(dir string) (reseal func()) {
	info, err := os.Lstat(dir)
	if err != nil || !info.IsDir() || info.Mode()&0o700 == 0o700 || os.Chmod(dir, info.Mode()|0o700) != nil {
		return func() {}
	}
	return func() { _ = os.Chmod(dir, info.Mode()) }
}

// A move brings staged files into a tree that programs may be using: each file, or
// directory that is new, arrives whole by one rename. No link is followed.
type move struct {
	from, to string
	replace  func(name string) bool // says whether to replace a file that differs; nil for none
}

func (m move) run(name string) error {
	from, to := filepath.Join(m.from, name), filepath.Join(m.to, name)
	staged, err := os.Lstat(from)
	if err != nil {
		return err
	}
	switch there, err := os.Lstat(to); {
	case err != nil:
	case staged.IsDir() && there.IsDir():
		return m.merge(name, from, to)
	case m.replace == nil || !m.replace(name) || !differ(from, to):
		return nil
	case staged.IsDir() || there.IsDir():
		if err := extract.RemoveAll(to); err != nil {
			return err
		}
	}
	if !staged.IsDir() || staged.Mode()&0o200 != 0 {
		return os.Rename(from, to)
	}
	unseal(from) // a directory that moves has its ".." rewritten
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return os.Chmod(to, staged.Mode())
}

func (m move) merge(name, from, to string) error {
	unseal(from)
	defer unseal(to)()
	entries, err := os.ReadDir(from)
	for i := 0; i < len(entries) && err == nil; i++ {
		err = m.run(path.Join(name, entries[i].Name()))
	}
	return err
}

// removeExcept deletes all that is below dir but the files to keep.
func removeExcept(dir string, keep nameSet) error {
	parents := nameSet{}
	for name := range keep {
		parents.addParents(name)
	}
	var err error
	walk(dir, func(name string, _ fs.DirEntry) bool {
		switch file := filepath.Join(dir, name); {
		case parents[name]:
			unseal(file)
		case !keep[name]:
			err = extract.RemoveAll(file)
		}
		return err == nil
	})
	return err
}

// removeListed deletes what names lists, parents before children. A directory goes
// with all that is in it if its name ends in a slash, and otherwise only if it is empty.
func removeListed(dir string, names []string) (err error) {
	for _, name := range slices.Backward(names) {
		file := filepath.Join(dir, name)
		info, statErr := os.Lstat(file)
		if statErr != nil || leadsElsewhere(dir, name) {
			continue
		}
		reseal := unseal(filepath.Dir(file))
		if info.IsDir() && !strings.HasSuffix(name, "/") {
			os.Remove(file)
		} else {
			err = errors.Join(err, extract.RemoveAll(file))
		}
		reseal()
	}
	return err
}

// leadsElsewhere reports whether a directory above name was exchanged for a link,
// through which nothing may be deleted.
func leadsElsewhere(dir, name string) bool {
	for name = path.Dir(path.Clean(name)); name != "." && name != "/"; name = path.Dir(name) {
		if info, err := os.Lstat(filepath.Join(dir, name)); err != nil || !info.IsDir() {
			return true
		}
	}
	return false
}
