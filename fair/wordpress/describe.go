package wordpress

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/internal/syntax"
	"github.com/packspec/packspec/strictjson"
)

// A description maps a header and a readme to FAIR. Optional values that FAIR would
// refuse are left out with a warning, so that they cannot stop a release.
type description struct {
	mainFile
	readme     readme
	readmePath string
	list       *report.List
}

func (d description) ignore(name, why string) {
	d.list.Add(d.warning(ErrIgnored, name, "%s is left out: %s %s", name, report.Quote(d.text(name)), why))
}

func (d description) metadata(images []Image) fair.Metadata {
	m := fair.Metadata{
		Context:  fair.Context{URL: fair.MetadataContext},
		ID:       did.DID(d.text(d.Label("ID"))),
		Type:     d.Type,
		Name:     d.text(d.Label("Name")),
		Slug:     d.slug(),
		License:  d.license(),
		Authors:  d.authors(),
		Security: d.security(),
		Keywords: keywords(cmp.Or(d.readme.fields["tags"], d.text("Tags"))),
	}
	m.Filename = m.Slug + "/" + d.Name
	short := render(d.readme.short)
	m.Description = cmp.Or(plain(d.text("Description")), shorten(plain(short), maxShortDescription))

	sections := map[string]string{}
	for key, lines := range d.readme.sections {
		sections[key] = render(lines)
	}
	sections["screenshots"] = cmp.Or(gallery(d.readme.sections["screenshots"], images), sections["screenshots"])
	// WordPress shows this section, and never the description itself.
	sections["description"] = cmp.Or(sections["description"], short)
	if sections["description"] == "" && m.Description != "" {
		sections["description"] = "<p>" + escapeText(m.Description) + "</p>"
	}
	for key, text := range sections {
		if text != "" {
			setSection(&m.Sections, key, text)
		}
	}
	return m
}

func setSection(s *fair.Sections, key, text string) {
	switch key {
	case "description":
		s.Description = text
	case "changelog":
		s.Changelog = text
	case "security":
		s.Security = text
	default:
		if s.Extra == nil {
			s.Extra = strictjson.Extra{}
		}
		s.Extra[key], _ = strictjson.Marshal(text) // Valid UTF-8 always has a JSON form.
	}
}

func (d description) authors() []fair.Person {
	author := fair.Person{Name: plain(d.text("Author"))}
	if author.Name == "" {
		return nil
	}
	if url := d.text("Author URI"); syntax.URI(url) && isSafeURL(url, true) {
		author.URL = url
	} else if url != "" {
		d.ignore("Author URI", "is not a URL such as https://example.com/")
	}
	return []fair.Person{author}
}

func (d description) security() []fair.Contact {
	switch contact := d.text("Security"); {
	case syntax.URI(contact) && isSafeURL(contact, true):
		return []fair.Contact{{URL: contact}}
	case syntax.Email(contact):
		return []fair.Contact{{Email: contact}}
	case contact != "":
		d.ignore("Security", "is neither a URL nor an e-mail address")
	}
	return nil
}

// license prefers the header, which is what ships in the code. If that names only a
// family, such as "GPL", the readme may say which one. A spelling with no plain
// meaning is kept as it is, for the author to mend.
func (d description) license() fair.License {
	inHeader, inReadme := spdx(d.text("License")), spdx(d.readme.fields["license"])
	if inHeader.Validate() != nil {
		if inReadme != "" && strings.HasPrefix(string(inReadme), strings.ToUpper(string(inHeader))) {
			return inReadme
		}
	} else if inReadme.Validate() == nil && !strings.EqualFold(string(inHeader), string(inReadme)) {
		const format = "the licence is %s as the header says, though the readme says %s"
		d.list.Add(d.warning(ErrIgnored, "License", format, inHeader, inReadme))
	}
	return inHeader
}

var (
	licenseURL = lazy.Regexp(`[(<\[]?https?://[^\s)>\]]+[)>\]]?`)
	gnuPlus    = lazy.Regexp(`^(?i:[AL]?GPL-\d\.\d\+)$`)
)

func spdx(text string) fair.License {
	name := strings.Trim(licenseURL().ReplaceAllString(text, ""), " \t-,.:;[]")
	if gnuPlus().MatchString(name) { // SPDX has given up this spelling.
		name = strings.ToUpper(strings.TrimSuffix(name, "+")) + "-or-later"
	}
	license := fair.License(strings.Clone(cmp.Or(name, text)))
	return cmp.Or(license.Suggest(), license)
}

func (d description) release() fair.Release {
	r := fair.Release{Version: fair.Version(d.text("Version"))}
	add := func(to *fair.Requirements, key, name string) {
		if v := d.version(name); v != "" {
			if *to == nil {
				*to = fair.Requirements{}
			}
			(*to)[key] = fair.Constraint(">=" + v)
		}
	}
	add(&r.Requires, "env:wp", "Requires at least")
	add(&r.Requires, "env:php", "Requires PHP")
	add(&r.Suggests, "env:wp", "Tested up to") // where the WordPress client looks for it
	for _, name := range []string{"Requires Plugins", "Template"} {
		if d.text(name) != "" && (name == "Template") == (d.Type == header.Theme) {
			d.ignore(name, "names packages by slug, and a requirement needs a DID")
		}
	}
	return r
}

var (
	versionNoise = strings.NewReplacer(
		"wordpress", "", "wp", "", "php", "", "or higher", "", "or later", "", "and above", "", "+", "", ">=", "")
	shortVersion = lazy.Regexp(`^\d{1,9}\.\d{1,9}(\.\d{1,9})?$`)
)

// version returns a version of WordPress or PHP from the header, or else the readme.
func (d description) version(name string) string {
	clean := func(text string) string {
		text, _, _ = strings.Cut(versionNoise.Replace(strings.ToLower(text)), "-")
		return shortVersion().FindString(strings.TrimSpace(text))
	}
	const why = "is not a version such as 6.2"
	if text := d.text(name); clean(text) != "" {
		return clean(text)
	} else if text != "" {
		d.ignore(name, why)
	}
	text := d.readme.fields[strings.ToLower(name)]
	if text != "" && clean(text) == "" {
		message := fmt.Sprintf("%s is left out: %s %s", name, report.Quote(text), why)
		d.list.Add(packspec.Problem{Severity: packspec.SeverityWarning, Code: ErrIgnored, Entry: d.readmePath, Message: message})
	}
	return clean(text)
}

var (
	// archiveSuffix is what a code host adds to a folder: a tag, a branch or a commit.
	archiveSuffix = lazy.Regexp(`[-_.](v?\d+(\.\d+)+([-+][\w.]+)?|main|master|trunk|[0-9a-f]{40})$`)
	shortCommit   = lazy.Regexp(`-[0-9a-f]{7}$`)
	notSlug       = lazy.Regexp(`[^A-Za-z0-9_-]+`)

	// commonNames are names of main files that say nothing about the package.
	commonNames = []string{"plugin", "index", "main", "init", "load", "loader", "bootstrap", "style"}
)

// slug returns the name under which the package is usually installed: its folder's,
// if it has one.
func (f mainFile) slug() string {
	stem, _, _ := strings.Cut(f.Name, ".")
	if slices.Contains(commonNames, stem) {
		stem = ""
	}
	domain := f.text("Text Domain")
	folder := strings.TrimSuffix(f.folder, header.FolderSuffix(f.ID()))
	if folder != domain && folder != stem {
		folder = archiveSuffix().ReplaceAllString(folder, "")
		// GitHub's API names the folder OWNER-REPOSITORY-COMMIT.
		if commit := shortCommit().FindString(folder); strings.ContainsAny(commit, "0123456789") {
			folder = strings.TrimSuffix(folder, commit)
			for _, name := range []string{domain, stem} {
				if name != "" && strings.HasSuffix(folder, "-"+name) {
					folder = name
				}
			}
		}
	}
	for _, name := range []string{folder, domain, stem, strings.ToLower(f.Title())} {
		if slug := strings.Trim(notSlug().ReplaceAllString(name, "-"), "-_"); slug != "" {
			return strings.ReplaceAll(slug, "---", "-")
		}
	}
	return strings.TrimPrefix(f.Type, "wp-")
}
