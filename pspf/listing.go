package pspf

import (
	"archive/tar"
	"io/fs"
	"path"
	"slices"

	"github.com/packspec/packspec/internal/extract"
	"github.com/packspec/packspec/internal/report"
)

// A listing is what the writer knows of the tree that its slots unpack to.
type listing struct {
	tree      *extract.Tree     // a dry run of extraction
	files     map[string]listed // all but directories
	links     []string          // the symbolic links among them, in order
	dissolved map[string]bool   // the slot_* directories that were warned of
}

type listed struct {
	slot   int
	mode   fs.FileMode
	isLink bool // a symbolic one
}

// list records an entry of slot s, under its name in the tree.
func (b *builder) list(s *StoredSlot, name string, h *tar.Header) {
	name = path.Clean(name)
	b.checkEntry(s, name, h)
	if b.launcher.forWindows() {
		if f := extract.CheckName(path.Base(name), "windows"); f != nil {
			const msg = "the launcher is for Windows, and cannot unpack %s: it %s"
			b.warnings.Warnf(ErrNotLaunchable, slotPath(s.index), msg, report.Quote(name), f.Reason)
		}
	}
	file := listed{slot: s.index, mode: fs.FileMode(h.Mode).Perm()}
	switch h.Typeflag {
	case tar.TypeDir, tar.TypeXGlobalHeader:
		return
	case tar.TypeSymlink:
		file.isLink, b.links = true, append(b.links, name)
	}
	if earlier, ok := b.files[name]; ok && earlier.slot != s.index {
		b.warnings.Warnf(ErrNotLaunchable, slotPath(s.index, s.signed.targetMember),
			"slots[%d] has the target %s too, and only one of the two can be there", earlier.slot, report.Quote(name))
	}
	b.files[name] = file
}

// stat returns the mode of what name leads to, through any links.
func (l *listing) stat(name string) (mode fs.FileMode, ok bool) {
	name, isDir, ok := l.tree.Resolve(name)
	if isDir {
		return fs.ModeDir, ok
	}
	return l.files[name].mode, ok
}

// withLinkCure says what to do about each symbolic link that err refuses.
func (l *listing) withLinkCure(err error) error {
	problems := slices.Clone(report.Of(err))
	if problems == nil {
		return err
	}
	const cure = "; point it at a file in the package, " +
		"put a copy in its place (pack --follow-links), or leave it out (pack --exclude)"
	for i, p := range problems {
		if l.files[path.Clean(p.Entry)].isLink && (p.Code == ErrAbsolutePath || p.Code == ErrPathTraversal) {
			problems[i].Message += cure
		}
	}
	return problems
}
