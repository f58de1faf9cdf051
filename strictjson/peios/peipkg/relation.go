package peipkg

import "github.com/packspec/packspec"

// The limits of §3.2 on the lists of other packages.
const (
	maxRelations = 10_000
	maxReplaces  = 1000
)

// A relation names another package (§3.3). Constraints are opaque here.
type relation interface {
	other() string
	checkAt(*findings, packspec.Path)
}

type named struct {
	Name string `json:"name" strictjson:"required"`
}

func (n named) other() string { return n.Name }

func (n named) checkAt(f *findings, at packspec.Path) { checkName(f, n.Name, at.Key("name")) }

type replacement struct {
	named
	Constraint string `json:"constraint"`
}

// A dependency is also the shape of a conflict.
type dependency struct {
	named
	Constraint string `json:"constraint"`
	Arch       string `json:"arch"`
}

func (d dependency) checkAt(f *findings, at packspec.Path) {
	d.named.checkAt(f, at)
	if d.Arch != "" {
		f.exactly(d.Arch, "any", at.Key("arch"))
	}
}

type provision struct {
	named
	Version string `json:"version"`
}

func (p provision) checkAt(f *findings, at packspec.Path) {
	p.named.checkAt(f, at)
	if p.Version != "" {
		checkVersion(f, p.Version, at.Key("version"))
	}
}

func checkRelations[R relation](f *findings, list []R, at packspec.Path, limit int) {
	f.atMost(len(list), limit, at, "items")
	ascending(f, list, at, "name", R.other)
	for i, r := range list {
		r.checkAt(f, at.Index(i))
	}
}
