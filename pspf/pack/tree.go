package pack

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/atomicfile"
	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/pspf"
)

// A tree is Dir as it is to be packed: without what is left out, and with what
// the followed links lead to in their place.
type tree struct {
	fs.ReadLinkFS
	opts    *Options
	out     output
	exclude []*pattern
	secrets []fs.FileInfo
	notes   []string

	noLinks  bool              // the slots cannot hold links
	followed map[string]bool   // directories that took the place of a link
	stuck    map[string]string // why a link could not be followed
}

func openTree(opts *Options, out output) (*tree, error) {
	if info, err := os.Stat(opts.Dir); err != nil {
		return nil, err
	} else if !info.IsDir() {
		return nil, fmt.Errorf("pack: %s is not a directory", opts.Dir)
	}
	t := &tree{opts: opts, out: out, followed: map[string]bool{}, stuck: map[string]string{}}
	t.ReadLinkFS, _ = os.DirFS(opts.Dir).(fs.ReadLinkFS)
	for _, text := range opts.Exclude {
		p, err := parsePattern(text)
		if err != nil {
			return nil, err
		}
		t.exclude = append(t.exclude, p)
	}
	for _, name := range opts.Secrets {
		if info, err := os.Stat(name); err == nil {
			t.secrets = append(t.secrets, info)
		}
	}
	return t, nil
}

// slots returns the names and sources of the package's slots.
func (t *tree) slots(chain pspf.Chain) (names []string, sources []pspf.Source, err error) {
	if chain.IsTar() {
		return []string{wholeTree}, []pspf.Source{{FS: t, KeepModes: t.opts.KeepModes}}, nil
	}
	t.noLinks = true
	var refused packspec.Problems
	err = fs.WalkDir(t, ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case e.Type().IsRegular():
			names = append(names, name)
			sources = append(sources, pspf.Source{FS: t, Path: name, KeepModes: t.opts.KeepModes})
		case !e.IsDir():
			const msg = "this is not a regular file; " +
				"a symbolic link must be followed (pack --follow-links), or needs operations that start with tar"
			refused = append(refused, packspec.Problem{Code: pspf.ErrOperationFailed, Entry: name, Message: msg})
		case name != ".":
			if inside, err := t.ReadDir(name); err == nil && len(inside) == 0 {
				t.notef("%s is left out: an empty directory needs operations that start with tar", name)
			}
		}
		return nil
	})
	if err == nil {
		err = t.explain(refused.Err())
	}
	return names, sources, err
}

// Stat spares fs.Stat from opening the file, which for a pipe would block.
func (t *tree) Stat(name string) (fs.FileInfo, error) { return fs.Stat(t.ReadLinkFS, name) }

func (t *tree) ReadDir(dir string) (kept []fs.DirEntry, err error) {
	entries, err := fs.ReadDir(t.ReadLinkFS, dir)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		name := path.Join(dir, e.Name())
		if t.excludes(name, e.IsDir()) || t.isTemporary(dir, e) {
			continue
		}
		info, err := t.identify(name, e)
		if err != nil {
			return nil, err
		}
		if info.Mode()&fs.ModeSymlink != 0 && t.opts.FollowLinks && !os.SameFile(info, t.out.file) {
			if info = t.follow(name, info); info.IsDir() && t.excludes(name, true) {
				continue
			}
		}
		// By now another run may have put its package in the output's place.
		isOutput := os.SameFile(info, t.out.file) || e.Name() == filepath.Base(t.out.name) && t.holdsOutput(dir)
		switch {
		case isOutput && t.out.precious:
			return nil, fmt.Errorf("pack: the package would overwrite %s, which is one of the files to pack", t.out.name)
		case isOutput || slices.ContainsFunc(t.secrets, func(s fs.FileInfo) bool { return os.SameFile(s, info) }):
			t.notef("%s is left out: it is the key or the output", name)
		default:
			kept = append(kept, fs.FileInfoToDirEntry(info))
		}
	}
	return kept, nil
}

// identify describes an entry so that [os.SameFile] can tell it from others. A
// listing on Windows need not give the identity that the file itself has.
func (t *tree) identify(name string, e fs.DirEntry) (fs.FileInfo, error) {
	if runtime.GOOS == "windows" {
		return t.Lstat(name)
	}
	return e.Info()
}

func (t *tree) excludes(name string, isDir bool) (excluded bool) {
	for _, p := range t.exclude {
		if p.matches(name, isDir) {
			p.used, excluded = true, true
		}
	}
	return excluded
}

// isTemporary reports whether e is the work of another run, living or killed.
func (t *tree) isTemporary(dir string, e fs.DirEntry) bool {
	rest, ok := strings.CutPrefix(e.Name(), atomicfile.TempPrefix)
	random := len(rest) > 5 && strings.Trim(rest, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	if !ok || !random || e.IsDir() {
		return extract.IsStage(e.Name())
	}
	return t.holdsOutput(dir)
}

func (t *tree) holdsOutput(dir string) bool {
	info, err := t.Stat(dir)
	return err == nil && os.SameFile(info, t.out.dir)
}

func (t *tree) notef(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// allNotes returns the notes, once the tree has been read. A pattern that spells
// a path and matches nothing is likely a slip, which leaves a file in.
func (t *tree) allNotes() []string {
	for _, p := range t.exclude {
		if p.anchored() && !p.used {
			t.notef("nothing matches %q; a pattern with a slash starts at the top of %s", p.text, t.opts.Dir)
		}
	}
	slices.Sort(t.notes) // a directory can be read twice
	return slices.Compact(t.notes)
}
