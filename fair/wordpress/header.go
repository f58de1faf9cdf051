package wordpress

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/fair/internal/header"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// A mainFile is a header, and where it lies.
type mainFile struct {
	header.File
	folder string // empty if the files are at the top
}

func (f mainFile) path() string { return strings.TrimPrefix(f.folder+"/"+f.Name, "/") }

// text returns a header's value.
func (f mainFile) text(name string) string { return strings.Clone(toUTF8(f.Get(name))) }

// warning returns a warning that points to a header.
func (f mainFile) warning(code packspec.Code, name, format string, args ...any) packspec.Problem {
	p := packspec.Problem{Severity: packspec.SeverityWarning, Code: code, Entry: f.path()}
	p.Message = fmt.Sprintf(format, args...)
	if _, p.Line = f.Lookup(name); p.Line > 0 {
		p.Column = 1
	}
	return p
}

// Locate points a problem with the package's metadata to the header that the value
// came from, and says which line to add if there is none. The problem's path is one
// into a Metadata Document.
func (p *Package) Locate(problem packspec.Problem) packspec.Problem {
	at := problem.Path
	if len(at) > 2 && at[0].Key == "releases" {
		at = at[2:]
	}
	if len(at) == 0 {
		return problem
	}
	source, ok := map[string]struct{ header, example string }{
		"id":       {p.main.Label("ID"), "did:plc:…"},
		"version":  {"Version", "1.0.0"},
		"license":  {"License", "GPL-2.0-or-later"},
		"authors":  {"Author", "Your Name"},
		"security": {"Security", "security@example.com"},
	}[at[0].Key]
	if !ok {
		return problem
	}
	place := p.main.warning(problem.Code, source.header, "")
	problem.Entry, problem.Line, problem.Column, problem.Path = place.Entry, place.Line, place.Column, nil
	switch problem.Code {
	case strictjson.ErrMissing, fair.ErrNoAuthor, fair.ErrNoSecurity:
		problem.Message += `; the header needs a line such as "` + source.header + ": " + source.example + `"`
	}
	return problem
}

// CheckAs returns a warning for each reason why WordPress could not install or
// update the package, were it published under this DID and version.
func (p *Package) CheckAs(id did.DID, version fair.Version) packspec.Problems {
	var problems packspec.Problems
	warn := func(code packspec.Code, name, format string, args ...any) {
		problems = append(problems, p.main.warning(code, name, format, args...))
	}
	switch name := p.main.Label("ID"); p.main.text(name) {
	case "":
		line := report.Clip(name + ": " + cmp.Or(string(id), "did:plc:…"))
		warn(ErrHeaderID, name, "the header has no %s, so WordPress would never update the package; add the line %q", name, line)
	case string(id):
	default:
		warn(ErrHeaderID, name, "the header's %s is %s, not %s, so WordPress would look for updates of another package",
			name, report.Quote(p.main.text(name)), report.Clip(string(id)))
	}
	// They are compared as text, since to PHP 1.0 is below 1.0.0.
	switch stated := p.main.text("Version"); stated {
	case "":
		warn(ErrHeaderVersion, "Version", "the header has no Version, so WordPress would never update the package")
	case string(version):
	default:
		const format = "the header's Version is %s, not %s, so WordPress would offer this update for ever, or miss a later one"
		warn(ErrHeaderVersion, "Version", format, report.Quote(stated), report.Quote(string(version)))
	}
	for _, name := range p.strays[:min(len(p.strays), 10)] {
		problems = append(problems, packspec.Problem{
			Severity: packspec.SeverityWarning, Code: ErrStrayFile, Entry: name,
			Message: "with this beside the package's folder, WordPress would not find the package; take it out of the zip",
		})
	}
	return problems
}
