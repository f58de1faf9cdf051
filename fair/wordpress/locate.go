package wordpress

import (
	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/strictjson"
)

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
