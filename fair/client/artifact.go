package client

import (
	"cmp"
	"mime"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/archive"
)

// maxArtifactsTried bounds the search among one release's artifacts for its zip, or for
// the signature of an installed file. A release can list thousands, and each costs a
// download, or a check against every key.
const maxArtifactsTried = 4

// artifacts returns the artifacts of r that could be installed, the best first: for
// WordPress a zip, and among equals one that is signed.
func (c *Client) artifacts(m *fair.Metadata, r *fair.Release) []fair.Artifact {
	usable := slices.Clone(r.Artifacts[fair.PackageArtifact])
	if use := c.opts.UseArtifact; use != nil {
		usable = slices.DeleteFunc(usable, func(a fair.Artifact) bool { return !use(a) })
	}
	wantZip := archive.IsWordPress(m.Type)
	demerits := func(a fair.Artifact) (n int) {
		isZip, known := seemsZip(a)
		if wantZip && known && !isZip {
			n += 4
		}
		if a.Signature == "" {
			n += 2
		}
		if wantZip && !known {
			n++
		}
		return n
	}
	slices.SortStableFunc(usable, func(a, b fair.Artifact) int { return cmp.Compare(demerits(a), demerits(b)) })
	return usable
}

// seemsZip goes by what the metadata says, which may be nothing.
func seemsZip(a fair.Artifact) (isZip, known bool) {
	kind, _, _ := mime.ParseMediaType(a.ContentType)
	switch strings.TrimPrefix(strings.TrimPrefix(kind, "application/"), "x-") {
	case "zip", "zip-compressed":
		return true, true
	case "gzip", "tar", "gtar", "bzip2", "xz", "zstd":
		return false, true
	}
	if u, err := url.Parse(a.URL); err == nil {
		switch strings.ToLower(path.Ext(u.Path)) {
		case ".zip":
			return true, true
		case ".gz", ".tgz", ".tar", ".bz2", ".xz", ".zst":
			return false, true
		}
	}
	return false, false
}

// isKnown reports whether an artifact has one of the checksums.
func isKnown(checksums []string, a fair.Artifact) bool {
	return a.Checksum != "" && strings.EqualFold(a.Checksum, sameAlgorithm(checksums, a.Checksum))
}

// choices returns the artifacts to try for a step. A version that was installed
// before has to be the same file again.
func (c *Client) choices(s *step) []fair.Artifact {
	all, known := c.artifacts(s.pkg.Metadata, s.release), s.before.history()[s.version.Canonical()]
	if i := slices.IndexFunc(all, func(a fair.Artifact) bool { return isKnown(known, a) }); i >= 0 {
		return all[i : i+1]
	}
	return all[:min(len(all), maxArtifactsTried)]
}
