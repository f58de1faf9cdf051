package repo

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/stream"
	"github.com/packspec/packspec/strictjson"
)

// A placed is an artifact within its document, where it can be changed.
type placed struct {
	*fair.Artifact
	version fair.Version
	kind    string
}

func (p placed) String() string {
	return fmt.Sprintf("the %s of version %s", report.Clip(p.kind), report.Clip(string(p.version)))
}

func artifacts(releases ...fair.Release) iter.Seq[placed] {
	return func(yield func(placed) bool) {
		for _, release := range releases {
			for _, kind := range slices.Sorted(maps.Keys(release.Artifacts)) {
				for i := range release.Artifacts[kind] {
					if !yield(placed{&release.Artifacts[kind][i], release.Version, kind}) {
						return
					}
				}
			}
		}
	}
}

// signed yields the artifacts of m that have a signature. A nil m has none.
func signed(m *fair.Metadata) iter.Seq[placed] {
	return func(yield func(placed) bool) {
		if m == nil {
			return
		}
		for p := range artifacts(m.Releases...) {
			if p.Signature != "" && !yield(p) {
				return
			}
		}
	}
}

// digest reads an artifact, and checks it against its checksum.
func (tx *transaction) digest(ctx context.Context, p placed) (d fair.Digest, err error) {
	content, err := tx.openArtifact(ctx, *p.Artifact)
	if err == nil {
		defer content.Close()
		d, err = fair.VerifyChecksum(p.Checksum, stream.NewMeter(ctx, -1, nil).Reader(content))
	}
	if err != nil {
		return d, fmt.Errorf("%v: %w", p, err)
	}
	return d, nil
}

// storedAs returns the name of an artifact in the directory, or "" if it is hosted
// elsewhere. Its URL may be from before a move.
func (r *Repository) storedAs(a fair.Artifact) string {
	name := artifactName(a.URL)
	top, _, _ := strings.Cut(name, "/")
	isArtifact := (top == filesDir || top == restrictedDir) && fs.ValidPath(name)
	if !isArtifact || !r.isBase(strings.TrimSuffix(a.URL, name)) {
		return ""
	}
	return name
}

func (r *Repository) openArtifact(ctx context.Context, a fair.Artifact) (io.ReadCloser, error) {
	if name := r.storedAs(a); name != "" {
		return r.fsys.Open(name)
	}
	return r.download(ctx, a, "")
}

// replaceSources makes the images in a package's sections follow their files. The map
// gives the new value of a src attribute for each old one.
func replaceSources(s *fair.Sections, sources map[string]string) {
	var pairs []string
	for from, to := range sources {
		pairs = append(pairs, `src="`+from+`"`, `src="`+to+`"`)
	}
	replace := strings.NewReplacer(pairs...).Replace
	s.Description, s.Changelog, s.Security = replace(s.Description), replace(s.Changelog), replace(s.Security)
	s.Extra = maps.Clone(s.Extra)
	for key, raw := range s.Extra {
		var text string
		if strictjson.Unmarshal(raw, &text) == nil && replace(text) != text {
			s.Extra[key], _ = strictjson.Marshal(replace(text)) // It was decoded, so it can be encoded.
		}
	}
}
