package repo

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/fair/wordpress"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// draft returns the publication as a Metadata Document with one release, and what its
// author should be told. Well-formed blanks stand for the files' signatures, so that
// every fault is found before anything is signed. Old is the package as it is
// published and pkg what its zip says; either may be nil.
func (r *Repository) draft(
	p Publication, old *fair.Metadata, pkg *wordpress.Package,
) (*fair.Metadata, packspec.Problems, error) {
	release, err := r.blankRelease(p)
	if err != nil {
		return nil, nil, err
	}
	m := r.completed(p.Metadata, old, pkg)
	m.Releases = []fair.Release{release}
	problems, err := p.check(m, old)
	if err != nil {
		return nil, nil, err
	}
	if problems.Err() == nil {
		problems = slices.Concat(problems, wordpress.Check(m), p.changes(m, old))
	}
	p.origin.locate(problems)
	if pkg != nil {
		fromHeader := pkg.CheckAs(m.ID, release.Version)
		if p.origin.alone() && !p.AllowWarnings {
			fromHeader = refused(fromHeader)
		}
		problems = append(problems, fromHeader...)
	}
	return m, problems, problems.Err()
}

func (r *Repository) blankRelease(p Publication) (fair.Release, error) {
	release := p.Release
	if len(p.Files) == 0 && len(release.Artifacts) == 0 {
		return release, errors.New("repo: a publication needs a file, or an artifact that is hosted elsewhere")
	}
	release.Artifacts = cloneArtifacts(release.Artifacts)
	for _, f := range p.Files {
		if f.Content == nil {
			return release, fmt.Errorf("repo: the file %s has no content", report.Quote(f.Name))
		}
		if !isArtifactName(f.Name) {
			const rule = "use at most %d ASCII letters, digits, dots, hyphens and underscores, as in hello-1.0.0.zip"
			return release, report.Errorf(ErrName, "%s cannot name an artifact: "+rule, report.Quote(f.Name), MaxNameLength)
		}
		if f.HostedAt != "" && !r.opts.allowsURL(f.HostedAt) {
			const format = "clients download only from an HTTPS URL without a user name, not %s"
			return release, report.Errorf(fair.ErrURL, format, report.Quote(f.HostedAt))
		}
		kind, a := f.describe()
		a.URL, a.Signature, a.Checksum = r.url+f.Name, strings.Repeat("A", 86), fair.Digest{}.Checksum()
		release.Artifacts[kind] = append(release.Artifacts[kind], a)
	}
	return release, nil
}

// completed fills in the members that [Publication.Metadata] says it does.
func (r *Repository) completed(m fair.Metadata, old *fair.Metadata, pkg *wordpress.Package) *fair.Metadata {
	m.Context.URL = cmp.Or(m.Context.URL, fair.MetadataContext)
	var known fair.Metadata // the best word on the slug and main file, after the author's
	if pkg != nil {
		known = pkg.Metadata
	} else if old != nil && old.Type == m.Type {
		known = *old
	}
	m.Slug = cmp.Or(m.Slug, folderOf(m), known.Slug, defaultSlug(m))
	if old != nil && old.SafeSlug() != "" && old.Slug != m.Slug {
		// A site names the package's folder after the slug, so another would orphan it.
		if file, ok := strings.CutPrefix(m.Filename, m.Slug+"/"); ok {
			m.Filename = old.Slug + "/" + file
		}
		m.Slug = old.Slug
	}
	m.Name = cmp.Or(m.Name, known.Name, m.Slug)
	_, mainFile, _ := strings.Cut(known.Filename, "/")
	switch m.Type {
	case header.Plugin:
		m.Filename = cmp.Or(m.Filename, m.Slug+"/"+cmp.Or(mainFile, m.Slug+".php"))
	case header.Theme:
		m.Filename = cmp.Or(m.Filename, m.Slug+"/style.css")
	}
	// The WordPress client needs the lists even if they are empty.
	m.Authors, m.Security = append([]fair.Person{}, m.Authors...), append([]fair.Contact{}, m.Security...)
	if len(m.Authors) > 0 && m.Authors[0].URL == "" {
		m.Authors[0].URL = r.url
	}
	return &m
}

// folderOf returns the slug that a plugin's or theme's filename implies, or "".
func folderOf(m fair.Metadata) string {
	folder, _, ok := strings.Cut(m.Filename, "/")
	if !ok || !header.Has(m.Type) {
		return ""
	}
	m.Slug = strings.TrimSuffix(folder, header.FolderSuffix(string(m.ID)))
	return m.SafeSlug()
}

func defaultSlug(m fair.Metadata) string {
	if !strings.ContainsFunc(m.Name, isLetter) || strings.ContainsFunc(m.Name, func(r rune) bool { return r > '~' }) {
		return slugOf(lastPart(m.ID))
	}
	return slugOf(m.Name)
}

// check holds a draft to the letter of the specification, and to its advice.
func (p Publication) check(m, old *fair.Metadata) (packspec.Problems, error) {
	problems := report.Of(m.Validate())
	lenient := p
	lenient.AllowWarnings = true
	for i, problem := range problems {
		if p.tolerates(problem.Code, m, old) {
			problems[i].Severity = packspec.SeverityWarning
		} else if lenient.tolerates(problem.Code, m, old) {
			problems[i].Message += orAllow
		}
	}
	if problems.Err() != nil {
		return problems, nil
	}
	data, err := strictjson.Marshal(m)
	if err != nil {
		return nil, err
	}
	_, advice := fair.CheckMetadata(data)
	if !p.AllowWarnings {
		advice = refused(advice)
	}
	for _, a := range advice {
		same := func(b packspec.Problem) bool { return a.Code == b.Code && slices.Equal(a.Path, b.Path) }
		if !slices.ContainsFunc(problems, same) {
			a.Line, a.Column = 0, 0 // The caller has never seen this text.
			problems = append(problems, a)
		}
	}
	return problems, nil
}

const orAllow = " (to publish it as it is, allow warnings)"

// refused makes errors of warnings that were not allowed.
func refused(warnings packspec.Problems) packspec.Problems {
	errs := warnings.Strict()
	for i := range errs {
		errs[i].Message += orAllow
	}
	return errs
}

// tolerates reports whether a departure from the specification may be published.
func (p Publication) tolerates(code packspec.Code, m, old *fair.Metadata) bool {
	switch code {
	case fair.ErrVersionParts, fair.ErrNoSecurity, fair.ErrNoAuthor:
		return p.AllowWarnings
	case fair.ErrLicense: // An author who writes the description can write SPDX.
		return p.AllowWarnings && p.origin.fromPackage("license")
	case fair.ErrSlug: // A safe slug's only fault is a digit at its start.
		chosenHere := p.Metadata.Slug == "" || old != nil && old.Slug == m.Slug
		return m.SafeSlug() != "" && (p.AllowWarnings || chosenHere)
	}
	return false
}

// changes returns warnings for what would surprise the author of an earlier release.
func (p Publication) changes(m, old *fair.Metadata) (notes packspec.Problems) {
	if old == nil {
		return nil
	}
	if given := p.Metadata.Slug; given != "" && given != m.Slug {
		const format = "the slug stays %s, as it was published, and does not become %s"
		notes = append(notes, warning(ErrSlugKept, format, m.Slug, report.Quote(given)))
	}
	isBackport := isNewer(old, m)
	if !archive.IsWordPress(m.Type) || isBackport && p.origin.alone() { // The description then stays.
		return notes
	}
	if was, is := path.Base(old.Filename), path.Base(m.Filename); was != is && old.Filename != "" {
		const format = "the main file was %s and is %s; WordPress deactivates a plugin whose main file is renamed"
		notes = append(notes, warning(wordpress.ErrFilename, format, report.Quote(was), report.Quote(is)))
	}
	latest := old.Latest()
	if latest == nil || isBackport {
		return notes
	}
	for _, kind := range []string{"icon", "banner"} {
		if len(latest.Artifacts[kind]) > 0 && len(m.Releases[0].Artifacts[kind]) == 0 {
			const format = "version %s has %ss and this one has none; WordPress shows only those of the newest release"
			notes = append(notes, warning(wordpress.ErrImage, format, latest.Version, kind))
		}
	}
	return notes
}
