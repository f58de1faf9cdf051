package peipkg

import (
	"archive/tar"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/packspec/packspec/strictjson/peios"
)

const maxEntries = 100_000

// A payload checks the entries that a package installs, as they pass.
type payload struct {
	files          []listedFile
	entries, limit int
	last           string // the name of the latest entry, as it is stored
	buffer         []byte

	// types has each path's entry type. Paths are kept as digests, so that long
	// ones cost no more memory than short ones.
	types map[peios.Digest]byte
	// leaves are the files and links whose paths are prefixes of the latest
	// name. Names are sorted, so no others can be above a later entry.
	leaves []string
	// loose are the links that must lead to an entry of the package.
	loose []looseLink
}

type looseLink struct {
	name   string
	target peios.Digest
}

func pathDigest(path string) peios.Digest { return sha256.Sum256([]byte(path)) }

func newPayload(files *fileList, limit int) *payload {
	return &payload{files: files.Entries, limit: limit, types: map[peios.Digest]byte{}, buffer: make([]byte, 64<<10)}
}

// add checks one entry, whose path has passed [checkPath] (§3.2, §3.4).
func (p *payload) add(h *tar.Header, path string, content io.Reader) error {
	for len(p.leaves) > 0 && !strings.HasPrefix(path, p.leaves[len(p.leaves)-1]) {
		p.leaves = p.leaves[:len(p.leaves)-1]
	}
	digest := pathDigest(path)
	switch p.entries++; {
	case p.entries > p.limit:
		return fault(peios.ErrLimit, h.Name, "the payload has more than %d entries", p.limit)
	case p.types[digest] != 0:
		return fault(ErrPath, h.Name, "the path occurs twice")
	case h.Name < p.last:
		return fault(ErrLayout, h.Name, "the payload must be sorted, but this entry follows %.200q", p.last)
	case len(p.leaves) > 0 && strings.HasPrefix(path, p.leaves[len(p.leaves)-1]+"/"):
		return fault(ErrPath, h.Name, "the path is below %.200q, which is not a directory", p.leaves[len(p.leaves)-1])
	case h.Mode != 0o777:
		return fault(ErrLayout, h.Name, "the mode must be 0777, not %04o", h.Mode)
	}
	p.types[digest], p.last = h.Typeflag, h.Name
	if h.Typeflag == tar.TypeDir {
		return nil
	}
	p.leaves = append(p.leaves, path)
	if h.Typeflag == tar.TypeSymlink {
		return p.addLink(h)
	}
	return p.addFile(h, content)
}

func (p *payload) addLink(h *tar.Header) error {
	resolved, known, err := resolveLink(h.Name, h.Linkname)
	if err != nil {
		return fault(ErrPath, h.Name, "the link's target %.200q %v", h.Linkname, err)
	}
	if !known {
		p.loose = append(p.loose, looseLink{fmt.Sprintf("%.200s", h.Name), pathDigest(resolved)})
	}
	return nil
}

func (p *payload) addFile(h *tar.Header, content io.Reader) error {
	byPath := func(f listedFile, name string) int { return strings.Compare(f.Path, name) }
	i, found := slices.BinarySearchFunc(p.files, h.Name, byPath)
	if !found {
		return fault(ErrIntegrity, h.Name, "files.json does not list this file")
	}
	listed := &p.files[i]
	if uint64(h.Size) != listed.Size {
		return fault(ErrIntegrity, h.Name, "the file has %d bytes, but files.json says %d", h.Size, listed.Size)
	}
	hash := sha256.New()
	if _, err := io.CopyBuffer(hash, content, p.buffer); err != nil {
		return err
	}
	if sum := peios.Digest(hash.Sum(nil)); sum != listed.Hash {
		return fault(ErrIntegrity, h.Name, "the file's SHA-256 is %v, but files.json says %v", sum, listed.Hash)
	}
	return nil
}

// finish applies the rules that need the whole payload.
func (p *payload) finish(m *manifest) error {
	for _, f := range p.files {
		if p.types[pathDigest(f.Path)] != tar.TypeReg {
			return fault(ErrIntegrity, fileListName, "%.200q is listed, but is not a file of the package", f.Path)
		}
	}
	for _, link := range p.loose {
		if p.types[link.target] == 0 {
			return fault(ErrPath, link.name, "the link leads outside the package and the directories that packages share")
		}
	}
	for _, o := range m.Overrides {
		if t := p.types[pathDigest(o.Path)]; t != tar.TypeReg && t != tar.TypeDir {
			const msg = "sd_overrides names %.200q, which is not a file or directory of the package"
			return fault(ErrIntegrity, manifestName, msg, o.Path)
		}
	}
	return nil
}
