package client

import (
	"context"
	"fmt"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/fair"
	"github.com/packspec/packspec/fair/did"
	"github.com/packspec/packspec/internal/report"
)

// InstallOptions says which version to install.
type InstallOptions struct {
	// Constraint limits the version, as "1.2.0" or "^1.2" would. If it is empty,
	// any will do. It is not remembered for later updates; Hold is.
	Constraint fair.Constraint

	// AllowDowngrade lets a version that meets Constraint replace a higher one
	// that does not. It also admits a release whose file is that of a lower version
	// that was once installed. Required packages are never downgraded.
	AllowDowngrade bool

	// Hold keeps the package at the version that it gets; see [Client.Hold]. A package
	// that is held already changes only with Hold and a Constraint that it does not meet.
	Hold bool
}

// A Result says what became of one package.
type Result struct {
	Record                // as it is now
	Dir      string       // the package's directory
	Previous fair.Version // empty if the package is new
	Package  *Package

	// Release is what was installed, with its SBOM, suggestions and advisories.
	// It is nil if the installed version stayed.
	Release *fair.Release

	// Trust is Verified or Unsigned.
	Trust packspec.Trust

	// Warnings has those of the package as a whole, why higher versions were
	// passed over, an untested environment, known vulnerabilities and labels. If the
	// installed version stayed, it has what [Status.Warnings] has.
	Warnings packspec.Problems
}

// Install brings a package to the highest version that fits o, the environment
// and the installed packages, and installs or updates the packages that it
// requires. Their results come first, and the package's own is last. Required
// packages that were in place already have none.
//
// Everything is downloaded and verified before anything is changed. With an
// error come the results of any packages that were in place by then.
func (c *Client) Install(ctx context.Context, id did.DID, o InstallOptions) ([]Result, error) {
	if o.Constraint != "" {
		if problems := report.Of(o.Constraint.Validate()); problems != nil {
			return nil, fmt.Errorf("client: %s", problems[0].Message)
		}
	}
	return c.change(ctx, func(context.Context, inventory) (request, error) {
		return request{ids: []did.DID{id}, InstallOptions: o}, nil
	})
}

// Reinstall puts the installed version of a package in place again, from a fresh
// download, even if its directory is gone. A hold stays. The release has to be
// listed still, and to pass every check that [Client.Install] makes.
func (c *Client) Reinstall(ctx context.Context, id did.DID) ([]Result, error) {
	return c.change(ctx, func(ctx context.Context, _ inventory) (request, error) {
		stored, err := c.stored(ctx) // which still has the version if the directory is gone
		if err != nil {
			return request{}, err
		}
		r := stored[id]
		o := InstallOptions{Constraint: fair.Constraint(r.target()), AllowDowngrade: true, Hold: r.Held}
		return request{ids: []did.DID{id}, InstallOptions: o, afresh: true}, stored.checkInstalled(id)
	})
}

func (c *Client) result(ctx context.Context, s *step) Result {
	r := Result{Record: s.before, Dir: c.dir(s.before), Previous: s.before.Version, Package: s.pkg, Release: s.release}
	if s.release != nil {
		r.Record = s.after()
		s.warnings.Add(s.release.Untested(c.opts.Environment)...)
	} else {
		c.checkStanding(ctx, &s.warnings, s.before, s.pkg)
	}
	c.checkCopies(&s.warnings, r.Record, s.pkg.Metadata)
	r.Trust = r.trust()
	s.pkg.warn(&s.warnings, s.version)
	r.Warnings = s.warnings.Problems()
	return r
}

func (r Record) trust() packspec.Trust {
	if r.SignedBy == "" {
		return packspec.Unsigned
	}
	return packspec.Verified
}

// warn adds what the user of version v should know about the package.
func (p *Package) warn(list *report.List, v fair.Version) {
	for _, a := range p.Metadata.Advisories(v) {
		const msg = "version %s has a vulnerability of severity %s: %s"
		list.Warnf(ErrVulnerable, nil, msg, v, report.Quote(a.Severity), report.Quote(a.Summary))
	}
	if fixed := p.Metadata.LatestSecurityRelease; fixed.Compare(v) > 0 {
		list.Warnf(ErrVulnerable, nil, "version %s is older than the security release %s", v, fixed)
	}
	for _, problem := range p.Problems {
		if len(problem.Path) > 0 && problem.Path[0].Key != "releases" {
			list.Add(problem)
		}
	}
}
