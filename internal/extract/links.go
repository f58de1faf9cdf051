package extract

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/report"
)

const (
	maxHops  = 40      // links followed for one name, as in Linux
	maxSteps = MaxName // components visited for one name, through all its links
)

// A link is a symbolic link, with the tree's Origin when it was added.
type link struct {
	*node
	origin packspec.Path
}

// lookup returns the node for name, following every link but a final one.
func (t *Tree) lookup(name, entry string) (*node, error) {
	dir, base := path.Split(path.Clean(name))
	parent, err := t.resolve(t.top, dir, entry, nil)
	if err != nil || base == "." {
		return parent, err
	}
	return t.child(parent, base, entry)
}

// child returns the node for a name in dir, which is absent if it is new.
func (t *Tree) child(dir *node, name, entry string) (*node, error) {
	if n := dir.children[name]; n != nil {
		return n, nil
	}
	if dir == t.top && strings.HasPrefix(strings.ToLower(name), reservedPrefix) {
		const format = "names that start with %q are reserved for the work of extracting"
		return nil, t.problem(ErrName, entry, format, reservedPrefix)
	}
	if dir.depth == maxDepth {
		return nil, t.problem(ErrName, entry, "the name leads more than %d directories deep", maxDepth)
	}
	// The targets of links make nodes without being entries.
	if t.nodes++; (t.nodes-maxSteps)/4 > t.opts.MaxEntries {
		return nil, t.tooMany(entry)
	}
	n := &node{parent: dir, name: strings.Clone(name), depth: dir.depth + 1}
	if dir.children == nil {
		dir.children = map[string]*node{}
	}
	dir.children[n.name] = n
	return n, nil
}

// resolve follows name from the directory at as the system would, and fails if
// that leaves the tree. If probe is set, it is asked about each absent node.
func (t *Tree) resolve(at *node, name, entry string, probe func(*node) error) (*node, error) {
	var via *node // the last link followed
	for hops, steps := 0, 0; name != ""; steps++ {
		if hops > maxHops || steps > maxSteps {
			return nil, t.problem(ErrTraversal, entry, "symbolic links form a loop, or too long a chain to follow")
		}
		var part string
		part, name, _ = strings.Cut(name, "/")
		switch part {
		case "", ".":
			continue
		case "..":
			if at = at.parent; at == nil {
				return nil, t.escapes(entry, via)
			}
			continue
		}
		n, err := t.child(at, part, entry)
		if err == nil && n.kind == absent && probe != nil {
			err = probe(n)
		}
		switch {
		case err != nil:
			return nil, err
		case n.target == "":
			at = n
		case path.IsAbs(n.target) || filepath.VolumeName(n.target) != "":
			return nil, t.escapes(entry, n)
		default:
			via, name = n, n.target+"/"+name
			hops++
		}
	}
	return at, nil
}

func (t *Tree) escapes(entry string, via *node) error {
	return t.problem(ErrTraversal, entry, "the symbolic link %s, to %s, leads out of the destination",
		report.Quote(via.path()), report.Quote(via.target))
}

// finishLinks writes the symbolic links, and checks where each leads.
func (t *Tree) finishLinks() error {
	// Of the links with one name only the last stands, unless a file replaced it.
	seen := map[*node]bool{}
	slices.Reverse(t.links)
	t.links = slices.DeleteFunc(t.links, func(l link) bool {
		defer func() { seen[l.node] = true }()
		return l.kind != symlink || seen[l.node]
	})
	slices.Reverse(t.links)

	for i := 0; i < len(t.links) && !t.dry(); i++ {
		err := t.writeLink(t.links[i])
		if i == 0 && lacksLinks(err) {
			return t.copyLinks()
		} else if err != nil {
			return err
		}
	}
	return t.checkLinks(t.root)
}

func (t *Tree) writeLink(l link) error {
	t.Origin = l.origin
	if err := t.ctx.Err(); err != nil {
		return err
	}
	if t.opts.noLinks {
		return errors.ErrUnsupported
	}
	dir, err := t.enter(l.parent)
	if err != nil {
		return err
	}
	return t.createError(l.path(), dir.Symlink(filepath.FromSlash(l.target), l.name))
}

// checkLinksIn checks the links again, with the tree at staged laid over dest.
func (t *Tree) checkLinksIn(staged string, dest *os.Root) error {
	if len(t.probed) == 0 {
		return nil // every link leads through the tree's own entries
	}
	root, err := os.OpenRoot(staged)
	if err != nil {
		return err
	}
	defer root.Close()
	for _, n := range t.probed {
		n.kind, n.target = absent, ""
	}
	return t.checkLinks(root, dest)
}

// checkLinks follows each link. A name that no entry has may still be in one of
// the roots: in the destination, or under another spelling where the file system
// ignores case.
func (t *Tree) checkLinks(roots ...*os.Root) error {
	probe := func(n *node) error {
		t.probed = append(t.probed, n)
		return n.readFrom(roots...)
	}
	for _, l := range t.links {
		t.Origin = l.origin
		if err := t.ctx.Err(); err != nil {
			return err
		}
		// Windows drops "x/.." from a target before it looks at x.
		var err error
		if runtime.GOOS == "windows" && CheckPath(path.Join(l.parent.path(), l.target)) != nil {
			err = t.escapes(l.path(), l.node)
		} else {
			_, err = t.resolve(l.parent, l.name, l.path(), probe)
		}
		if t.badLink(err) != nil {
			return err
		}
	}
	return nil
}

// readFrom marks n as foreign, with its target if the first root to have it
// has a link there.
func (n *node) readFrom(roots ...*os.Root) error {
	n.kind = foreign
	name := n.path()
	for _, root := range roots {
		if root == nil {
			continue
		}
		info, err := root.Lstat(name)
		switch {
		case errors.Is(err, fs.ErrPermission):
			return err
		case err != nil:
			continue
		case info.Mode()&(fs.ModeSymlink|fs.ModeIrregular) != 0:
			target, err := root.Readlink(name)
			n.target = filepath.ToSlash(target)
			return err
		}
		return nil
	}
	return nil
}
