package wordpress

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/internal/archive"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/internal/lazy"
	"github.com/packspec/packspec/internal/report"
)

// Check holds a Metadata Document to FAIR's WordPress extension, and to what the
// WordPress client (FAIR Connect 1.3) can cope with. Errors are what the extension
// forbids or what crashes the client; warnings are what a site would get wrong. The
// rules of FAIR itself are those of fair.CheckMetadata, and are not repeated.
//
// A package whose type does not start with "wp-" has no problems. To give the
// problems lines and columns, pass them to strictjson.Locate.
func Check(m *fair.Metadata) packspec.Problems {
	if !archive.IsWordPress(m.Type) {
		return nil
	}
	var list report.List
	var root packspec.Path
	if method := m.ID.Method(); method != "plc" && method != "" {
		const format = "WordPress installs only packages with a did:plc, and this is a did:%s"
		list.Warnf(ErrMethod, root.Key("id"), format, report.Clip(method))
	}
	checkMembers(&list, m)
	checkFilename(&list, m)
	checkSections(&list, m)
	for i := range m.Releases {
		checkRelease(&list, root.Key("releases").Index(i), &m.Releases[i])
	}
	return list.Problems()
}

// checkMembers looks for what the client reads without asking whether it is there.
func checkMembers(list *report.List, m *fair.Metadata) {
	for _, member := range []struct {
		name, what string
		missing    bool
	}{
		{"name", "a name", m.Name == ""},
		{"slug", "a slug", m.Slug == ""},
		{"filename", "a filename", m.Filename == "" && header.Has(m.Type)},
		{"authors", "a first author with a url", len(m.Authors) == 0 || m.Authors[0].URL == ""},
		{"security", "a list of security contacts, even an empty one", m.Security == nil},
		{"releases", "at least one release", len(m.Releases) == 0},
	} {
		if member.missing {
			list.Warnf(ErrMishandled, packspec.Path{}.Key(member.name), "the WordPress client needs %s", member.what)
		}
	}
}

// The extension wants a letter first. A digit passes with a warning, as in a slug.
var filenameSyntax = lazy.Regexp(`^[A-Za-z0-9][A-Za-z0-9_./-]*$`)

func checkFilename(list *report.List, m *fair.Metadata) {
	at, quoted := packspec.Path{}.Key("filename"), report.Quote(m.Filename)
	parts := strings.Split(m.Filename, "/")
	folders := []string{m.Slug, m.Slug + header.FolderSuffix(string(m.ID))}
	switch {
	case m.Filename == "":
	case !filenameSyntax().MatchString(m.Filename):
		const format = "the filename %s must start with a letter, and hold only ASCII letters, digits, -, _, . and /"
		list.Errorf(ErrFilename, at, format, quoted)
	case slices.Contains(parts, "..") || slices.Contains(parts, "."):
		list.Errorf(ErrFilename, at, `the filename %s must not have "." or ".." as a part`, quoted)
	case m.Type == header.Plugin && (len(parts) != 2 || !header.MayBeMain(m.Type, parts[1])):
		list.Errorf(ErrFilename, at, "a plugin's filename is its folder and main file, as in hello/hello.php, not %s", quoted)
	case m.Type == header.Theme && len(parts) != 2:
		list.Errorf(ErrFilename, at, "a theme's filename is its folder and style sheet, as in hello/style.css, not %s", quoted)
	case m.Filename[0] <= '9':
		list.Warnf(ErrFilename, at, "the filename %s should start with a letter", quoted)
	case m.Slug != "" && header.Has(m.Type) && !slices.Contains(folders, parts[0]):
		const format = "WordPress names the folder after the slug %s, and will not find %s"
		list.Warnf(ErrFilename, at, format, report.Quote(m.Slug), quoted)
	}
}

var droppedMarkup = lazy.Regexp(`(?i)<(dl|table)[\s>\\]`)

func checkSections(list *report.List, m *fair.Metadata) {
	at := packspec.Path{}.Key("sections")
	s := m.Sections
	if s.Description == "" && m.Description != "" {
		const message = "WordPress shows this section and not the package's description, so it will show none"
		list.Warnf(ErrMishandled, at.Key("description"), message)
	}
	texts := map[string]string{"description": s.Description, "changelog": s.Changelog, "security": s.Security}
	notText := map[string]bool{}
	for key, raw := range s.Extra {
		if _, known := texts[key]; !known {
			texts[key] = strings.TrimSpace(string(raw))
			notText[key] = !strings.HasPrefix(texts[key], `"`)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(texts)) {
		if notText[key] {
			const message = "a section must be a string of HTML; anything else crashes the details page of WordPress"
			list.Errorf(ErrSection, at.Key(key), message)
		} else if found := droppedMarkup().FindStringSubmatch(texts[key]); found != nil {
			list.Warnf(ErrMishandled, at.Key(key), "WordPress removes the tags of a <%s>, and runs its text together", found[1])
		}
	}
}

var loneMinimum = lazy.Regexp(`^>=\s*\d+(\.\d+)*$`)

func checkRelease(list *report.List, at packspec.Path, r *fair.Release) {
	if r.Version.IsPrerelease() {
		const format = "%s is a pre-release, but WordPress offers the highest version to every site"
		list.Warnf(ErrPrerelease, at.Key("version"), format, r.Version)
	} else if strings.Contains(string(r.Version), "+") {
		const format = "WordPress counts the build metadata of %s when it compares versions"
		list.Warnf(ErrMishandled, at.Key("version"), format, report.Quote(string(r.Version)))
	}
	for _, key := range slices.Sorted(maps.Keys(r.Requires)) {
		at, constraint := at.Key("requires").Key(key), string(r.Requires[key])
		switch {
		case key != "env:wp" && key != "env:php":
			const message = "WordPress checks only env:wp and env:php, and installs the package whether or not this is met"
			list.Warnf(ErrMishandled, at, message)
		case !loneMinimum().MatchString(constraint):
			const format = "WordPress checks and shows only a lone minimum such as >=6.2 rightly, not %s"
			list.Warnf(ErrMishandled, at, format, report.Quote(constraint))
		}
	}
	if r.Compatibility["env:wp"] != "" && r.Suggests["env:wp"] == "" {
		const message = `WordPress takes "Tested up to" from env:wp in suggests, and ignores compatibility`
		list.Warnf(ErrMishandled, at.Key("compatibility"), message)
	}
	at = at.Key("artifacts")
	checkPackages(list, at.Key(fair.PackageArtifact), r.Artifacts[fair.PackageArtifact])
	for _, kind := range []string{"icon", "banner"} {
		for i, a := range r.Artifacts[kind] {
			checkImage(list, at.Key(kind).Index(i), kind, a)
		}
	}
}

func checkPackages(list *report.List, at packspec.Path, packages []fair.Artifact) {
	// Code hosts serve zips as plain bytes, so only another stated type counts against one.
	mayBeZip := func(a fair.Artifact) bool {
		return slices.Contains([]string{"", "application/zip", "application/octet-stream"}, strings.ToLower(a.ContentType))
	}
	switch i := slices.IndexFunc(packages, mayBeZip); {
	case i < 0:
		list.Warnf(ErrNoZip, at, "the release has no package that is a zip, and WordPress installs nothing else")
	case i > 0:
		list.Warnf(ErrMishandled, at.Index(0), "WordPress takes the first package, so the zip should come first")
	case packages[0].RequiresAuth:
		const message = "the WordPress client cannot authenticate, so it cannot download this"
		list.Warnf(ErrMishandled, at.Index(0).Key("requires-auth"), message)
	}
}

// shownSizes are the sizes of image that WordPress shows.
var shownSizes = map[string][]string{"icon": {"128x128", "256x256"}, "banner": {"772x250", "1544x500"}}

func checkImage(list *report.List, at packspec.Path, kind string, a fair.Artifact) {
	width, height := string(a.Extra["width"]), string(a.Extra["height"])
	isSize := func(s string) bool {
		_, err := strconv.ParseUint(s, 10, 31)
		return err == nil || s == "null" && a.ContentType == svgType
	}
	switch size := width + "x" + height; {
	case !isSize(width) || !isSize(height) || a.ContentType == "":
		list.Warnf(ErrImage, at, "WordPress needs the %s's content-type, and its width and height as numbers (null for SVG)", kind)
	case a.RequiresAuth:
		list.Warnf(ErrImage, at.Key("requires-auth"), "a browser cannot show an image that requires authentication")
	case kind == "icon" && a.ContentType == svgType:
	case !slices.Contains(shownSizes[kind], size):
		list.Warnf(ErrImage, at, "WordPress shows only %ss of %s pixels, not %s", kind, strings.Join(shownSizes[kind], " or "), size)
	}
}
