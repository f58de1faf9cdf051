package repo

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/fair/wordpress"
	"github.com/packspec/packspec/internal/report"
)

// ReadOptions holds the settings of [ReadPackage]. The zero value is ready to use. What
// is given here overrides what is read.
type ReadOptions struct {
	ID      did.DID
	Version fair.Version

	// Metadata is the text of a Metadata Document, in UTF-8 or UTF-16, which may leave out
	// whatever the package says itself. A release in it that has the version, or none,
	// gives the requirements and the like. Other releases are not published.
	Metadata []byte

	// MetadataName is the Entry of the problems that lie in Metadata.
	MetadataName string

	// Assets holds icons, banners and screenshots; see wordpress.Options.
	Assets fs.FS

	// RequiresAuth has the package served only after authentication, which is by bearer
	// token unless the release says otherwise.
	RequiresAuth bool

	// HostedAt is that of the package's [File].
	HostedAt string
}

// ReadPackage returns the publication of a WordPress plugin's or theme's zip, described
// by its header and readme. It lacks only a Key. The name is that of the file, if any,
// and r is read again by [Repository.Publish].
//
// Since nothing else describes the package, Publish refuses it unless its header has
// the DID and version that it is published under, or AllowWarnings is set. If a higher
// version is published already, the package keeps the description that it has.
func ReadPackage(name string, r io.ReaderAt, size int64) (Publication, error) {
	return ReadOptions{}.ReadPackage(name, r, size)
}

// ReadPackage is [ReadPackage] with the settings of o. With Metadata the package may be
// of any type, and a header that differs is only warned of. Then r may also be nil, if
// the release lists an artifact that is hosted elsewhere.
func (o ReadOptions) ReadPackage(name string, r io.ReaderAt, size int64) (Publication, error) {
	var p Publication
	if r == nil && (o.RequiresAuth || o.HostedAt != "") {
		return p, errors.New("repo: there is no file to require authentication for, or to be hosted elsewhere")
	}
	if o.Metadata != nil {
		t, err := readTemplate(o.MetadataName, o.Metadata)
		if err != nil {
			return p, err
		}
		p.origin.template, p.Metadata = t, t.metadata
	}
	if r != nil {
		if name == "" && archive.IsZip(r, "") {
			name = "package.zip"
		}
		name = portableName(cmp.Or(name, "package"))
		if err := o.readFile(&p, name, r, size); err != nil {
			return p, err
		}
	}
	if p.origin.pkg == nil && (o.Assets != nil || o.Metadata == nil) {
		return p, report.Errorf(wordpress.ErrMainFile, "there is no plugin or theme to read, or to give assets to")
	}
	if err := o.describe(&p); err != nil {
		return p, err
	}
	if r != nil {
		o.addFiles(&p, name, r, size)
	}
	return p, nil
}

// readFile reads the package, if it is or may be a plugin or theme.
func (o ReadOptions) readFile(p *Publication, name string, r io.ReaderAt, size int64) (err error) {
	if err := checkNotKey(r, size); err != nil {
		return report.InEntry(name, err)
	}
	if p.Metadata.Type != "" && !header.Has(p.Metadata.Type) {
		return nil
	}
	if !archive.IsZip(r, "") {
		if o.Metadata != nil && p.Metadata.Type == "" {
			return nil // The missing type is the better thing to report.
		}
		problem := report.Errorf(wordpress.ErrNoZip, "the file is not a zip, and WordPress installs nothing else")
		return report.InEntry(name, problem)
	}
	reader := wordpress.Options{Assets: o.Assets}
	if o.Metadata == nil {
		p.origin.pkg, err = reader.ReadZip(r, size)
		return err
	}
	var unread packspec.Problems // Publish tells of them, unless the assets would be lost.
	if p.origin.pkg, unread, err = readDescribed(reader, p.Metadata, r, size); p.origin.pkg == nil && o.Assets != nil {
		return cmp.Or(err, unread.Strict().Err())
	}
	return err
}

// describe lays the options over the template, and that over the package.
func (o ReadOptions) describe(p *Publication) (err error) {
	var read wordpress.Package
	if p.origin.pkg != nil {
		read = *p.origin.pkg
	}
	version := o.Version
	if t := p.origin.template; t != nil {
		if o.ID != "" && p.Metadata.ID != "" && o.ID != p.Metadata.ID {
			const format = "the file describes %s, but the DID given is %s"
			problem := report.Errorf(did.ErrIDMismatch, format, report.Quote(string(p.Metadata.ID)), o.ID)
			problem[0].Path = packspec.Path{}.Key("id")
			t.locate(problem)
			return problem
		}
		version = cmp.Or(version, t.onlyVersion())
		if p.Release, err = t.release(cmp.Or(version, read.Release.Version)); err != nil {
			return err
		}
		// Publish takes these from the zip itself, once it knows the slug that is published.
		read.Metadata.Slug, read.Metadata.Filename = "", ""
	}
	p.origin.versionGiven = o.Version != ""
	p.Metadata.ID, p.Release.Version = cmp.Or(o.ID, p.Metadata.ID), version
	overlay(p, read)

	if p.Metadata.ID == "" && p.origin.pkg != nil {
		return p.origin.pkg.CheckAs("", read.Release.Version)[:1].Strict()
	}
	if _, err := did.Parse(string(p.Metadata.ID)); err != nil {
		problems := report.Of(err)
		if problems[0].Path = (packspec.Path{}).Key("id"); p.Metadata.ID == "" {
			problems[0].Message = "no DID is given, and nothing that was read has one"
		}
		if o.ID == "" {
			p.origin.locate(problems)
		}
		return problems
	}
	return nil
}

// overlay fills in, from what was read, the members that p lacks.
func overlay(p *Publication, read wordpress.Package) {
	m, r := &p.Metadata, read.Metadata
	m.ID, m.Type, m.Name = cmp.Or(m.ID, r.ID), cmp.Or(m.Type, r.Type), cmp.Or(m.Name, r.Name)
	m.Slug, m.Filename = cmp.Or(m.Slug, r.Slug), cmp.Or(m.Filename, r.Filename)
	m.Description, m.License = cmp.Or(m.Description, r.Description), cmp.Or(m.License, r.License)
	if m.Authors == nil {
		m.Authors = r.Authors
	}
	if m.Security == nil {
		m.Security = r.Security
	}
	if m.Keywords == nil {
		m.Keywords = r.Keywords
	}
	s := &m.Sections
	s.Description = cmp.Or(s.Description, r.Sections.Description)
	s.Changelog = cmp.Or(s.Changelog, r.Sections.Changelog)
	s.Security = cmp.Or(s.Security, r.Sections.Security)
	s.Extra = over(s.Extra, r.Sections.Extra)
	p.Release.Version = cmp.Or(p.Release.Version, read.Release.Version)
	p.Release.Requires = over(p.Release.Requires, read.Release.Requires)
	p.Release.Suggests = over(p.Release.Suggests, read.Release.Suggests)
}

// over returns the entries of both maps, those of top where both have a key.
func over[M ~map[string]V, V any](top, bottom M) M {
	if bottom == nil {
		return top
	}
	joined := maps.Clone(bottom)
	maps.Copy(joined, top)
	return joined
}

// addFiles adds the package and its images. They replace any that the template lists.
func (o ReadOptions) addFiles(p *Publication, name string, r io.ReaderAt, size int64) {
	needsAuth := func(a fair.Artifact) bool { return a.RequiresAuth }
	listed := p.Release.Artifacts[fair.PackageArtifact]
	a := fair.Artifact{RequiresAuth: o.RequiresAuth || slices.ContainsFunc(listed, needsAuth)}
	if o.RequiresAuth && p.Release.Auth == nil {
		p.Release.Auth = &fair.Auth{Type: "bearer"}
	}
	if header.Has(p.Metadata.Type) {
		a.ContentType = zipType // whatever the file is called
	}
	p.Files = []File{{Name: name, Content: io.NewSectionReader(r, 0, size), Artifact: a, HostedAt: o.HostedAt}}
	if p.origin.pkg != nil {
		for _, image := range p.origin.pkg.Images {
			content := bytes.NewReader(image.Content)
			p.Files = append(p.Files, File{Type: image.Type, Name: image.Name, Content: content, Artifact: image.Artifact})
		}
	}
	for _, f := range p.Files {
		delete(p.Release.Artifacts, cmp.Or(f.Type, fair.PackageArtifact))
	}
}
