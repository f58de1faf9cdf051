package extract

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"time"
)

// A merger moves a staged tree into the directory that holds the stage, whose
// lock is held. It plans every move before it makes one, and can undo each.
type merger struct {
	dest   *os.Root
	stage  string // its name in dest
	input  fs.FileInfo
	moves  []move
	modes  []pendingMode // to give back to directories that the destination had
	merged map[*node]bool
}

type move struct {
	name     string
	replaces fs.FileInfo // nil if the name is new
	backup   string      // a second name for what is replaced, if one could be made
}

func merge(dir string, s *stage, t *Tree) error {
	dest, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer dest.Close()
	m := &merger{dest: dest, stage: filepath.Base(s.path), merged: map[*node]bool{}}
	if t.opts.Input != nil {
		m.input, _ = t.opts.Input.Stat()
	}
	err = m.plan(t.top)
	if err == nil {
		err = t.checkLinksIn(s.tree(), dest)
	}
	if err == nil {
		err = m.apply()
	}
	if err == nil {
		for _, n := range t.restricted {
			if !m.merged[n] {
				m.modes = append(m.modes, pendingMode{n, n.mode})
			}
		}
	}
	return cmp.Or(err, setModes(dest, m.modes))
}

// plan decides what to do with the children of dir, which the destination has.
func (m *merger) plan(dir *node) error {
	for _, base := range slices.Sorted(maps.Keys(dir.children)) {
		n := dir.children[base]
		if n.kind == absent || n.kind == foreign {
			continue
		}
		name := n.path()
		info, err := m.dest.Lstat(name)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			m.moves = append(m.moves, move{name: name})
		case err != nil:
			return err
		case info.IsDir() && n.kind == directory:
			m.open(n, modeOf(info))
			if err := m.plan(n); err != nil {
				return err
			}
		case info.IsDir():
			return m.inTheWay(name, "a directory is where a file must go")
		case n.kind == directory:
			return m.inTheWay(name, "a file or link is where a directory must go")
		case m.input != nil && os.SameFile(info, m.input):
			return m.inTheWay(name, "this is the file being extracted; choose another directory")
		default:
			m.moves = append(m.moves, move{name: name, replaces: info})
		}
	}
	return nil
}

func (m *merger) inTheWay(name, reason string) error {
	return inTheWay(filepath.Join(m.dest.Name(), name), reason)
}

// open lets the owner into a directory of the destination until the merge ends.
func (m *merger) open(n *node, mode fs.FileMode) {
	m.merged[n] = true
	switch {
	case mode&0o700 != 0o700:
		// Someone else's directory may be writable for all that.
		if m.dest.Chmod(n.path(), mode|0o700) == nil {
			m.modes = append(m.modes, pendingMode{n, mode})
		}
	case n.restricted && mode.Perm() == n.mode|0o700:
		m.merged[n] = false // as a killed merge leaves it, so it gets the tree's mode
	}
}

func (m *merger) apply() error {
	if err := m.dest.Mkdir(path.Join(m.stage, oldDir), 0o700); err != nil {
		return err
	}
	for i := range m.moves {
		mv := &m.moves[i]
		if mv.replaces != nil {
			m.backUp(mv, path.Join(m.stage, oldDir, strconv.Itoa(i)))
		}
		if err := m.rename(m.staged(mv.name), mv.name); err != nil {
			return errors.Join(err, m.undo(m.moves[:i]))
		}
	}
	return nil
}

func (m *merger) staged(name string) string { return path.Join(m.stage, newDir, name) }

// backUp keeps what a move will replace, without taking it from its place. A file
// that can be neither linked nor read is replaced all the same.
func (m *merger) backUp(mv *move, backup string) {
	if m.dest.Link(mv.name, backup) == nil || m.copy(mv.name, backup, mv.replaces) == nil {
		mv.backup = backup
	}
}

func (m *merger) copy(from, to string, info fs.FileInfo) error {
	if !info.Mode().IsRegular() {
		target, err := m.dest.Readlink(from)
		if err != nil {
			return err
		}
		return m.dest.Symlink(target, to)
	}
	src, err := m.dest.Open(from)
	if err != nil {
		return err
	}
	defer src.Close()
	dst, err := m.dest.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(dst, src)
	return errors.Join(err, dst.Chmod(info.Mode().Perm()), dst.Close(), m.dest.Chtimes(to, time.Time{}, info.ModTime()))
}

// rename replaces whatever file has the name to, in one step.
func (m *merger) rename(from, to string) error {
	err := m.dest.Rename(from, to)
	if err == nil || runtime.GOOS != "windows" {
		return err
	}
	// Windows replaces no file that is read-only, nor one that is open.
	if info, statErr := m.dest.Lstat(to); statErr == nil && info.Mode().IsRegular() {
		_ = m.dest.Chmod(to, 0o600)
		defer func() {
			if err != nil {
				_ = m.dest.Chmod(to, info.Mode().Perm())
			}
		}()
	}
	for pause := time.Millisecond; isBusy(err) && pause < 2*time.Second; pause += pause / 4 {
		time.Sleep(pause / 4)
		err = m.dest.Rename(from, to)
	}
	return err
}

// undo takes moves back. If it cannot, what they replaced must outlast the stage.
func (m *merger) undo(moves []move) (failure error) {
	for _, mv := range slices.Backward(moves) {
		var err error
		switch {
		case mv.replaces == nil:
			err = m.rename(mv.name, m.staged(mv.name))
		case mv.backup != "":
			err = m.rename(mv.backup, mv.name)
		}
		failure = cmp.Or(failure, err)
	}
	if failure == nil {
		return nil
	}
	kept := keptPrefix + rand.Text()
	if err := m.dest.Rename(path.Join(m.stage, oldDir), kept); err != nil {
		return errors.Join(failure, err)
	}
	reason := fmt.Sprintf("the earlier files could not be put back from %s: %v", kept, failure)
	return refuse(m.dest.Name(), reason, failure)
}

// inTheWay returns the error for something on disk that must not be replaced.
func inTheWay(name, reason string) error { return refuse(name, reason, fs.ErrExist) }

func refuse(name, reason string, cause error) error {
	return &fs.PathError{Op: op, Path: name, Err: &refusal{reason, cause}}
}

// A refusal matches its cause, whose own words would only confuse the reason.
type refusal struct {
	reason string
	cause  error
}

func (r *refusal) Error() string { return r.reason }
func (r *refusal) Unwrap() error { return r.cause }
