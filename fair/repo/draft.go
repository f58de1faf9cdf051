package repo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// draft returns the publication as a valid Metadata Document with one release. The
// files have not been read, so well-formed blanks stand for their signatures. That
// way a fault is found before anything is written.
func (r *Repository) draft(p Publication) (*fair.Metadata, error) {
	if len(p.Files) == 0 {
		return nil, errors.New("repo: a publication needs at least one file")
	}
	release := p.Release
	release.Artifacts = cloneArtifacts(release.Artifacts)
	for _, f := range p.Files {
		if f.Content == nil {
			return nil, fmt.Errorf("repo: the file %s has no content", report.Quote(f.Name))
		}
		// A file named did.json would be the document of a DID below the repository's.
		if !plainName(f.Name) || strings.EqualFold(f.Name, didFile) {
			return nil, report.Errorf(ErrName, "%s cannot name an artifact: use at most %d ASCII letters, digits, dots, hyphens and underscores, as in hello-1.0.0.zip",
				report.Quote(f.Name), MaxNameLength)
		}
		kind, a := f.describe()
		a.URL, a.Signature, a.Checksum = r.url+f.Name, strings.Repeat("A", 86), fair.Digest{}.Checksum()
		release.Artifacts[kind] = append(release.Artifacts[kind], a)
	}
	m := r.completed(p.Metadata)
	m.Releases = []fair.Release{release}
	if err := m.Validate(); err != nil {
		return nil, err
	}
	data, err := strictjson.Marshal(m)
	if err != nil {
		return nil, err
	}
	_, problems := fair.CheckMetadata(data)
	if !p.AllowWarnings {
		problems = problems.Strict()
	}
	for i := range problems {
		problems[i].Line, problems[i].Column = 0, 0 // The caller has never seen this text.
	}
	return m, problems.Err()
}

// completed fills in the members that [Publication.Metadata] says it does.
func (r *Repository) completed(m fair.Metadata) *fair.Metadata {
	m.Context.URL = cmp.Or(m.Context.URL, fair.MetadataContext)
	if m.Slug == "" {
		source := m.Name
		if !strings.ContainsFunc(source, isLetter) || strings.ContainsFunc(source, func(r rune) bool { return r > '~' }) {
			source = lastPart(m.ID)
		}
		m.Slug = slugOf(source)
	}
	m.Name = cmp.Or(m.Name, m.Slug)
	switch m.Type {
	case "wp-plugin":
		m.Filename = cmp.Or(m.Filename, m.Slug+"/"+m.Slug+".php")
	case "wp-theme":
		m.Filename = cmp.Or(m.Filename, m.Slug+"/style.css")
	}
	if len(m.Authors) > 0 && m.Authors[0].URL == "" {
		m.Authors = slices.Clone(m.Authors)
		m.Authors[0].URL = r.url
	}
	return &m
}
