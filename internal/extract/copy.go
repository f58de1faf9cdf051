package extract

import (
	"errors"
	"maps"
	"path"
	"slices"

	"github.com/packspec/packspec/internal/report"
)

// copyFile adds a copy of an earlier file, where a link to it cannot be made.
func (t *Tree) copyFile(name string, from *node) error {
	f, err := t.root.Open(from.path())
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	return t.file(name, info.Mode(), info.ModTime(), f)
}

// A linkCopier stands in for symbolic links where none can be made, as for an
// ordinary user of Windows. The copies count towards the limits.
type linkCopier struct {
	*Tree
	targets map[*node]*node // where each link leads
	within  []*node         // the directories being copied
}

// copyLinks puts a copy of its target in the place of each link.
func (t *Tree) copyLinks() error {
	c := linkCopier{Tree: t, targets: map[*node]*node{}}
	links := t.links
	for _, l := range links {
		t.Origin = l.origin
		target, err := t.resolve(l.parent, l.name, l.path(), nil)
		if err != nil {
			return err
		}
		c.targets[l.node] = target
	}
	t.links = nil
	for _, l := range links {
		t.Origin, l.kind, l.target = l.origin, absent, ""
		t.entries-- // the copy is counted in its place
		if err := c.add(l.path(), l.node); err != nil {
			return err
		}
	}
	return nil
}

func (c *linkCopier) add(name string, n *node) error {
	from, isLink := c.targets[n]
	if !isLink {
		from = n
	}
	switch {
	case from.kind == regular:
		return c.copyFile(name, from)
	case from.kind != directory && isLink:
		return cannotCopy(n, "nothing in the archive")
	case from.kind != directory:
		return nil // only mentioned by a link
	case slices.Contains(c.within, from) || isLink && from.holds(n):
		return cannotCopy(n, "a directory that leads back to it")
	}
	c.within = append(c.within, from)
	defer func() { c.within = c.within[:len(c.within)-1] }()
	if err := c.Dir(name, from.mode); err != nil {
		return err
	}
	for _, base := range slices.Sorted(maps.Keys(from.children)) {
		if err := c.add(path.Join(name, base), from.children[base]); err != nil {
			return err
		}
	}
	return nil
}

// holds reports whether other lies below the directory n.
func (n *node) holds(other *node) bool {
	for other.depth > n.depth {
		other = other.parent
	}
	return other == n
}

func cannotCopy(link *node, target string) error {
	const cure = "extract to a file system that has links or, on Windows, turn on Developer Mode"
	reason := "symbolic links cannot be made here, and this one cannot be copied, as it leads to " + target
	return refuse(report.Quote(link.path()), reason+"; "+cure, errors.ErrUnsupported)
}
